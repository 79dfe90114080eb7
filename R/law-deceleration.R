#' Test whether mortality decelerates
#'
#' Fits Gompertz (or Makeham) with and without gamma frailty by maximum
#' likelihood, and tests whether the frailty's variance is 0. That value is on
#' the boundary, so the statistic is referred to a half-and-half mixture of 0
#' and chi-square on one degree of freedom.
#'
#' Under frailty the rate of aging has no sharp turn: with a Gompertz baseline
#' it falls, imperceptibly, from birth. So `onset_age` is the age at which it
#' has fallen by the share `fall` from its highest value. `fall = 0` gives the
#' age of the highest value itself, which is of use with `law = "makeham"`.
#' With covariates it is that of a life with their mean values.
#'
#' @inheritParams fit_law
#' @param data Counts (see [mortality_data]) or [lives][as_lives].
#' @param ages Numeric: the ages to fit. By default all, or those from 80 if
#'   counts start below 50.
#' @param law A string: `"gompertz"` or `"makeham"`.
#' @param level A number: the coverage of the variance's interval.
#' @param fall A number from 0 to below 1; see above.
#' @param overdispersion Logical: divide the statistic by the Pearson
#'   dispersion, where that is above 1, and widen the interval to match?
#' @return A tibble: the keys; `statistic`, twice the gain in log-likelihood;
#'   `p.value`; `variance`, with its profile interval from `lower` to `upper`;
#'   `onset_age`, `NA` where the variance is 0; and `status`.
#' @references Self, S. G. and Liang, K.-Y. (1987). Asymptotic properties of
#'   maximum likelihood estimators and likelihood ratio tests under nonstandard
#'   conditions. *Journal of the American Statistical Association*, 82, 605-610.
#' @examples
#' test_deceleration(doray_cohort)
#' @export
test_deceleration <- function(data, ages = NULL, law = "gompertz",
                              level = 0.95, fall = 0.05,
                              overdispersion = TRUE, by = NULL, from = NULL,
                              covariates = NULL) {
  law <- check_choice(law, c("gompertz", "makeham"))
  level <- check_level(level)
  fall <- check_number(fall, 0, 0.99)
  table <- law_data(data, by, ages, from, covariates)
  if (!of_lives(table)) check_sample_size(table$rows, "The test")
  ages <- table$ages %||% old_ages(table)
  frail <- fit_table(
    table, blank_law(paste0("gamma_", law)), ages, "ml",
    overdispersion = overdispersion
  )
  plain <- without_cell_warnings(fit_table(table, blank_law(law), ages, "ml"))
  report_failures(frail$keys, failure_reasons(frail), "The test")
  last <- length(frail$law$parameters)
  variance <- frail$coefficients[last, ]
  statistic <- pmax(plain$deviance - frail$deviance, 0) / frail$scale
  statistic[which(variance == 0)] <- 0
  bounds <- parameter_bounds(frail, last, level)
  with_keys(frail$keys, seq_along(variance), list(
    statistic = statistic, p.value = ratio_p_value(statistic, 1, 1),
    variance = variance, lower = bounds$conf.low, upper = bounds$conf.high,
    onset_age = onset_ages(frail, fall), status = frail$status
  ))
}

onset_ages <- function(fit, fall) {
  if (!is.null(fit[["covariates"]])) {
    fit <- at_mean_covariates(fit)
  }
  ages <- seq(0, 200, by = 0.5)
  grid <- age_grid(group_count(fit), ages)
  rates <- law_values(
    fit$law, fit$coefficients, "aging", grid$rows$age, 0, grid$size
  )$value
  onset <- apply(matrix(rates, length(ages)), 2, function(rate) {
    peak <- which.max(rate)[1]
    target <- (1 - fall) * rate[peak]
    after <- which(seq_along(rate) > peak & rate < target)[1]
    ages[after] - 0.5 * (target - rate[after]) / (rate[after - 1] - rate[after])
  })
  replace(onset, fit$coefficients[nrow(fit$coefficients), ] %in% 0, NA)
}
