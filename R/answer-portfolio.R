#' The risk of a portfolio of annuities
#'
#' @description
#' How far could the cost of some annuities stray from its mean, and how much of
#' that would a larger portfolio remove? `portfolio_risk()` answers for `size`
#' annuitants of the same age, each of whom gets 1 a year. For members who
#' differ, use [value_book()].
#'
#' ```r
#' ahead <- forecast(fit_model(ew_males, "auto", ages = 60:95), h = 60)
#' portfolio_risk(ahead, 65, size = c(50, 5000), interest = 0.02, seed = 1)
#' ```
#'
#' @section The two kinds of risk:
#' The variance has two parts. The **pooling** part comes from chance in each
#' life, and grows only with `size`. The **systematic** part comes from what the
#' whole portfolio shares, and grows with its square. So
#' `cv^2 = cv_pooling^2 + cv_systematic^2`, and the last term is a floor that no
#' size lowers. The printed result says what it holds: a law's frailty, unless
#' `frailty = "independent"`, and every known error of the rates, whether from
#' counts, a fit, a closure or a projection.
#'
#' To take the rates as known, give their plain table, as in
#' `life_table(x)[c("age", "width", "mx")]` with any keys; or a law with the
#' fit's parameters. If rates have an error whose size was lost, as by an edit,
#' the figures that need it are `NA`.
#'
#' The portfolio is valued as a book of identical lives; [value_book()] says how
#' its value at risk is simulated.
#'
#' @inheritParams value_book
#' @inheritParams annuity_value
#' @param x Anything that implies mortality; see [life_expectancy()].
#' @param size Whole numbers: the annuitants alive at `age`.
#' @param ... For data, `by`. For models and projections, see
#'   [projected_answers].
#' @return A tibble: the keys, `age`, `size`, and for the whole portfolio
#'   `mean`, `sd`, `cv` (a fraction), `cv_pooling`, `cv_systematic`,
#'   `value_at_risk` and `expected_shortfall`, and the mean's interval, `lower`
#'   and `upper`. The value at risk and the shortfall are present values, not
#'   excesses over the mean.
#' @seealso [value_book()] for lives that differ; [answer_plots].
#' @references Pitacco, E. (2016). High age mortality and frailty: some remarks
#'   and hints for actuarial modeling. *ARCH 2017.1 Proceedings*, section 4.
#' @examples
#' gompertz <- mortality_law("gompertz", a = 9.712e-6, b = 0.109)
#' frail <- with_frailty(gompertz, variance = 1 / 30)
#' portfolio_risk(frail, 65, c(10, 1000), 0.02, nsim = 1000, seed = 1)
#'
#' paths <- fit_model(ew_males, "lc", ages = 60:95) |>
#'   simulate(nsim = 1000, h = 60, seed = 1) |>
#'   close_table("auto")
#' portfolio_risk(paths, 65, c(50, 5000), 0.02, nsim = 1000, seed = 1)
#' @export
portfolio_risk <- function(x, age, size, interest, timing = "arrears",
                           frequency = 1, ..., frailty = "shared", term = Inf,
                           deferment = 0, escalation = 0, loading = 0,
                           guarantee = 0, level = NULL, risk_level = NULL,
                           nsim = 10000, seed = NULL) {
  check_given(x)
  terms <- value_terms(
    interest, timing, frequency, term, deferment, escalation, loading, "exact",
    guarantee
  )
  question <- annuity_question(check_ages(age), terms)
  size <- check_numbers(size, 1, 1e9, whole = TRUE)
  settings <- risk_settings(frailty, level, risk_level, nsim, seed)
  x <- followed_source(as_source(x), question, list(...))
  tables <- source_tables(x, question, ...)
  values <- checked_answers(without_errors(tables), question, 0.5)
  rows <- bind_frames(Map(function(group, age, value) {
    figures <- if (is.finite(value)) {
      identical_lives(keep_tables(tables, group), age, size, question, settings)
    }
    portfolio_rows(figures, age, size, value)
  }, values$group, values$age, values$estimate))
  finite <- is.finite(rows$mean)
  group <- rep(values$group, each = length(size))
  described(
    with_keys(tables$keys, group, rows, c("mortail_risk", "mortail_answer")),
    c("sd", "value_at_risk"),
    c(
      describe_question(question, tables),
      describe_risk(list(tables), any(finite & is.na(rows$sd)), settings),
      if (any(finite & is.infinite(rows$sd))) {
        "Where the chance of a very long life falls too slowly, `sd` is Inf."
      }
    ), "risk"
  )
}

#' Value a book of identical lives
#' @param table A result of `source_tables()` with one table.
#' @param age Number.
#' @param size Numeric: numbers of lives.
#' @param question A list from `new_question()`.
#' @param settings A list from `risk_settings()`.
#' @return A frame of the book's figures, with a row for each `size`; `NULL` if
#'   the payments never end.
#' @noRd
identical_lives <- function(table, age, size, question, settings) {
  book <- new_frame(list(age = age, amount = 1))
  members <- book_members(book, question$terms)
  basis <- list(sources = list(with_median_rates(table)), people = list(
    row = 1L, spouse = FALSE, age = age, factor = 1, source = 1L, table = 1L
  ))
  layout <- tryCatch(
    book_layout(basis, members, c(question, copula = 0)),
    mortail_unvalued_rows = function(condition) NULL
  )
  if (!is.null(layout)) {
    model <- valued_book(book_model(layout, basis$sources), settings)
    bind_frames(lapply(size, \(n) book_figures(model, settings, n)$figures))
  }
}

# Without `figures`, one life's `value` is not finite, or its variance is not.
portfolio_rows <- function(figures, age, size, value) {
  mean <- figures$mean %||% (size * value)
  figure <- function(name, none = NA) figures[[name]] %||% (mean * none)
  sd <- figure("sd", Inf)
  # On rates that are known, so is the mean.
  bound <- function(name) fill_from(figure(name), mean + 0 * sd)
  list(
    age = rep(age, length(size)), size = size, mean = mean, sd = sd,
    cv = sd / mean, cv_pooling = figure("sd_individual", Inf) / mean,
    cv_systematic = figure("sd_systematic") / mean,
    value_at_risk = figure("value_at_risk"),
    expected_shortfall = figure("expected_shortfall"), lower = bound("lower"),
    upper = bound("upper")
  )
}
