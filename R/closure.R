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
#'   fitted too, allowing for its growth. For counts, `from` is by default the
#'   lowest age in 80-95 with 100 deaths or fewer, else 95; it is never later
#'   than the end of `fit_ages`. A fit to m gives \eqn{m = \mu(x + 1/2)}, and a
#'   fit to q gives the law's q.
#' * `"auto"` predicts unseen ages best; see [auto_closure].
#' * `"horiuchi_coale"` gives an open group the life expectancy of Horiuchi and
#'   Coale's formula; see [open_groups].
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
#' [Lives][as_lives] are counted by age, over all years, and a law is fitted to
#' the lives themselves. If they are right-truncated or die in intervals, the
#' counts are those that give the rate and the variance of Turnbull's estimate.
#'
#' For a [graduation][graduate], the curve is fitted to the deaths that the
#' graduation expects, and takes its error from the graduation's.
#'
#' From 110 on, the open group has the rate of its first year, as in the HMD.
#' Below that, the curve is carried to 110+ and the ages from `to` are pooled.
#'
#' `from` moves down to the start of the age group that holds it, or to where
#' the data end. A warning tells you if the closed rates fall with age, jump at
#' the join by over 15% and more than noise explains, pass 1.5 by age 110 or 10
#' at any age, or stay below 0.15 past 100; `reason` marks those groups.
#'
#' @param data A data frame (see [mortality_data]) of counts, published rates
#'   or lives. For a model, a forecast or a simulation, see
#'   [close_table.mortail_projection()].
#' @param method A string or a law; see Methods.
#' @param fit_ages Numeric: the ages to fit.
#' @param from A whole number: the first age to replace.
#' @param to A whole number: the age of the open group.
#' @param ... For a law, `fit_method`, `fixed`, `start`, `overdispersion`, `r`
#'   and `s`; for other methods, the arguments named above; and `growth`, the
#'   yearly growth of an open group (see [open_groups]). `fit_method` is a
#'   `method` of [fit_law()], or `"least_squares"` on logit m for `"kannisto"`
#'   and on log m for `"gompertz"`, `"log_quadratic"` and `"coale_kisker"`.
#' @param level A number: the intervals' coverage.
#' @param by Character: the keys, if not the default ones.
#' @return A tibble of class `mortail_closure`: the keys, `age`, `width`, the
#'   counts if there were any, `mx`, `qx`, `mx_lower`, `mx_upper`, `source`
#'   (`"observed"` or `"fitted"`), each group's `status` and `reason`, and
#'   `mx_error` (see [mortality_data]). A failed group keeps its observed rates.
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
  check_given(data)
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
  own <- any(startsWith(class(data), "mortail_"))
  table <- with_rates(if (is_lives(data)) {
    closure_counts(data, by)
  } else {
    group_table(if (own) as_rows(data) else data, by)
  })
  closure <- as_closure(method, fit_ages, from, to, list(...))
  rows_at_ages(table, check_age_range(table, fit_ages, "fit_ages"), "fit_ages")
  table$errors <- carried_errors(table, table$rates, closing = TRUE)
  report_lost_counts(table)
  report_unmarked_open(table)
  if (!isTRUE(closure$arguments[["overdispersion"]])) report_dispersion(table)
  table <- with_graduated_counts(table)
  tail <- fit_tail(table[["fitted"]] %||% table, closure)
  tail <- without_counted_error(tail, table)
  report_failures(table$keys, failure_reasons(tail), "The closure")
  tail$reason <- fill_from(check_tail(table, tail), tail$reason)
  closed <- join_tail(table, pool_tail(tail, to), quantile)
  closure_frame(inherit_errors(closed, table, closure, quantile))
}

#' @export
close_table.mortail_law <- function(data, ...) {
  stop_mortail(c(
    "A law already has a rate at every age, so there is nothing to close.",
    i = "{.fn life_table} tabulates it. To close data by it, give it as
         {.arg method}."
  ))
}

#' @export
close_table.mortail_law_fit <- close_table.mortail_law

#' @export
close_table.mortail_curves <- close_table.mortail_law
