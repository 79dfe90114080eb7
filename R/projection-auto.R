# Projecting the "auto" model. A population's process is its central curves,
# and a part for each series that serves it.

#' @export
period_processes.mortail_auto_spec <- function(spec, surfaces, fit, plan) {
  outcome <- each_group(surfaces, function(surface, i) {
    population <- fit$populations[[i]]
    pool <- fit$pools[[population$pool]]
    surface$set_aside <- population$year[population$set_aside]
    surface <- with_future_years(surface, plan, max(surface$year))
    surface$excess <- population$excess
    surface$excess$half_life <- plan$half_life %||% population$excess$half_life
    surface$processes <- list(
      trend_process(population, match(i, pool$members), pool, spec, plan)
    )
    surface$cohort_processes <- list(
      white_noise(max(1, future_cohorts(surface)), trend_priors$cohort)
    )
    surface
  })
  outcome$values <- with_sexes_apart(outcome$values, fit)
  outcome
}

#' The models of the series that serve a population
#' @param pool A pool as `smooth_pool()` leaves it.
#' @param member Integer: the population's place in it.
#' @param dynamics A list from `trend_dynamics()`.
#' @return A list of results of `scaled_dynamics()`, each with its series'
#'   `stage`, `scales`, `stream`, last `state` and `covariance`.
#' @noRd
pool_parts <- function(pool, member, dynamics) {
  lapply(series_of(pool$series, member), function(one) {
    part <- scaled_dynamics(dynamics$stages[[one$stage]], one$scales)
    if (!one$stage %in% pool_stages) {
      # The pool has the world's shocks in its own overlay, if at all.
      part$design[, part$term == "overlay"] <- 0
      part$design <- pool$follows * part$design
      part$shock <- pool$follows^2 * part$shock
    }
    c(part, one[c("stage", "scales", "stream", "state", "covariance")])
  })
}

# The model overstates the risk of the trend, but not the error of today's
# rates, which are the states that the curves show.
with_spread <- function(part, spread) {
  spread <- spread * part$scales[["risk"]]
  kept <- ifelse(colSums(abs(part$design)) > 0, 1, spread)
  part$start <- part$covariance * kept %o% kept
  part$noise <- spread^2 * part$noise
  part[!names(part) %in% c("covariance", "lasting")]
}

#' One population's process
#' @param population A grid with its estimate.
#' @param member,pool As for `pool_parts()`.
#' @param spec The fit's specification.
#' @param plan A list from `projection_plan()`.
#' @return A `mortail_trend_process`: its `mean`, steps by curves; the `lag` by
#'   which its pool's data end later; its `parts`; and a `summary` of them.
#' @noRd
trend_process <- function(population, member, pool, spec, plan) {
  dynamics <- spec$dynamics[[pool$clock]]
  parts <- lapply(
    pool_parts(pool, member, dynamics), with_spread, spec$constants[["spread"]]
  )
  lag <- nrow(population$later)
  steps <- max(1, plan$h - lag)
  means <- lapply(parts, expected_trend, steps)
  ahead <- t(t(Reduce(`+`, means)) + population$own_shape %||% 0)
  ahead <- with_fading_rises(ahead, parts, pool$step)
  if (!is.null(plan$long_term)) {
    ahead <- towards_rate(ahead, plan$long_term, spec$knots, pool$step)
  }
  average <- colMeans(population$estimate$age[, -1, drop = FALSE])
  half_life <- pool$series[[1]]$scales[["half_life"]]
  ahead <- ahead[-1, , drop = FALSE] + fading_overlay(
    Reduce(`+`, lapply(parts, last_overlay)), average,
    pool$step * seq_len(steps), plan$half_life %||% half_life
  )
  if (isTRUE(pool$expects_shocks)) {
    parts <- c(parts, list(future_shocks(spec$knots, dynamics$clock, half_life)))
    means <- c(means, list(0 * means[[1]]))
  }
  structure(list(
    mean = rbind(population$later, ahead)[seq_len(plan$h), , drop = FALSE],
    lag = lag, parts = parts, summary = part_summaries(parts, means, average)
  ), class = "mortail_trend_process")
}

part_summaries <- function(parts, means, average) {
  list(
    term = series_stages(parts), process = rep("state space", length(parts)),
    constant = vapply(means, function(x) sum(average * (x[2, ] - x[1, ])), 0),
    sd = vapply(parts, function(part) {
      step <- part$design %*% tcrossprod(part$noise, part$design) + part$shock
      sqrt(sum(average * step %*% average))
    }, 0)
  )
}

last_overlay <- function(part) {
  drop(part$design %*% (part$state * (part$term == "overlay")))
}

# Steps from 0 by curves.
expected_trend <- function(part, steps) {
  states <- Reduce(
    function(state, ...) part$transition %*% state, seq_len(steps),
    part$state * (part$term != "overlay"),
    accumulate = TRUE
  )
  t(part$design %*% do.call(cbind, states))
}

# A rise that the long-run trend does not call for rests on a few years, and so
# halves in this many.
rise_years <- 7

with_fading_rises <- function(curves, parts, step) {
  lasting <- Reduce(`+`, lapply(parts, function(part) {
    drift <- part$state * (part$term == "drift")
    drop(part$design %*% (part$transition %*% drift))
  }))
  change <- diff(curves)
  rise <- pmax(t(t(change) - pmax(lasting, 0)), 0)
  kept <- 0.5^(step * (seq_len(nrow(change)) - 1) / rise_years)
  apply(rbind(curves[1, ], change - (1 - kept) * rise), 2, cumsum)
}

