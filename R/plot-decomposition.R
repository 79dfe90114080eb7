# The ages that make a gap, as bars.

#' @rdname answer_plots
#' @export
autoplot.mortail_decomposition <- function(object, ...) {
  check_no_dots(...)
  values <- c("estimate", "lower", "upper", "width")
  result <- result_parts(object, c("estimate", "age", "width"), values)
  columns <- result$columns
  rows <- panelled_rows(result, "age", most_panels)
  # A bar's height is its part, so all are equally wide, whatever their ages.
  starts <- sort(unique(columns$age))
  rows$x <- match(columns$age, starts)
  labels <- age_group_labels(starts, columns$width[match(starts, columns$age)])
  shown <- if (length(starts) > 25) starts %% 10 == 0 else TRUE
  picture <- ggplot2::ggplot(new_frame(rows), ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_col(
      ggplot2::aes(fill = .data$y < 0),
      show.legend = FALSE, na.rm = TRUE
    ) +
    ggplot2::geom_linerange(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      linewidth = 0.3, na.rm = TRUE
    ) +
    ggplot2::scale_fill_manual(
      values = c(`FALSE` = "#6a9fc0", `TRUE` = "#e0a060")
    ) +
    plot_theme() +
    panel_layers(rows$panel, ggplot2::scale_x_continuous(
      breaks = seq_along(starts)[shown], labels = labels[shown]
    )) +
    ggplot2::labs(x = "Age", y = "Part of the gap (years)")
  titled(picture, result)
}

age_group_labels <- function(age, width) {
  last <- ifelse(width == 1, "", paste0("-", age + width - 1))
  paste0(age, ifelse(width == Inf, "+", last))
}
