# The world's trend, from which the "auto" model's populations depart. It is
# `world_trend`, made by data-raw/world-trend.R: the mean log rates of some HMD
# populations, as curves for each sex and year; and by year the probability of
# `shocks`.

# The trend of the future is learnt from this year on, and from at least
# `world_years`. It is not borrowed where it would have to be guessed for more.
world_since <- 1950
world_years <- 25

#' The world's trend up to a pool's last year
#' @param world A list as `world_trend`, or `NULL`.
#' @param calendar Numeric: the pool's years.
#' @param sex Character: each member's, `"1"` for women and `"2"` for men.
#' @param knots Numeric.
#' @param dynamics A list from `trend_dynamics()`.
#' @return A list: each member's `curves` by year, without the world's overlay;
#'   and the `series`, for a projection.
#' @noRd
borrowed_trend <- function(world, calendar, sex, knots, dynamics) {
  last <- max(calendar)
  if (is.null(world) || last < world$year[1] + world_years ||
    last > max(world$year) + world_years) {
    none <- matrix(0, length(knots) - 4, length(calendar))
    return(list(curves = rep(list(none), length(sex))))
  }
  since <- min(world_since, last - world_years)
  recent <- smoothed_world(world, since, last, knots, dynamics)
  curves <- lapply(recent, .subset2, "curves")
  if (calendar[1] < since) {
    join <- last - dynamics$clock$step * (ncol(curves[[1]]) - 1)
    earlier <- smoothed_world(world, calendar[1], join, knots, dynamics)
    curves <- Map(function(before, after) {
      end <- ncol(before)
      cbind(before[, -end] + after[, 1] - before[, end], after)
    }, lapply(earlier, .subset2, "curves"), curves)
  }
  # Years before the world's first take its rates.
  at <- pmax(ncol(curves[[1]]) + 1 - rev(seq_along(calendar)), 1)
  curves <- lapply(curves, function(x) x[, at])
  side <- c(-1, 1, 0)[match(sex, 1:2, nomatch = 3)]
  list(
    curves = lapply(side, function(own) curves[[1]] + own * curves[[2]]),
    series = world_series(recent, side)
  )
}

# The two posteriors of `world_evidence()`, each with its `curves`.
smoothed_world <- function(world, first, last, knots, dynamics) {
  years <- rev(seq(last, max(first, world$year[1]), -dynamics$clock$step))
  series <- world_evidence(world, years, dynamics$clock$year_width, knots)
  lapply(smooth_series(series, dynamics, 1L), function(one) {
    c(one, list(curves = one$signal - one$overlay))
  })
}

# `side` is -1 for each member that is women, 1 for men, and otherwise 0.
world_series <- function(posteriors, side) {
  series <- function(stage, found, members, sign) {
    list(
      stage = stage, members = members, scales = usual_scales,
      stream = sign * stage_stream(stage, 0), state = sign * found$state,
      covariance = found$covariance
    )
  }
  c(
    list(series("world", posteriors[[1]], seq_along(side), 1)),
    lapply(setdiff(side, 0), function(own) {
      series("world_sex", posteriors[[2]], which(side == own), own)
    })
  )
}

# The mean of the sexes, and half their gap, as series on the pool's own curves.
world_evidence <- function(world, years, year_width, knots) {
  age <- seq(floor(knots[1]), 109)
  curves <- trend_curves(age, knots)
  usual <- usual_log_rate(age)
  inside <- within_periods(world$year, years, year_width)
  means <- t(t(inside) / pmax(colSums(inside), 1))
  rates <- lapply(world[c("female", "male")], function(x) {
    trend_curves(age, world$knots) %*% (x %*% means) - usual
  })
  # As precise as the deaths of a large country, but never to better than 1%.
  deaths <- 3e5 * exp(usual - cumsum(exp(usual)))
  weights <- outer(1 / (0.01^2 + 1 / deaths), colSums(inside) > 0)
  information <- cpp_yearly_information(curves, weights)
  Map(function(stage, sign) {
    rate <- (rates$male + sign * rates$female) / 2
    list(
      stage = stage, scales = usual_scales, chance = shock_chances(years),
      information = information, score = crossprod(curves, weights * rate)
    )
  }, c("world", "world_sex"), c(1, -1))
}

# The logs of the prior odds that a pool follows the world; that it does, but
# with a long-run improvement of its own; and that it does not.
world_log_odds <- c(follows = 4, drifts = 2, own = 0)

#' Settle how far a pool follows the world
#'
#' Its mean log rates are explained in each of the three ways above, and each
#' way counts by its probability.
#' @param state As in `smooth_once()`, with the members' evidence.
#' @param dynamics A list from `trend_dynamics()`.
#' @param weights Numeric, from `member_weights()`.
#' @return `state`, with the share that it `follows` and the common `scales`.
#' @noRd
with_world_weighed <- function(state, dynamics, weights) {
  explained <- function(share, wanted) {
    members <- lapply(state$members, following, share)
    common <- with_pooled_evidence(state$series[[1]], members, weights)
    common <- with_scale(common, "drift", 1)
    with_scales(mean_levels(list(common), dynamics), wanted)
  }
  own <- explained(0, c("passing", "lasting", "half_life"))
  scales <- state$series[[1]]$scales <- own$series[[1]]$scales
  if (!is.null(state$world)) {
    drifts <- explained(1, c("passing", "lasting"))$series[[1]]
    ways <- list(with_scale(drifts, "drift", 0), drifts, own$series[[1]])
    log_lik <- level_likelihoods(ways, own$dynamics)
    # The model is not exact, so its log-likelihood counts for a little less.
    chance <- proportions(exp(world_log_odds + 0.75 * (log_lik - max(log_lik))))
    state$follows <- 1 - chance[["own"]]
    scales <- scales * (drifts$scales / scales)^state$follows
    # Even a small variance lets much of a drift through, so it grows slowly.
    scales[["drift"]] <- (1 - chance[["follows"]])^2.5
  }
  state$members <- lapply(state$members, following, state$follows)
  state$series[[1]]$scales <- scales
  state
}

# A member that does not follow the world's changes still starts from its shape.
following <- function(member, share) {
  usual <- rowMeans(member$world)
  member$signals$world <- usual + share * (member$world - usual)
  member
}
