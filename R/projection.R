#' Project a fitted model
#'
#' `forecast()` gives the central projection with analytic intervals.
#' `simulate()` draws paths. Both go on to [rates()], [tidy()], [plot()],
#' [close_table()] and the [answers][projected_answers].
#'
#' @section Period effects:
#' By default they follow a multivariate random walk with drift,
#' \eqn{k_{t+1} = k_t + d + e_{t+1}}, on the data's own step. \eqn{d} and the
#' covariance of the normal shocks are those of the fitted changes. With another
#' `order`, each effect has its own [stats::arima()] model, with a mean if
#' \eqn{d = 0} and a drift if \eqn{d = 1}, and the shocks keep the correlation
#' of the residuals. The z(t) of a frailty model is one more such effect.
#'
#' Years in `exclude_years` count as unobserved. If they end the data, the
#' projection starts from the last year before them, and passes through them.
#'
#' @section Cohort effects:
#' Cohorts after the last estimated one follow `cohort_order`, independently of
#' the period effects. Cohorts with an estimate keep it.
#'
#' @section Intervals:
#' The predictor is linear in the shocks, so a forecast's intervals for rates
#' are exact under the process. They hold the process's randomness only, unless
#' `drift_uncertainty = TRUE`. To add the error of all fitted parameters,
#' simulate from [bootstrap_fit()]: paths then take the refits in turn, each
#' with its own process.
#'
#' A warning (class `mortail_implausible`) tells you if the central rate at a
#' fitted age up to 100 more than triples.
#'
#' A simulation stores the paths of its effects, not their rates, so its size
#' does not grow with the ages. Its first paths do not depend on `nsim`.
#'
#' @param object A result of [fit_model()] or [extend_ages()]; for `simulate()`,
#'   also of [bootstrap_fit()].
#' @param h Integer: the number of steps ahead. A step is the data's own, so 20
#'   steps of two-yearly data are 40 years.
#' @param ... Not used.
#' @param level Number: the coverage of the intervals in `tidy()`.
#' @param order The period effects' ARIMA order `c(p, d, q)`, or `"auto"` to
#'   let `forecast::auto.arima()` choose; or a list with one for each effect.
#' @param cohort_order The same for the cohort effect. By default
#'   `c(1, 0, 0)`, or `c(1, 1, 0)` for `"rh"`.
#' @param drift_uncertainty Logical: include the estimation error of the drifts?
#' @param jump_off String: start from the `"fitted"` rates of the last year, or
#'   from the `"observed"` ones.
#' @param exclude_years Numeric vector: years to leave out of the trend and of
#'   its volatility, such as `2020:2021`.
#' @param frailty A scenario for z(t), in place of its process: one number per
#'   step, one for all steps, or a data frame with `year` and `score`. The other
#'   effects keep their own process.
#' @return A `mortail_forecast` or a `mortail_simulation`; see
#'   [projection_methods].
#' @export
#' @examples
#' fit <- fit_model(ew_males, "lc", ages = 60:100) |> extend_ages(to = 120)
#' ahead <- forecast(fit, h = 60)
#' ahead
#' life_expectancy(ahead, age = 65, year = c(2020, 2050))
#'
#' paths <- simulate(fit, nsim = 500, seed = 1, h = 60)
#' annuity_value(paths, age = 65, interest = 0.02)
forecast.mortail_model <- function(object, h = 50, ..., level = 0.95,
                                   order = c(0, 1, 0), cohort_order = NULL,
                                   drift_uncertainty = FALSE,
                                   jump_off = "fitted", exclude_years = NULL,
                                   frailty = NULL) {
  check_no_dots(...)
  level <- check_level(level)
  plan <- projection_plan(
    checked_model_object(object), h, order, cohort_order, drift_uncertainty,
    jump_off, exclude_years, frailty
  )
  new_projection(
    object, plan, function(surface, ...) surface, "mortail_forecast",
    list(level = level)
  )
}

#' @export
forecast.mortail_bootstrap <- function(object, ...) {
  stop_mortail(c(
    "A bootstrap has no analytic forecast.",
    i = "Use {.fn simulate}, which carries the refits into its paths."
  ))
}

