# What bends the central path of the "auto" model: a user's view of the long
# term, and two limits of what is plausible.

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
