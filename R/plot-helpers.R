# Shared by the plots.

# The body of every `plot()` method.
draw <- function(x, ...) {
  picture <- ggplot2::autoplot(x, ...)
  print(picture)
  invisible(picture)
}

plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 11) +
    ggplot2::theme(panel.grid.minor = ggplot2::element_blank())
}

log_axis <- function() {
  ggplot2::scale_y_log10(labels = function(x) {
    format(x, scientific = FALSE, drop0trailing = TRUE, trim = TRUE)
  })
}

#' Decide how a plot shows its groups
#'
#' Time goes to colour, and the other keys to panels while there are few.
#' @param keys List of key columns, one element per group.
#' @return A list: `colour` and `panel`, one element per group or `NULL`;
#'   `legend`, the colour's title; `crowded`, whether curves overlap so much
#'   that points and bands would hide them.
#' @noRd
group_layout <- function(keys) {
  keys <- keys[names(keys) != "year_width"]
  keys <- keys[vapply(keys, function(x) length(unique(x)) > 1, NA)]
  if (length(keys) == 0) {
    return(list(crowded = FALSE))
  }
  timed <- which(names(keys) %in% c("year", "cohort"))
  chosen <- c(timed, length(keys))[1]
  colour <- keys[[chosen]]
  panel <- panel_labels(keys[-chosen])
  if (!is.numeric(colour) || length(unique(colour)) <= 6) {
    colour <- factor(colour)
  }
  list(
    colour = colour, legend = names(keys)[chosen], panel = panel,
    crowded = length(colour) > 6 * max(1, length(unique(panel)))
  )
}

panel_labels <- function(keys, most = 16) {
  while (length(keys) > 0) {
    labels <- group_labels(keys)
    if (length(unique(labels)) <= most) {
      return(labels)
    }
    keys <- keys[-which.max(lengths(lapply(keys, unique)))]
  }
  NULL
}

#' Add the columns that a layout maps
#' @param columns Named list of equally long vectors.
#' @param group Integer: the group of each row.
#' @param layout A list from `group_layout()`.
#' @return A tibble with `group`, `colour` and `panel` added.
#' @noRd
with_layout <- function(columns, group, layout) {
  columns$group <- group
  columns$colour <- layout$colour[group] %||% factor(rep("all", length(group)))
  columns$panel <- layout$panel[group]
  new_frame(columns)
}

#' The scales, panels and theme of a layout
#' @param layout A list from `group_layout()`.
#' @return A list to add to a ggplot that maps `colour` and `fill`.
#' @noRd
layout_layers <- function(layout) {
  both <- c("colour", "fill")
  shades <- length(unique(layout$colour))
  scale <- if (is.numeric(layout$colour)) {
    ggplot2::scale_colour_viridis_c(layout$legend, end = 0.9, aesthetics = both)
  } else {
    ggplot2::scale_colour_viridis_d(
      layout$legend,
      begin = 0.1, end = 0.75, aesthetics = both,
      guide = if (shades %in% 2:12) "legend" else "none"
    )
  }
  panels <- if (!is.null(layout$panel)) ggplot2::facet_wrap("panel")
  list(scale, panels, plot_theme())
}

# A ggplot of `y` by `x`, with the colours and panels of a layout.
curve_plot <- function(points, layout, y_label, x = "age", x_label = "Age") {
  mapping <- ggplot2::aes(
    .data[[x]], .data$y,
    colour = .data$colour, fill = .data$colour, group = .data$group
  )
  ggplot2::ggplot(points, mapping) +
    layout_layers(layout) +
    ggplot2::labs(x = x_label, y = y_label)
}

band_layer <- function(curves) {
  ggplot2::geom_ribbon(
    ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
    data = curves, colour = NA, alpha = 0.25, na.rm = TRUE
  )
}

curve_layer <- function(curves, layout, ...) {
  ggplot2::geom_line(
    data = curves, linewidth = if (layout$crowded) 0.25 else 0.6,
    na.rm = TRUE, ...
  )
}

point_layer <- function(points) {
  ggplot2::geom_point(data = points, size = 1, alpha = 0.7, na.rm = TRUE)
}

# An open group is drawn a little above its first age.
middle_age <- function(rows) {
  rows$age + ifelse(is.finite(rows$width), rows$width / 2, 0.5)
}

# A log axis has no place for a rate of 0.
on_log_axis <- function(y) replace(y, !is.finite(y) | y <= 0, NA)
