# The "auto" closure as a state-space model. A year's state holds the
# coefficients of some curves in age, then the effects of the cohorts alive in
# it. Effects are on the scale of logit(rate / ceiling).

# Round numbers, not estimates; docs/auto-closure.md says what each does.
auto_priors <- list(
  level = list(sd = 0.5, years = 5000),
  slope = list(sd = 0.005, years = 30),
  bend = list(
    ages = c(60, 70, 80, 90), sd = c(0.02, 0.03, 0.009, 0.004), reach = 15,
    years = 25, curves = 8
  ),
  shock = list(level = 0.03, slope = 0.001),
  cohort = list(
    ages = 75:100, own = 0.01, shared = 0.025, reach = 10, roughest = 0.045
  ),
  cell = 0.008,
  untested = 0.01,
  unseen = 0.05,
  rate_at_85 = 0.1,
  slope_60 = 0.102
)

# The ages that the curves are tabulated at. Data outside them are not used.
auto_ages <- 60:115

#' The curve that every population is drawn towards
#' @param age Numeric: the starts of single years of age.
#' @param constants Named numbers, as `auto_constants`.
#' @return A double vector of logits.
#' @noRd
reference_logit <- function(age, constants) {
  grid <- 0:(limits$age + 1)
  knots <- c(70, 80, 90, 100)
  slopes <- constants[paste0("slope_", knots)]
  rise <- cumsum(stats::approx(
    c(60, knots), c(auto_priors$slope_60, slopes), grid - 0.5,
    rule = 2
  )$y)
  stats::qlogis(auto_priors$rate_at_85 / constants[["ceiling"]]) +
    stats::approx(grid, rise - rise[grid == 85], age, rule = 2)$y
}

# The slope wanders with age as a Matern process. Its leading principal
# components, summed over age, are the ways in which a curve can bend.
bend_curves <- function(age) {
  prior <- auto_priors$bend
  apart <- sqrt(3) * abs(outer(auto_ages, auto_ages, "-")) / prior$reach
  parts <- eigen((1 + apart) * exp(-apart), symmetric = TRUE)
  size <- stats::approx(prior$ages, prior$sd, auto_ages, rule = 2)$y
  curves <- lapply(seq_len(prior$curves), function(k) {
    rise <- cumsum(size * parts$vectors[, k] * sqrt(parts$values[k]))
    stats::approx(auto_ages, rise - rise[auto_ages == 85], age, rule = 2)$y
  })
  do.call(rbind, curves)
}

# A difference of level matters less with age, and dies away among the oldest.
level_fade <- function(age) {
  old <- function(age) age_fade(age, 88, 15)
  old(pmax(age, 70)) / old(85) * exp(0.025 * pmin(pmax(70 - age, 0), 10))
}

# What men add to the log rate, and women take from it. Their gap closes more
# slowly than other differences of level do.
sex_tilt <- function(age, constants) {
  constants[["sex_tilt"]] * pmin(pmax(age - 90, 0), 8)
}

# The lasting ways in which a population's logits depart from the reference, as
# curves by ages. The "auto" model's tail departs in the same ways.
departure_curves <- function(age) {
  rbind(
    auto_priors$level$sd * level_fade(age), auto_priors$slope$sd * (age - 85),
    bend_curves(age)
  )
}

#' What each element of the state adds to the logit at each age
#' @param age Numeric: the starts of single years of age.
#' @param cohorts Logical: are there cohort effects?
#' @return A matrix of states by ages.
#' @noRd
state_design <- function(age, cohorts) {
  shock <- auto_priors$shock
  curves <- rbind(departure_curves(age), shock$level, shock$slope * (age - 85))
  if (!cohorts) {
    return(curves)
  }
  followed <- auto_priors$cohort$ages
  rbind(curves, 0, 0, outer(followed, pmin(round(age), max(followed)), "=="))
}

#' How the state moves from one year to the next
#' @param cohorts Logical: are there cohort effects?
#' @return A list of square matrices: `transition`, `noise`, and `start`, the
#'   stationary covariance.
#' @noRd
state_dynamics <- function(cohorts) {
  memory <- exp(-1 / c(
    auto_priors$level$years, auto_priors$slope$years,
    rep(auto_priors$bend$years, auto_priors$bend$curves), 0, 0
  ))
  curves <- list(
    transition = diag(memory), noise = diag(1 - memory^2),
    start = diag(length(memory))
  )
  if (cohorts) Map(block_diagonal, curves, cohort_dynamics()) else curves
}

