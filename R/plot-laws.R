# Plots of laws, their fits and their comparisons.

#' @rdname mortality_plots
#' @export
autoplot.mortail_law_fit <- function(object, type = "fit", level = 0.95,
                                     to = NULL, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  if (missing(type) && is.null(to) && has_survival_plot(object)) {
    type <- "survival"
  }
  type <- check_choice(type, c("fit", "residuals", "survival"))
  if (type == "survival") {
    return(plot_fit_survival(object, level))
  }
  object <- fit_by_cell(object)
  layout <- group_layout(object$keys)
  if (type == "residuals") {
    return(plot_law_residuals(object, layout))
  }
  curves <- fit_curves(object, to, check_level(level))
  curves <- with_layout(curves, curves$group, layout)
  picture <- curve_plot(curves, layout, fit_axis_label(object)) +
    log_axis() +
    ggplot2::labs(subtitle = law_title(object$law))
  if (!layout$crowded) {
    points <- with_layout(fit_points(object), group_of_row(object), layout)
    known <- curves[!is.na(curves$lower), ]
    picture <- picture + band_layer(known) + point_layer(points)
  }
  picture + curve_layer(curves, layout)
}

#' @rdname mortality_plots
#' @export
plot.mortail_law_fit <- function(x, ...) draw(x, ...)

# Wide groups' q are not comparable with a year's, so they are drawn as rates.
plotted_quantity <- function(fit) {
  if (all(fit$rows$width == 1)) fit_quantity(fit) else "rate"
}

fit_axis_label <- function(fit) {
  if (plotted_quantity(fit) == "rate") "Death rate" else "Probability of death"
}

fit_points <- function(fit) {
  y <- observed_values(fit)
  if (plotted_quantity(fit) != fit_quantity(fit)) {
    y <- complete_rates(fit$rows$age, fit$rows$width, qx = y)$mx
  }
  list(age = middle_age(fit$rows), y = on_log_axis(y))
}

fit_curves <- function(fit, to, level) {
  first <- min(fit$rows$age)
  to <- check_number(
    to %||% max(middle_age(fit$rows)), first, limits$age, arg = "to"
  )
  grid <- age_grid(group_count(fit), seq(first, to))
  band <- lapply(fit_band(fit, plotted_quantity(fit), level, grid), on_log_axis)
  c(
    list(age = grid$rows$age + 0.5, y = band[[1]], group = group_of_row(grid)),
    modest_band(band[[1]], band[[2]], band[[3]])
  )
}

# A band of many orders of magnitude would flatten everything else.
modest_band <- function(y, lower, upper) {
  list(lower = pmax(lower, y / 20), upper = pmin(upper, y * 20))
}

plot_law_residuals <- function(fit, layout) {
  points <- with_layout(
    list(age = middle_age(fit$rows), y = stats::residuals(fit)),
    group_of_row(fit), layout
  )
  plot_residuals(points, layout, fit$loss %in% c("poisson", "binomial"))
}

plot_residuals <- function(points, layout, counted = TRUE) {
  guides <- if (counted) {
    ggplot2::geom_hline(yintercept = c(-2, 2), linetype = 2, colour = "grey50")
  }
  label <- if (counted) "Deviance residual" else "Residual"
  curve_plot(points, layout, label) +
    ggplot2::geom_hline(yintercept = 0, colour = "grey30") +
    guides +
    ggplot2::geom_point(size = if (layout$crowded) 0.5 else 1.5, na.rm = TRUE)
}

#' @rdname mortality_plots
#' @export
autoplot.mortail_law <- function(object, ages = c(40, 120), ...) {
  check_no_dots(...)
  object <- upgrade(object)
  age <- seq(min(check_ages(ages)), max(ages), length.out = 241)
  cohort <- new_frame(list(age = age, y = on_log_axis(hazard(object, age))))
  picture <- ggplot2::ggplot(cohort, ggplot2::aes(.data$age, .data$y)) +
    log_axis() +
    plot_theme() +
    ggplot2::labs(x = "Age", y = "Hazard", subtitle = law_title(object))
  if (!is.null(object[["frailty"]]) && is.null(object[["adjustment"]])) {
    individuals <- individual_hazards(object, age)
    picture <- picture +
      ggplot2::geom_line(
        ggplot2::aes(colour = .data$frailty),
        data = individuals, linetype = 2, na.rm = TRUE
      ) +
      colour_scale("Individuals'\nfrailty", individuals$frailty) +
      ggplot2::labs(caption = "The solid line is the cohort.")
  }
  if (is_misreported(object)) {
    truth <- object
    truth$parameters[["share"]] <- 0
    cohort$y <- on_log_axis(hazard(truth, age))
    picture <- picture +
      ggplot2::geom_line(data = cohort, linetype = 2, na.rm = TRUE) +
      ggplot2::labs(
        caption = "The solid line is recorded, the dashed one true."
      )
  }
  picture + ggplot2::geom_line(linewidth = 0.8, na.rm = TRUE)
}

#' @rdname mortality_plots
#' @export
plot.mortail_law <- function(x, ...) draw(x, ...)

#' @export
autoplot.mortail_curves <- function(object, ...) {
  autoplot(life_table(object), ...)
}

#' @export
plot.mortail_curves <- plot.mortail_law

individual_hazards <- function(law, age) {
  parts <- frailty_parts(law)
  frailty <- survivor_frailty(parts, 0)
  values <- frailty$values %||% frailty$quantile(c(0.01, 0.1, 0.5, 0.9, 0.99))
  values <- rev(unique(signif(values, 2)))
  hazards <- outer(hazard(parts$baseline, age), values) + parts$constant
  new_frame(list(
    age = rep(age, length(values)), y = on_log_axis(as.vector(hazards)),
    frailty = factor(rep(values, each = length(age)), values)
  ))
}

#' @rdname mortality_plots
#' @export
autoplot.mortail_law_comparison <- function(object, to = 120, ...) {
  check_no_dots(...)
  compared <- compared_rows(object)
  fits <- lapply(compared$fits[unique(compared$law)], fit_by_cell)
  first <- fits[[1]]
  owner <- first[["owner"]] %||% seq_along(first$size)
  groups <- which(owner %in% compared$group)
  shown <- groups
  if (length(groups) > most_panels) {
    shown <- groups[round(seq(1, length(groups), length.out = 9))]
  }
  labels <- panel_labels(varying_keys(first$keys))
  panel <- function(columns, group) {
    columns$panel <- labels[group]
    new_frame(take_rows(columns, which(group %in% shown)))
  }
  curves <- bind_frames(lapply(names(fits), function(name) {
    own <- fit_curves(fits[[name]], to, 0.95)
    own$method <- factor(rep(name, length(own$y)), names(fits))
    own
  }))
  ggplot2::ggplot(mapping = ggplot2::aes(.data$age, .data$y)) +
    ggplot2::geom_point(
      data = panel(fit_points(first), group_of_row(first)),
      size = if (length(shown) > 12) 0.4 else 1, colour = "grey30", na.rm = TRUE
    ) +
    method_lines(panel(curves, curves$group), "Law") +
    list(log_axis(), plot_theme(), panel_layers(labels[shown])) +
    ggplot2::labs(
      x = "Age", y = fit_axis_label(first),
      title = if (length(shown) == 1 && !is.null(labels)) paste(labels[shown]),
      caption = if (length(shown) < length(groups)) {
        paste(length(shown), "of", length(groups), "groups")
      }
    )
}

#' @rdname mortality_plots
#' @export
plot.mortail_law_comparison <- function(x, ...) draw(x, ...)
