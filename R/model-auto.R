#' The "auto" model
#'
#' @description
#' This is the default model. Use it unless you are bound to a standard
#' one. It smooths the rates, carries them to age 120 and estimates
#' their trend, with nothing to tune. Populations in one call inform each other,
#' so give it both sexes, and any regions, at once.
#'
#' ```r
#' fit <- fit_model(france, ages = 60:99)
#' life_expectancy(forecast(fit, h = 30), age = 65, year = 2030)
#' ```
#'
#' `vignette("choosing-a-projection")` compares it with the standard models.
#'
#' @section What it assumes:
#' The log rate is a smooth curve in age that moves over the years by
#' * a long-run improvement, which is smaller at the highest ages, and from
#'   which the pace can stray for some decades;
#' * passing improvements, which follow their cohorts up the ages and fade;
#' * small lasting changes, and shocks that last one year.
#'
#' Single ages and cohorts have small effects of their own. Past the data, the
#' curve bends towards that of the ["auto" closure][auto_closure], and all
#' change dies away. The model holds no rate of improvement: with data that show
#' none, it projects none.
#'
#' @section Populations:
#' By default all populations form one pool; `pool` names fewer keys. The pool
#' has one common trend. Each sex, each place and each sex of a place departs
#' from it, by a lasting gap and by changes that die away, so they do not
#' diverge for ever. How much each varies is estimated. A small or closely
#' following population thus takes the common trend, and an erratic one counts
#' for little in it. The central projection does not let the sexes cross.
#'
#' With `reference`, those data alone give the common trend: use it for a
#' pension scheme or a region beside its nation. The reference's own sexes and
#' places are pooled in the same way. Populations may differ in their ages and
#' years. One whose data end early is projected from its own last year,
#' with what the others show of the years after.
#'
#' @section Shocks:
#' [Shock years][forecast.mortail_model] are set aside as the model is fitted,
#' and a message names them. A shock to a pool is set aside for all its
#' populations, and each may have more of its own.
#'
#' Such a year keeps its own fitted rates but does not move the trend, and the
#' next year counts for less. The projection assumes that the shock passes in
#' full, and its intervals allow for no new one. A year that is high but just
#' short of these limits does move the projection, by up to a year of life
#' expectancy in the long run. To set it aside as well, name it in
#' `exclude_years` of [forecast()][forecast.mortail_model]. To set none aside,
#' give `exclude_years = integer()`.
#'
#' @section What the methods give:
#' `tidy()`, `coef()` and `plot()` show `improvement`, the fall of each age's
#' log rate that is expected in the next year; `k`, each year's mean log rate
#' about its mean over all years; and `g`, the cohorts' own effects. `augment()`
#' has the column `set_aside`. `df` is the effective number of parameters.
#'
#' Forecasts and simulations hold the error of the estimates, of the trend and
#' of the tail, so they need no [bootstrap_fit()] and no [extend_ages()]. A
#' fit's own intervals take its errors in different years to be fully
#' correlated, which widens those of a cohort.
#' @examples
#' fit <- fit_model(france, ages = 60:99)
#' fit
#' ahead <- forecast(fit, h = 60)
#' life_expectancy(ahead, age = 65, year = 2007, type = "cohort")
#'
#' # Improvements that tend to 1.5% a year
#' plot(forecast(fit, h = 60, long_term_rate = 0.015))
#' @name auto_model
NULL

#' @export
estimate_model.mortail_auto_spec <- function(spec, prepared, plan, pools) {
  lowest <- min(unlist(map_known(prepared$values, function(x) x$age)))
  spec$knots <- trend_knots(min(lowest, 100))
  curves <- round(curve_ages(spec$knots), 1)
  spec$age <- c("base", paste0("b", curves))
  spec$period <- c("1", paste0("k", curves))
  models <- new.env()
  outcome <- each_pool(prepared, pools, smooth_pool, spec, models)
  spec$dynamics <- as.list(models)
  c(outcome, list(spec = spec))
}

#' Fit the "auto" model to one pool
#' @param populations List of the pool's grids.
#' @param pool A list from `plan_pools()`.
#' @param spec The model's specification, with its `knots`.
#' @param models Environment: results of `trend_dynamics()` by `clock`, which
#'   pools with the same step and period share.
#' @param excluded Numeric: years that must be set aside, beside those that are
#'   found. An empty vector, unlike `NULL`, keeps every year.
#' @return A list: the `populations` with their estimates, and the `pool` with
#'   its `clock` and `series`.
#' @noRd
smooth_pool <- function(populations, pool, spec, models, excluded = NULL) {
  grids <- c(populations, pool$reference)
  calendar <- pool_calendar(grids)
  pool$step <- calendar[2] - calendar[1]
  pool$clock <- paste(pool$step, grids[[1]]$year_width)
  pool$dynamics <- rlang::env_cache(models, pool$clock, trend_dynamics(
    spec$knots, spec$constants, pool$step, grids[[1]]$year_width
  ))
  label <- function(name) unlist(lapply(grids, function(x) x$labels[[name]]))
  is_reference <- seq_along(grids) > length(populations)
  series <- plan_series(label("sex"), label("place"), is_reference)
  for (i in seq_along(series)) {
    series[[i]]$settled <-
      if (identical(excluded, double())) FALSE else pool$series[[i]]$aside
  }
  state <- settle_pool(list(
    members = lapply(grids, new_member, calendar, spec$knots), series = series,
    excluded = calendar %in% excluded
  ), pool, populations[[1]]$settings$max_steps)
  series <- with_streams(state$series, state$members, pool$members)
  pool$series <- lapply(series, `[`, c(
    "stage", "members", "scales", "stream", "state", "covariance", "aside"
  ))
  pool$errors <- lapply(series, `[`, c("stream", "variance"))
  populations <- lapply(seq_along(populations), function(i) {
    smoothed_population(
      populations[[i]], state$members[[i]], series, i, pool, spec, state$passes
    )
  })
  top <- max(vapply(grids, function(x) max(x$age + x$width), 0))
  populations <- lapply(populations, with_smoothing_remarks, top, pool)
  list(populations = populations, pool = pool[names(pool) != "dynamics"])
}

