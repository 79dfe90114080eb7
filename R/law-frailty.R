#' Add unobserved frailty to a law
#'
#' Each person's hazard is the law's, times a frailty \eqn{Z} fixed at birth.
#' The frail die first, so the cohort's hazard decelerates. Its survival is the
#' Laplace transform of \eqn{Z} at the law's integrated hazard \eqn{H}:
#'
#' * `"gamma"`, with mean 1 and `variance` \eqn{v}: \eqn{(1 + v H)^{-1 / v}}.
#' * `"shifted_gamma"` (Martinelle): `shift` plus a gamma variable, again with
#'   mean 1 and `variance`.
#' * `"inverse_gaussian"`, with mean 1: \eqn{\exp((1 - \sqrt{1 + 2 v H}) / v)}.
#' * `"mixture"` of two to four groups with frailties `values` and shares
#'   `weights` at birth. Given only `variance`, it has two groups with mean 1
#'   and reciprocal frailties. Its parameters are `z1`, `z2`, ... and the shares
#'   `w2`, ...; a fit with nothing `fixed` holds `z1`, which would otherwise
#'   trade off against the law's level.
#'
#' The result is a law like any other, and [fit_law()] fits it.
#'
#' @param law A law, a law's name, or a fit to one group.
#' @param distribution A string; see above.
#' @param variance A number: the variance of frailty at birth. Leave it out for
#'   a law that is only to be fitted.
#' @param ... Must be empty.
#' @param shift A number from 0 to below 1: the lowest frailty.
#' @param values,weights Numeric: a mixture's frailties and shares.
#' @param makeham A string: is the law's constant `c` `"inside"` the frailty,
#'   and so multiplied by it, or `"outside"`?
#' @return A `mortail_law`.
#' @references Vaupel, J. W., Manton, K. G. and Stallard, E. (1979). The impact
#'   of heterogeneity in individual frailty on the dynamics of mortality.
#'   *Demography*, 16, 439-454.
#' @seealso [frailty_at()], [test_deceleration()], [portfolio_risk()]
#' @examples
#' gompertz <- mortality_law("gompertz", a = 9.712e-6, b = 0.109)
#' frail <- with_frailty(gompertz, "gamma", variance = 0.2)
#' hazard(frail, c(80, 110)) / hazard(gompertz, c(80, 110))
#' plot(frail)
#'
#' fit_law(doray_cohort, with_frailty("gompertz", "inverse_gaussian"))
#' @export
with_frailty <- function(law, distribution = "gamma", variance = NULL, ...,
                         shift = NULL, values = NULL, weights = NULL,
                         makeham = "inside") {
  check_no_dots(...)
  law <- as_law(law)
  distribution <- check_choice(distribution, frailty_families)
  makeham <- check_choice(makeham, c("inside", "outside"))
  check_baseline(law, makeham)
  given <- list(shift = shift, values = values, weights = weights)
  own <- switch(distribution,
    shifted_gamma = "shift",
    mixture = c("values", "weights")
  )
  do.call(check_no_dots, given[lengths(given) > 0 & !names(given) %in% own])
  variance <- if (is.null(variance)) NA else check_number(variance, 0, 1000)
  added <- switch(distribution,
    mixture = mixture_parameters(variance, values, weights),
    shifted_gamma = c(variance, shift_parameter(shift, variance)),
    variance
  )
  law$frailty <- list(distribution = distribution, makeham = makeham)
  if (distribution == "mixture") {
    law$frailty$components <- as.integer((length(added) + 1) / 2)
  }
  law <- with_parameters(law, c(law$parameters, added))
  twice <- names(law$parameters)[duplicated(names(law$parameters))]
  if (length(twice) > 0) {
    stop_mortail("The frailty has a parameter {.arg {twice}} too. Rename the
                  formula's.")
  }
  law
}

frailty_families <- c("gamma", "shifted_gamma", "inverse_gaussian", "mixture")

check_baseline <- function(law, makeham) {
  if (is_misreported(law)) {
    stop_mortail("Add the frailty first, and then {.fn with_misreporting}.")
  }
  if (!is.null(law[["frailty"]])) {
    stop_mortail(c(
      "{.arg law} already has a frailty.",
      i = "Start from its baseline, {.val {law$baseline}}."
    ))
  }
  additive <- c(
    "makeham", "makeham2", "kannisto_makeham", "thatcher", "lindbergson",
    "lazarus"
  )
  if (makeham == "outside" && !law$name %in% additive) {
    stop_mortail(c(
      "{.val {law$name}} has no Makeham constant to put outside the frailty.",
      i = "These have one: {additive}."
    ))
  }
}

shift_parameter <- function(shift, variance) {
  if (is.null(shift) && is.na(variance)) {
    return(NA)
  }
  if (is.null(shift)) {
    stop_mortail("A shifted gamma needs {.arg shift}, the lowest frailty.")
  }
  check_number(shift, 0, 0.999)
}

mixture_parameters <- function(variance, values, weights) {
  if (is.null(values) && is.null(weights)) {
    ratio <- 1 + variance / 2 + sqrt(variance + variance^2 / 4)
    return(c(1 / ratio, ratio, 1 / (1 + ratio)))
  }
  values <- check_numbers(values, 1e-4, 1e4)
  weights <- check_numbers(weights %||% (0 * values + 1 / length(values)), 0, 1,
    arg = "weights"
  )
  if (!length(values) %in% 2:4 || length(weights) != length(values) ||
    abs(sum(weights) - 1) > 1e-6 || !is.na(variance)) {
    stop_mortail(c(
      "A mixture needs two to four {.arg values}, and as many {.arg weights}
       that sum to 1.",
      i = "They settle its {.arg variance}, so leave that out."
    ))
  }
  c(values, weights[-1] / sum(weights) * (1 - 1e-15))
}

#' Take a frailty law apart
#' @param law A complete `mortail_law` with a frailty.
#' @return A list: `baseline`, the law that frailty multiplies; `constant`, the
#'   hazard outside it; `distribution`; and the frailty's `parameters`.
#' @noRd
frailty_parts <- function(law) {
  baseline <- law
  baseline[c("frailty", "adjustment")] <- NULL
  baseline <- with_parameters(`[[<-`(baseline, "name", law$baseline))
  own <- seq_along(baseline$parameters)
  baseline$parameters[] <- law$parameters[own]
  constant <- 0
  if (law$frailty$makeham == "outside" && "c" %in% names(law$parameters)) {
    rating <- if (isTRUE(law[["rated"]])) law$parameters[[".rating"]] else 0
    constant <- baseline$parameters[["c"]] * exp(rating)
    baseline$parameters[["c"]] <- 0
  }
  list(
    baseline = baseline, constant = constant,
    distribution = law$frailty$distribution, parameters = law$parameters[-own]
  )
}

#' The distribution of frailty among those alive at one age
#' @param parts A list from `frailty_parts()`.
#' @param h Number: the baseline's integrated hazard at that age.
#' @return A list: `mean`, `variance` and the function `quantile`; for a
#'   distribution on a few points, also their `values` and `weights`.
#' @noRd
survivor_frailty <- function(parts, h) {
  p <- parts$parameters
  h <- min(h, 1e300)
  if (parts$distribution == "mixture") {
    shares <- p[startsWith(names(p), "w")]
    values <- p[startsWith(names(p), "z")]
    log_weights <- log(c(max(1 - sum(shares), 0), shares)) - values * h
    return(point_frailty(values, exp(log_weights - max(log_weights))))
  }
  if (p[["variance"]] < 1e-12) {
    return(point_frailty(1, 1))
  }
  if (parts$distribution == "inverse_gaussian") {
    return(inverse_gaussian_frailty(p[["variance"]], h))
  }
  shift <- if (parts$distribution == "gamma") 0 else p[["shift"]]
  shape <- (1 - shift)^2 / p[["variance"]]
  rate <- (1 - shift) / p[["variance"]] + h
  list(
    mean = shift + shape / rate, variance = shape / rate^2,
    quantile = function(u) shift + stats::qgamma(u, shape) / rate
  )
}

point_frailty <- function(values, weights) {
  order <- order(values)
  values <- unname(values[order])
  weights <- unname(weights[order] / sum(weights))
  mean <- sum(weights * values)
  list(
    mean = mean, variance = sum(weights * (values - mean)^2), values = values,
    weights = weights,
    quantile = function(u) {
      below <- cumsum(weights)[-length(weights)]
      values[findInterval(u, below, left.open = TRUE) + 1]
    }
  )
}

# Survivors stay inverse Gaussian, with the same shape and a lower mean.
inverse_gaussian_frailty <- function(variance, h) {
  mean <- 1 / sqrt(1 + 2 * variance * h)
  shape <- 1 / (variance * mean)
  probability <- function(z) {
    stats::pnorm(sqrt(shape / z) * (z - 1)) +
      exp(2 * shape + stats::pnorm(-sqrt(shape / z) * (z + 1), log.p = TRUE))
  }
  quantile <- function(u) {
    log_z <- 0 * u
    for (step in 32 / 2^(0:48)) {
      log_z <- log_z + step * sign(u - probability(exp(log_z)))
    }
    mean * exp(log_z)
  }
  list(mean = mean, variance = variance * mean^3, quantile = quantile)
}

# A result of `survivor_frailty()` for each age.
survivor_frailties <- function(law, age) {
  if (is.null(law[["frailty"]])) {
    states <- phase_states(law$parameters, age)
    values <- states$rates / states$rates[1]
    return(lapply(states$shares, point_frailty, values = values))
  }
  parts <- frailty_parts(law)
  lapply(cum_hazard(parts$baseline, age), survivor_frailty, parts = parts)
}

law_curves <- function(law, newdata) {
  if (missing(law) || !inherits(law, law_classes)) {
    law <- as_law(law)
  }
  as_curves(upgrade(law), newdata)
}

#' Frailty among the survivors at each age
#'
#' Under [phase_type] aging frailty is not fixed at birth. It is the death rate
#' of a life's present state over that of the first state. Such a law cannot
#' have covariates here.
#'
#' @param law A law from [with_frailty()], a `gamma_gompertz`, `gamma_makeham`
#'   or `phase_type` law, or a fit of one.
#' @param age Numeric: exact ages.
#' @param probs Numeric: the quantiles' probabilities.
#' @inheritParams hazard
#' @return A tibble: a fit's keys, `age`, `mean`, `variance`, and one column per
#'   quantile, such as `q05`, `q50` and `q95`. It has a [plot][answer_plots].
#' @seealso [states_at()]
#' @examples
#' law <- mortality_law("gamma_gompertz", a = 1e-5, b = 0.11, variance = 0.2)
#' frailty_at(law, c(0, 65, 85, 100))
#' @export
frailty_at <- function(law, age, probs = c(0.05, 0.5, 0.95), newdata = NULL) {
  curves <- law_curves(law, newdata)
  age <- check_ages(age)
  probs <- unique(check_numbers(probs, 1e-9, 1 - 1e-9))
  if (is.null(curves$law[["frailty"]]) && curves$law$name != "phase_type") {
    stop_mortail(c(
      "{.arg law} has no frailty.",
      i = "Add one with {.fn with_frailty}, or see {.fn convert_law}."
    ))
  }
  groups <- which(curves$size > 0)
  unshifted <- pmax(age + law_shift(curves$law), 0)
  values <- do.call(cbind, lapply(groups, function(i) {
    law <- with_parameters(curves$law, curves$coefficients[, i])
    vapply(survivor_frailties(law, unshifted), function(frailty) {
      c(frailty$mean, frailty$variance, frailty$quantile(probs))
    }, numeric(2 + length(probs)))
  }))
  percent <- as.character(signif(100 * probs, 10))
  names <- c(
    "mean", "variance", paste0(ifelse(probs < 0.1, "q0", "q"), percent)
  )
  columns <- matrix_columns(t(values))
  result <- with_keys(curves$keys, rep(groups, each = length(age)), c(
    list(age = rep(age, length(groups))), stats::setNames(columns, names)
  ), "mortail_frailty")
  described(result, "mean", NULL, "frailty")
}
