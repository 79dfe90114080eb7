#' Project a fitted model
#'
#' @description
#' Carries a fitted model into the future. Use `forecast()` for the central
#' projection and its intervals, which take no simulation. Use `simulate()` for
#' whole paths: for a value at risk, or a book of pensions.
#'
#' ```r
#' fit <- fit_model(ew_males, ages = 50:99)
#' life_expectancy(forecast(fit), age = 65)
#' paths <- simulate(fit, nsim = 1000, seed = 1)
#' annuity_value(paths, age = 65, interest = 0.02)
#' ```
#'
#' Make `h` long enough for your youngest life to reach 110. The default serves
#' those aged 60 and over. Both results go on to [rates()], [tidy()], [plot()],
#' [close_table()] and the [answers][projected_answers].
#'
#' @section Defaults:
#' | What | By default | To change it |
#' |---|---|---|
#' | Period effects | A random walk with drift | `order` |
#' | Cohort effect | AR(1); for `"rh"`, ARIMA(1,1,0) | `cohort_order` |
#' | The start | The last year's fitted rates | `jump_off` |
#' | Years that set the trend | All but shocks | `exclude_years` |
#' | A shock's excess | In `"auto"`, it fades | `shock_half_life` |
#' | Error of the drift | Included | `drift_uncertainty` |
#' | Error of the age effects | Only in `"auto"` | [bootstrap_fit()] |
#'
#' `"auto"` and the pooled models have dynamics of their own; see below.
#'
#' @section Period effects:
#' By default they follow a multivariate random walk with drift,
#' \eqn{k_{t+1} = k_t + d + e_{t+1}}, on the data's own step. \eqn{d} and the
#' covariance of the normal shocks are those of the fitted changes. With another
#' `order`, each effect has its own ARIMA model, with a mean if \eqn{d = 0} and
#' a drift if \eqn{d = 1}, and the shocks keep the correlation of the residuals.
#' The z(t) of a frailty model is one more such effect. The fit is by exact
#' maximum likelihood, in [stats::arima()] if \eqn{p + q > 1}, and the variance
#' allows for the coefficients that were estimated.
#'
#' @section Shock years:
#' `"auto"` keeps the excess of a war or an epidemic apart from the trend, lets
#' it fade, and allows for new shocks; see [auto_model].
#'
#' Other models set such years aside, so that they move neither the trend nor
#' its volatility. The printed projection names them. If they end the data, it
#' starts from the last year before them, and passes through them. It allows for
#' no new shock.
#'
#' A year is set aside if its overall level is more likely a shock than not, and
#' the shock adds 3% to its deaths or takes away 10%. That is judged by the
#' population's usual ups and downs, and by whether the world had a shock in the
#' same year. It needs ten years of data. A rise that lasts more than six years
#' is no shock.
#'
#' `exclude_years` names the years instead; for `"auto"` it adds to those found.
#' `exclude_years = integer()` keeps every year.
#'
#' @section Several populations:
#' Populations that were fitted in one call move together. The shocks to their
#' period effects have the correlation of their fitted changes, which for a
#' country's two sexes is often 0.9. To make them independent, fit them in
#' separate calls. Their cohort effects are independent.
#'
#' @section Pooled models:
#' Their populations' paths are drawn jointly: path 1 is one future for all.
#' * `"auto"` has [its own dynamics][auto_model].
#' * `"li_lee"`: K is a random walk with drift, and k is AR(1) with a constant.
#'   The shocks of both sexes' K and k are jointly normal, and are estimated
#'   together by maximum likelihood. Different places' shocks keep the
#'   correlation of their residuals.
#' * `"cae"`: each population has its own process, correlated as above.
#'
#' @section A long-term rate:
#' With `long_term_rate`, the central path of `"auto"` moves smoothly from its
#' own improvements to that rate, over `convergence` years. The rate applies in
#' full up to about age 80, and tapers to nothing at 110. The intervals keep
#' their width.
#'
#' @section Cohort effects:
#' Cohorts after the last estimated one follow `cohort_order`, independently of
#' the period effects. Cohorts with an estimate keep it. StMoMo's default is
#' `cohort_order = c(1, 1, 0)` for every model, and after 50 years its rates can
#' differ from ours by 30%.
#'
#' @section Intervals:
#' The predictor is linear in the shocks, so a forecast's intervals for rates
#' are exact under the process. They hold its randomness and the error of its
#' drift. For a random walk, that error is the usual standard error, unless the
#' last half or third of the years left the mean pace by more. The future may
#' then leave it by as much, for as long. `drift_uncertainty = FALSE` takes the
#' drift as known, as StMoMo and most papers do. To add the error of all fitted
#' parameters, simulate from [bootstrap_fit()]: paths then take the refits in
#' turn, each with its own process.
#'
#' A forecast's intervals for answers are right to first order. Where they are
#' very wide, as for e(0) in 50 years, a simulation shows their skew.
#'
#' A model with a cohort effect can run away at the highest ages. A population
#' fails if a central rate below age 90 rises tenfold and passes 1. Short of
#' that, a warning (class `mortail_implausible`) tells you if the central rate
#' at a fitted age up to 100 more than triples. It also does if, in some five
#' years of age, the central path ends about 30% beyond where the fastest or the
#' slowest half of the fitted years would lead.
#'
#' A simulation stores its fit and the paths of its effects, but not their
#' rates, so it stays small. Its first paths do not depend on `nsim`.
#'
#' @param object A result of [fit_model()] or [extend_ages()]; for `simulate()`,
#'   also of [bootstrap_fit()].
#' @param h Integer: the number of steps ahead. A step is the data's own, so 20
#'   steps of two-yearly data are 40 years.
#' @param ... Not used.
#' @param level Number: the coverage of the intervals in `tidy()`.
#' @param order The period effects' ARIMA order `c(p, d, q)`, or `"auto"` to
#'   let `forecast::auto.arima()` choose; or a list with one for each effect,
#'   named as in `summary()` of the projection, such as `k` and `z`.
#' @param cohort_order The same for the cohort effect.
#' @param drift_uncertainty Logical: include the estimation error of the drifts?
#' @param jump_off String: start from the `"fitted"` rates of the last year, or
#'   from the `"observed"` ones.
#' @param exclude_years Numeric vector: years to leave out of the trend and of
#'   its volatility, such as `2020:2021`. By default, the shocks that are found.
#' @param frailty A scenario for z(t), in place of its process: one number per
#'   step, one for all steps, or a data frame with `year` and `score`. The other
#'   effects keep their own process.
#' @param long_term_rate Number, for `"auto"`: the yearly fall in the rates that
#'   the projection tends to, such as 0.015.
#' @param convergence Number: the years until `long_term_rate` is reached.
#' @param shock_half_life Number, for `"auto"`: the years in which the excess
#'   that shocks have left in the last year halves. 0 ends it at once, and `Inf`
#'   keeps it. By default it is estimated, and is about 1.
#' @return A `mortail_forecast` or a `mortail_simulation`; see
#'   [projection_methods]. A simulation has the attribute `"seed"`, as
#'   [stats::simulate()] describes it: the `seed`, or if that is `NULL`, the
#'   value of `.Random.seed` beforehand.
#' @export
#' @examples
#' fit <- fit_model(ew_males, "lc", ages = 60:100) |> close_table()
#' ahead <- forecast(fit, h = 60)
#' ahead
#' life_expectancy(ahead, age = 65, year = c(2020, 2050))
#'
#' paths <- simulate(fit, nsim = 500, seed = 1, h = 60)
#' annuity_value(paths, age = 65, interest = 0.02)
forecast.mortail_model <- function(object, h = 50, ..., level = 0.95,
                                   order = c(0, 1, 0), cohort_order = NULL,
                                   drift_uncertainty = TRUE,
                                   jump_off = "fitted", exclude_years = NULL,
                                   frailty = NULL, long_term_rate = NULL,
                                   convergence = 20, shock_half_life = NULL) {
  check_no_dots(...)
  level <- check_level(level)
  object <- upgrade(object)
  plan <- projection_plan(
    object, h, order, cohort_order, drift_uncertainty, jump_off, exclude_years,
    frailty, long_term_rate, convergence, shock_half_life
  )
  new_projection(object, plan, "mortail_forecast", list(level = level))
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
#' @param seed Integer, or `NULL` to take one from R's random stream. Different
#'   fits have independent paths, even with the same seed.
#' @export
simulate.mortail_model <- function(object, nsim = 1000, seed = NULL, h = 50,
                                   ..., order = c(0, 1, 0), cohort_order = NULL,
                                   drift_uncertainty = TRUE,
                                   jump_off = "fitted", exclude_years = NULL,
                                   frailty = NULL, long_term_rate = NULL,
                                   convergence = 20, shock_half_life = NULL) {
  check_no_dots(...)
  nsim <- check_number(nsim, 1, limits$paths, whole = TRUE)
  object <- upgrade(object)
  plan <- projection_plan(
    object, h, order, cohort_order, drift_uncertainty, jump_off, exclude_years,
    frailty, long_term_rate, convergence, shock_half_life
  )
  steps <- vapply(object$populations, function(x) {
    plan$h * (length(plan$order) + (object$spec$cohort >= 0) * x$step %||% 0)
  }, 0)
  check_size(nsim * sum(steps), "The simulation", "Lower `nsim` or `h`.")
  before <- if (is.null(seed)) random_state()
  extra <- list(nsim = nsim, seed = resolve_seed(seed), level = 0.95)
  structure(
    new_projection(object, plan, "mortail_simulation", extra),
    seed = before %||% structure(seed, kind = as.list(RNGkind()))
  )
}

#' @export
simulate.mortail_bootstrap <- simulate.mortail_model

projection_plan <- function(fit, h, order, cohort_order, drift_uncertainty,
                            jump_off, exclude_years, frailty, long_term_rate,
                            convergence, shock_half_life) {
  if (!isTRUE(all.equal(order, random_walk)) || !is.null(cohort_order)) {
    check_step(fit, "order")
  }
  if (!is.null(frailty) && !"z" %in% fit$spec$period) {
    stop_mortail(
      "Model {.val {fit$model}} has no z(t) for {.arg frailty} to set."
    )
  }
  list(
    h = check_number(h, 1, limits$horizon, whole = TRUE),
    order = index_orders(order, fit$spec),
    cohort_order = check_order(
      cohort_order %||% c(1, free_terms(fit$spec)$trend, 0), "cohort_order"
    ),
    drift_uncertainty = check_flag(drift_uncertainty),
    jump_off = check_choice(jump_off, c("fitted", "observed")),
    exclude_years = check_excluded(exclude_years, fit),
    shocks = if (is.null(exclude_years)) shock_years(fit$spec, fit),
    scenario = if (!is.null(frailty)) frailty_columns(frailty, "year"),
    long_term = long_term_plan(fit, long_term_rate, convergence),
    half_life = check_half_life(fit, shock_half_life)
  )
}

check_half_life <- function(fit, shock_half_life) {
  if (is.null(shock_half_life)) {
    return(NULL)
  }
  check_step(fit, "shock_half_life")
  if (!is.numeric(shock_half_life) || !isTRUE(shock_half_life >= 0)) {
    stop_mortail(
      "{.arg shock_half_life} must be one number of years, from 0 to {Inf}."
    )
  }
  shock_half_life
}

# No years at all is an answer too: it keeps every year.
check_excluded <- function(exclude_years, fit) {
  if (length(exclude_years) == 0) {
    return(if (!is.null(exclude_years)) double())
  }
  years <- unlist(map_known(fit$populations, function(x) x$year))
  if (!any(check_numbers(exclude_years) %in% years)) {
    inform_mortail(
      "None of {.arg exclude_years} is a fitted year: those are
       {format_span(years)}."
    )
  }
  exclude_years
}

# An order for each index; one that is a given function of the year needs none.
index_orders <- function(order, spec) {
  indexes <- spec$period[spec$period != "1"]
  random <- !indexes %in% names(spec$given)
  orders <- if (is.list(order)) order else rep(list(order), sum(random))
  if (!is.null(names(orders))) {
    given <- match(tolower(indexes[random]), tolower(names(orders)))
    complete <- !anyNA(given) && length(given) == length(orders)
    orders <- if (complete) orders[given]
  }
  if (length(orders) != sum(random)) {
    stop_mortail(
      "{.arg order} needs one order for each of {.field {indexes[random]}}."
    )
  }
  checked <- lapply(orders, check_order, arg = "order")
  replace(rep(list(random_walk), length(indexes)), random, checked)
}

long_term_plan <- function(fit, rate, convergence) {
  if (is.null(rate)) {
    if (!identical(convergence, 20)) {
      stop_mortail("{.arg convergence} needs a {.arg long_term_rate}.")
    }
    return(NULL)
  }
  check_step(fit, "long_term_rate")
  if (abs(check_number(rate, arg = "long_term_rate")) > 0.1) {
    stop_mortail(c(
      "{.arg long_term_rate} must be between -0.1 and 0.1, not {rate}.",
      i = "It is a fraction: 0.015 is a fall of 1.5% a year."
    ))
  }
  list(rate = rate, years = check_number(convergence, 1, limits$horizon))
}

#' Project every population of a fit
#' @param fit A model or a bootstrap.
#' @param plan A list from `projection_plan()`.
#' @param class String.
#' @param extra List: further elements of the result; for a simulation, `nsim`
#'   and `seed`.
#' @return A `mortail_projection`.
#' @noRd
new_projection <- function(fit, plan, class, extra) {
  if (!is.null(plan$exclude_years)) {
    fit <- without_years(fit$spec, fit, plan$exclude_years)
  }
  periods <- period_processes(fit$spec, fitted_surfaces(fit, FALSE), fit, plan)
  outcome <- each_group(periods$values, function(surface, i) {
    surface <- project_surface(surface, plan, fit$populations[[i]])
    if (!is.null(extra$nsim)) {
      surface <- draw_paths(surface, extra$nsim, extra$seed, i)
    }
    with_falls(`[[<-`(surface, "population", i))
  })
  kept <- c("model", "spec", "link", "keys", "status", "reason", "revisions")
  result <- c(fit[intersect(kept, names(fit))], extra, list(plan = plan))
  revised <- revised_surfaces(outcome$values, result)
  reason <- fill_from(periods$reason, fill_from(outcome$reason, revised$reason))
  result <- record_failures(result, reason, "The projection")
  result$surfaces <- revised$values
  result$fit <- without_refits(fit)
  result$format_version <- format_version
  report_projection(fit$keys, revised$values)
  structure(result, class = c(class, "mortail_projection"))
}