#' Bend a central path towards a long-term rate of improvement
#' @param curves Matrix: steps from 0 by curves.
#' @param long_term List: the `rate`, and the `years` until it is reached.
#' @param knots Numeric.
#' @param step Number: the years in one step.
#' @return `curves`.
#' @noRd
towards_rate <- function(curves, long_term, knots, step) {
  taper <- pmin(pmax((110 - curve_ages(knots)) / 25, 0), 1)
  done <- pmin(1, step * seq_len(nrow(curves) - 1) / long_term$years)
  share <- done^2 * (3 - 2 * done)
  change <- (1 - share) * diff(curves) +
    outer(share, step * log1p(-long_term$rate * taper))
  apply(rbind(curves[1, ], change), 2, cumsum)
}

# Trends that narrow the gap between the sexes could carry it through zero at
# ages where it is small. A curve's gap is kept from falling below a quarter of
# the least that recent years show, or below what the rough effects could undo.
# Each sex gives way by half.
with_sexes_apart <- function(surfaces, fit) {
  pairs <- sex_pairs(fit$keys, length(surfaces))
  pool <- group_numbers(fit$populations, function(x) x$pool)
  for (men in which(pairs$code == 2 & pool == pool[pairs$female])) {
    both <- c(men, pairs$female[men])
    if (all(lengths(surfaces[both]) > 0)) {
      surfaces[both] <- kept_apart(surfaces[both])
    }
  }
  surfaces
}

kept_apart <- function(pair) {
  gap_in <- function(years, curves) {
    own <- lapply(pair, function(x) curves(x, match(years, x$year)))
    own[[1]] - own[[2]]
  }
  past <- function(x, rows) matrix(x$period$past[rows, , 1], length(rows))
  ahead <- function(x, rows) {
    x$processes[[1]]$mean[rows - x$past, , drop = FALSE]
  }
  seen <- Reduce(intersect, lapply(pair, function(x) x$year[seq_len(x$past)]))
  years <- Reduce(intersect, lapply(pair, shown_years))
  if (length(seen) == 0 || length(years) == 0) {
    return(pair)
  }
  recent <- gap_in(utils::tail(seen, 10), past)
  side <- sign(sum(recent))
  least <- pmax(
    apply(side * recent, 2, min) / 4,
    min(0.005 + widest_rough_gap(pair), abs(mean(recent)) / 2)
  )
  short <- side * t(pmax(least - t(side * gap_in(years, ahead)), 0))
  Map(function(surface, share) {
    rows <- match(years, shown_years(surface))
    surface$processes[[1]]$mean[rows, ] <-
      surface$processes[[1]]$mean[rows, ] + share * short
    surface
  }, pair, c(0.5, -0.5))
}

# The most by which ages' and cohorts' own effects can part two populations.
widest_rough_gap <- function(pair) {
  widest <- function(at, effect) {
    places <- lapply(pair, at)
    shared <- Reduce(intersect, places)
    own <- Map(function(x, own) effect(x)[match(shared, own)], pair, places)
    max(0, abs(own[[1]] - own[[2]]))
  }
  born <- function(x) {
    x$lattice$first_born + x$lattice$step * seq_along(x$cohort$past)
  }
  widest(function(x) x$age, function(x) x$level) +
    widest(born, function(x) x$cohort$past)
}

#' @export
draw_process.mortail_trend_process <- function(process, processes, paths, skip,
                                               stream) {
  cpp_draw_trend(
    process$mean, process$parts, process$lag, paths, stream[1],
    workers("Simulating")
  )
}

# The parts are taken as one model, which needs far fewer shocks than they do.
#' @export
perturb_process.mortail_trend_process <- function(process, skip, spare) {
  each <- function(name) lapply(process$parts, .subset2, name)
  whole <- lapply(
    stats::setNames(nm = c("transition", "noise", "start")),
    function(name) Reduce(block_diagonal, each(name))
  )
  whole$design <- do.call(cbind, each("design"))
  whole$shock <- Reduce(`+`, each("shock"))
  cpp_shock_trend(process$mean, whole, process$lag, spare, perturbation_size)
}

#' @export
process_errors.mortail_trend_process <- function(process) {
  c("model", "trend", "drift", "tail")
}

#' @export
process_summary.mortail_trend_process <- function(process, surface) {
  process$summary
}

# Its splines, as the one k(t) that its fit shows.
#' @export
shown_effects.mortail_trend_process <- function(process, surface) {
  weights <- colMeans(surface$loading[seq_len(surface$first_added - 1), , 1])
  centre <- mean(surface$period$past[, , 1] %*% weights)
  surface$period <- lapply(surface$period, function(curves) {
    index <- apply(curves, 3, `%*%`, weights) - centre
    array(index, replace(dim(curves), 2, 1))
  })
  `[[<-`(surface, "indexes", "k")
}

# Its curve flattens towards 110, where a path may tip either way. Its last year
# may be a shock. Leaders slow down on purpose, and laggards take up the pace of
# the world or of their pool.
#' @export
process_limits.mortail_trend_process <- function(process) {
  list(
    from = pooled_until, share = 0.05, steps = 1, faster = Inf, slowest = 0,
    remedy = "Pool more populations or years, or give a `long_term_rate`."
  )
}
