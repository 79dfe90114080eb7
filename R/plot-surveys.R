#' Plot frailty scores and the importance of variables
#'
#' Scores are drawn by age, a line for each year; or, with `type = "year"`, as
#' their mean over ages, which is the z(t) of the frailty models.
#'
#' @param object,x A result of [frailty_scores()] or [frailty_importance()].
#' @param type String: `"age"` or `"year"`.
#' @param ... `plot()` passes these to `autoplot()`.
#' @return `autoplot()` returns a ggplot. `plot()` prints it and returns it
#'   invisibly.
#' @name survey_plots
#' @examples
#' panel <- survey_panel(simulated_survey)
#' plot(frailty_scores(panel, "diabetes", ages = 50:89), type = "year")
NULL

#' @rdname survey_plots
#' @export
autoplot.mortail_scores <- function(object, type = "age", ...) {
  check_no_dots(...)
  type <- check_choice(type, c("age", "year"))
  object <- with_known_names(check_data(object), "score")
  check_columns(object, c("age", "year", "score"), "object")
  keys <- as.list(object)[seq_len(match("age", names(object)) - 1)]
  cells <- data.frame(object[c("age", "year")], y = object$score)
  cells$panel <- group_labels(keys)
  label <- paste0("Frailty score", sprintf(" (%s)", attr(object, "measure")))
  layout <- list(panel = if (length(keys) > 0) cells$panel, crowded = FALSE)
  if (type == "age") {
    cells$group <- cells$colour <- layout$colour <- cells$year
    layout$legend <- "Year"
    return(curve_plot(cells, layout, label) + curve_layer(cells, layout))
  }
  means <- stats::aggregate(cells["y"], cells[c("panel", "year")], mean)
  means$group <- means$colour <- "all"
  curve_plot(means, layout, label, "year", "Year") +
    curve_layer(means, layout) +
    point_layer(means) +
    ggplot2::labs(subtitle = "Mean over ages")
}

#' @rdname survey_plots
#' @export
autoplot.mortail_importance <- function(object, ...) {
  check_no_dots(...)
  shown <- utils::head(object$importance, 30)
  kinds <- c("Permutation: fall in balanced accuracy", "Gini: fall in impurity")
  bars <- new_frame(list(
    variable = factor(rep(shown$variable, 2), rev(shown$variable)),
    kind = factor(rep(kinds, each = nrow(shown)), kinds),
    value = c(shown$permutation, shown$gini)
  ))
  ggplot2::ggplot(bars, ggplot2::aes(.data$value, .data$variable)) +
    ggplot2::geom_col(fill = plain_fill, width = 0.7) +
    ggplot2::facet_wrap("kind", scales = "free_x") +
    plot_theme() +
    ggplot2::labs(
      x = "Importance", y = NULL,
      caption = if (nrow(object$importance) > 30) "The 30 most important"
    )
}

#' @rdname survey_plots
#' @export
plot.mortail_scores <- function(x, ...) draw(x, ...)

#' @rdname survey_plots
#' @export
plot.mortail_importance <- plot.mortail_scores
