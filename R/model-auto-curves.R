# The curves in age of the "auto" model, and the shapes that its terms take.

trend_top <- 120

trend_knots <- function(lowest) {
  inner <- c(1, 3, 7, 13, 18, 24, seq(31, 66, 7), seq(72, 90, 6), 97, 107)
  inner <- inner[inner > lowest + min(3, lowest)]
  c(rep(lowest, 4), inner, rep(trend_top, 4))
}

# Ages by curves. Each row sums to 1.
trend_curves <- function(age, knots) {
  splines::splineDesign(knots, pmin(pmax(age, knots[1]), trend_top))
}

# The age that each curve stands for.
curve_ages <- function(knots) {
  first <- seq_len(length(knots) - 4)
  (knots[first + 1] + knots[first + 2] + knots[first + 3]) / 3
}

# The "auto" closure's curve, with the infant and accidental deaths that it
# lacks. It is the same in every year.
usual_log_rate <- function(age) {
  old <- stats::plogis(reference_logit(age, auto_constants))
  log(auto_constants[["ceiling"]] * old + 2e-4 + 0.005 / (1 + age)^4)
}

# Differences between populations and between years die away at extreme age.
age_fade <- function(age, half = 100, reach = 10) {
  stats::plogis((half - age) / reach) / stats::plogis((half - 70) / reach)
}

#' Covariances of the curves' coefficients under smooth processes in age
#' @param knots Numeric, from `trend_knots()`.
#' @return A function that gives a square matrix. Its arguments are `size`, the
#'   process's standard deviation as a function of age; `flat`, the share of its
#'   variance that all ages have in common; `reach`, the range in age of the
#'   rest, which is Matern 5/2; and `older`, for the covariance with the same
#'   process once it has moved up this many years of age.
#' @noRd
curve_covariance <- function(knots) {
  age <- knot_ages(knots)
  # The move is in spread ages too, or the two would have no joint distribution.
  apart <- outer(spread_age(age), spread_age(age), "-")
  onto <- curve_coefficients(\(age) diag(length(age)), knots)
  function(size, flat, reach, older = 0) {
    near <- matern((apart - older) / reach)
    sized <- onto * rep(size(age), each = nrow(onto))
    sized %*% tcrossprod(flat + (1 - flat) * near, sized)
  }
}

# Mortality changes faster with age in childhood, so those ages are spread out.
spread_age <- function(age) age - 10 * exp(-age / 3) - 15 * exp(-age / 15)

# The correlation of a Matern 5/2 process, at a distance in units of its range.
matern <- function(distance) {
  d <- sqrt(5) * abs(distance)
  (1 + d + d^2 / 3) * exp(-d)
}

# The coefficients that come nearest to some curves, which are given by age.
curve_coefficients <- function(curves_at, knots) {
  age <- knot_ages(knots)
  qr.solve(trend_curves(age, knots), curves_at(age))
}

# Four ages to each span between knots.
knot_ages <- function(knots) {
  edges <- unique(knots)
  stats::approx(seq_along(edges), edges, n = 4 * length(edges) - 3)$y
}

# Old age departs from the usual curve in the ways that the "auto" closure
# allows, here on the log scale. Each stage's `base` then sizes them.
old_age_covariance <- function(knots) {
  tcrossprod(curve_coefficients(function(age) {
    slope <- 1 - stats::plogis(reference_logit(age, auto_constants))
    1.5 * slope * t(departure_curves(age))
  }, knots))
}

# Selected lives, as in a pension scheme, can also differ by a level and a slope
# that do not die away.
selection_covariance <- function(knots) {
  tcrossprod(curve_coefficients(function(age) {
    cbind(0.25, 0.015 * (pmin(pmax(age, 50), 100) - 80))
  }, knots))
}

#' The covariance in age of each term
#' @param knots Numeric, from `trend_knots()`.
#' @param constants Named numbers, as `trend_constants`.
#' @return A list of square matrices.
#' @noRd
trend_shapes <- function(knots, constants) {
  covariance <- curve_covariance(knots)
  younger <- function(age) 1.5 * age_fade(age, 65, 8) * (1 + exp(-age / 30))
  fading <- function(age) age_fade(age, 95)
  pace <- covariance(\(x) age_fade(x, constants[["half_age"]], 7.5), 0.95, 40)
  list(
    base = covariance(younger, 0.3, 20) + old_age_covariance(knots),
    selected = selection_covariance(knots),
    level = covariance(fading, 0.7, 35),
    slope = covariance(fading, 0.25, 12),
    moved = covariance(fading, 0.25, 12, older = 1),
    pace = pace,
    # Long data can show that the highest ages improve as fast as the others.
    drift = pace + covariance(\(age) age_fade(age, 115, 4) / 2, 0.8, 30),
    passing = covariance(function(age) 1, 0.8, 25),
    overlay = covariance(function(age) 1, 0.6, 25),
    rough = covariance(function(age) 0.2, 0, 8)
  )
}
