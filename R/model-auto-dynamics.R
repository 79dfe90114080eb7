# The "auto" model as a state-space model. A year's log rates are a usual curve
# plus B-splines in age. Their coefficients are the sum of up to four series,
# one for each stage: what the whole pool shares, then how a sex, a place, and
# one sex of one place depart from that.

# Standard deviations on the log scale, in round numbers; `trend_constants` has
# the learned ones. docs/auto-model.md says what each does.
trend_priors <- list(
  stages = list(
    common = c(level = 0.008, shock = 0.022, slope = 1, base = 0.5),
    sex = c(level = 0.0015, shock = 0.002, slope = 0.6, base = 0.3),
    place = c(level = 0.0065, shock = 0.016, slope = 1, base = 0.3),
    own = c(level = 0.0015, shock = 0.002, slope = 0.4, base = 0.1)
  ),
  drift = 0.03, any_drift = 0.015, pace_years = 20, departure = 0.05,
  outlier = 0.2, cohort = 0.015, age = 0.01, cell = 0.02
)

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

#' The covariance of the curves' coefficients under a smooth process in age
#' @param knots Numeric, from `trend_knots()`.
#' @param size Function of age: the process's standard deviation.
#' @param flat Number: the share of its variance that all ages have in common.
#' @param reach Number: the range in age of the rest, which is Matern 5/2.
#' @param older Number: for the covariance with the same process, once it has
#'   moved up this many years of age.
#' @return A square matrix.
#' @noRd
curve_covariance <- function(knots, size, flat, reach, older = 0) {
  age <- seq(knots[1], trend_top, by = 0.5)
  # Mortality changes faster with age in childhood, so those ages are spread.
  # The move is on that scale too, or the two would have no joint distribution.
  spread <- age - 10 * exp(-age / 3) - 15 * exp(-age / 15)
  apart <- sqrt(5) * abs(outer(spread - older, spread, "-")) / reach
  kernel <- flat + (1 - flat) * (1 + apart + apart^2 / 3) * exp(-apart)
  curves <- trend_curves(age, knots)
  onto <- solve(crossprod(curves), t(curves * size(age)))
  onto %*% tcrossprod(kernel, onto)
}

leading_root <- function(covariance, least) {
  parts <- eigen(covariance, symmetric = TRUE)
  kept <- parts$values > least * parts$values[1]
  t(t(parts$vectors[, kept, drop = FALSE]) * sqrt(parts$values[kept]))
}

# Improvements that fade, and meanwhile follow their cohorts up the ages. The
# state has unit variance, and `root` turns it into curves.
passing_improvements <- function(knots, constants) {
  covariance <- function(older) {
    curve_covariance(knots, age_fade, 0.25, 12, older)
  }
  root <- leading_root(covariance(0), 1e-4)
  inverse <- t(root) / colSums(root^2)
  moved <- inverse %*% tcrossprod(covariance(1), inverse)
  transition <- exp(-1 / constants[["memory"]]) * moved
  list(
    root = root, transition = transition,
    noise = diag(ncol(root)) - tcrossprod(transition)
  )
}

# The long-run improvement, then the departure of the present pace from it. The
# first has a mean of zero and a vast variance, so its size is the data's alone.
lasting_improvements <- function(knots, constants) {
  size <- function(age) age_fade(age, constants[["half_age"]], 7.5)
  root <- leading_root(curve_covariance(knots, size, 0.95, 40), 1e-5)
  # Long data can show that the highest ages improve as fast as the others.
  level <- curve_covariance(knots, \(age) age_fade(age, 115, 4), 0.8, 30)
  drift <- leading_root(
    trend_priors$drift^2 * tcrossprod(root) + trend_priors$any_drift^2 * level,
    1e-5
  )
  memory <- exp(-1 / trend_priors$pace_years)
  kept <- rep(c(1, memory), c(ncol(drift), ncol(root)))
  list(
    root = cbind(drift, constants[["pace"]] * root),
    transition = diag(kept), noise = diag(1 - kept^2)
  )
}

