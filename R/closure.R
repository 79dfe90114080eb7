#' Close a life table at the oldest ages
#'
#' @description
#' Above about 90, death rates rest on few deaths, or the data stop altogether.
#' `close_table()` keeps the observed rates as far as they can be trusted, and
#' replaces the rest by a fitted curve, in single years up to 120. Use it before
#' you ask for a life expectancy or a price.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005))
#' life_expectancy(closed, age = c(65, 100))
#' plot(closed)
#' ```
#'
#' Three ages govern a closure. The curve is fitted to `fit_ages`, takes over at
#' `from`, and ends in an open group at `to`. All have defaults.
#'
#' @section Which method:
#' | You want | `method` | The curve |
#' |---|---|---|
#' | The best; the default | [`"auto"`][auto_closure] | Learned from the HMD |
#' | The field's standard | `"kannisto"` | Logistic, rising to 1 |
#' | Another law | A [law or its name][mortality_laws] | By [fit_law()] |
#' | To match the HMD | `"hmd"` | Kannisto, by its protocol |
#' | Sexes that never cross | `"coherent_kannisto"` | One slope for both |
#' | A chosen rate at 110 | `"coale_kisker"` | A quadratic in log m |
#' | A highest age | `"denuit_goderniaux"` | A quadratic in log q |
#' | A formula for 85+ | [`"horiuchi_coale"`][open_groups] | Keeps e(85) |
#'
#' [backtest_closure()] tests them on your own data.
#'
#' With no `method`, the closure is `"auto"`. Where that cannot run, a message
#' says what is used in its place:
#' * Data that end between 30 and 60, or have no deaths from 80 on, get the
#'   usual curve of old age at the level of their last ages.
#' * A call that gives a law's own arguments, such as `fixed`, or a `from` below
#'   60, gets `"kannisto"`.
#'
#' @section Defaults:
#' The *thin age* is the lowest from 80 to 95 that has 100 deaths or fewer, or
#' else 95.
#'
#' | Method and data | `fit_ages` | `from` |
#' |---|---|---|
#' | A law, on counts | 80 and over | The thin age |
#' | A law, on published rates | 80 to 100 | After `fit_ages` |
#' | `"auto"` | 80 and over | Where noise hides the rise with age |
#' | `"hmd"` | 80 to 110+ | The lower of the sexes' thin ages |
#' | `"coherent_kannisto"` | 80 to 95 | The same |
#' | `"coale_kisker"` | The ten around `from` | 85 |
#' | `"denuit_goderniaux"` | 75 and over | 85 |
#'
#' Where the data end too early for that, a law is fitted to their last 20
#' years. By default `from` is at most one year past the highest of `fit_ages`.
#' It always moves down to the start of the age group that holds it, or to where
#' the data end.
#'
#' @section Data that end in an open group:
#' A law that is fitted by maximum likelihood uses the counts of an open group
#' below 100, and `"auto"` those of one below 110. The curve is then bent to
#' keep the group's life expectancy, allowing for [its growth][open_groups].
#' `"auto"` also keeps that of a group below 100 that has only a rate.
#' The regressions, such as `"coherent_kannisto"`, are defined without the
#' group, so they do not suit data that end at 85+.
#'
#' @section Each method in detail:
#' **A law.** A fit to m gives \eqn{m = \mu(x + 1/2)}, and a fit to q gives the
#' law's q.
#'
#' **`"hmd"`** follows version 6 of the Methods Protocol: Poisson maximum
#' likelihood, with the open group at 110.5. A total mixes the sexes by the
#' smoothed female share of exposure. `to` is 110 by default.
#'
#' **`"coherent_kannisto"`** regresses logit m on age, with one slope and an
#' intercept for each sex.
#'
#' **`"coale_kisker"`** lets \eqn{k(x) = \log(m(x) / m(x - 1))} fall linearly,
#' so that m reaches `end_rate` at `end_age`. It takes m and k at `from` from a
#' Gompertz line; `fit_ages = 84:85` gives the raw ones.
#'
#' **`"denuit_goderniaux"`** fits \eqn{\log q = c (L - x)^2} by least squares.
#' The table ends at \eqn{L} at the latest.
#'
#' | Method | Argument | Default |
#' |---|---|---|
#' | `"coale_kisker"` | `end_age` | 110 |
#' | | `end_rate`, taken as known | Males 1, females 0.8, else 0.9 |
#' | `"denuit_goderniaux"` | `limit_age`, \eqn{L} | 130 |
#' | | `smooth` | `FALSE` |
#'
#' `smooth = TRUE` takes five-age geometric means of q within five years of the
#' join.
#'
#' @section Intervals:
#' They hold the noise of the rates that are kept and the error of the curve.
#' Both allow for overdispersion: the curve's as in [fit_law()], and the kept
#' rates' where the adult ages are significantly rougher than Poisson counts.
#' `overdispersion = FALSE` takes the noise as Poisson. With fewer than 100
#' deaths in all, the intervals of answers are Student's.
#'
#' Only `"auto"` allows for the choice of curve. The others take theirs as true.
#'
#' @section Groups that fail:
#' A group that fails has `NA` for all its rates and counts, and so for every
#' answer; `reason` says why. It fails if nobody dies in more than 20 years of
#' age that are kept. Under any method but `"auto"` it also fails if
#' * the deaths are too few to settle the curve;
#' * the curve is below 0.15 past age 100, or passes 50 by 110; or
#' * a regression meets a rate below age 90 that its scale cannot take, such as
#'   0. From 90 on, the regression ends below such an age.
#'
#' A method that you name is followed even where it does not suit the data. You
#' are warned, and `reason` marks the group, if its rates
#' * fall with age;
#' * jump at the join, by over 15% and by more than noise explains;
#' * pass 1.5 by age 110, or 10 at any age; or
#' * contradict the rate of an open group below 100 that the method ignored.
#'
#' @section Other kinds of data:
#' [Lives][as_lives] are counted by age, over all years, and a law is fitted to
#' the lives themselves. If they are right-truncated or die in intervals, the
#' counts are those that give the rate and the variance of Turnbull's estimate.
#'
#' For a [graduation][graduate], the curve is fitted to the deaths that the
#' graduation expects, and takes its error from the graduation's.
#'
#' From 110 on, the closing open group has the rate of its first year, as in the
#' HMD. Below that, the curve is carried to 110+ and the ages from `to` are
#' pooled.
#'
#' @param data A data frame (see [mortality_data]) of counts, published rates
#'   or lives. For a model, a forecast or a simulation, see
#'   [close_table.mortail_projection()].
#' @param method A string, a law, or `NULL` for the best one that can run; see
#'   "Which method".
#' @param fit_ages Numeric: the ages to fit.
#' @param from A whole number: the first age to replace.
#' @param to A whole number: the age of the open group.
#' @param ... `overdispersion`, a logical; see Intervals. For a law,
#'   `fit_method`, `fixed`, `start`, `r` and `s`; for other methods, the
#'   arguments named below; and `growth`, the yearly growth of an open group
#'   (see [open_groups]). `fit_method` is a
#'   `method` of [fit_law()], or `"least_squares"` on logit m for `"kannisto"`
#'   and on log m for `"gompertz"`, `"log_quadratic"` and `"coale_kisker"`.
#' @param level A number: the intervals' coverage.
#' @param by Character: the keys, if not the default ones.
#' @return A tibble of class `mortail_closure`: the keys, `age`, `width`, the
#'   counts if there were any, `mx`, `qx`, `mx_lower`, `mx_upper`, `source`
#'   (`"observed"` or `"fitted"`), each group's `status` and `reason`, and
#'   `mx_error` (see [mortality_data]).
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
#' closed <- close_table(recent)
#' life_expectancy(closed, age = 100)
#' plot(closed)
#'
#' close_table(recent, "kannisto", to = 110)
#' close_table(recent, "coale_kisker", end_rate = 0.9)
#' @export
close_table <- function(data, method = NULL, fit_ages = NULL, from = NULL,
                        to = 120, ...) {
  check_given(data)
  UseMethod("close_table")
}

#' @rdname close_table
#' @export
close_table.default <- function(data, method = NULL, fit_ages = NULL,
                                from = NULL, to = 120, ..., level = 0.95,
                                by = NULL) {
  if (missing(to) && is_choice(method, "hmd")) {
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
  table <- with_errors(table, table$rates, closing = TRUE)
  table <- with_graduated_counts(table)
  if (closure$arguments[["overdispersion"]] %||% TRUE) {
    table <- with_dispersion(table, max(closure$fit_ages %||% Inf))
  }
  tail <- fit_tail(table[["fitted"]] %||% table, closure)
  tail <- without_counted_error(tail, table)
  tail <- without_absurd_tails(tail, table, closure)
  report_failures(table$keys, failure_reasons(tail), "The closure")
  tail$reason <- fill_from(report_rescued(table$keys, tail), tail$reason)
  tail$reason <- fill_from(check_tail(table, tail), tail$reason)
  tail <- pool_tail(tail, to)
  tail$variance <- tail_variance(tail$loadings)
  closed <- join_tail(table, tail, tail_origins(table, tail, closure), quantile)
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
