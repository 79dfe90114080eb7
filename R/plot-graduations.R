# Plots of graduations.

#' @rdname graduation_methods
#' @export
autoplot.mortail_graduation <- function(object, type = "fit", level = 0.95,
                                        ...) {
  check_no_dots(...)
  object <- upgrade(object)
  object$rates <- tidy(object, level)
  table <- graduated_tables(object)
  layout <- group_layout(table$keys)
  counts <- object$rows
  group <- if (length(object$by) > 0) match_rows(counts[object$by], table$keys)
  laid <- function(y) {
    points <- list(age = counted_ages(object, table, group), y = y)
    with_layout(points, group %||% rep(1L, length(y)), layout)
  }
  if (check_choice(type, c("fit", "residuals")) == "residuals") {
    if (!is.null(object$settings$over)) {
      return(plot_surface_residuals(object))
    }
    return(plot_residuals(laid(stats::residuals(object)), layout))
  }
  rows <- table$rows
  curves <- with_layout(c(
    list(age = middle_age(rows), y = rows$mx),
    modest_band(rows$mx, rows$mx_lower, rows$mx_upper)
  ), group_of_row(table), layout)
  picture <- curve_plot(curves, layout, "Death rate") +
    log_axis() +
    ggplot2::labs(subtitle = graduation_title(object$settings))
  if (!layout$crowded) {
    points <- laid(on_log_axis(counts$deaths / counts$exposure))
    known <- curves[!is.na(curves$lower), ]
    picture <- picture + band_layer(known) + point_layer(points)
  }
  picture + curve_layer(curves, layout)
}

#' @rdname graduation_methods
#' @export
plot.mortail_graduation <- function(x, ...) draw(x, ...)

# An open group's rate belongs at the age where the curve has the fitted one.
counted_ages <- function(x, table, group) {
  age <- middle_age(x$rows)
  cells <- split_rows(table)
  fitted <- stats::fitted(x)
  for (i in which(is.infinite(x$rows$width) & !is.na(fitted))) {
    own <- take_rows(table$rows[c("age", "mx")], cells[[group[i] %||% 1]])
    own <- take_rows(own, own$age >= x$rows$age[i])
    age[i] <- own$age[which.min(abs(own$mx - fitted[i]))] + 0.5
  }
  age
}

plot_surface_residuals <- function(x) {
  over <- x$settings$over
  residual <- stats::residuals(x)
  members <- split_rows(x)
  members[x$status == "failed"] <- list(NULL)
  tiles <- panel_frame(x$keys, first_panels(members), function(own) {
    rows <- take_rows(x$rows, own)
    list(
      left = rows[[over]], right = rows[[over]] + (rows[["year_width"]] %||% 1),
      bottom = rows$age, residual = residual[own],
      top = rows$age + replace(rows$width, is.infinite(rows$width), 1)
    )
  })
  plot_tiles(tiles, axis_titles[c(over, "age")])
}
