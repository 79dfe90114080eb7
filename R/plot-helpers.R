# Shared by the plots.

# The body of every `plot()` method.
draw <- function(x, ...) {
  picture <- ggplot2::autoplot(x, ...)
  print(picture)
  invisible(picture)
}

plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 11) +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      plot.margin = ggplot2::margin(5.5, 12, 5.5, 5.5),
      plot.subtitle = ggplot2::element_text(size = 9)
    )
}

axis_titles <- c(
  year = "Year", cohort = "Year of birth", age = "Age", size = "Annuitants",
  from = "Threshold age"
)

plain_numbers <- function(x) {
  format(x, scientific = FALSE, drop0trailing = TRUE, trim = TRUE)
}

log_axis <- function() ggplot2::scale_y_log10(labels = plain_numbers)

legend_if <- function(shown) if (shown) "legend" else "none"

# Lines and points take their colours from viridis, which colour-blind readers
# can tell apart. Its palest end is left out, as it is hard to see on white.
colour_scale <- function(legend, values) {
  both <- c("colour", "fill")
  if (is.numeric(values)) {
    return(
      ggplot2::scale_colour_viridis_c(legend, end = 0.9, aesthetics = both)
    )
  }
  ggplot2::scale_colour_viridis_d(
    legend,
    begin = 0.1, end = if (value_count(values) > 3) 0.85 else 0.75,
    aesthetics = both, guide = legend_if(value_count(values) > 1)
  )
}

plain_fill <- "#31688e"

linetype_scale <- function(legend, values) {
  types <- c("solid", "42", "21", "4111", "82", "2161")
  ggplot2::scale_linetype_manual(
    legend,
    values = rep_len(types, nlevels(values)),
    guide = legend_if(nlevels(values) > 1)
  )
}

# Rival laws or models may be many, so they differ in both colour and dashes.
method_lines <- function(curves, legend) {
  list(
    ggplot2::geom_line(
      ggplot2::aes(colour = .data$method, linetype = .data$method),
      data = curves, linewidth = 0.6, na.rm = TRUE
    ),
    colour_scale(legend, curves$method), linetype_scale(legend, curves$method),
    ggplot2::guides(colour = "legend", linetype = "legend")
  )
}

wrapped <- function(text, width = 90) {
  if (length(text) > 0) paste(strwrap(text, width), collapse = "\n")
}

# Adds a line to the caption, which may already say what is not shown.
captioned <- function(picture, text) {
  picture + ggplot2::labs(caption = wrapped(c(picture$labels$caption, text)))
}

# A ggplot of `y` by `x`, with the colours and panels of a layout.
curve_plot <- function(points, layout, y_label, x = "age", x_label = "Age",
                       x_axis = NULL) {
  mapping <- ggplot2::aes(
    .data[[x]], .data$y,
    colour = .data$colour, fill = .data$colour, group = .data$group
  )
  ggplot2::ggplot(points, mapping) +
    layout_layers(layout, x_axis) +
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
