#' The "auto" model
#'
#' @description
#' This is the default model. Use it unless you are bound to a standard
#' one. It smooths the rates, carries them to age 120 and estimates
#' their trend, with nothing to tune. Populations in one call inform each other,
#' so give it both sexes, and any regions, at once.
#'
#' ```r
#' fit <- fit_model(france, ages = 60:99)
#' life_expectancy(forecast(fit, h = 30), age = 65, year = 2030)
#' ```
#'
#' `vignette("choosing-a-projection")` compares it with the standard models.
#'
#' @section What it assumes:
#' The log rate is a smooth curve in age that moves over the years by
#' * a long-run improvement, which is smaller at the highest ages, and from
#'   which the pace can stray for some decades;
#' * passing improvements, which follow their cohorts up the ages and fade;
#' * small lasting changes, and shocks that last one year.
#'
#' Single ages and cohorts have small effects of their own. Past the data, the
#' curve bends towards that of the ["auto" closure][auto_closure], and all
#' change dies away. The model holds no rate of improvement: with data that show
#' none, it projects none.
#'
#' @section Populations:
#' By default all populations form one pool; `pool` names fewer keys. The pool
#' has one common trend. Each sex, each place and each sex of a place departs
#' from it, by a lasting gap and by changes that die away, so they do not
#' diverge for ever. How much each varies is estimated. A small or closely
#' following population thus takes the common trend, and an erratic one counts
#' for little in it. The central projection does not let the sexes cross.
#'
#' With `reference`, those data alone give the common trend: use it for a
#' pension scheme or a region beside its nation. The reference's own sexes and
#' places are pooled in the same way. Populations may differ in their ages and
#' years. One whose data end early is projected from its own last year,
#' with what the others show of the years after.
#'
#' @section Shocks:
#' [Shock years][forecast.mortail_model] are set aside as the model is fitted,
#' and a message names them. A shock to a pool is set aside for all its
#' populations, and each may have more of its own.
#'
#' Such a year keeps its own fitted rates but does not move the trend, and the
#' next year counts for less. The projection assumes that the shock passes in
#' full, and its intervals allow for no new one. A year that is high but just
#' short of these limits does move the projection, by up to a year of life
#' expectancy in the long run. To set it aside as well, name it in
#' `exclude_years` of [forecast()][forecast.mortail_model]. To set none aside,
#' give `exclude_years = integer()`.
#'
#' @section What the methods give:
#' `tidy()`, `coef()` and `plot()` show `improvement`, the fall of each age's
#' log rate that is expected in the next year; `k`, each year's mean log rate
#' about its mean over all years; and `g`, the cohorts' own effects. `augment()`
#' has the column `set_aside`. `df` is the effective number of parameters.
#'
#' Forecasts and simulations hold the error of the estimates, of the trend and
#' of the tail, so they need no [bootstrap_fit()] and no [extend_ages()]. A
#' fit's own intervals take its errors in different years to be fully
#' correlated, which widens those of a cohort.
#' @examples
#' fit <- fit_model(france, ages = 60:99)
#' fit
#' ahead <- forecast(fit, h = 60)
#' life_expectancy(ahead, age = 65, year = 2007, type = "cohort")
#'
#' # Improvements that tend to 1.5% a year
#' plot(forecast(fit, h = 60, long_term_rate = 0.015))
#' @name auto_model
NULL

#' @export
estimate_model.mortail_auto_spec <- function(spec, prepared, plan, pools) {
  lowest <- min(unlist(map_known(prepared$values, function(x) x$age)))
  spec$knots <- trend_knots(min(lowest, 100))
  curves <- round(curve_ages(spec$knots), 1)
  spec$age <- c("base", paste0("b", curves))
  spec$period <- c("1", paste0("k", curves))
  models <- new.env()
  outcome <- each_pool(prepared, pools, smooth_pool, spec, models)
  spec$dynamics <- as.list(models)
  c(outcome, list(spec = spec))
}
