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
#' Payments are continuous unless you give `timing`; in [annuity_value()] they
#' are in arrears.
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
#' The moments are integrated over the frailty of those alive at `age`. The
#' error of the rates adds the variance of [annuity_value()]. The value at risk
#' and the expected shortfall are simulated: each portfolio takes one quantile
#' of that value, and its lives die under the multiple of the central hazard
#' that gives it.
#'
#' @inheritParams annuity_value
#' @param x Anything that implies mortality; see [life_expectancy()].
#' @param size Whole numbers: the annuitants alive at `age`.
#' @param timing A string: `"continuous"`, as in Pitacco's example and by
#'   default, `"arrears"` or `"advance"`.
#' @param ... For models and projections, see [projected_answers].
#' @param frailty A string: `"shared"` by the portfolio, or `"independent"`
#'   between lives.
#' @param level A number: the level of the value at risk and the expected
#'   shortfall.
#' @param nsim A whole number: the portfolios to simulate, or 0 for none.
#' @param seed A whole number, or `NULL` to draw from R's random stream.
#' @param by Character: for data, the keys, if not the default ones.
#' @return A tibble: the keys, `age`, `size`, and for the whole portfolio
#'   `mean`, `sd`, `cv` (a fraction), `cv_pooling`, `cv_systematic`,
#'   `value_at_risk` and `expected_shortfall`. The last two are present values,
#'   not excesses over the mean.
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
portfolio_risk <- function(x, age, size, interest, timing = "continuous",
                           frequency = 1, ..., frailty = "shared", term = Inf,
                           deferment = 0, escalation = 0, loading = 0,
                           level = 0.995, nsim = 10000, seed = NULL,
                           by = NULL, guarantee = 0) {
  check_given(x)
  terms <- value_terms(
    interest, timing, frequency, term, deferment, escalation, loading, "exact",
    guarantee
  )
  question <- new_question("annuity", check_ages(age), terms = terms)
  settings <- c(
    list(terms = terms, size = check_numbers(size, 1, 1e9, whole = TRUE)),
    risk_settings(frailty, level, nsim, seed)
  )
  tables <- rlang::inject(source_tables(
    as_source(x), question, ..., !!!if (!is.null(by)) list(by = by)
  ))
  known <- known_rates(tables)
  values <- checked_answers(tables, question, 0.5)
  tables <- with_central_rates(tables)
  result <- bind_frames(lapply(seq_along(values$group), function(i) {
    group <- values$group[i]
    life <- annuitant(tables, group, values$age[i], values$estimate[i])
    life$rate_error <- if (known[group]) 0 else values$error[i]
    portfolio_rows(life, settings)
  }))
  finite <- is.finite(result$mean)
  group <- rep(values$group, each = length(settings$size))
  described(
    with_keys(tables$keys, group, result, c("mortail_risk", "mortail_answer")),
    c("sd", "value_at_risk"),
    c(
      describe_question(question, tables),
      describe_risk(list(tables), any(finite & is.na(result$sd)), settings),
      if (any(finite & is.infinite(result$sd))) {
        "Where the chance of a very long life falls too slowly, `sd` is Inf."
      }
    ), "risk"
  )
}

risk_settings <- function(frailty, level, nsim, seed, refits = 0) {
  list(
    shared = check_choice(frailty, c("shared", "independent")) == "shared",
    level = check_level(level),
    nsim = check_number(nsim, 0, limits$paths, whole = TRUE),
    refits = check_number(refits, 0, limits$paths, whole = TRUE),
    seed = if (nsim + refits > 0) resolve_seed(seed)
  )
}

# For each table, whether its rates have no error, not even one that was lost.
known_rates <- function(tables) {
  lengths(error_covers(tables)) == 0 & !(tables[["lost"]] %||% FALSE) &
    !vapply(tables$errors, \(x) on_paths(x) && is_unknown(x$surface), NA)
}

has_frailty <- function(tables) !is.null(tables$law[["frailty"]])

describe_risk <- function(sources, unknown, settings) {
  covers <- unlist(lapply(sources, error_covers), recursive = FALSE)
  frail <- settings$shared && any(vapply(sources, has_frailty, NA))
  systematic <- c(
    if (frail) "the shared frailty",
    if (any(lengths(covers) > 0)) describe_errors(covers),
    if (unknown) "an error of the rates whose size is not known"
  )
  c(
    paste0(
      "Value at risk and expected shortfall at ", 100 * settings$level,
      "%. Systematic risk: ", paste(systematic %||% "none", collapse = " and "),
      "."
    ),
    if (unknown) {
      "To take rates as known, keep only their keys, `age`, `width` and `mx`."
    }
  )
}

#' How the annuitants of one table and age die
#' @param tables A result of `source_tables()`.
#' @param group Integer: the table.
#' @param age,value Numbers: their age, and one annuity's expected value.
#' @return A list: `age` and `value`; `table`, with its error; `survival`, a
#'   function of the years from now, on the central rates; and a law's `law`.
#' @noRd
annuitant <- function(tables, group, age, value) {
  tables <- keep_tables(tables, group)
  law <- if (inherits(tables, "mortail_curves")) {
    with_parameters(tables$law, tables$coefficients[, 1])
  }
  central <- without_errors(tables)
  survival <- function(time) {
    question <- new_question("survival", age + time, age)
    table_answers(central, question, 0.5)$estimate
  }
  list(age = age, value = value, table = tables, survival = survival, law = law)
}

portfolio_rows <- function(life, settings) {
  size <- settings$size
  variance <- c(pooling = life$value, systematic = life$value)
  tail <- matrix(life$value, 2, length(size))
  if (is.finite(life$value)) {
    frail <- settings$shared && !is.null(life$law[["frailty"]])
    life$parts <- if (frail) frailty_parts(life$law)
    flows <- cash_flows(life, settings$terms)
    variance <- variance_parts(life, flows) + c(0, life$rate_error^2)
    tail <- simulated_tail(life, flows, settings)
  }
  pooling <- sqrt(variance[["pooling"]] * size)
  systematic <- sqrt(variance[["systematic"]]) * size
  sd <- sqrt(pooling^2 + systematic^2)
  mean <- life$value * size
  list(
    age = rep(life$age, length(size)), size = size, mean = mean, sd = sd,
    cv = sd / mean, cv_pooling = pooling / mean,
    cv_systematic = systematic / mean, value_at_risk = tail[1, ],
    expected_shortfall = tail[2, ]
  )
}