series_of <- function(series, member) {
  Filter(function(one) member %in% one$members, series)
}

pool_calendar <- function(grids) {
  years <- sort(unique(unlist(lapply(grids, .subset2, "year"))))
  if (length(years) < 3) {
    fail_group(
      "A trend needs at least 3 years, but there are ", length(years),
      ". Give more `years`, or a `reference`."
    )
  }
  seq(years[1], max(years), by = common_step(years))
}

# The first passes find the shocks, and some of them the variances. Later ones
# only bring the rates to their optimum.
searching_passes <- 4

settle_pool <- function(state, pool, most_passes) {
  state$members <- with_first_gaps(state$members, state$series)
  for (pass in seq_len(most_passes)) {
    state <- smooth_once(state, pool, pass)
    move <- max(vapply(state$members, .subset2, 0, "move"))
    if (!is.finite(move)) {
      fail_group("The equations have no numerical solution. Check the counts.")
    }
    if (pass > searching_passes && move < 1) {
      return(c(smooth_once(state, pool, pass + 1, 2L), passes = pass + 1))
    }
  }
  fail_group(
    "There was no convergence in ", most_passes, " steps. Raise `max_steps`."
  )
}

smooth_once <- function(state, pool, pass, depth = 1L) {
  searching <- pass <= searching_passes
  state$members <- lapply(state$members, function(member) {
    if (searching) member$aside <- state$excluded
    with_evidence(member)
  })
  weights <- member_weights(state$members, state$series)
  stages <- series_stages(state$series)
  # An erratic place makes all the others look so, until it has lost its weight.
  rescale <- pass == 3 || pass == 2 && sum(stages == "place") > 2
  for (own in split(seq_along(stages), factor(stages, unique(stages)))) {
    series <- lapply(
      state$series[own], with_pooled_evidence, state$members, weights
    )
    if (searching) {
      series <- with_shock_years(series, state$members, pool)
    }
    if (rescale) {
      series <- with_scales(series, pool$dynamics, pool$step)
    }
    state$series[own] <- Map(function(one, posterior) {
      one[c("information", "score")] <- NULL
      replace(one, names(posterior), posterior)
    }, series, smooth_series(series, pool$dynamics, depth))
    state$members <- Reduce(with_series, state$series[own], state$members)
  }
  state$members <- lapply(state$members, function(member) {
    with_rates_of(member, Reduce(`+`, member$signals))
  })
  state
}

with_series <- function(members, series) {
  members[series$members] <- lapply(members[series$members], function(member) {
    member$signals[[series$stage]] <- series$signal
    member$aside <- member$aside | series$aside
    member
  })
  members
}

#' Give each series its errors, and its stream of random numbers
#'
#' A departure from a mean that holds its own population has less error than the
#' filter knows. Two departures from their own mean are opposite.
#' @param series,members As `settle_pool()` leaves them.
#' @param numbers Integer: the pool's populations among those of the fit.
#' @return `series`.
#' @noRd
with_streams <- function(series, members, numbers) {
  weights <- member_weights(members, series)
  stages <- series_stages(series)
  sources <- lapply(series, .subset2, "sources")
  stream_of <- function(i) {
    first <- series[[i]]$members[1]
    4 * c(numbers, 0)[min(first, length(numbers) + 1)] +
      match(stages[i], names(trend_priors$stages))
  }
  labels <- paste(stages, vapply(sources, toString, ""))
  lapply(seq_along(series), function(i) {
    one <- series[[i]]
    rest <- setdiff(one$parent, one$sources)
    twin <- if (all(one$sources %in% one$parent)) {
      match(paste(stages[i], toString(rest)), labels)
    }
    one$stream <- if (isTRUE(twin < i)) -stream_of(twin) else stream_of(i)
    if (length(rest) > 0) {
      free <- sum(weights[rest]) / sum(weights[one$parent])
      one$variance <- free * one$variance
      one$covariance <- free * one$covariance
      one$df <- free * one$df
    }
    one
  })
}
