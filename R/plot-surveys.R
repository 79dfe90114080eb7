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
#' @exportS3Method ggplot2::autoplot
autoplot.mortail_scores <- function(object, type = "age", ...) {
  check_no_dots(...)
  check_choice(type, c("age", "year"))
  check_columns(check_data_frame(object), c("age", "year", "score"), "object")
  keys <- as.list(object)[seq_len(match("age", names(object)) - 1)]
  cells <- new_frame(c(
    as.list(object)[c("age", "year", "score")],
    list(group = rep_len(group_labels(keys), nrow(object)))
  ))
  label <- paste0("Frailty score", sprintf(" (%s)", attr(object, "measure")))
  picture <- if (type == "age") scores_by_age(cells) else scores_by_year(cells)
  picture + ggplot2::labs(y = label) + plot_theme() +
    if (length(keys) > 0) ggplot2::facet_wrap("group")
}

scores_by_age <- function(cells) {
  ggplot2::ggplot(cells, ggplot2::aes(
    .data$age, .data$score,
    colour = .data$year, group = .data$year
  )) +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::scale_colour_viridis_c(end = 0.9) +
    ggplot2::labs(x = "Age", colour = "Year")
}

scores_by_year <- function(cells) {
  means <- stats::aggregate(cells["score"], cells[c("group", "year")], mean)
  ggplot2::ggplot(means, ggplot2::aes(.data$year, .data$score)) +
    ggplot2::geom_line(na.rm = TRUE) +
    ggplot2::geom_point(na.rm = TRUE) +
    ggplot2::labs(x = "Year", subtitle = "Mean over ages")
}

#' @rdname survey_plots
#' @exportS3Method ggplot2::autoplot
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
    ggplot2::geom_col(fill = "#31688e", width = 0.7) +
    ggplot2::facet_wrap("kind", scales = "free_x") +
    plot_theme() +
    ggplot2::labs(
      x = "Importance", y = NULL,
      caption = if (nrow(object$importance) > 30) "The 30 most important"
    )
}

#' @rdname survey_plots
#' @export
plot.mortail_scores <- function(x, ...) {
  draw(x, ...)
}

#' @rdname survey_plots
#' @export
plot.mortail_importance <- plot.mortail_scores
