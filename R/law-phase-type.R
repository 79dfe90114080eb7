#' Markov aging: the phase-type law, and its states
#'
#' Aging as a passage through states of health. A life is born in the first of
#' `m` states, moves to the next at the rate `lambda`, and dies in state \eqn{i}
#' at the rate \eqn{h_i}. People of one age are spread over the states, so they
#' differ in frailty without having been born different. `states_at()` gives
#' that spread, and [frailty_at()] sums it up.
#'
#' | Parameter | Meaning | Range |
#' |---|---|---|
#' | `m` | The number of states | A whole number, 2 to 1,000 |
#' | `lambda` | The yearly rate of moving on | Up to 100 |
#' | `h1`, `hm` | The first and the last state's death rate | Rising, to 100 |
#' | `s` | The power of \eqn{h_i} that is linear in \eqn{i} | -10 to 10 |
#'
#' At `s = 0` it is \eqn{\log h_i} that is linear. The law is exact, by
#' uniformisation; past age 1,024 its hazard is held.
#'
#' @section Fitting:
#' Ages at death can barely tell five parameters apart, so [fit_law()] holds
#' `m`: at `fixed = c(m = )`, at the law's own value, or else at 500. With few
#' states, people of one age differ so much that the hazard levels off early;
#' national data need 500 to 1,000. Give a wide range of ages, and compare
#' some values of `m`, as in the example. The states depend on `m`, so they
#' describe the model, and are not a measurement.
#'
#' @param law A `"phase_type"` law from [mortality_law()], or a fit of one
#'   with no covariates.
#' @param age Numeric: exact ages.
#' @return A tibble: a fit's keys, `age`, `state`, the `share` of the survivors
#'   who are in it, and its death rate, `hazard`.
#' @references Cheng, B., Jones, B., Liu, X. and Ren, J. (2021). The
#'   mathematical mechanism of biological aging. *North American Actuarial
#'   Journal*, 25(1), 73-93.
#' @examples
#' law <- mortality_law(
#'   "phase_type",
#'   m = 10, lambda = 0.2, h1 = 0.01, hm = 0.5, s = -0.5
#' )
#' states_at(law, 30)
#'
#' men <- subset(ew_males, year == 2010 & age >= 40)
#' fit <- fit_law(men, "phase_type", fixed = c(m = 500))
#' AIC(fit, fit_law(men, "phase_type", fixed = c(m = 200)))
#' annuity_value(fit, age = 65, interest = 0.02)
#' frailty_at(fit, c(65, 85, 100))
#' @aliases phase_type
#' @export
states_at <- function(law, age) {
  curves <- law_curves(law, NULL)
  age <- check_ages(age)
  own <- curves$law
  if (law_title(own) != "phase_type" || isTRUE(own[["rated"]]) ||
    !is.null(own[["adjustment"]])) {
    stop_mortail(c(
      "{.arg law} must be a plain {.val phase_type} law, or a fit of one.",
      i = "It can have no frailty, covariates, adjustment or misreporting."
    ))
  }
  values <- matrix_columns(curves$coefficients)
  values[curves$size == 0] <- list(NULL)
  stack_groups(curves$keys, values, function(p) {
    states <- phase_states(p, age)
    list(
      age = rep(age, each = p[1]), state = rep(seq_len(p[1]), length(age)),
      share = unlist(states$shares), hazard = rep(states$rates, length(age))
    )
  })
}

phase_states <- function(parameters, age) {
  if (length(parameters) > 5) {
    stop_mortail("With covariates, a {.val phase_type} law has no states.")
  }
  cpp_phase_states(unname(parameters), age)
}

usual_states <- 500

report_held_states <- function(m) {
  inform_mortail(c(
    "The number of states, {.arg m}, is held at {m} and is not estimated.",
    i = "Choose it as in {.code mortality_law(\"phase_type\", m = 1000)}."
  ), class = "mortail_held_states")
}

# `values` are named, and `NA` where none was given.
check_phase_type <- function(values) {
  check_known_values(values, whole = "m", list(
    m = c(2, 1000), lambda = c(0, 100), h1 = c(0, 100), hm = c(0, 100),
    s = c(-10, 10)
  ))
  if (isTRUE(values[["hm"]] < values[["h1"]])) {
    stop_mortail(
      "{.arg hm} cannot be below {.arg h1}: the states are of aging."
    )
  }
}
