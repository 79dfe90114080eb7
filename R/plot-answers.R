#' Plot answers, risks, frailty and comparisons of models
#'
#' `plot()` draws, and `autoplot()` returns, a ggplot. It has curves by year,
#' cohort, age or size, whichever has the most values. Where only labels such
#' as a region vary, it has a dot and an interval for each. A projected answer
#' by year also shows the years that its model was fitted to.
#'
#' | Result of | What is drawn |
#' |---|---|
#' | [life_expectancy()], [annuity_value()] and the like | Estimate, interval |
#' | The same, with `type = "ranked"` | The areas in order |
#' | The same, with `type = "funnel"` | Each area against its precision |
#' | [survival_curve()] | The same, by age |
#' | [decompose_expectancy()] | A bar for each age |
#' | [portfolio_risk()] | Coefficient of variation, and its systematic part |
#' | The same, with `type = "tail"` | Value at risk and expected shortfall |
#' | [frailty_at()] | The mean, and a band between the outer quantiles |
#' | [compare_models()] | Each model's `BIC` above its population's lowest |
#'
#' More than 12 areas are ranked by default. In a ranked or a funnel plot, an
#' area's colour shows whether its interval lies above or below the mean of all
#' areas, weighted by their precision. For a difference or an excess, the line
#' is at zero.
#'
#' @section Filtered, stacked, renamed and joined results:
#' A result keeps its plot under `[`, [subset()], [rbind()] and dplyr's verbs on
#' ungrouped data; [merge()] and [transform()] return plain data frames. A
#' column that you add is a key if it is a label with up to six values, or if
#' rows cannot be told apart without it.
#'
#' Once an answer is edited, or stacked with another, its kind is not known and
#' its axis is titled "Estimate". A comparison then shows its figures as they
#' are, since models of different data have no common lowest.
#'
#' For base graphics, give `plot()` the result of [as.data.frame()].
#'
#' @inheritSection mortality_plots Many populations
#' @param object,x A result of one of the functions above.
#' @param along A string: the key to put on the axis, if not the default one.
#' @param type A string. For an answer, `"ranked"` or `"funnel"`.
#'   For a risk, `"cv"` or `"tail"`. For a comparison, one
#'   of its figures, such as `"BIC"`, `"AIC"` or `"MAPE"`.
#' @param ... For `plot()`, passed to `autoplot()`; otherwise empty.
#' @return A ggplot, invisibly from `plot()`.
#' @examples
#' closed <- close_table(subset(france, year >= 1990))
#' plot(life_expectancy(closed, age = 65))
#' plot(survival_curve(subset(closed, year == 2000), from = 65))
#' plot(annuity_value(subset(closed, year == 2000), 65, interest = 0.02))
#'
#' frail <- mortality_law("gamma_gompertz", a = 1e-5, b = 0.11, variance = 0.1)
#' plot(frailty_at(frail, 60:110))
#' plot(portfolio_risk(frail, 65, size = 10^(0:4), interest = 0.02, nsim = 0))
#'
#' plot(compare_models(ew_males, c("lc", "apc", "cbd"), ages = 60:89))
#' @name answer_plots
NULL

#' @rdname answer_plots
#' @export
autoplot.mortail_answer <- function(object, along = NULL, ..., type = NULL) {
  check_no_dots(...)
  values <- c("estimate", "lower", "upper")
  result <- result_parts(object, "estimate", c(values, "observed", "expected"))
  result$keys <- with_age_group(result$keys)
  survival <- identical(attr(object, "about")$kind, "survival")
  if (!is.null(type) || has_many_areas(result$keys, along)) {
    return(area_plot(result, along, type %||% "ranked"))
  }
  along <- result_axis(result$keys, along, if (survival) "age")
  picture <- result_plot(
    result, result$columns["estimate"],
    answer_title(result$about), along,
    result$columns[intersect(values[-1], names(result$columns))]
  )
  if (identical(along, "year") && !is.null(result$about)) {
    picture <- with_history(picture, answer_history(object), result$keys)
  }
  if (is_signed(result)) {
    curves <- length(along) == 1 && is.numeric(result$keys[[along]])
    picture <- picture + zero_line(curves)
  }
  if (identical(along, "from")) with_limit_axis(picture, result) else picture
}

# One age group is named in full; several are told apart by their first ages.
with_age_group <- function(keys) {
  if (value_count(keys[["age"]]) == 1 && is.numeric(keys[["width"]])) {
    keys$age <- paste("age", age_group_labels(keys$age, keys$width))
  }
  keys[names(keys) != "width"]
}

is_signed <- function(result) {
  any(result$about$kind %in% c("difference", "excess"))
}

zero_line <- function(horizontal) {
  if (horizontal) {
    return(ggplot2::geom_hline(yintercept = 0, colour = "grey30"))
  }
  ggplot2::geom_vline(xintercept = 0, colour = "grey30")
}

