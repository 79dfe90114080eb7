# Li-Lee's dynamics, as the Dutch and Belgian standards have them. K is a random
# walk with drift, each k is AR(1) with a constant, and the shocks of a place's
# sexes are jointly normal. The likelihood is that of K, over all its years,
# times that of k given K, so each is maximised apart.

#' @export
period_processes.mortail_li_lee_spec <- function(spec, surfaces, fit, plan) {
  each_family(surfaces, fit, function(surfaces, numbers) {
    surfaces <- Map(with_jump_off, surfaces, numbers, list(plan))
    populations <- fit$populations[numbers]
    pool <- vapply(populations, .subset2, 0L, "pool")
    walk <- common_walk(
      lapply(fit$pools[unique(pool)], .subset2, "trend"), surfaces[[1]]$step,
      Reduce(intersect, lapply(numbers, unobserved_years, plan = plan))
    )
    place <- vapply(populations, function(x) x$labels$place, "")
    for (set in seq_len(surfaces[[1]]$paths)) {
      returns <- returning_gaps(surfaces, place, set, walk)
      for (i in seq_along(surfaces)) {
        process <- li_lee_process(
          surfaces[[i]], returns[[i]], walk, match(pool[i], unique(pool)), plan
        )
        process$joint <- joint_shocks(
          process$joint$mixing, surfaces[[i]], surfaces, numbers,
          process$joint$known
        )
        surfaces[[i]]$processes[[set]] <- process
      }
    }
    lapply(surfaces, with_divergence_caution)
  })
}

#' The random walk of a family's common indexes
#' @param trends List, by pool, from `common_index()`.
#' @param step Number: the years in a step.
#' @param excluded Numeric: years that count as unobserved.
#' @return A list: the `calendar`; on it each pool's `index` and `shocks`; each
#'   one's `drift`; and the `root` of the shocks' covariance.
#' @noRd
common_walk <- function(trends, step, excluded) {
  years <- unlist(lapply(trends, .subset2, "year"))
  calendar <- seq(min(years), max(years), by = step)
  seen <- replace(calendar, calendar %in% excluded, NA)
  index <- vapply(trends, function(x) x$index[match(seen, x$year)], calendar)
  ends <- apply(!is.na(index), 2, function(known) range(which(known)))
  span <- ends[2, ] - ends[1, ]
  at <- function(end) index[cbind(ends[end, ], seq_along(trends))]
  drift <- (at(2) - at(1)) / span
  shocks <- rbind(NA, t(t(diff(index)) - drift))
  # The standards count one mean step as data; more would understate the risk.
  shocks[calendar > min(vapply(trends, .subset2, 0, "last")) + step, ] <- NA
  known <- shocks[!is.na(rowSums(shocks)), , drop = FALSE]
  list(
    calendar = calendar, index = index, shocks = shocks, drift = drift,
    root = symmetric_root(crossprod(known) / max(1, nrow(known)))
  )
}

#' Each population's autoregression, given the common shocks
#' @param surfaces List: a family's.
#' @param place Character, by surface.
#' @param set Integer: the set of parameters.
#' @param walk A list from `common_walk()`.
#' @return A list, by surface: the `known` values of k, its `constant` and
#'   `memory`, and the `loading` of its shock on the family's normals.
#' @noRd
returning_gaps <- function(surfaces, place, set, walk) {
  gaps <- vapply(surfaces, function(x) {
    seen <- replace(walk$calendar, walk$calendar %in% x$set_aside, NA)
    x$period$past[, 1, set][match(seen, x$year[seq_len(x$past)])]
  }, walk$calendar)
  members <- split(seq_along(surfaces), factor(place, unique(place)))
  fits <- lapply(members, function(own) {
    joint_autoregression(gaps[, own, drop = FALSE], walk$shocks)
  })
  mixing <- shared_normals(lapply(fits, .subset2, "residuals"))
  returns <- Map(function(fit, mixing, own) {
    loading <- cbind(crossprod(fit$response, walk$root), fit$root %*% mixing)
    lapply(seq_along(own), function(j) {
      list(
        known = gaps[!is.na(gaps[, own[j]]), own[j]],
        constant = fit$constant[j], memory = fit$memory[j],
        loading = loading[j, ]
      )
    })
  }, fits, mixing, members)
  unlist(returns, FALSE)[order(unlist(members))]
}

