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
#' * small lasting changes, each year's own ups and downs, and shocks.
#'
#' Single ages and cohorts have small effects of their own. The ages past the
#' data come from the ["auto" closure][auto_closure], with its error. In the
#' central projection, a rise that the long-run trend does not call for dies
#' away.
#'
#' @section It borrows from the world:
#' One country's past is a poor guide to its future, so the model starts from
#' the mean trend of 14 countries, by sex and age. Your data's departures from
#' that trend go on for some decades, and then fade. Only the world's years up
#' to the last of your data are used, so a backtest sees nothing of its future.
#'
#' Your data can overrule this. A population that has long improved much faster
#' or more slowly than the world keeps its own pace, and one that has none of
#' the world's ups and downs follows only itself. `reference = FALSE` borrows
#' nothing. Nor is anything borrowed for data that end before 1875 or after
#' 2048.
#'
#' The world's trend runs from 1850 to 2023. It was computed from the deaths and
#' exposures of Australia, Canada, Denmark, France, Iceland, Italy, Japan,
#' Luxembourg, the Netherlands, Norway, Poland, Sweden, the United Kingdom and
#' the United States. Their source is the Human Mortality Database (Max Planck
#' Institute for Demographic Research, University of California, Berkeley, and
#' French Institute for Demographic Studies), under the licence CC BY 4.0.
#'
#' @section Populations:
#' By default all populations form one pool; `pool` names fewer keys. The pool
#' has one common trend. Each sex, each place and each sex of a place departs
#' from it, by a lasting gap and by changes that die away, so they do not
#' diverge for ever. How much each varies is estimated. A small or closely
#' following population thus takes the common trend, and an erratic one counts
#' for little in it. The central projection does not let the sexes cross.
#'
#' With data as `reference`, those alone give the common trend: use it for a
#' pension scheme or a region beside its nation. The reference's own sexes and
#' places are pooled in the same way. Populations may differ in their ages and
#' years. One whose data end early is projected from its own last year,
#' with what the others show of the years after.
#'
#' @section Shocks:
#' A war or an epidemic adds an excess to the rates, with its own pattern by
#' age. The trend goes on beneath it, and the excess fades. No year is wholly a
#' shock or wholly trend: the more surprising its deaths are, the more of the
#' surprise is taken for a shock. An excess that fails to fade is taken, over
#' about five years, for a lasting change. A fall is taken so sooner, since few
#' shocks save lives.
#'
#' The printed fit names the years that are mostly shocks, and gives the excess
#' of the last year. It halves in about a year, or as fast as your data's past
#' shocks did. A shortfall of deaths ends at once, since it is often late
#' registration. [forecast()][forecast.mortail_model] gives you the choice:
#'
#' | You believe that | Give |
#' |---|---|
#' | The excess will halve every three years | `shock_half_life = 3` |
#' | Some years say nothing about the trend | `exclude_years = 2020:2022` |
#' | There are no shocks | `exclude_years = integer()` |
#'
#' The central projection has no new shock. Simulated paths do: one comes in 2%
#' of the years, raises the rates by 10% on average, and fades. A forecast's
#' intervals are widened by as much.
#'
#' @section What the methods give:
#' `tidy()`, `coef()` and `plot()` show five terms, all on the log scale.
#'
#' | Term | By | Meaning |
#' |---|---|---|
#' | `improvement` | Age | The fall of the trend that is expected next year |
#' | `excess` | Age | What shocks add in the last year |
#' | `k` | Year | The mean rate, about its mean over all years |
#' | `shock` | Year | What shocks add to the deaths |
#' | `g` | Cohort | The cohort's own effect |
#'
#' `augment()` has each cell's `excess`, and `set_aside` marks the years that
#' are mostly shocks. `df` is the effective number of parameters.
#'
#' A printed projection lists its parts, which add up. `world` and `world_sex`
#' are the world's trend and its gap between the sexes. `common`, `sex`, `place`
#' and `own` are your populations' departures, and `shocks` are those to come.
#' `constant` is each part's change of the mean log rate in the next year, so a
#' positive `common` is a slower fall than the world's.
#'
#' Forecasts and simulations hold the error of the estimates, of the trend and
#' of the tail, so they need no [bootstrap_fit()] and no [extend_ages()]. They
#' are wider where mortality is high or has been restless. A fit's own intervals
#' take its errors in different years to be fully correlated, which widens those
#' of a cohort.
#' @examples
#' fit <- fit_model(france, ages = 60:99)
#' fit
#' ahead <- forecast(fit, h = 60)
#' life_expectancy(ahead, age = 65, year = 2007, type = "cohort")
#'
#' # Improvements that tend to 1.5% a year
#' plot(forecast(fit, h = 60, long_term_rate = 0.015))
#'
#' # An epidemic in the last two years, which takes long to fade
#' hit <- transform(france, deaths = deaths * ifelse(year > 2004, 1.15, 1))
#' forecast(fit_model(hit, ages = 60:99), shock_half_life = 3)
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
