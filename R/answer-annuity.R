#' The value of a life annuity
#'
#' @description
#' What a pension of 1 a year is worth today: its expected present value at
#' exact `age`, while a person lives. It can also be paid while two people live,
#' or one of them. Multiply by the yearly amount.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005), "auto")
#' annuity_value(closed, age = 65, interest = 0.02, frequency = 12)
#' ```
#'
#' One year's table ignores future improvement, and so understates the cost. To
#' allow for it, give a [projection][forecast.mortail_model], or a table with an
#' [improvement scale][adjust_mortality].
#'
#' @section The contract:
#' | By default it is paid | To change that |
#' |---|---|
#' | Once a year | `frequency` |
#' | At the end of each period | `timing` |
#' | From now, for life | `deferment`, `term` |
#' | At a level amount | `escalation` |
#' | Only while the person lives | `guarantee`; `second_age` and `status` |
#' | With no charge | `loading` |
#'
#' @section Payments within the year:
#' With `frequency` \eqn{m > 1}, tables use **Woolhouse's two-term
#' approximation**, \eqn{\ddot a^{(m)} = \ddot a - (m - 1) / 2m} for a whole
#' life. It is applied to each year of payment, so deferred and temporary
#' annuities are never negative. `fractional = "exact"` values each payment by
#' itself, with deaths spread within the year as in [life_table()]; this is the
#' default for laws and their fits. Continuous annuities are always integrated.
#'
#' A value that does not converge, as under heavy frailty with negative
#' interest, is `Inf`, with a warning.
#'
#' @inheritSection life_expectancy Intervals
#' @inheritParams two_lives
#' @inheritParams life_expectancy
#' @param age Numeric: exact ages at valuation.
#' @param interest Numeric: the effective yearly rate, such as 0.02; zero and
#'   negative rates are allowed. Several are a **yield curve** of spot rates: a
#'   vector named by its terms, such as `c("1" = 0.01, "10Y" = 0.025)`, or a
#'   data frame of `term` and `rate`. It is linear between its terms, level
#'   before the first and after the last, and is read at whole years. Rates
#'   without names are for terms of 1, 2, ... years.
#' @param timing A string: `"arrears"`, `"advance"` or `"continuous"`.
#' @param frequency A whole number: payments a year.
#' @param term A number: the most years of payment.
#' @param deferment A number: years before the first year of payment starts.
#' @param escalation The rise in the payments after each year of payment, such
#'   as 0.03. Several numbers are a curve: the rises in the first, second and
#'   later years from now. They can be named by those years, or be a data frame
#'   of `year` and `rate`, and perhaps `cap` and `floor`. A curve is linear
#'   between its years, and level before the first and after the last.
#' @param loading A number: the value is multiplied by `1 + loading`.
#' @param fractional A string: `"woolhouse"` or `"exact"`.
#' @param guarantee A number: the first years of payment, which are paid even
#'   after a death. The life must reach the end of any `deferment`.
#' @return A tibble: the keys, `age`, `estimate`, `lower` and `upper`. For two
#'   lives, also `second_age` and the keys in which the second differs.
#' @seealso [two_lives], [insurance_value()], [value_book()] and
#'   [portfolio_risk()].
#' @references Dickson, D. C. M., Hardy, M. R. and Waters, H. R. (2020).
#'   *Actuarial Mathematics for Life Contingent Risks*, 3rd ed., chapter 5.
#' @examples
#' closed <- close_table(subset(france, year == 2000))
#' annuity_value(closed, age = c(65, 80), interest = 0.02)
#'
#' # Monthly in advance from 65, bought at 50, on a yield curve
#' annuity_value(
#'   closed, 50,
#'   interest = seq(0.01, 0.03, length.out = 20),
#'   timing = "advance", frequency = 12, deferment = 15
#' )
#'
#' # Guaranteed for five years; and a widow's pension
#' annuity_value(closed, 65, 0.02, guarantee = 5)
#' annuity_value(
#'   subset(closed, sex == "male"), 65, 0.02,
#'   second = subset(closed, sex == "female"), second_age = 62,
#'   status = "reversionary"
#' )
#' @export
annuity_value <- function(x, age, interest, timing = "arrears", frequency = 1,
                          ..., term = Inf, deferment = 0, escalation = 0,
                          loading = 0, fractional = NULL, level = 0.95,
                          guarantee = 0, second = NULL, second_age = NULL,
                          status = "joint", copula = 0) {
  age <- check_ages(age)
  check_given(x)
  terms <- value_terms(
    interest, timing, frequency, term, deferment, escalation, loading,
    fractional %||% usual_fractional(x, second), guarantee
  )
  question <- annuity_question(age, terms)
  ask(x, with_second(question, second, second_age, status, copula), level, ...)
}

annuity_question <- function(age, terms) {
  new_question("annuity", age, terms = terms, title = describe_annuity(terms))
}

usual_fractional <- function(x, second) {
  exact <- inherits(x, law_classes) &&
    (inherits(second, law_classes) || !is_own_source(second))
  if (exact) "exact" else "woolhouse"
}

describe_annuity <- function(terms) {
  toString(c(
    paste("Annuity of 1 a year paid", describe_payments(terms)),
    describe_terms(terms)
  ))
}

describe_payments <- function(terms) {
  if (terms$timing == "continuous") {
    return(paste("continuously at", percent_span(terms$interest)))
  }
  often <- paste(terms$frequency, "times a year")
  paste(
    if (terms$frequency > 1) often else "yearly", "in", terms$timing, "at",
    percent_span(terms$interest)
  )
}