#' @rdname forecast.mortail_model
#' @param nsim Integer: the number of paths.
#' @param seed Integer, or `NULL` to take one from R's random stream.
#' @export
simulate.mortail_model <- function(object, nsim = 1000, seed = NULL, h = 50,
                                   ..., order = c(0, 1, 0), cohort_order = NULL,
                                   drift_uncertainty = FALSE,
                                   jump_off = "fitted", exclude_years = NULL,
                                   frailty = NULL) {
  check_no_dots(...)
  nsim <- check_number(nsim, 1, limits$paths, whole = TRUE)
  plan <- projection_plan(
    checked_model_object(object), h, order, cohort_order, drift_uncertainty,
    jump_off, exclude_years, frailty
  )
  entry <- model_catalogue[[object$model]]
  steps <- vapply(object$populations, function(x) {
    plan$h * (length(plan$order) + (entry$cohort >= 0) * x$step %||% 0)
  }, 0)
  check_size(nsim * sum(steps), "The simulation", "Lower `nsim` or `h`.")
  seed <- resolve_seed(seed)
  new_projection(
    object, plan, function(surface, i) draw_paths(surface, nsim, seed, i),
    "mortail_simulation", list(nsim = nsim, seed = seed, level = 0.95)
  )
}

#' @export
simulate.mortail_bootstrap <- simulate.mortail_model

projection_plan <- function(fit, h, order, cohort_order, drift_uncertainty,
                            jump_off, exclude_years, frailty) {
  entry <- model_catalogue[[fit$model]]
  indexes <- entry$period[entry$period != "1"]
  orders <- if (is.list(order)) order else rep(list(order), length(indexes))
  if (length(orders) != length(indexes)) {
    stop_mortail("{.arg order} needs one order for each of {.field {indexes}}.")
  }
  if (!is.null(frailty) && !"z" %in% indexes) {
    stop_mortail(
      "Model {.val {fit$model}} has no z(t) for {.arg frailty} to set."
    )
  }
  list(
    h = check_number(h, 1, limits$horizon, whole = TRUE),
    order = lapply(orders, check_order, arg = "order"),
    cohort_order = check_order(
      cohort_order %||% c(1, fit$model == "rh", 0), "cohort_order"
    ),
    drift_uncertainty = check_flag(drift_uncertainty),
    jump_off = check_choice(jump_off, c("fitted", "observed")),
    exclude_years = if (!is.null(exclude_years)) check_numbers(exclude_years),
    scenario = if (!is.null(frailty)) frailty_columns(frailty, "year")
  )
}

#' Project every population of a fit
#' @param fit A model or a bootstrap.
#' @param plan A list from `projection_plan()`.
#' @param finish Function of a central surface and the population's number.
#' @param class String.
#' @param extra List: further elements of the result.
#' @return A `mortail_projection`.
#' @noRd
new_projection <- function(fit, plan, finish, class, extra) {
  surfaces <- surfaces_of(fit, uncertain = FALSE)
  outcome <- for_populations(surfaces, function(surface, i) {
    population <- fit$populations[[i]]
    surface <- project_periods(
      surface, plan, take_rows(fit$keys, i), population
    )
    surface <- project_cohorts(surface, plan)
    surface$observed <- observed_grid(population)
    if (plan$jump_off == "observed") {
      surface <- jump_from_observed(surface)
    }
    surface$doubt <- describe_implausible(surface)
    with_falls(finish(surface, i))
  })
  result <- record_failures(
    unclass(fit)[c("model", "link", "keys", "status", "reason")],
    outcome$reason, "The projection"
  )
  report_notes(
    fit$keys, lapply(outcome$values, .subset2, "cautions"), warn_mortail,
    "The projection is not quite as asked."
  )
  report_notes(
    fit$keys, lapply(outcome$values, .subset2, "doubt"), warn_mortail,
    "The projected rates are implausible.", "mortail_implausible"
  )
  report_falls(fit$keys, outcome$values)
  structure(
    c(result, extra, list(
      surfaces = outcome$values, plan = plan, format_version = format_version
    )),
    class = c(class, "mortail_projection")
  )
}

observed_grid <- function(population) {
  list(
    age = population$age, year = population$year,
    rate = population$deaths / population$exposure
  )
}

