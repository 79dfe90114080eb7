#' Plots of data, laws, fits and closures
#'
#' `plot()` draws, and `autoplot()` returns, a ggplot. Years and cohorts are
#' colours and other keys are panels. With many groups only the curves are
#' drawn; subset the data to see points and bands.
#'
#' * **Data**: death rates by age.
#' * **A closed table**: observed rates, and the fitted ones with their band.
#' * **A fit**: the data and the curve with its band, or the residuals.
#' * **A law**: its hazard. With frailty, the cohort's hazard crosses those of
#'   individuals at quantiles of frailty at birth.
#' * **A comparison of laws**: each curve, carried past the data.
#'
#' @param object,x The thing to draw.
#' @param ages Numeric: the range of ages to draw.
#' @param type A string: `"fit"` or `"residuals"`.
#' @param level A number: the band's coverage.
#' @param to A number: the age to carry the curves to.
#' @param ... For `plot()`, passed to `autoplot()`; otherwise empty.
#' @return A ggplot, invisibly from `plot()`.
#' @examples
#' plot(subset(france, year %% 10 == 0))
#' fit <- fit_law(subset(france, year == 2000), "kannisto", ages = 80:109)
#' plot(fit, to = 120)
#' plot(fit, type = "residuals")
#' @name mortality_plots
NULL

#' @rdname mortality_plots
#' @export
autoplot.mortail_data <- function(object, ages = NULL, ...) {
  check_no_dots(...)
  table <- group_table(object, gaps = TRUE, arg = "object")
  table <- within_ages(table, ages)
  rows <- table$rows
  rated <- length(given_rates(table)) + length(given_probabilities(table)) > 0
  name <- if (rated) "mx" else intersect(value_columns, names(rows))[1]
  y <- if (rated) with_rates(table)$rates$mx else rows[[name]]
  layout <- group_layout(table$keys)
  points <- with_layout(
    list(age = middle_age(rows), y = on_log_axis(y)), group_of_row(table),
    layout
  )
  curve_plot(points, layout, if (rated) "Death rate" else name) +
    curve_layer(points, layout) +
    log_axis()
}

#' @rdname mortality_plots
#' @export
plot.mortail_data <- function(x, ...) draw(x, ...)

#' @rdname mortality_plots
#' @export
autoplot.mortail_closure <- function(object, ages = NULL, ...) {
  check_no_dots(...)
  table <- group_table(object, gaps = TRUE, arg = "object")
  fitted <- table$rows[["source"]] %in% "fitted"
  bounded <- all(c("mx", "mx_lower", "mx_upper") %in% names(object))
  if (!any(fitted) || !bounded) {
    return(autoplot.mortail_data(object, ages))
  }
  ages <- ages %||% c(max(0, min(table$rows$age[fitted]) - 20), limits$age)
  table <- within_ages(table, ages)
  rows <- table$rows
  fitted <- rows$source == "fitted"
  layout <- group_layout(table$keys)
  curves <- with_layout(list(
    age = middle_age(rows), y = on_log_axis(rows$mx), lower = rows$mx_lower,
    upper = rows$mx_upper
  ), group_of_row(table), layout)
  picture <- curve_plot(curves, layout, "Death rate") + log_axis()
  if (layout$crowded) {
    return(picture + curve_layer(curves, layout))
  }
  replaced <- curves[fitted, ]
  raw <- ratio_or_na(rows[["deaths"]], rows[["exposure"]]) %||% (NA * rows$age)
  replaced$y <- on_log_axis(raw[fitted])
  picture +
    band_layer(curves[fitted, ]) +
    point_layer(curves[!fitted, ]) +
    ggplot2::geom_point(data = replaced, shape = 1, size = 1, na.rm = TRUE) +
    curve_layer(curves[fitted, ], layout) +
    ggplot2::labs(
      caption = "Filled points are kept; the line replaces the open ones."
    )
}

#' The logit plot that judges Kannisto's law
#'
#' Under Kannisto's law the logit of the hazard is a straight line in age, so
#' this plot shows whether the law is worth fitting. The hazard at
#' \eqn{x + 1/2} is m, or \eqn{-\log p}. Counts get 95% error bars.
#'
#' @inheritParams fit_law
#' @param ages Numeric: the ages to draw; by default from 80.
#' @return A ggplot.
#' @inherit fit_law references
#' @examples
#' plot_logit(doray_cohort)
#' @export
plot_logit <- function(data, ages = NULL, by = NULL) {
  table <- group_table(data, by)
  ages <- check_age_range(table, ages) %||% default_fit_ages(table, 80)
  cells <- with_logits(law_cells(table, ages, "ols"))
  rows <- cells$rows
  counted <- cells$loss %in% c("poisson", "binomial")
  reach <- if (counted) normal_quantile(0.95) * sqrt(rows$variance) else 0
  layout <- group_layout(table$keys)
  points <- with_layout(list(
    age = rows$middle, y = rows$logit, lower = rows$logit - reach,
    upper = rows$logit + reach,
    weight = if (counted) 1 / rows$variance else 1 + 0 * rows$age
  ), group_of_row(cells), layout)
  picture <- curve_plot(points, layout, "Logit of the hazard")
  if (layout$crowded) {
    return(picture + curve_layer(points, layout))
  }
  picture +
    ggplot2::geom_smooth(
      ggplot2::aes(weight = .data$weight),
      method = "lm", formula = y ~ x, se = FALSE, linewidth = 0.4
    ) +
    ggplot2::geom_linerange(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
    ) +
    point_layer(points)
}