# Two chained autoregressions make the smooth effect that neighbouring cohorts
# share. A new cohort takes it, adds its own, and then moves up an age a year.
cohort_dynamics <- function() {
  prior <- auto_priors$cohort
  n <- 2 + length(prior$ages)
  memory <- exp(-1 / prior$reach)
  transition <- diag(c(memory, memory, numeric(n - 2)))
  transition[cbind(2:n, 1:(n - 1))] <- 1
  impulse <- prior$shared^2 * (1 - memory^2)^3 / (1 + memory^2)
  noise <- diag(c(impulse, 0, prior$own^2, numeric(n - 3)))
  start <- noise
  leap <- transition
  # Each round doubles the number of years that have been summed.
  for (round in 1:9) {
    start <- start + leap %*% tcrossprod(start, leap)
    leap <- leap %*% leap
  }
  list(transition = transition, noise = noise, start = start)
}

block_diagonal <- function(a, b) {
  rbind(
    cbind(a, matrix(0, nrow(a), ncol(b))),
    cbind(matrix(0, nrow(b), ncol(a)), b)
  )
}

#' The model, for cells of some kinds
#'
#' A wide cell's rate is the reference curve's central rate over it, and the
#' state acts on it through the ages at which its deaths fall.
#' @param age,width Numeric: one element for each kind of cell, the open ones
#'   last.
#' @param cohorts,constants As for `state_design()` and `reference_logit()`.
#' @param rate Numeric: for an open cell, about its 1 / e.
#' @return A list for `cpp_smooth_counts()`.
#' @noRd
auto_model <- function(age, width, cohorts, constants, rate = NULL) {
  closed <- is.finite(width)
  kinds <- c(
    list(closed_kinds(age[closed], width[closed], cohorts, constants)),
    lapply(unique(age[!closed]), function(start) {
      open_kinds(start, rate[!closed & age == start], cohorts, constants)
    })
  )
  c(state_dynamics(cohorts), list(
    design = do.call(cbind, lapply(kinds, .subset2, "design")),
    offset = unlist(lapply(kinds, .subset2, "offset")),
    cell_variance = auto_priors$cell^2, ceiling = constants[["ceiling"]]
  ))
}

# Cohorts may as well enter at the first age that is seen. Their effects are
# stationary, so the posterior is the same, and the state is smaller.
without_unseen_cohorts <- function(model, youngest) {
  followed <- auto_priors$cohort$ages
  size <- nrow(model$design)
  unseen <- seq_len(sum(followed < min(floor(youngest), max(followed))))
  seen <- setdiff(seq_len(size), size - length(followed) + unseen)
  for (name in c("design", "target")) {
    model[[name]] <- model[[name]][seen, , drop = FALSE]
  }
  for (name in c("transition", "noise", "start")) {
    model[[name]] <- model[[name]][seq_along(seen), seq_along(seen)]
  }
  model
}

closed_kinds <- function(age, width, cohorts, constants) {
  pieces <- ceiling(width)
  kind <- rep(seq_along(age), pieces)
  span <- (width / pieces)[kind]
  point <- age[kind] + (sequence(pieces) - 0.5) * span - 0.5
  share <- stats::plogis(reference_logit(point, constants))
  hazard <- constants[["ceiling"]] * share * span
  lived <- exp(hazard / 2 - stats::ave(hazard, kind, FUN = cumsum))
  died <- rowsum(lived * share, kind)[, 1]
  design <- rowsum(t(state_design(point, cohorts)) * lived * share, kind) / died
  offset <- stats::qlogis(died / rowsum(lived, kind)[, 1])
  list(design = t(design), offset = offset)
}

#' Open groups as cells of the model
#'
#' Their 1 / e is far from linear in the state, so each is made linear about the
#' usual curve that has its own `rate`.
#' @param age Number: where the groups start.
#' @param rate,cohorts,constants As for `auto_model()`.
#' @return A list: `design`, states by groups, and `offset`.
#' @noRd
open_kinds <- function(age, rate, cohorts, constants) {
  ages <- inner_ages(age)
  curve <- inner_curve(ages, constants)
  level <- matching_level(rate, curve, stable_ages)
  m <- curve(level)
  lived <- stable_ages(m)
  # The slopes of log(1 / e) in the log rates.
  later <- outer(ages, ages, "<") %*% lived
  pull <- m * (lived / 2 + later / (1 - m / 2)) / (1 + m / 2)
  pull <- t(t(pull) / colSums(lived))
  share <- mean_rate(m, lived) / constants[["ceiling"]]
  slopes <- t(t(pull * (1 - m / constants[["ceiling"]])) / (1 - share))
  list(
    design = state_design(ages, cohorts) %*% slopes,
    offset = stats::qlogis(share) - level * colSums(slopes * level_fade(ages))
  )
}
