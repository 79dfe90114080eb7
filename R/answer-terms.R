# The terms that annuities and insurances share.

#' Check the terms of an annuity or an insurance
#' @inheritParams annuity_value
#' @return A list that the core's `as_terms()` reads.
#' @noRd
value_terms <- function(interest, timing, frequency, term, deferment,
                        escalation, loading, fractional, guarantee = 0) {
  check_given(interest)
  report_named_terms(names(interest))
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

report_named_terms <- function(names) {
  terms <- suppressWarnings(
    as.double(sub("(?i) ?y(ears?|rs?)?$", "", names, perl = TRUE))
  )
  if (length(terms) > 1 && !anyNA(terms) && any(diff(terms) != 1)) {
    warn_mortail(c(
      "The names of {.arg interest} are not used: its rates are taken for terms
       of 1, 2, 3, ... years.",
      i = "Fill in the terms between, as with {.fn approx}."
    ))
  }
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

in_years <- function(x) paste(x, if (x == 1) "year" else "years")

describe_terms <- function(terms) {
  c(
    if (terms$deferment > 0) paste("deferred", in_years(terms$deferment)),
    if (is.finite(terms$term)) paste("for", in_years(terms$term)),
    if (terms$guarantee > 0) paste("guaranteed", in_years(terms$guarantee)),
    if (terms$escalation != 0) paste("rising", percent_span(terms$escalation)),
    if (terms$loading != 0) paste("loaded", percent_span(terms$loading))
  )
}
