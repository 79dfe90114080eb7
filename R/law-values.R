#' The hazard and other functions of a law
#'
#' `survival_prob()` and `death_prob()` use the exact integrated hazard. For a
#' law of q, `death_prob()` is the law's formula at any age, and the hazard is
#' `-log(1 - q(x))` throughout the year from each whole age `x`.
#'
#' @param law A law from [mortality_law()] or [with_frailty()], or a fit to one
#'   group.
#' @param age Numeric: exact ages.
#' @param from Numeric: the age at which integration or survival starts.
#' @param width Numeric: the years within which death occurs.
#' @param newdata For a fit with covariates, a data frame of their values;
#'   for the functions of a law, such as [hazard()], one row.
#' @return A numeric vector.
#' @seealso [aging_rate()] for the slope of the log hazard.
#' @examples
#' law <- mortality_law("beard", a = 1e-5, b = 0.11, d = 1e-5)
#' hazard(law, 100)
#' cum_hazard(law, 100)
#' survival_prob(law, c(90, 100), from = 80)
#' death_prob(law, 100)
#' @export
hazard <- function(law, age, newdata = NULL) {
  law_quantity(any_law(law, newdata), "hazard", check_law_ages(age), 0)
}

#' @rdname hazard
#' @export
cum_hazard <- function(law, age, from = 0, newdata = NULL) {
  law <- any_law(law, newdata)
  age <- check_law_ages(age)
  from <- recycle_to(check_law_ages(from), age, "from")
  if (any(age < from)) {
    stop_mortail(c(
      "{.arg age} must be at least {.arg from}.",
      x = "It is not at position {list_some(which(age < from))}."
    ))
  }
  law_quantity(law, "integral", rep_len(from, length(age - from)), age - from)
}

#' @rdname hazard
#' @export
survival_prob <- function(law, age, from = 0, newdata = NULL) {
  exp(-cum_hazard(law, age, from, newdata))
}

#' @rdname hazard
#' @export
death_prob <- function(law, age, width = 1, newdata = NULL) {
  law <- any_law(law, newdata)
  age <- check_law_ages(age)
  width <- recycle_to(check_ages(width), age, "width")
  by_formula <- all(width == 1) && law_ranges(law)$yearly
  quantity <- if (by_formula) "smooth_hazard" else "integral"
  -expm1(-law_quantity(law, quantity, age + 0 * width, width))
}

# Far above the limit for data, so that a heavy tail can be integrated.
check_law_ages <- function(age, arg = rlang::caller_arg(age)) {
  if (!missing(age) && is.numeric(age) && length(age) == 0) {
    return(numeric())
  }
  check_numbers(age, 0, 1e4, arg = arg)
}

recycle_to <- function(x, age, arg) {
  if (length(x) != 1 && length(age) != 1 && length(x) != length(age)) {
    stop_mortail("{.arg {arg}} must have one value, or one for each age.")
  }
  x
}

any_law <- function(law, newdata = NULL) {
  check_given(law)
  if (inherits(law, law_classes)) {
    law <- at_covariates(upgrade(law), newdata)
  }
  check_complete(as_law(law, adjusted = TRUE))
}

law_quantity <- function(law, quantity, age, width) {
  value <- law_values(law, matrix(law$parameters), quantity, age, width)$value
  negative <- which(value < 0 & quantity != "aging")
  if (length(negative) > 0) {
    warn_mortail(
      "The law's hazard is negative at or after age {list_some(age[negative])}."
    )
  }
  value
}

#' Evaluate a law for many groups
#' @param law A `mortail_law`.
#' @param coefficients Matrix with one column per group.
#' @param quantity String: `"hazard"`, `"integral"`, `"rate"` (the central
#'   rate), `"smooth_hazard"`, `"aging"` or `"years"`.
#' @param age,width Numeric: the groups' rows, end to end.
#' @param size Integer: the rows per group.
#' @param roots Matrix of covariance roots, one column per group, or `NULL`.
#' @return A list: `value`, and its `loadings` if `roots` were given.
#' @noRd
law_values <- function(law, coefficients, quantity, age, width,
                       size = length(age), roots = NULL) {
  cpp_law_values(
    core_law(law), coefficients, roots %||% matrix(0, 0, 0), quantity, age,
    rep_len(width, length(age)), size
  )
}
