# The terms that annuities and insurances share.

#' Check the terms of an annuity or an insurance
#' @inheritParams annuity_value
#' @return A list that the core's `as_terms()` reads.
#' @noRd
value_terms <- function(interest, timing, frequency, term, deferment,
                        escalation, loading, fractional, guarantee = 0) {
  timings <- c("arrears", "advance", "continuous")
  list(
    interest = check_yearly_rate(check_numbers(interest), "interest"),
    timing = check_choice(timing, timings),
    frequency = as.integer(check_number(frequency, 1, 366, whole = TRUE)),
    term = check_number(term, 0, up_to_infinity),
    deferment = check_number(deferment, 0, limits$age),
    escalation = check_yearly_rate(check_number(escalation), "escalation"),
    loading = check_number(loading, -1),
    woolhouse = check_choice(fractional, c("woolhouse", "exact")) != "exact",
    guarantee = check_number(guarantee, 0, limits$age), benefit = 1,
    endowment = 0
  )
}

is_yearly_rate <- function(rate) rate > -0.5 & rate < 1

check_yearly_rate <- function(rate, arg) {
  if (!all(is_yearly_rate(rate))) {
    stop_mortail(c(
      "{.arg {arg}} must be above -0.5 and below 1, not
       {list_some(rate[!is_yearly_rate(rate)])}.",
      i = "Give 2% as 0.02."
    ))
  }
  rate
}

percent_span <- function(x) paste0(format_span(signif(100 * x, 4)), "%")

describe_terms <- function(terms) {
  c(
    if (terms$deferment > 0) paste("deferred", terms$deferment, "years"),
    if (is.finite(terms$term)) paste("for", terms$term, "years"),
    if (terms$guarantee > 0) paste("guaranteed", terms$guarantee, "years"),
    if (terms$escalation != 0) paste("rising", percent_span(terms$escalation)),
    if (terms$loading != 0) paste("loaded", percent_span(terms$loading))
  )
}
