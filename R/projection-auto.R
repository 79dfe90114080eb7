# Projecting the "auto" model. A population's process is its central curves,
# and a part for each series that serves it.

#' @export
period_processes.mortail_auto_spec <- function(spec, surfaces, fit, plan) {
  outcome <- each_group(surfaces, function(surface, i) {
    population <- fit$populations[[i]]
    pool <- fit$pools[[population$pool]]
    surface$set_aside <- population$year[population$set_aside]
    surface <- with_future_years(surface, plan, max(surface$year))
    if (!is.null(plan$half_life)) {
      population$excess$half_life <- plan$half_life
    }
    surface$excess <- population$excess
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
#' @return A list of results of `scaled_dynamics()`. Each also has the `stage`,
#'   `scales`, `stream`, last `state` and `covariance` of its series.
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
with_spread <- function(part, spread, drift_uncertainty) {
  spread <- spread * part$scales[["risk"]]
  kept <- ifelse(colSums(abs(part$design)) > 0, 1, spread * drift_uncertainty)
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
    pool_parts(pool, member, dynamics), with_spread,
    spec$constants[["spread"]], plan$drift_uncertainty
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
  fading <- population$excess$half_life %||% half_life
  left <- 0.5^(pool$step * seq_len(steps) / fading)
  overlay <- Reduce(`+`, lapply(parts, last_overlay))
  ahead <- ahead[-1, , drop = FALSE] + left %o% overlay
  if (isTRUE(pool$expects_shocks)) {
    shocks <- future_shocks(spec$knots, dynamics$clock, half_life)
    parts <- c(parts, list(shocks))
    means <- c(means, list(0 * means[[1]]))
  }
  structure(list(
    mean = rbind(population$later, ahead)[seq_len(plan$h), , drop = FALSE],
    lag = lag, known_drift = !plan$drift_uncertainty, parts = parts,
    summary = part_summaries(parts, means, average)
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
  c("model", "trend", if (!isTRUE(process$known_drift)) "drift", "tail")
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
