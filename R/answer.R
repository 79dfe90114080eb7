#' Life expectancy, survival, and the modal and median ages at death
#'
#' These take anything that implies mortality: a law, a fit, data, a closed
#' table, a model, a forecast or a simulation.
#'
#' `life_expectancy()` is the complete expectation of life at exact `age`.
#' `median_age()` is the age that half of those alive at `from` reach.
#' `modal_age()` is the age after `from` at which deaths peak; for a table it
#' is Kannisto's, the top of a parabola through the three highest `dx`, and it
#' has no interval because noise moves it by jumps.
#'
#' @section Intervals:
#' For a fit, the delta method carries the covariance of its parameters. For
#' counts it carries their Poisson or binomial noise. For a closed table it
#' carries the noise of the observed ages, the error of the fitted ones, and
#' the covariance of the two. A law and published rates have no interval; once
#' published rates are closed, it shows the error of the tail alone.
#'
#' @param x A law, a fit, a data frame (see [mortality_data]), a closed table,
#'   a model, a forecast or a simulation.
#' @param age Numeric: exact ages. By default the first age of each table, or 0
#'   for a law; for `survival_curve()`, each year of age up to 120.
#' @param from A number: the age at which people are alive. By default the
#'   first age, and at least 10 for `modal_age()`.
#' @param level A number: the intervals' coverage.
#' @param ... For data, `by` (character: the keys). For models, forecasts and
#'   simulations, see [projected_answers].
#' @return A tibble of class `mortail_answer`: the keys, `age` where it applies,
#'   `estimate`, `lower` and `upper`. The bounds are `NA` where there is no
#'   uncertainty to report.
#' @seealso [life_table()] for the rules behind a table, and [annuity_value()].
#' @references Kannisto, V. (2001). Mode and dispersion of the length of life.
#'   *Population: An English Selection*, 13(1), 159-171.
#' @examples
#' closed <- close_table(subset(france, year == 2000))
#' life_expectancy(closed, age = c(0, 65, 100))
#' survival_curve(closed, age = c(80, 100), from = 65)
#' median_age(closed)
#' modal_age(mortality_law("gompertz", m = 88, k = 0.11))
#' @export
life_expectancy <- function(x, age = NULL, level = 0.95, ...) {
  ask(x, new_question("life_expectancy", optional_ages(age)), level, ...)
}

#' @rdname life_expectancy
#' @export
survival_curve <- function(x, age = NULL, from = NULL, level = 0.95, ...) {
  from <- optional_age(from)
  age <- if (!is.null(age)) check_ages(age)
  if (any(age < from, na.rm = TRUE)) {
    stop_mortail("{.arg age} must be at least {.arg from}, which is {from}.")
  }
  if (!is.null(age)) {
    return(ask(x, new_question("survival", age, from), level, ...))
  }
  first <- if (is.na(from)) first_age(x) else from
  age <- seq(first, max(first, 120))
  ask(x, new_question("survival", age, from), level, ...)
}

#' @rdname life_expectancy
#' @export
median_age <- function(x, from = NULL, level = 0.95, ...) {
  without_age(ask(x, new_question("median", optional_age(from)), level, ...))
}

#' @rdname life_expectancy
#' @export
modal_age <- function(x, from = NULL, level = 0.95, ...) {
  without_age(ask(x, new_question("mode", optional_age(from)), level, ...))
}

optional_ages <- function(age) if (is.null(age)) NA_real_ else check_ages(age)

optional_age <- function(from) {
  if (is.null(from)) NA_real_ else check_number(from, 0, limits$age)
}

without_age <- function(result) result[names(result) != "age"]

#' What is asked of a table or a law
#' @param kind String: one of the kinds below.
#' @param age Numeric: one answer each. `NA` stands for the first age.
#' @param from Number: where survival starts; `NA` for the first age.
#' @param annuity A list from `annuity_terms()`, or `NULL`.
#' @return A list that the core's `as_question()` reads.
#' @noRd
new_question <- function(kind, age, from = NA_real_, annuity = NULL) {
  kinds <- c("life_expectancy", "annuity", "median", "mode", "survival")
  list(
    kind = kind, code = match(kind, kinds) - 1L, age = as.double(age),
    from = from, annuity = annuity
  )
}

ask <- function(x, question, level, ...) {
  if (missing(x)) {
    stop_mortail("{.arg x} is missing, with no default.")
  }
  result <- answer(x, question, check_level(level), ...)
  if (any(is.infinite(result$estimate))) {
    warn_mortail(c(
      "The answer is infinite in {sum(is.infinite(result$estimate))} row{?s}.",
      i = "Mortality at the highest ages is too low to outweigh the payments
           or to end every life."
    ))
  }
  class(result) <- c("mortail_answer", class(result))
  result
}

#' Answer a question
#' @param x Anything that implies mortality.
#' @param question A list from `new_question()`.
#' @param level Number: the intervals' coverage.
#' @return A tibble: the keys, `age`, `estimate`, `lower` and `upper`.
#' @noRd
answer <- function(x, question, level, ...) UseMethod("answer")

#' @export
answer.default <- function(x, question, level, ...) refuse_source(x)

# The age at which an object's mortality starts.
first_age <- function(x) UseMethod("first_age")

#' @export
first_age.default <- function(x) 0

#' @export
first_age.data.frame <- function(x) min(check_mortality_columns(x, "x")$age)

refuse_source <- function(x) {
  stop_mortail(c(
    "{.arg x} must be mortality data, a law, a fit or a projection, not
     {.obj_type_friendly {x}}.",
    i = "{.fn as_mortality} converts matrices and other packages' objects."
  ))
}

#' Intervals from standard errors, on a scale that keeps them possible
#' @param estimate,error Numeric vectors.
#' @param kind String: the kind of question.
#' @param quantile Numeric: the normal or t quantile.
#' @return A list: `estimate`, `lower` and `upper`.
#' @noRd
answer_bounds <- function(estimate, error, kind, quantile) {
  estimate[is.nan(estimate)] <- NA
  reach <- quantile * error
  reach[!is.finite(reach)] <- NA
  bound <- function(side) {
    relative <- ifelse(reach == 0, 0, side * reach / estimate)
    switch(kind,
      survival = estimate^exp(ifelse(reach == 0, 0, relative / log(estimate))),
      estimate * exp(relative)
    )
  }
  list(estimate = estimate, lower = bound(-1), upper = bound(1))
}

normal_quantile <- function(level) stats::qnorm((1 + level) / 2)