#' One stage's model, over one year
#'
#' The state holds the level of the curves, the improvements, and a last block:
#' the long-run improvement of the common stage, or the lasting gap of another.
#' @param stage String: a name of `trend_priors$stages`.
#' @param shapes A list from `trend_shapes()`.
#' @param constants Named numbers, as `trend_constants`.
#' @return A list of matrices. `noise` and `start` are lists of the parts that
#'   `scaled_dynamics()` scales differently.
#' @noRd
stage_dynamics <- function(stage, shapes, constants) {
  prior <- trend_priors$stages[[stage]]
  common <- stage == "common"
  unit <- diag(nrow(shapes$level))
  passing <- shapes$passing
  last <- if (common) shapes$lasting else list(transition = unit, noise = 0)
  blocks <- function(level = 0, slope = 0, rest = 0) {
    Reduce(block_diagonal, list(
      level + 0 * unit, slope + 0 * passing$noise, rest + 0 * last$transition
    ))
  }
  kept <- if (common) 1 else exp(-1 / constants[["return"]])
  transition <- blocks(kept * unit, passing$transition, last$transition)
  slope <- prior[["slope"]] * constants[["slope"]] * passing$root
  transition[seq_len(nrow(unit)), -seq_len(nrow(unit))] <-
    cbind(slope, last$root %||% (0 * unit))
  base <- prior[["base"]]^2 * shapes$base
  list(
    transition = transition, shock = prior[["shock"]]^2 * shapes$shock,
    design = cbind(unit, 0 * slope, if (common) 0 * last$root else unit),
    noise = list(
      level = blocks(prior[["level"]]^2 * shapes$level),
      slope = blocks(0, passing$noise), pace = blocks(0, 0, last$noise)
    ),
    start = list(
      slope = blocks(
        (!common) * trend_priors$departure^2 * shapes$level, diag(ncol(slope))
      ),
      fixed = if (common) {
        blocks(base, 0, diag(nrow(last$transition)))
      } else {
        blocks(rest = base)
      }
    )
  )
}

trend_shapes <- function(knots, constants) {
  base <- function(age) age_fade(age, 105) * (1 + 1.5 * exp(-age / 30))
  # The oldest ages can bend in ways that the younger ones do not foretell.
  tail <- function(age) 0.2 * stats::plogis((age - 100) / 4)
  list(
    passing = passing_improvements(knots, constants),
    lasting = lasting_improvements(knots, constants),
    base = curve_covariance(knots, base, 0.5, 25) +
      curve_covariance(knots, tail, 0, 10),
    level = curve_covariance(knots, age_fade, 0.4, 28),
    shock = curve_covariance(knots, function(age) 1, 0.8, 25)
  )
}

#' Every stage's model, over one step of the data
#' @param knots,constants As above.
#' @param step,year_width Numbers: the years between periods, and in one.
#' @return A list: `stages`, and the core's rule for `outliers`.
#' @noRd
trend_dynamics <- function(knots, constants, step, year_width) {
  shapes <- trend_shapes(knots, constants)
  stages <- lapply(stats::setNames(nm = names(trend_priors$stages)), \(stage) {
    model <- yearly <- stage_dynamics(stage, shapes, constants)
    for (year in seq_len(step - 1)) {
      model$noise <- Map(function(sum, one) {
        yearly$transition %*% tcrossprod(sum, yearly$transition) + one
      }, model$noise, yearly$noise)
      model$transition <- yearly$transition %*% model$transition
    }
    model$shock <- model$shock / year_width
    model
  })
  outlier <- curve_covariance(knots, \(age) trend_priors$outlier, 0.5, 15)
  list(stages = stages, outliers = shock_rule(outlier))
}

#' A stage's model with one series' variances
#'
#' Changes from one year to the next say most of what the data say about
#' `lasting`, and when they are large it is seldom the trend that made them so.
#' @param model One of the `stages` of `trend_dynamics()`.
#' @param scales Named numbers: multiples of the `lasting` and of the `passing`
#'   variances.
#' @return A list that the core's `read_dynamics()` reads.
#' @noRd
scaled_dynamics <- function(model, scales) {
  lasting <- scales[["lasting"]]
  slope <- min(lasting, sqrt(lasting))
  model$noise <- lasting * model$noise$level + slope * model$noise$slope +
    min(1, lasting) * model$noise$pace
  model$start <- model$start$fixed + slope * model$start$slope
  model$shock <- scales[["passing"]] * model$shock
  model
}
