#' The value of a life insurance
#'
#' @description
#' What a sum of 1 that is paid on death is worth today: its expected present
#' value at exact `age`. Multiply by the sum insured.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005), "auto")
#' insurance_value(closed, age = 65, interest = 0.02)
#' ```
#'
#' @section The contract:
#' By default it is for the whole life, and pays at the end of the year of
#' death.
#'
#' | Contract | Arguments |
#' |---|---|
#' | Whole life | None |
#' | Term | `term = 20` |
#' | Deferred | `deferment = 10` |
#' | Endowment | `term = 20, endowment = 1` |
#' | Pure endowment | `term = 20, endowment = 1, benefit = 0` |
#' | Decreasing | `term = 20, benefit = 20:1` |
#' | Paid at the month's end | `frequency = 12` |
#' | Paid at death | `timing = "continuous"` |
#'
#' Within a year, a table's deaths are spread as in [life_table()], which is
#' evenly at all but the highest rates. A law is exact. So \eqn{A = 1 - d \ddot
#' a} holds at any `frequency`, if [annuity_value()] has `fractional = "exact"`.
#'
#' The variance of one contract's present value is the result for `moment = 2`
#' less the square of that for `moment = 1`.
#'
#' @inheritSection life_expectancy Intervals
#' @inheritParams annuity_value
#' @param timing A string: `"arrears"`, at the end of the period of death, or
#'   `"continuous"`, at death.
#' @param frequency A whole number: periods a year.
#' @param term A number: the years of cover.
#' @param deferment A number: years before the cover starts.
#' @param benefit Numeric: the sum for a death in each year of cover. The last
#'   holds for all later years.
#' @param escalation The rise in `benefit` after each year of cover: a number,
#'   or a curve as in [annuity_value()].
#' @param endowment A number: the sum paid to one who outlives the `term`.
#' @param moment 1 for the expected present value, or 2 for its second moment.
#' @inherit annuity_value return
#' @seealso [two_lives], [annuity_value()].
#' @references Dickson, D. C. M., Hardy, M. R. and Waters, H. R. (2020).
#'   *Actuarial Mathematics for Life Contingent Risks*, 3rd ed., chapter 4.
#' @examples
#' standard <- mortality_law("makeham", a = 2.7e-6, b = log(1.124), c = 0.00022)
#' insurance_value(standard, c(50, 65, 80), interest = 0.05)
#' insurance_value(standard, 50, 0.05, term = 15, endowment = 1)
#'
#' # Paid on the second death of a couple
#' insurance_value(standard, 65, 0.05, second_age = 62, status = "last")
#' @export
insurance_value <- function(x, age, interest, timing = "arrears", frequency = 1,
                            ..., term = Inf, deferment = 0, benefit = 1,
                            escalation = 0, endowment = 0, loading = 0,
                            moment = 1, level = 0.95, second = NULL,
                            second_age = NULL, status = "joint", copula = 0) {
  age <- check_ages(age)
  timing <- check_choice(timing, c("arrears", "continuous"))
  terms <- value_terms(
    interest, timing, frequency, term, deferment, escalation, loading, "exact"
  )
  terms <- with_benefits(terms, benefit, endowment)
  if (check_number(moment, 1, 2, whole = TRUE) == 2) {
    terms <- squared_terms(terms)
  }
  title <- describe_insurance(terms)
  question <- new_question("insurance", age, terms = terms, title = title)
  ask(x, with_second(question, second, second_age, status, copula), level, ...)
}

with_benefits <- function(terms, benefit, endowment) {
  terms$benefit <- check_numbers(benefit, 0, 1e100)
  terms$endowment <- check_number(
    if (rlang::is_bool(endowment)) endowment + 0 else endowment, 0, 1e100,
    arg = "endowment"
  )
  if (terms$endowment > 0 && is.infinite(terms$term)) {
    stop_mortail("An {.arg endowment} needs a {.arg term}.")
  }
  terms
}

# At most one sum is ever paid, so its square is an insurance too.
squared_terms <- function(terms) {
  rates <- c("interest", "escalation", "loading")
  sums <- c("benefit", "endowment")
  squared <- replace(terms, sums, lapply(terms[sums], `^`, 2))
  squared[rates] <- lapply(terms[rates], function(x) x * (2 + x))
  c(squared, list(unsquared = terms))
}

describe_insurance <- function(terms) {
  title <- "Second moment of an insurance"
  if (is.null(terms$unsquared)) title <- "Insurance"
  terms <- terms$unsquared %||% terms
  years <- length(terms$benefit)
  sums <- vapply(zapsmall(terms$benefit[c(1, years)], 4), grouped_numbers, "")
  paid <- if (terms$timing == "continuous") {
    "at death"
  } else {
    part <- if (terms$frequency > 1) paste0("1/", terms$frequency, " ")
    paste0("at the end of the ", part, "year of death")
  }
  toString(c(
    paste(title, "of", if (years == 1) sums[1] else paste(
      "a sum that goes from", sums[1], "to", sums[2], "by year",
      paste0(years, ",")
    ), "paid", paid, "at", percent_span(terms$interest)),
    describe_terms(terms),
    if (terms$endowment > 0) {
      paste("with an endowment of", grouped_numbers(terms$endowment))
    }
  ))
}
