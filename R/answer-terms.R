# The terms that annuities and insurances share.

#' Check the terms of an annuity or an insurance
#' @inheritParams annuity_value
#' @return A list that the core's `as_terms()` reads.
#' @noRd
value_terms <- function(interest, timing, frequency, term, deferment,
                        escalation, loading, fractional, guarantee = 0) {
  check_given(interest)
  timings <- c("arrears", "advance", "continuous")
  list(
    interest = spot_rates(interest),
    timing = check_choice(timing, timings),
    frequency = as.integer(check_number(frequency, 1, 366, whole = TRUE)),
    term = check_number(term, 0, up_to_infinity),
    deferment = check_number(deferment, 0, limits$age),
    escalation = one_curve(escalation, "escalation"),
    loading = check_number(loading, -1),
    woolhouse = check_choice(fractional, c("woolhouse", "exact")) != "exact",
    guarantee = check_number(guarantee, 0, limits$age), benefit = 1,
    endowment = 0
  )
}

#' A yield curve at terms of 1, 2, ... years
#' @param interest The argument: rates, perhaps named by their terms; or a data
#'   frame of `term` and `rate`.
#' @return A double vector: linear between the terms, and level before them.
#' @noRd
spot_rates <- function(interest) {
  terms <- if (length(interest) > 1) names(interest)
  if (is.data.frame(interest)) {
    curve <- check_data_frame(interest)
    curve <- curve[check_columns(curve, c("term", "rate"), "interest")]
    terms <- curve[[1]]
    interest <- curve[[2]]
  }
  rate <- check_yearly_rate(check_numbers(interest), "interest")
  if (is.null(terms) || length(rate) == 1) {
    return(rate)
  }
  at_whole_years(term_years(terms, "interest", longest_term), rate)
}

longest_term <- 1000

at_whole_years <- function(terms, rate) {
  stats::approx(terms, rate, seq_len(max(ceiling(terms), 1)), rule = 2)$y
}

# Terms are numbers of years, or labels such as "10", "10Y" and "6 months".
term_years <- function(terms, arg, most = 3000) {
  years <- terms
  if (!is.numeric(terms)) {
    labels <- squish(lower_case(terms))
    unit <- "(x|y|yrs?|years?|m|mo|months?)?"
    years <- captured(
      labels, paste0("^", unit, "[ _]?(\\d*\\.?\\d+)[ -]?", unit, "$"), 2
    ) / ifelse(matches(labels, "m"), 12, 1)
  }
  bad <- !(years >= 0 & years <= most) %in% TRUE | duplicated(years)
  if (any(bad)) {
    stop_mortail(c(
      "The terms of {.arg {arg}} must be years from now, each given once.",
      x = "It has {list_some(quoted(terms[bad]))}.",
      i = "Write them as 5, {.val 5Y} or {.val 6M}. Rates without names are for
           terms of 1, 2, 3, ... years."
    ))
  }
  as.double(years)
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
    if (any(terms$escalation != 0)) {
      paste("rising", percent_span(terms$escalation))
    },
    if (terms$loading != 0) paste("loaded", percent_span(terms$loading))
  )
}
