#' Close a life table at the oldest ages
#'
#' Keeps the observed rates below the age `from`, and replaces the rest by a
#' fitted curve, in single years up to an open group at `to`. The result is
#' data like any other, and its intervals carry through to [life_expectancy()]
#' and [annuity_value()].
#'
#' @section Methods:
#' * **Any law** of [mortality_laws()], or a law object, fitted by [fit_law()].
#'   By default it is fitted from age 80 (to 100, for published rates), or to
#'   the last 20 years of shorter data; counts in an open group below 100 are
#'   fitted too. For counts, `from` is by default the
#'   lowest age in 80-95 with 100 deaths or fewer, else 95; it is never later
#'   than the end of `fit_ages`. A fit to m gives \eqn{m = \mu(x + 1/2)}, and a
#'   fit to q gives the law's q.
#' * `"auto"` predicts unseen ages best; see [auto_closure].
#' * `"hmd"` is the Human Mortality Database's rule (Methods Protocol, version
#'   6): Kannisto by Poisson ML at 80 to 110+, with the open group at 110.5.
#'   The sexes share the lower of their two `from`, the total mixes them by the
#'   smoothed female share of exposure, and `to` is 110 by default.
#' * `"coherent_kannisto"` regresses logit m on age, at 80-95 by default, with
#'   one slope for both sexes and an intercept for each, so they never cross.
#' * `"coale_kisker"` lets \eqn{k(x) = \log(m(x) / m(x - 1))} fall linearly from
#'   `from` (85) so that m reaches `end_rate` at `end_age` (110). `end_rate` is
#'   by default 1 for males, 0.8 for females and otherwise 0.9. m and k at
#'   `from` come from a Gompertz line through the ten ages around it;
#'   `fit_ages = 84:85` gives the raw ones. The intervals take `end_rate` as
#'   known.
#' * `"denuit_goderniaux"` fits \eqn{\log q = c (L - x)^2} by least squares from
#'   age 75 and replaces q from 85. `limit_age` is \eqn{L} (130), where the
#'   table ends at the latest. `smooth = TRUE` takes five-age geometric means
#'   of q within five years of the join.
#'
#' From 110 on, the open group has the rate of its first year, as in the HMD.
#' Below that, the curve is carried to 110+ and the ages from `to` are pooled.
#'
#' `from` moves down to the start of the age group that holds it, or to where
#' the data end. A warning tells you if the closed rates fall with age, jump at
#' the join by over 15% and more than noise explains, or pass 1.5 by age 110 or
#' 10 at any age; `reason` marks those groups.
#'
#' @param data A data frame (see [mortality_data]) of counts or published
#'   rates; or a forecast or simulation (see [projected_answers]).
#' @param method A string or a law; see Methods.
#' @param fit_ages Numeric: the ages to fit.
#' @param from A whole number: the first age to replace.
#' @param to A whole number: the age of the open group.
#' @param ... For a law, `fit_method` (the `method` of [fit_law()]), `fixed`,
#'   `start`, `overdispersion`, `r` and `s`; for other methods, the arguments
#'   named above.
#' @param level A number: the intervals' coverage.
#' @param by Character: the keys, if not the default ones.
#' @return A tibble of class `mortail_closure`: the keys, `age`, `width`, the
#'   counts if there were any, `mx`, `qx`, `mx_lower`, `mx_upper`, `source`
#'   (`"observed"` or `"fitted"`), and each group's `status` and `reason`. A
#'   failed group keeps its observed rates.
#' @references
#' Wilmoth, J. R. et al. (2021). *Methods Protocol for the Human Mortality
#' Database*, version 6.
#'
#' Coale, A. J. and Kisker, E. E. (1990). Defects in data on old-age mortality
#' in the United States. *Asian and Pacific Population Forum*, 4(1), 1-31.
#'
#' Denuit, M. and Goderniaux, A.-C. (2005). Closing and projecting life tables
#' using log-linear models. *Bulletin of the Swiss Association of Actuaries*,
#' 1, 29-49.
#' @seealso [backtest_closure()] to choose a method from evidence.
#' @examples
#' recent <- subset(france, year >= 2004)
#' closed <- close_table(recent, "kannisto", to = 120)
#' life_expectancy(closed, age = 100)
#' plot(closed)
#'
#' close_table(recent, "coale_kisker", end_rate = 0.9)
#' @export
close_table <- function(data, method = "kannisto", fit_ages = NULL,
                        from = NULL, to = 120, ...) {
  if (missing(data)) {
    stop_mortail("{.arg data} is missing, with no default.")
  }
  UseMethod("close_table")
}

