#' Value a book of pensions
#'
#' @description
#' What a pension scheme or an annuity book will cost, and how far that could be
#' out. Give the members' benefits, and any mortality. You get the expected
#' value, how much of its risk is chance in each life and how much is shared by
#' all, and the 1-in-200 outcome.
#'
#' ```r
#' book <- data.frame(age = c(66.5, 72), sex = "male", amount = c(12, 30))
#' ahead <- forecast(fit_model(france, "auto", ages = 60:99), h = 60)
#' value_book(book, ahead, interest = 0.02, seed = 1)
#' ```
#'
#' `vignette("pension-scheme")` goes from a scheme's records to its capital. A
#' long valuation shows a progress bar.
#'
#' @section Defaults:
#' | What | By default | To change it |
#' |---|---|---|
#' | Payments | Yearly, in arrears | `frequency`, `timing` |
#' | The year of valuation | A projection's first | `date` or `year` |
#' | Spouses' mortality | `x`, for the other sex | `second` |
#' | A couple's lives | Independent | `copula` |
#' | The value at risk | 99.5%, on 10,000 run-offs | `risk_level`, `nsim` |
#' | The one-year value at risk | Not worked out | `refits` |
#'
#' @section The book:
#' It has a row for each member, or for each tranche of a member's pension.
#' These columns are used, in any letter case. Others are ignored; but one that
#' looks meant for a column that is lacking, such as `escalaton`, is an error.
#'
#' | Column | Meaning | If absent |
#' |---|---|---|
#' | `age` | Exact age at valuation | Needed |
#' | `amount` | Pension a year, before any `revaluation` | Needed |
#' | The keys of `x`, such as `sex` | The member's table | Needed |
#' | `duration` | For a [select table][select_tables] | Needed there |
#' | `id`, or such as `member_no` | Rows that share it are one life | One each |
#' | `deferment`, `term`, `guarantee` | As the arguments | Those |
#' | `pension_age` | The age at which it starts, for `deferment` | |
#' | `escalation`, `revaluation` | See "Increases" | The arguments |
#' | `lump_sum` | Paid when the pension starts | None |
#' | `lump_sum_death_before` | Paid on a death before it starts | None |
#' | `lump_sum_death_after` | Paid on a later death | None |
#' | `factor` | On the death rates, as in [adjust_mortality()] | 1 |
#' | `spouse_age` | Exact age; `NA` for no spouse | No spouses |
#' | `spouse_amount` | A year, after the member's death | Needed with a spouse |
#' | `spouse_share` | The same, as a share of `amount` | |
#' | `spouse_deferment` | Years before that can be paid | The member's |
#' | `spouse_factor` | On the spouse's death rates | 1 |
#' | `spouse_sex` or `spouse_gender` | | The other sex |
#' | `spouse_duration` | | Ultimate rates |
#' | `spouse_` and another key | | The member's |
#'
#' With `date`, the columns `birth` and `spouse_birth` stand for the two ages.
#' They are dates, or text that [as_lives()] can read. So the survivors among
#' some lives are a book, and their `weight` is the `amount`.
#'
#' Rows with one `id` die together, so they must agree about the member and the
#' spouse. A tranche with no spouse's pension may leave `spouse_age` blank. A
#' life whose key or age the source lacks is an error that names the rows.
#'
#' A spouse's pension is the reversionary annuity of [two_lives], and is paid on
#' top of any guarantee. Where only a proportion are married, multiply
#' `spouse_share` by it; that gives the right mean.
#'
#' @section Deferred members:
#' `revaluation` raises a row's pensions and lump sums until its pension starts.
#' A `lump_sum` with no deferment is paid at once, so leave it blank for those
#' who have had theirs. `pension_age` may be blank for those who are older than
#' any that is given. A sum on death is paid at the end of the period of
#' payment, as in [insurance_value()].
#'
#' By default, if a member dies early, the spouse's pension starts when the
#' member's would have. **Set `spouse_deferment` to 0 to pay it from the
#' death.** It then rises as the member's pension would have: by `revaluation`
#' until that would have started, and by `escalation` afterwards.
#'
#' @section Increases:
#' `escalation` is the rise after each year of payment. It and `revaluation` can
#' be a curve, such as expected inflation; see the argument `escalation`. In a
#' book, a curve's `year` can be a calendar year.
#'
#' A row with a number in the column `escalation` rises at that rate, and a row
#' where it is blank follows the argument. The columns `escalation_cap` and
#' `escalation_floor` limit each year's rise; a blank is no limit. For several
#' curves, give the argument a column that the book has too, such as `index`.
#' The same holds for `revaluation`.
#'
#' Caps and floors act on the expected curve, so they do not price the chance
#' that inflation strays past them.
#'
#' @section The result:
#' A value at risk is a present value, not an excess over the mean. The error of
#' the rates is always part of the risk; [portfolio_risk()] shows how to take
#' them as known.
#'
#' | Column | Meaning |
#' |---|---|
#' | `size` | Members |
#' | `mean` | The expected value; on a simulation, over its paths |
#' | `lower`, `upper` | Its interval, from every known error of the rates |
#' | `sd` | Of the run-off: the root of the next two's summed squares |
#' | `sd_systematic` | From what all lives share, as in [portfolio_risk()] |
#' | `sd_individual` | From the chance in each life |
#' | `value_at_risk`, `expected_shortfall` | Of the run-off, at `risk_level` |
#' | `one_year_value_at_risk` | With `refits`; see below |
#' | `solvency_shock` | The value if every \eqn{q} were 20% lower |
#' | `duration` | Macaulay's: the mean time of the payments, weighted by value |
#' | `interest_sensitivity` | The rise in `mean` if `interest` is 0.0001 lower |
#' | `longevity_sensitivity` | Its rise if every life lasts a year longer |
#'
#' The shock is Solvency II's. It falls on each year of age, after any `factor`.
#' A member whose value it would lower, as it can a sum on death, keeps their
#' value.
#'
#' [augment()][book_methods] gives each row's value, [tidy()][book_methods] the
#' cash flows, and [plot()][book_methods] draws them or the distribution. The
#' result keeps `x` for that, so it is as large when it is saved.
#'
#' @section The one-year value at risk:
#' Capital is held against what one more year of data could do to the best
#' estimate. Following Richards, Currie and Ritchie, each of `refits` draws next
#' year's rates from the model, and its deaths from the last exposures. It adds
#' them to the data, fits the model again, and values the book on the new
#' central projection, under the same closures and adjustments. The result is
#' `mean` times the quantile of these values over their average. It leaves out
#' the book's own deaths in that year, and any news of a scheme's own level.
#'
#' `x` must be a projection, or a table with a projection's improvements. A
#' level of 99.5% needs 200 refits, and 1,000 or more are better. They take
#' about a millisecond each for `"lc"` and its relatives.
#'
#' `"auto"` and the pooled models are slower. They are refitted on the first 100
#' draws, and then on those that could decide the quantile, up to 250 in all or
#' ten times the number beyond it. The other draws' values are estimated from
#' these. In tests, that moved the excess over the mean by less than 5% of
#' itself.
#'
#' Some projections cannot be refitted: a mixture of models, a frailty model,
#' and one fitted to rates, to periods of several years or with a `reference`.
#' Their figure comes from a regression of the book's value on the first
#' projected year's rates, and is taken to be normal. A message says so. Where
#' both can be worked out, it has been from 0.7 to 1.5 times the refits' excess.
#'
#' @section Accuracy:
#' Each member is valued exactly on the central rates, and under the shock. On a
#' simulation those are the median rates, which also give `sd_individual` and
#' what the shock adds. `solvency_shock` is then within about 0.1% of its mean
#' over the paths.
#'
#' What a path or a refit does to survival is worked out at two ages in each
#' year of age, and on steps of 20% in `factor`, and is interpolated. That is
#' checked against exact values on the cheapest and the dearest of some paths.
#' Members for whom it is too coarse are valued on every path, which takes
#' longer. So against valuing every member on every path, the total is within
#' 0.01%, its systematic risk within 0.5%, and a member as a rule within 0.1%.
#'
#' The run-off draws the lifetimes of the 1,000 riskiest members, and of as many
#' more as it takes for the sum of the others to be normal. On a projection, a
#' life's year of birth is the year of valuation less its whole age.
#'
#' @param book A data frame; see "The book".
#' @param x Anything that implies mortality; see [life_expectancy()].
#' @inheritParams annuity_value
#' @inheritParams portfolio_risk
#' @param ... `year`, the year of valuation: by default a projection's first.
#'   Also `type` for a model (see [projected_answers]), and `by` for data.
#' @param date The date of valuation, as a date or as in `"2024-12-31"`. It
#'   gives ages from dates of birth, and the nearest new year is the default
#'   `year`.
#' @param revaluation The yearly rise during the `deferment`, in any form that
#'   `escalation` can take.
#' @param second The spouses' mortality, if it is not `x`. If it has sexes, it
#'   must have each spouse's.
#' @param level A number: the intervals' coverage; by default 0.95.
#' @param risk_level A number: the level of the values at risk and the
#'   shortfall; by default 0.995, or `level` if you give only that.
#' @param frailty A string: is a law's frailty `"shared"` by the whole book, or
#'   `"independent"` between lives?
#' @param nsim A whole number: the run-offs to simulate, or 0 for none.
#' @param seed A whole number, or `NULL` to draw from R's random stream.
#' @param refits A whole number: the refits for the one-year value at risk.
#' @return A tibble of class `mortail_book`, with one row.
#' @references Richards, S. J., Currie, I. D. and Ritchie, G. P. (2014). A
#'   value-at-risk framework for longevity trend risk. *British Actuarial
#'   Journal*, 19, 116-139.
#' @examples
#' # A made-up book
#' book <- data.frame(
#'   age = c(58.2, 66.5, 71.9, 84.3), sex = c("male", "female", "male", "male"),
#'   amount = c(9000, 12000, 30000, 7000), deferment = c(6.8, 0, 0, 0),
#'   spouse_age = c(55, NA, 70.2, NA), spouse_amount = c(4500, 0, 15000, 0)
#' )
#' paths <- fit_model(france, "lc", ages = 50:99) |>
#'   simulate(nsim = 500, h = 70, seed = 1) |>
#'   close_table()
#' value <- value_book(book, paths, interest = 0.02, refits = 200, seed = 1)
#' value
#' augment(value)
#' plot(value)
#' @export
value_book <- function(book, x, interest, timing = "arrears", frequency = 1,
                       ..., date = NULL, second = NULL, copula = 0, term = Inf,
                       deferment = 0, escalation = 0, revaluation = 0,
                       guarantee = 0, loading = 0, fractional = NULL,
                       level = NULL, risk_level = NULL, nsim = 10000,
                       refits = 0, seed = NULL, frailty = "shared") {
  check_given(x)
  terms <- value_terms(
    interest, timing, frequency, term, deferment, 0, loading,
    fractional %||% usual_fractional(x, second), guarantee
  )
  date <- valuation_date(date)
  remedy <- "Read a file with {.fn read.csv} or {.fn as_lives}."
  typed <- names(check_data_frame(book, remedy = remedy))
  book <- with_ages_on(with_book_names(book), date)
  settings <- risk_settings(frailty, level, risk_level, nsim, seed, refits)
  check_refits(settings)
  valuation <- c(settings[c("shared", "seed")], list(
    book = book, sources = list(x = x), terms = terms, copula = copula,
    rises = list(escalation = escalation, revaluation = revaluation),
    date = date, arguments = list(...)
  ))
  valuation$sources$second <- second
  without_repeats({
    model <- valued_book(prepared_book(valuation), settings)
    found <- book_figures(model, settings)
  })
  figures <- found$figures
  found$figures <- c(figures, stress_figures(model, figures$mean, settings))
  lines <- describe_book(model, book, figures, settings)
  names(book)[seq_along(typed)] <- typed
  new_book_value(found, book, model, settings$level, lines, valuation)
}

