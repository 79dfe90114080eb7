#' Is there a plateau, or a limit to life?
#'
#' Both functions fit the life past each of some threshold ages. `plot()` shows
#' the estimates against the threshold: where the law holds, they stay level
#' while their intervals widen.
#'
#' `test_plateau()` tests a constant hazard (`"exponential"`) against one that
#' rises (`"gompertz"`). The slope is on its bound of 0 under the null, so the
#' statistic is referred to a half-and-half mixture of 0 and chi-square on one
#' degree of freedom. A large p-value is no proof of a plateau: see how much of
#' a slope the interval still allows.
#'
#' `upper_limit()` fits the `"pareto"` law, whose lives end by the age
#' \eqn{u - \sigma / \xi} if \eqn{\xi < 0}. The interval is from the profile
#' likelihood, and its upper end is `Inf` unless the data rule out
#' \eqn{\xi \ge 0}. It takes the law as true beyond the oldest life.
#'
#' @inheritParams fit_law
#' @param data Lives (see [as_lives()]) or counts. For `upper_limit()`, also a
#'   fit of the `"pareto"` law.
#' @param from Numeric: the thresholds. By default the first age.
#' @param level A number: the intervals' coverage.
#' @return A tibble with a row for each group and threshold: the keys, `from`
#'   and, for `upper_limit()`, `estimate`, `lower` and `upper`.
#'   `test_plateau()` has `deaths`; the constant `rate` with `rate_lower` and
#'   `rate_upper`; Gompertz's `slope`, with `lower` and `upper`; `statistic`,
#'   `p.value` and `status`.
#' @seealso `vignette("plateau")`, [test_deceleration()]
#' @examples
#' recent <- subset(france, year >= 1997 & age < 110)
#' tests <- test_plateau(recent, from = 100:106, by = "sex")
#' tests
#' plot(tests)
#'
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' upper_limit(lives, from = c(75, 80))
#' @export
test_plateau <- function(data, from = NULL, ..., covariates = NULL,
                         level = 0.95, by = NULL, overdispersion = TRUE) {
  check_no_dots(...)
  level <- check_level(level)
  table <- law_data(data, by, covariates = covariates)
  by_threshold(table, from, "mortail_plateau", function(table) {
    rising <- threshold_fit(table, "gompertz", overdispersion)
    flat <- without_cell_warnings(
      threshold_fit(table, "exponential", overdispersion)
    )
    slope <- rising$coefficients[2, ]
    statistic <- pmax(flat$deviance - rising$deviance, 0) * (slope > 0) /
      rising$scale
    bounds <- function(fit, which) unname(parameter_bounds(fit, which, level))
    list(fit = rising, columns = c(
      list(deaths = fitted_deaths(flat), rate = flat$coefficients[1, ]),
      stats::setNames(bounds(flat, 1), c("rate_lower", "rate_upper")),
      list(slope = slope),
      stats::setNames(bounds(rising, 2), c("lower", "upper")),
      list(
        statistic = statistic, p.value = ratio_p_value(statistic, 1, 1),
        status = rising$status
      )
    ))
  })
}

#' @rdname test_plateau
#' @export
upper_limit <- function(data, from = NULL, ..., covariates = NULL, level = 0.95,
                        by = NULL, overdispersion = TRUE) {
  check_no_dots(...)
  check_given(data)
  level <- check_level(level)
  limits_of <- function(fit) list(fit = fit, columns = pareto_limit(fit, level))
  result <- if (inherits(data, law_classes)) {
    fit <- check_pareto_fit(upgrade(data), c(from, covariates, by))
    stack_thresholds(list(limits_of(fit)), "mortail_answer")
  } else {
    table <- law_data(data, by, covariates = covariates)
    by_threshold(table, from, "mortail_answer", function(table) {
      limits_of(threshold_fit(table, "pareto", overdispersion))
    })
  }
  described(result, c("estimate", "upper"), paste0(
    "Upper limit of life under the Pareto law, with ", 100 * level,
    "% profile intervals."
  ), "limit")
}

threshold_fit <- function(table, law, overdispersion) {
  fit_table(
    table, blank_law(law), table$ages, "ml",
    overdispersion = overdispersion
  )
}

fitted_deaths <- function(fit) {
  if (!of_lives(fit)) {
    return(group_sums(fit, fit$rows$count))
  }
  head_counts(c(fit, amounts = fit$loss == "amounts"), fit$rows$died)
}

# `work` takes a table, and gives a `fit` and some `columns`, by group.
by_threshold <- function(table, from, class, work) {
  from <- if (is.null(from)) list(NULL) else reached_ages(table, from)
  stack_thresholds(
    lapply(from, function(age) work(from_age(table, age))), class
  )
}

reached_ages <- function(table, from) {
  from <- sort(unique(check_ages(from)))
  past <- if (of_lives(table)) {
    from >= max(table$rows$exit)
  } else {
    from > max(table$rows$age)
  }
  if (any(past) && !all(past)) {
    inform_mortail("Left out the threshold{?s} {as.character(from[past])}, which
                    nobody passes.")
    from <- from[!past]
  }
  from
}

stack_thresholds <- function(results, class) {
  keys <- results[[1]]$fit$keys
  rows <- bind_frames(lapply(results, function(result) {
    fit <- result$fit
    c(list(
      group = seq_along(fit$size), reason = failure_reasons(fit),
      from = rep(first_fitted_age(fit), length(fit$size))
    ), result$columns)
  }))
  rows <- take_rows(rows, order(rows$group))
  labels <- c(take_rows(keys, rows$group), list(paste("from", rows$from)))
  report_failures(labels, rows$reason, "The fit")
  with_keys(keys, rows$group, rows[-(1:2)], class)
}

check_pareto_fit <- function(fit, others) {
  if (!identical(fit[["law"]][["name"]], "pareto") || length(others) > 0 ||
        !identical(fit[["method"]], "ml") || !is.na(fit$fixed[["xi"]])) {
    stop_mortail(c(
      "{.arg data} must be lives or counts; or, by itself, a fit of the
       {.val pareto} law by maximum likelihood, with {.code xi} free.",
      i = "For given parameters, the limit is {.code u - sigma / xi}."
    ))
  }
  fit
}

# The limit's nearness, one over its years from the threshold, passes smoothly
# through 0 where there is none. So it is what is profiled.
pareto_limit <- function(fit, level) {
  errors <- standard_errors(fit)
  errors[2, ] <- errors[2, ] / fit$coefficients[1, ]
  nearness <- -fit$coefficients[2, ] / fit$coefficients[1, ]
  fit$coefficients[2, ] <- nearness
  fit$law$baseline <- "pareto_by_limit"
  bounds <- profile_bounds(fit, 2L, errors, fit_quantile(fit, level))
  limit <- function(nearness) fit$law$threshold + 1 / pmax(nearness, 0)
  list(
    estimate = limit(nearness), lower = limit(bounds$conf.high),
    upper = limit(bounds$conf.low)
  )
}
