#' @rdname summary.mortail_backtest
#' @export
autoplot.mortail_backtest <- function(object, by = NULL, ...) {
  by <- setdiff(spelt_as(by, names(object)), c("method", "distance"))
  pooled <- summary(object, by = c(by, "distance"), ...)
  titles <- c(
    deviance = "Deviance per cell", ex_error = "Error in e(x), years",
    coverage = "Interval coverage"
  )
  scores <- series_rows(stats::setNames(pooled[names(titles)], titles))
  scores$x <- pooled$distance[scores$row]
  scores$method <- factor(pooled$method, unique(pooled$method))[scores$row]
  scores$panel <- panel_labels(c(pooled)[by])[scores$row]
  scores <- new_frame(take_rows(scores, !is.na(scores$y)))
  target <- data.frame(
    series = factor(titles[[3]], titles),
    level = attr(object, "level") %||% NA_real_
  )
  closure <- inherits(object, "mortail_closure_backtest")
  ggplot2::ggplot(scores, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$level), target,
      colour = "grey50", na.rm = TRUE
    ) +
    method_lines(scores, NULL) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$method), size = 0.8) +
    plot_theme() +
    series_panels(
      scores, ggplot2::scale_x_continuous(breaks = whole_breaks),
      shared = FALSE
    ) +
    ggplot2::labs(
      x = if (closure) "Years of age past the fit" else "Years ahead",
      y = "Mean score", caption = describe_pooled_keys(object, by)
    ) +
    ggplot2::theme(legend.position = "bottom")
}

describe_pooled_keys <- function(backtest, by) {
  means <- c(score_counts, interval_counts)
  own <- c("method", "distance", "failed", names(means), means)
  keys <- varying_keys(c(backtest)[!names(backtest) %in% c(own, by)])
  if (length(keys) > 0) {
    paste0("Pooled over ", toString(names(keys)), ": see `by`.")
  }
}

#' @rdname summary.mortail_backtest
#' @export
plot.mortail_backtest <- function(x, ...) draw(x, ...)

#' @rdname summary.mortail_open_backtest
#' @export
autoplot.mortail_open_backtest <- function(object, ...) {
  check_no_dots(...)
  check_columns(object, open_backtest_columns, "object")
  errors <- data.frame(
    method = factor(object$method, rev(unique(object$method))),
    error = object$error, panel = paste0("Open at ", object$open_age, "+")
  )
  ggplot2::ggplot(errors, ggplot2::aes(.data$error, .data$method)) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey50") +
    ggplot2::geom_boxplot(colour = plain_fill, na.rm = TRUE) +
    ggplot2::facet_wrap("panel") +
    ggplot2::labs(x = "Error in life expectancy (years)", y = NULL) +
    plot_theme()
}

#' @rdname summary.mortail_open_backtest
#' @export
plot.mortail_open_backtest <- function(x, ...) draw(x, ...)
