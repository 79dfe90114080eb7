# Fitting the "auto" model to one pool.

#' Fit the "auto" model to one pool
#' @param populations List of the pool's grids.
#' @param pool A list from `plan_pools()`.
#' @param spec The model's specification, with its `knots`.
#' @param models Environment: results of `trend_dynamics()` by `clock`, which
#'   pools with the same step, period and stages share.
#' @param excluded As for `shock_chances()`.
#' @return A list: the `populations` with their estimates, and the `pool` with
#'   its `clock` and `series`; the share by which it `follows` the world; and
#'   whether it `expects_shocks`.
#' @noRd
smooth_pool <- function(populations, pool, spec, models, excluded = NULL) {
  grids <- c(populations, pool$reference)
  state <- first_state(grids, length(populations), spec, models, excluded)
  dynamics <- models[[state$clock]]
  state <- settle_pool(state, dynamics, populations[[1]]$settings$max_steps)
  pool$step <- dynamics$clock$step
  pool[c("clock", "follows")] <- state[c("clock", "follows")]
  pool$expects_shocks <- !identical(excluded, double())
  series <- with_streams(state$series, state$members, pool$members)
  series[[1]] <- with_tail_error(
    series[[1]], tail_error(state$members, grids, spec$knots)
  )
  pool$series <- lapply(c(series, state$world), `[`, c(
    "stage", "members", "scales", "stream", "state", "covariance"
  ))
  pool$errors <- lapply(series, `[`, c("stream", "variance"))
  top <- max(vapply(grids, function(x) max(x$age + x$width), 0))
  list(pool = pool, populations = lapply(seq_along(populations), function(i) {
    populations[[i]] |>
      smoothed_population(state$members[[i]], series, i, pool, state$passes) |>
      with_trend_terms(series_of(series, i), pool_parts(pool, i, dynamics)) |>
      with_smooth_extension(spec$knots) |>
      with_smoothing_remarks(top, pool)
  }))
}

#' Lay a pool out on the world's trend
#' @param grids List: the pool's own, of which there are `count`, and then its
#'   reference's.
#' @inheritParams smooth_pool
#' @return A list: the `members`; their `series` and those of the `world`; the
#'   share by which it `follows` those; and its `clock`, a name in `models`.
#' @noRd
first_state <- function(grids, count, spec, models, excluded) {
  calendar <- pool_calendar(grids)
  label <- function(name) unlist(lapply(grids, function(x) x$labels[[name]]))
  series <- plan_series(label("sex"), label("place"), seq_along(grids) > count)
  stages <- c("world", "world_sex", unique(series_stages(series)))
  clock <- c(list(step = calendar[2] - calendar[1]), grids[[1]]["year_width"])
  name <- toString(c(clock, stages))
  dynamics <- rlang::env_cache(models, name, trend_dynamics(
    trend_shapes(spec$knots, spec$constants), spec$constants, clock, stages
  ))
  world <- if (!isFALSE(spec$world)) spec$world %||% world_trend
  chance <- shock_chances(calendar, excluded, world, clock$year_width)
  trend <- borrowed_trend(world, calendar, label("sex"), spec$knots, dynamics)
  members <- Map(function(grid, curves) {
    new_member(grid, curves, calendar, spec$knots)
  }, grids, trend$curves)
  members <- with_closed_tails(members, grids, spec$knots)
  list(
    members = with_first_gaps(members, series),
    series = lapply(series, c, list(
      chance = chance, since = sum(calendar < world_since) + 1
    )),
    world = trend$series, follows = 0, clock = name
  )
}

# It is the same in every year, and so is an error of the state's level.
with_tail_error <- function(series, covariance) {
  level <- seq_len(nrow(covariance))
  series$covariance[level, level] <-
    series$covariance[level, level] + covariance
  series$variance <- series$variance + as.vector(covariance)
  series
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

# The first pass finds the curves' shapes, and the next the scales. Later ones
# bring the rates to their optimum. The last, which moves them by a fraction of
# what the one before did, adds their errors.
settle_pool <- function(state, dynamics, most_passes) {
  # An erratic place makes all the others look so, until it has lost its weight.
  scaling <- 2:(2 + (sum(series_stages(state$series) == "place") > 2))
  settled <- FALSE
  for (pass in seq_len(most_passes)) {
    state <- smooth_once(state, dynamics, pass %in% scaling, 1L + settled)
    move <- max(vapply(state$members, .subset2, 0, "move"))
    if (!is.finite(move)) {
      fail_group("The equations have no numerical solution. Check the counts.")
    }
    if (settled) {
      return(c(state, passes = pass))
    }
    settled <- pass >= max(scaling) && move < 4
    # The shocks and the rates could otherwise chase each other for ever.
    if (pass == max(scaling) + 1) {
      state$series <- lapply(state$series, function(one) {
        `[[<-`(one, "settled", one[c("shocks", "allowances")])
      })
    }
  }
  fail_group(
    "There was no convergence in ", most_passes, " steps. Raise `max_steps`."
  )
}

#' One pass over the stages
#' @param state A list from `first_state()`.
#' @param dynamics,depth As for `smooth_series()`.
#' @param rescale Logical: are the scales to be estimated?
#' @return `state`.
#' @noRd
smooth_once <- function(state, dynamics, rescale, depth) {
  state$members <- lapply(state$members, with_evidence)
  weights <- member_weights(state$members, state$series)
  if (rescale) {
    state <- with_world_weighed(state, dynamics, weights)
  }
  stages <- series_stages(state$series)
  for (own in split(seq_along(stages), factor(stages, unique(stages)))) {
    series <- lapply(
      state$series[own], with_pooled_evidence, state$members, weights
    )
    if (rescale && own[1] > 1) {
      series <- with_own_scales(series, dynamics, state$series[[1]])
    }
    if (rescale) {
      series <- with_base_scales(series, dynamics$stages[[stages[own[1]]]])
    }
    state$series[own] <- Map(function(one, posterior) {
      posterior$shocks <- one$settled$shocks %||% posterior$shocks
      one[names(posterior)] <- posterior
      if (depth == 2) {
        one <- with_risk(one, state$follows, dynamics$clock$step)
      }
      one[!names(one) %in% c("information", "score")]
    }, series, smooth_series(series, dynamics, depth))
    state$members <- Reduce(with_series, state$series[own], state$members)
  }
  state$members <- lapply(state$members, function(member) {
    with_rates_of(member, Reduce(`+`, member$signals))
  })
  state
}

# A departure's overlay fades with the common one, which it may have to cancel.
with_own_scales <- function(series, dynamics, common) {
  half_life <- common$scales[["half_life"]]
  series <- lapply(series, with_scale, "half_life", half_life)
  levels <- with_scales(mean_levels(series, dynamics), c("passing", "lasting"))
  Map(`[[<-`, series, "scales", lapply(levels$series, .subset2, "scales"))
}

with_series <- function(members, series) {
  members[series$members] <- lapply(members[series$members], function(member) {
    member$signals[[series$stage]] <- series$signal
    member
  })
  members
}
