#' The value of a life annuity
#'
#' The expected present value, at exact `age`, of 1 a year paid while a person
#' lives.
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
#' @inheritParams life_expectancy
#' @param age Numeric: exact ages at valuation.
#' @param interest Numeric: the effective yearly rate, such as 0.02; zero and
#'   negative rates are allowed. A vector is a **yield curve** of spot rates
#'   for terms of 1, 2, ... years; its last rate holds for longer terms.
#' @param timing A string: `"arrears"`, `"advance"` or `"continuous"`.
#' @param frequency A whole number: payments a year.
#' @param term A number: the most years of payment.
#' @param deferment A number: years before the first year of payment starts.
#' @param escalation A number: the rise in the payments after each year of
#'   payment, such as 0.03.
#' @param loading A number: the value is multiplied by `1 + loading`.
#' @param fractional A string: `"woolhouse"` or `"exact"`.
#' @return A tibble: the keys, `age`, `estimate`, `lower` and `upper`.
#' @seealso [portfolio_risk()]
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
#' @export
annuity_value <- function(x, age, interest, timing = "arrears", frequency = 1,
                          ..., term = Inf, deferment = 0, escalation = 0,
                          loading = 0, fractional = NULL, level = 0.95) {
  age <- check_ages(age)
  is_law <- !missing(x) && inherits(x, law_classes)
  terms <- annuity_terms(
    interest, timing, frequency, term, deferment, escalation, loading,
    fractional %||% if (is_law) "exact" else "woolhouse"
  )
  ask(x, new_question("annuity", age, annuity = terms), level, ...)
}

#' Check the terms of an annuity
#' @inheritParams annuity_value
#' @return A list that the core's `as_annuity()` reads.
#' @noRd
annuity_terms <- function(interest, timing, frequency, term, deferment,
                          escalation, loading, fractional) {
  timings <- c("arrears", "advance", "continuous")
  list(
    interest = check_yearly_rate(check_numbers(interest), "interest"),
    timing = check_choice(timing, timings),
    frequency = as.integer(check_number(frequency, 1, 366, whole = TRUE)),
    term = check_number(term, 0, up_to_infinity),
    deferment = check_number(deferment, 0, limits$age),
    escalation = check_yearly_rate(check_number(escalation), "escalation"),
    loading = check_number(loading, -1),
    woolhouse = check_choice(fractional, c("woolhouse", "exact")) != "exact"
  )
}

check_yearly_rate <- function(rate, arg) {
  if (any(rate <= -0.5 | rate >= 1)) {
    stop_mortail(c(
      "{.arg {arg}} must be above -0.5 and below 1, not
       {list_some(rate[rate <= -0.5 | rate >= 1])}.",
      i = "Give 2% as 0.02."
    ))
  }
  rate
}