# Gives each set of parameters its process, and that process's mean as a path.
project_periods <- function(surface, plan, keys, population) {
  past <- surface$year
  used <- !past %in% plan$exclude_years
  if (sum(used) < 3) {
    fail_population(
      "A projection needs at least 3 fitted years outside `exclude_years`."
    )
  }
  if (length(plan$exclude_years) > 0 && all(used)) {
    surface$cautions <- "None of `exclude_years` is a fitted year."
  }
  place <- 1 + (past[used] - past[used][1]) / surface$step
  surface$jump_year <- max(past[used])
  surface$skip <- (max(past) - surface$jump_year) / surface$step
  ahead <- max(past) + surface$step * seq_len(plan$h)
  surface$year <- c(past, ahead)
  effects <- surface$period$past
  series <- function(set) {
    spaced <- matrix(NA_real_, max(place), ncol(effects))
    spaced[place, ] <- effects[used, , set]
    spaced
  }
  first <- series(1)
  dynamics <- lapply(seq_along(plan$order), function(j) {
    choose_dynamics(first[, j], plan$order[[j]])
  })
  scenario <- scenario_values(plan$scenario, keys, population$age, ahead)
  surface$processes <- for_each_set(surface, function(set) {
    process <- estimate_process(
      series(set), dynamics, surface$skip + plan$h, plan$drift_uncertainty
    )
    follow_scenario(process, surface$indexes == "z", scenario)
  })
  surface$period$future <- stack_sets(surface$processes, function(process) {
    process$mean[surface$skip + seq_len(plan$h), , drop = FALSE]
  })
  surface
}

# ARIMA fits to thousands of refits take long enough to need a progress bar.
for_each_set <- function(surface, fun) {
  progress <- workers("Fitting processes")$progress
  lapply(seq_len(surface$paths), function(set) {
    if (set %% 100 == 0) progress(set / surface$paths)
    fun(set)
  })
}

scenario_values <- function(scenario, keys, ages, years) {
  if (is.null(scenario)) {
    return(NULL)
  }
  if (identical(lengths(scenario), c(score = 1L))) {
    return(rep(scenario$score, length(years)))
  }
  frailty_series(scenario, keys, list(age = ages, year = years), "year")
}

follow_scenario <- function(process, index, scenario) {
  if (!is.null(scenario)) {
    last <- utils::tail(seq_len(nrow(process$mean)), length(scenario))
    process$mean[last, index] <- scenario
    process$root[index, ] <- process$sd[index] <- 0
    process$constant[index] <- NA
  }
  process
}

project_cohorts <- function(surface, plan) {
  if (is.null(surface$lattice)) {
    return(surface)
  }
  estimated <- surface$lattice$estimated
  series <- function(set) {
    effect <- replace(surface$cohort$past[, 1, set], !estimated, NA)
    cbind(effect[cumsum(estimated) > 0])
  }
  dynamics <- list(choose_dynamics(series(1)[, 1], plan$cohort_order))
  surface$cohort_processes <- for_each_set(surface, function(set) {
    estimate_process(
      series(set), dynamics, max(1, future_cohorts(surface)),
      plan$drift_uncertainty
    )
  })
  surface$cohort$future <- stack_sets(
    surface$cohort_processes, function(process) process$mean
  )
  surface
}

# Each age's last residual stays in all projected years.
jump_from_observed <- function(surface) {
  observed <- surface$observed
  rows <- seq_len((surface$first_added %||% (length(surface$age) + 1)) - 1)
  rate <- observed$rate[rows, match(surface$jump_year, observed$year)]
  fitted <- surface_rates(surface, rows, rep(surface$jump_year, length(rows)))
  jump <- link_of_rate(rate, surface$logit) - link_of_rate(
    fitted, surface$logit
  )
  unknown <- !is.finite(rowSums(jump))
  jump[unknown, ] <- 0
  surface$jump[rows, 1, ] <- jump
  if (any(unknown)) {
    surface$cautions <- c(surface$cautions, paste0(
      "Age ", list_some(surface$age[rows][unknown]), " has no observed rate ",
      "above 0 in ", surface$jump_year, ", and starts from the fitted one."
    ))
  }
  surface
}