# The upper bound of a limit of life can be thousands of years, or none.
with_limit_axis <- function(picture, result) {
  ends <- range(unlist(result$columns[c("estimate", "lower")]), finite = TRUE)
  ends[2] <- ends[2] + max(diff(ends), 5)
  cut <- any(result$columns[["upper"]] > ends[2], na.rm = TRUE)
  captioned(
    picture + ggplot2::coord_cartesian(ylim = ends),
    if (cut) "Some intervals go on above the top."
  )
}

answer_titles <- c(
  life_expectancy = "Life expectancy (years)", annuity = "Annuity value",
  insurance = "Insurance value", survival = "Probability of survival",
  median = "Median age at death",
  difference = "Difference", excess = "Excess deaths", survivors = "People",
  mode = "Modal age at death", limit = "Upper limit of life"
)

# Any other answer is called what it prints as.
answer_title <- function(about) {
  printed <- sub(", (by|on one) .*", "", about$lines[1])
  own <- !identical(printed, health_title)
  first_known(if (own) unname(answer_titles[about$kind]), printed, "Estimate")
}

#' @rdname answer_plots
#' @export
autoplot.mortail_risk <- function(object, type = "cv", along = NULL, ...) {
  check_no_dots(...)
  spread <- c(Total = "cv", Systematic = "cv_systematic")
  tail <- c(
    `Value at risk` = "value_at_risk",
    `Expected shortfall` = "expected_shortfall"
  )
  of_tail <- check_choice(type, c("cv", "tail")) == "tail"
  result <- result_parts(
    object, if (of_tail) c("mean", tail) else spread,
    c("mean", "lower", "upper", "sd", "cv_pooling", spread, tail)
  )
  series <- lapply(if (of_tail) tail else spread, function(name) {
    x <- result$columns[[name]]
    100 * if (of_tail) x / result$columns$mean - 1 else x
  })
  if (of_tail && all(is.na(unlist(series)))) {
    stop_mortail(c(
      "{.arg object} has no value at risk for {.code type = \"tail\"}.",
      i = "Run {.fn portfolio_risk} with {.arg nsim} above 0."
    ))
  }
  result_plot(
    result, series,
    if (of_tail) "Excess over the mean (%)" else "Coefficient of variation (%)",
    result_axis(result$keys, along, "size")
  )
}

#' @rdname answer_plots
#' @export
autoplot.mortail_frailty <- function(object, along = NULL, ...) {
  check_no_dots(...)
  given <- union(names(object), names(attr(object, "about")$original))
  quantiles <- grep("^q[0-9][0-9.e-]*$", given, value = TRUE)
  result <- result_parts(object, "mean", c("mean", "variance", quantiles))
  quantiles <- intersect(quantiles, names(result$columns))
  percent <- sort(vapply(quantiles, function(x) as.double(substring(x, 2)), 0))
  outer <- if (length(percent) > 1) percent[c(1, length(percent))]
  inner <- percent[!percent %in% outer]
  series <- result$columns[c("mean", names(inner))]
  names(series) <- c("Mean", sprintf("%s%% quantile", inner))
  picture <- result_plot(
    result, series, "Frailty of the survivors",
    result_axis(result$keys, along, "age"), result$columns[names(outer)]
  )
  captioned(picture, sprintf(
    "Intervals run from the %s%% to the %s%% quantile.", outer[1], outer[2]
  ))
}

#' @rdname answer_plots
#' @export
autoplot.mortail_model_comparison <- function(object, type = "BIC",
                                              along = NULL, ...) {
  check_no_dots(...)
  relative <- c("BIC", "AIC", "AICc", "deviance")
  figures <- c(relative, "logLik", "ME", "MSE", "MPE", "MAPE")
  type <- check_choice(type, figures)
  result <- result_parts(object, c("model", type), c(
    figures, "method", "df", "nobs", "against", "statistic", "p.value", "status"
  ))
  series <- result$columns[type]
  if (type %in% relative && !is.null(result$about)) {
    keys <- result$keys[names(result$keys) != "model"]
    series[[1]] <- series[[1]] - stats::ave(
      fill_from(series[[1]], rep(Inf, nrow(object))),
      group_index(keys, nrow(object)),
      FUN = min
    )
    type <- paste(type, "above the lowest")
  }
  along <- result_axis(result$keys, along)
  bounded <- sum(result$columns[["status"]] %in% "boundary")
  captioned(result_plot(result, series, type, along), if (bounded > 0) {
    cli::pluralize("{bounded} fit{?s} ended on a boundary.")
  })
}

#' @rdname answer_plots
#' @export
plot.mortail_answer <- function(x, ...) draw(x, ...)

#' @export
plot.mortail_frailty <- plot.mortail_answer

#' @export
plot.mortail_model_comparison <- plot.mortail_answer