#' Maximum likelihood for AR(1) series with correlated shocks
#' @param series Matrix: years by series.
#' @param given Matrix: years by other shocks, on which theirs are regressed.
#' @return A list: by series, the `constant` and the `memory`; their `response`
#'   to `given`; the `residuals`, and a `root` of their covariance.
#' @noRd
joint_autoregression <- function(series, given) {
  before <- rbind(NA, series[-nrow(series), , drop = FALSE])
  used <- !is.na(rowSums(cbind(series, before, given)))
  needed <- 2 + ncol(given) + 2 * ncol(series)
  if (sum(used) < needed) {
    fail_group(
      "Li-Lee's joint process needs ", needed + 1, " consecutive years, but ",
      "there are ", sum(used) + 1, "."
    )
  }
  shared <- qr(cbind(1, given[used, , drop = FALSE]))
  x <- qr.resid(shared, before[used, , drop = FALSE])
  y <- qr.resid(shared, series[used, , drop = FALSE])
  memory <- seemingly_unrelated_slopes(x, y)
  left <- series - t(t(before) * memory)
  effects <- finite_or_zero(qr.coef(shared, left[used, , drop = FALSE]))
  left[used, ] <- qr.resid(shared, left[used, , drop = FALSE])
  left[!used, ] <- NA
  sd <- sqrt(colMeans(left^2, na.rm = TRUE))
  correlation <- cpp_correlation_roots(cbind(c(left)), ncol(left))
  list(
    constant = effects[1, ], memory = memory, residuals = left,
    response = effects[-1, , drop = FALSE],
    root = sd * matrix(correlation, ncol(left))
  )
}

# Generalised least squares, repeated until its weights are its own residuals'.
seemingly_unrelated_slopes <- function(x, y) {
  slopes <- finite_or_zero(colSums(x * y) / colSums(x^2))
  for (round in 1:1000) {
    previous <- slopes
    slopes <- tryCatch(
      {
        weights <- solve(crossprod(y - t(t(x) * slopes)))
        solve(weights * crossprod(x), rowSums(weights * crossprod(x, y)))
      },
      # Series that move in lockstep leave nothing to gain on least squares.
      error = function(error) slopes
    )
    if (max(abs(slopes - previous)) < 1e-10) {
      return(slopes)
    }
  }
  fail_group("The joint process of k(t) did not converge. Fit more `years`.")
}

#' One population's process for k and K
#' @param surface A surface from `with_jump_off()`.
#' @param gap Its element of `returning_gaps()`.
#' @param walk A list from `common_walk()`.
#' @param pool Integer: its pool's place in the walk.
#' @param plan A list from `projection_plan()`.
#' @return A list as from `estimate_processes()`.
#' @noRd
li_lee_process <- function(surface, gap, walk, pool, plan) {
  steps <- seq_len(surface$skip + plan$h)
  years <- surface$jump_year + surface$step * steps
  seen <- !is.na(walk$index[, pool])
  # The reference may know K for some years after the population's own.
  beyond <- pmax(0, (years - max(walk$calendar[seen])) / surface$step)
  common <- walk$drift[pool] * beyond + stats::approx(
    walk$calendar[seen], walk$index[seen, pool], years,
    rule = 2
  )$y
  own <- gap_path(gap, length(steps))
  loading <- rbind(gap$loading, 0)
  loading[2, seq_along(walk$drift)] <- walk$root[pool, ]
  sd <- sqrt(rowSums(loading^2))
  error <- drift_error(cbind(walk$index[, pool]), which(seen), sd[2], beyond)
  list(
    mean = cbind(own$mean, common, deparse.level = 0),
    drift_error = cbind(own$error, error) * plan$drift_uncertainty,
    root = symmetric_root(tcrossprod(loading)), ar = list(gap$memory, 1),
    ma = list(double(), double()), sd = sd,
    constant = c(gap$constant / (1 - gap$memory), walk$drift[pool]),
    order = list(c(1, 0, 0), random_walk),
    joint = list(mixing = orthonormal(loading), known = c(0, sum(beyond == 0)))
  )
}

#' Where k is expected to go, and how far its coefficients' errors move that
#' @param gap An element of `returning_gaps()`.
#' @param steps Integer.
#' @return A list, by step: the `mean`, and its standard `error` in units of a
#'   shock's standard deviation.
#' @noRd
gap_path <- function(gap, steps) {
  carried <- function(x, start = 0) {
    as.vector(stats::filter(x, gap$memory, "recursive", init = start))
  }
  count <- length(gap$known)
  before <- gap$known[-count]
  mean <- carried(rep(gap$constant, steps), gap$known[count])
  level <- carried(rep(1, steps))
  slope <- carried(c(gap$known[count], mean[-steps]) - mean(before))
  squares <- sum((before - mean(before))^2)
  variance <- level^2 / (count - 1) + finite_or_zero(slope^2 / squares)
  list(mean = mean, error = sqrt(variance))
}

with_divergence_caution <- function(surface) {
  memory <- mean(vapply(surface$processes, function(x) x$ar[[1]], 0))
  if (abs(memory) >= 1) {
    surface$implausible <- paste0(
      "k(t) has the AR coefficient ", signif(memory, 4), ", so it ",
      "diverges from the common trend. Fit other `years`, or \"auto\"."
    )
  }
  surface
}