#' @rdname close_table
#' @export
close_table.default <- function(data, method = "kannisto", fit_ages = NULL,
                                from = NULL, to = 120, ..., level = 0.95,
                                by = NULL) {
  if (missing(to) && identical(method, "hmd")) {
    to <- 110
  }
  quantile <- normal_quantile(check_level(level))
  table <- group_table(data, by)
  report_unused_bounds(table$rows)
  tail <- fit_long_tail(table, method, fit_ages, from, to, ...)
  report_failures(table$keys, failure_reasons(tail), "The closure")
  observed <- observed_rates(table)
  tail$reason <- fill_from(check_tail(table, observed, tail), tail$reason)
  join_tail(table, observed, pool_tail(tail, to), quantile)
}

report_unused_bounds <- function(rows) {
  if (!is.null(rows[["mx_upper"]]) && is.null(rows[["source"]])) {
    inform_mortail(c(
      "The data's own {.field mx_lower} and {.field mx_upper} are not carried.",
      i = "The closed table's intervals show only the error of its tail."
    ))
  }
}

# One year's rate stands for an open group only at the highest ages, so a tail
# is always fitted that far.
fit_long_tail <- function(table, method, fit_ages, from, to, ...) {
  to <- check_number(to, 1, limits$age, whole = TRUE)
  from <- if (!is.null(from)) check_number(from, 0, to, whole = TRUE)
  tail <- fit_tail(table, method, fit_ages, from, max(to, 110), ...)
  if (any(tail$from > to, na.rm = TRUE)) {
    tail <- suppressWarnings(fit_tail(table, method, fit_ages, to, 110, ...))
  }
  tail
}

# A closure method is a function of a table from `group_table()`, `fit_ages`,
# `from` (either may be NULL), `to` and its own arguments. It returns a tail:
#
# * `from`: the first age that it replaces in each group; see `tail_start()`.
# * `ages`: single ages up to `to`, starting at or below every `from`.
# * `log_rate`: a matrix, ages by groups. `Inf` stands for q = 1.
# * `loadings`: a list of such matrices. The error of `log_rate` is their sum,
#   each times a standard normal variable.
# * `fitted_ages` (optional): ages whose observed log rates have the loadings
#   as their covariance with those variables, as under maximum likelihood.
# * `status` and `reason`, for each group.
closure_methods <- function() {
  list(
    auto = close_auto, hmd = close_hmd, coale_kisker = close_coale_kisker,
    denuit_goderniaux = close_denuit_goderniaux,
    coherent_kannisto = close_coherent_kannisto
  )
}

#' Run a closure method
#' @param table A table from `group_table()`.
#' @inheritParams close_table
#' @return A tail, as described above.
#' @noRd
fit_tail <- function(table, method, fit_ages, from, to, ...) {
  to <- check_number(to, 1, limits$age, whole = TRUE)
  from <- if (!is.null(from)) check_number(from, 0, to, whole = TRUE)
  if (!is.null(fit_ages)) {
    rows_at_ages(table, fit_ages, "fit_ages")
  }
  methods <- closure_methods()
  if (!inherits(method, "mortail_law")) {
    check_choice(method, c(names(methods), names(law_catalogue)))
  }
  named <- is.character(method) && method %in% names(methods)
  close <- if (named) methods[[method]] else close_by_law
  check_method_arguments(list(...), close)
  tail <- if (named) {
    close(table, fit_ages, from, to, ...)
  } else {
    close(table, fit_ages, from, to, method, ...)
  }
  fail_invalid_tails(tail)
}

check_method_arguments <- function(given, close) {
  accepted <- setdiff(names(formals(close))[-(1:4)], "law")
  if (!"..." %in% accepted) {
    do.call(check_no_dots, given[!rlang::names2(given) %in% accepted])
  }
}

fail_invalid_tails <- function(tail) {
  used <- outer(tail$ages, tail$from, ">=")
  invalid <- used & (is.na(tail$log_rate) | tail$log_rate == -Inf)
  faulty <- !tail$from %in% tail$ages | colSums(invalid) > 0 |
    colSums(used & is.finite(tail$log_rate)) == 0
  faulty <- which(faulty & tail$status != "failed")
  tail$status[faulty] <- "failed"
  tail$reason[faulty] <- ifelse(
    tail$from[faulty] %in% tail$ages,
    "the curve gives no positive, finite rate at some ages; try another method",
    "the data's ages must be whole years"
  )
  tail
}