#' A book on its tables, ready to be valued
#' @param valuation List: the arguments of `value_book()`, as a result keeps
#'   them.
#' @param group Integer or `NULL`: each row's group of cash flows.
#' @return A list from `book_model()`, with the sources as they were `given` and
#'   the `year` of valuation.
#' @noRd
prepared_book <- function(valuation, group = NULL) {
  book <- valuation$book
  members <- book_members(book, valuation$terms, valuation$rises)
  sources <- valuation$sources
  question <- book_question(
    valuation$terms, members, valuation$copula, sources[["second"]]
  )
  sources <- unname(Map(checked_source, sources, names(sources)))
  sources <- lapply(sources, followed_source, question, valuation$arguments)
  arguments <- book_arguments(valuation$arguments, sources)
  if (!is.null(valuation$date) && is.null(arguments[["year"]])) {
    arguments$year <- round(exact_year(valuation$date))
    # One year's table serves any date.
    question$lenient <- c("year", "cohort")
  }
  book <- with_reached_durations(book, sources[[1]])
  basis <- book_basis(book, members, sources, question, arguments)
  question$year <- arguments[["year"]] %||% basis$sources[[1]]$keys[["year"]][1]
  layout <- book_layout(basis, members, question)
  if (!is.null(group)) layout <- split_members(layout, group)
  c(
    book_model(layout, basis$sources),
    list(given = sources, year = question[["year"]])
  )
}

book_question <- function(terms, members, copula, second) {
  question <- new_question("annuity", double(), terms = terms)
  question[c("copula", "whole")] <- list(check_copula(copula), copula != 0)
  if (all(is.na(members$spouse_age)) && (copula != 0 || !is.null(second))) {
    inform_mortail(
      "{.arg book} has no {.field spouse_age}, so {.arg second} and
       {.arg copula} have no effect."
    )
  }
  question
}

book_arguments <- function(arguments, sources) {
  barred <- intersect(names(arguments), c("cohort", "duration", "newdata"))
  if (length(barred) > 0) {
    stop_mortail(c(
      "{.arg {barred}} cannot be given for a whole book.",
      i = "Each member's keys are columns of {.arg book}, and {.arg year} is
           the year of valuation."
    ))
  }
  check_arguments_used(arguments, sources, "year")
  arguments
}
