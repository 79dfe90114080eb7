#' Fit a model of mortality over the years
#'
#' @description
#' To project mortality, first fit a model to its past: by age \eqn{x}, year
#' \eqn{t} and cohort \eqn{c = t - x}. `fit_model()` fits one to every
#' population in the data, which is every combination of the keys other than
#' `year`.
#'
#' ```r
#' fit <- fit_model(ew_males, ages = 50:99)
#' ahead <- forecast(fit)
#' life_expectancy(ahead, age = 65)
#' plot(ahead)
#' ```
#'
#' The default model, `"auto"`, reaches age 120 by itself. Any other ends with
#' its data, and is closed by [close_table()][close_table.mortail_projection]
#' when an answer needs higher ages.
#'
#' @section Which model:
#' | You want | `model` |
#' |---|---|
#' | The best prediction | [`"auto"`][auto_model] |
#' | The usual benchmark | `"lc"`, Lee-Carter |
#' | Cohort effects | `"apc"`, `"plat"`, `"cbdx3"`, with `clip = 3` |
#' | Populations that do not drift apart | `"auto"`, `"li_lee"` |
#' | Frailty that a survey measured | `"atflca"` |
#' | Terms of your own | A [mortality_model()] |
#'
#' `vignette("choosing-a-projection")` compares them, by [backtest_model()].
#'
#' @section Defaults:
#' | Argument | Default |
#' |---|---|
#' | `model` | `"auto"` for counts, `"lc"` for rates alone |
#' | `ages`, `years` | All; for old-age work, start at 50 or 60 |
#' | `method` | `"ml"` for counts, `"svd"` for rates alone |
#' | `second_stage` | Only for `"svd"` on counts |
#' | `pool` | All keys for `"auto"`; all but `sex` for `"li_lee"` and `"cae"` |
#' | `reference` | The pool's own counts; `"auto"` also borrows from the world |
#' | `xc` | The one that maximises the likelihood |
#'
#' @section Models:
#' `xbar` and `s2` are the mean and variance (divisor \eqn{n}) of the fitted
#' ages. Sums run over the estimated parameters.
#'
#' | `model` | Predictor | Constraints |
#' |---|---|---|
#' | `"lc"` | a(x) + b(x) k(t) | sum b = 1, sum k = 0 |
#' | `"lc2"` | a(x) + b1(x) k1(t) + b2(x) k2(t) | as `"lc"`; orthogonal terms |
#' | `"rh"` | `"lc"` + g(c) | also sum g = 0 |
#' | `"apc"` | a(x) + k(t) + g(c) | sum k = 0; g orthogonal to 1, c |
#' | `"apci"` | `"apc"` + b(x) (t - tbar) | k orthogonal to 1, t; g up to c^2 |
#' | `"cbd"` | k1(t) + (x - xbar) k2(t) | none |
#' | `"m6"` | `"cbd"` + g(c) | g orthogonal to 1, c |
#' | `"m7"` | `"m6"` + ((x - xbar)^2 - s2) k3(t) | g orthogonal to 1, c, c^2 |
#' | `"m8"` | `"cbd"` + (xc - x) g(c) | sum g = 0 |
#' | `"plat"` | a(x) + k1(t) + (xbar - x) k2(t) + g(c) | as `"cbdx2"` |
#' | `"plat3"` | `"plat"` + max(xbar - x, 0) k3(t) | as `"cbdx2"` |
#' | `"cbdx1"` | a(x) + k1(t) + g(c) | sum k1 = 0; g orthogonal to 1, c |
#' | `"cbdx2"` | a(x) + `"m6"` | each k sums to 0; g orthogonal up to c^2 |
#' | `"cbdx3"` | a(x) + `"m7"` | each k sums to 0; g orthogonal up to c^3 |
#' | `"flca"` | `"lc"` + z(t) | as `"lc"` |
#' | `"aflca"` | z(x) + b(x) k(t) | sum b = 1 |
#' | `"iflca"` | a(x) z(t) + b(x) k(t) | sum b = 1, sum k z = 0 |
#' | `"atflca"` | `"lc"` + g(x) z(t) | as `"lc"`, and cov(k, z) = 0 |
#' | `"li_lee"` | A(x) + B(x) K(t) + `"lc"` | as `"lc"`, for each |
#' | `"cae"` | `"lc2"`, with b1 and b2 common | as `"lc2"`, over the pool |
#'
#' `"plat"` is the reduced form that Plat gives for old ages, and `"plat3"` his
#' full model. Unless it is given, M8's `xc` maximises the likelihood; standard
#' errors and refits then hold it fixed.
#'
#' Without `frailty`, `"flca"` estimates z(t) itself, under sum z = 0 and
#' cov(k, z) = 0.
#'
#' The likelihood of `"rh"` is nearly flat in the linear trend of g(c) and can
#' have several maxima. The fit holds the trend at zero, then releases it from
#' several starts and keeps the best. If no maximum exists, `status` is
#' `"boundary"`; `cohort_trend = FALSE` is the remedy (Hunt and Villegas, 2015).
#'
#' @section Pooled models:
#' `"auto"`, `"li_lee"` and `"cae"` fit populations together, and simulate them
#' jointly. `pool` names the keys across which they do. Totals of the sexes are
#' pooled only with each other.
#'
#' `"li_lee"` is fitted as in the Dutch and Belgian standards
#' (`vignette("ag2020")`). Lee-Carter on the reference gives A, B and K; then
#' each population is fitted with those as an offset. The reference is by
#' default the pool's counts, summed over the years that all its populations
#' have. Earlier years get no weight, and in later ones K takes its mean step.
#'
#' `"li_lee"` and `"cae"` need the same ages throughout a pool. The standard
#' errors of a population's own parameters hold the common ones fixed, as do
#' bootstrap refits; a fit's intervals for rates and answers have both errors.
#' `df` shares the common parameters out among the populations.
#'
#' @section Methods:
#' * `"ml"`: Poisson likelihood on central exposure for `link = "log"`;
#'   binomial likelihood on initial exposure, E + D / 2, for `link = "logit"`.
#' * `"svd"`, for `"lc"` and the frailty models: least squares on log m, which
#'   for a full grid is the rank-one singular value decomposition. As published,
#'   `"flca"` and `"iflca"` fix a(x) at the mean log rate and leave k(t)
#'   uncentred.
#' * `"wls"`, for the same models: least squares on log m weighted by deaths,
#'   the fixed point of equation 7 of Carannante et al. (2024).
#' * `"partial"`, for the CBDX models: a(x) is the mean log rate, then the
#'   period effects and last the cohort effect each maximise the likelihood
#'   given what came before. No constraints are needed or imposed.
#'
#' Whatever the method, `logLik()` is the complete likelihood at the estimates.
#'
#' @section Cells:
#' A cell that is missing or has no exposure carries no weight, as `nobs` shows.
#' An age group stands at its middle age. An open group is an age like any
#' other to the models that estimate every age effect freely; the others leave
#' it out, and say so. Where the steps of age and year differ, more parameters
#' are aliased than the table shows: the fit takes the smoothest cohort
#' effects, and `df` counts only what is identified.
#'
#' An age, year or cohort without deaths has no finite estimate. Its parameter
#' is `-Inf` (`NA` for a year), `status` is `"boundary"`, with a warning.
#'
#' @param data A data frame of [mortality_data] with a `year` column, and
#'   `deaths` and `exposure`. Rates alone (`mx` or `qx`) allow only
#'   `method = "svd"`.
#' @param model String: `"auto"` or a name from the table below. Or a
#'   [mortality_model()], or its formula.
#' @param ages,years Numeric vectors: the ages and years to fit. `NULL` for all.
#' @param link String: `"log"` or `"logit"`.
#' @param method String; see Methods.
#' @param clip Integer: how many cohorts at each end get no weight.
#' @param frailty The z of the frailty models: a table from [frailty_scores()]
#'   or an age-by-year matrix, which is averaged over the fitted ages (over the
#'   years for `"aflca"`); or any series with one number per year (per age), as
#'   a vector or a data frame with `year` (`age`) and `score`.
#' @param ... Not used.
#' @param weights Weights of the cells in the likelihood: a column's name, a
#'   numeric vector along the rows of `data`, or an age-by-year matrix.
#' @param cohort_trend Logical: may the cohort effect of `"rh"` have a linear
#'   trend?
#' @param second_stage Logical: re-solve k(t) so that fitted and observed deaths
#'   agree in each year?
#' @param by Character: the keys of a population, if not the default ones.
#' @param max_steps Integer: the most Newton steps from one start.
#' @param pool Character: the keys across which populations are fitted together.
#'   `FALSE` fits each alone.
#' @param reference Deaths and exposures that give the common trend of `"auto"`
#'   or `"li_lee"`. They are matched to each pool by the keys that are not
#'   pooled, and cut to `years`. `FALSE` keeps `"auto"` from borrowing the
#'   [world's trend][auto_model].
#' @param xc Number: the age at which the cohort effect of `"m8"` vanishes.
#' @param overdispersion Logical: are standard errors and intervals widened
#'   where the deaths scatter about the fit by more than chance explains?
#'   `FALSE` gives Poisson or binomial errors. `"auto"` always allows for it.
#' @return An object of class `mortail_model`, with the methods in
#'   [model_fit_methods]. Pass it to [extend_ages()],
#'   [forecast()][forecast.mortail_model], [simulate()][simulate.mortail_model],
#'   [bootstrap_fit()], [compare_models()] or [rates()].
#' @references
#' Lee and Carter (1992), *Journal of the American Statistical Association* 87,
#' 659-671. Renshaw and Haberman (2006), Plat (2009), and Hunt and Villegas
#' (2015), *Insurance: Mathematics and Economics* 38, 556-570; 45, 393-404; 64,
#' 186-202. Li and Lee (2005), *Demography* 42, 575-594. Kleinow (2015),
#' *Insurance: Mathematics and Economics* 63, 147-152. Cairns et al. (2009),
#' *North American Actuarial Journal* 13, 1-35.
#' Dowd and Blake (2022), \doi{10.3390/forecast4010012}. Carannante et al.
#' (2024), \doi{10.1007/s11135-023-01786-6}.
#' @export
#' @examples
#' fit <- fit_model(ew_males, "lc", ages = 55:89)
#' fit
#' glance(fit_model(france, "m7", ages = 60:95, link = "logit", clip = 3))
#'
#' # The sexes about one trend
#' fit_model(france, "li_lee", ages = 60:95, pool = "sex")
#'
#' # Any outside series can serve as z(t); this one is made up.
#' z <- 2 + sin(1961:2011 / 8)
#' tidy(fit_model(ew_males, "atflca", ages = 55:89, frailty = z))
fit_model <- function(data, model = "auto", ages = NULL, years = NULL,
                      link = "log", method = NULL, clip = 0, frailty = NULL,
                      ..., weights = NULL, cohort_trend = TRUE,
                      second_stage = NULL, by = NULL, max_steps = 200,
                      pool = NULL, reference = NULL, xc = NULL,
                      overdispersion = TRUE) {
  check_fitting_dots(...)
  table <- model_table(data, by)
  if (missing(model) && !table$counts$counted) {
    inform_mortail(
      "The {.val auto} model needs deaths and exposures, so these rates were
       fitted by Lee-Carter."
    )
    model <- "lc"
  }
  plan <- model_plan(model, link, method, table$counts$counted, frailty)
  plan <- with_options(plan, list(pool = pool, reference = reference, xc = xc))
  if (isFALSE(reference)) {
    plan$spec$world <- FALSE
    reference <- NULL
  }
  plan$clip <- check_number(clip, 0, 1000, whole = TRUE)
  plan$settings <- core_settings(plan, cohort_trend, second_stage, max_steps)
  plan$settings$overdispersion <- check_flag(overdispersion)
  table$weights <- row_weights(weights, data, table)
  wanted <- wanted_rows(table, ages, own_years(years, table, reference))
  prepared <- prepare_populations(table, plan, wanted, weights)
  keys <- table$populations
  if (!anyNA(prepared$reason)) {
    report_failures(keys, prepared$reason, "The fit")
  }
  fitted_ages <- unlist(lapply(prepared$values, .subset2, "age"))
  pools <- plan_pools(
    keys, nrow(table$spans), plan$spec, pool,
    prepare_reference(reference, plan, fitted_ages, years, by)
  )
  new_model_fit(plan, keys, estimate_model(plan$spec, prepared, plan, pools))
}

check_fitting_dots <- function(...) {
  misplaced <- intersect(...names(), names(formals(forecast.mortail_model)))
  if (length(misplaced) > 0) {
    stop_mortail(c(
      "{.arg {misplaced}} belong{?s/} to {.fn forecast} and {.fn simulate}.",
      i = "In a backtest, give a model as
           {.code list(\"lc\", forecast = list(...))}."
    ))
  }
  check_no_dots(...)
}

model_table <- function(data, by) {
  table <- population_table(data, by)
  table$counts <- model_counts(table$rows)
  table
}

# Years that only the reference has are not lacking.
own_years <- function(years, table, reference) {
  own <- years[years %in% table$keys$year]
  if (is.null(reference) || length(own) == 0) years else own
}

#' Estimate a model for every population
#' @param spec The model's specification.
#' @param prepared A list from `prepare_populations()`.
#' @param plan A list from `model_plan()`.
#' @param pools A list from `plan_pools()`.
#' @return `prepared`, with an `estimate` in each grid; perhaps with `pools`,
#'   and with a `spec` that the data have completed.
#' @noRd
estimate_model <- function(spec, prepared, plan, pools) {
  UseMethod("estimate_model")
}

#' @export
estimate_model.mortail_model_spec <- function(spec, prepared, plan, pools) {
  estimate_populations(prepared)
}

estimate_populations <- function(prepared) {
  ready <- which(is.na(prepared$reason))
  prepared$values[ready] <- with_estimates(prepared$values[ready])
  prepared$reason[ready] <- vapply(prepared$values[ready], ending_reason, "")
  prepared
}

with_estimates <- function(grids) {
  chunks <- lapply(plan_chunks(length(grids)), function(chunk) grids[chunk])
  estimates <- unlist(map_tasks(chunks, estimate_chunk), recursive = FALSE)
  Map(`[[<-`, grids, "estimate", estimates)
}

estimate_chunk <- function(populations) {
  cpp_fit_models(populations, workers("Fitting"))
}

new_model_fit <- function(plan, keys, outcome) {
  populations <- outcome$values
  status <- ending_status(vapply(populations, function(population) {
    population$estimate$ending %||% "empty"
  }, ""))
  reason <- outcome$reason
  report_failures(keys, replace(reason, status != "failed", NA), "The fit")
  populations[status == "failed"] <- list(NULL)
  report_groups(keys, lapply(populations, .subset2, "remarks"), inform_mortail)
  report_groups(
    keys, replace(reason, status != "boundary", NA), warn_mortail,
    "The fit ended on a boundary.", "mortail_boundary"
  )
  fit <- c(plan[c("model", "spec", "link", "method", "counted")], list(
    keys = keys, populations = populations, status = status, reason = reason,
    format_version = format_version
  ))
  fit$spec <- outcome$spec %||% fit$spec
  fit$pools <- outcome$pools
  structure(with_fit_names(fit), class = "mortail_model")
}

# A population's errors are named by its model, its keys and its data.
with_fit_names <- function(fit) {
  model <- c(fit$model, fit$method, model_formula(fit$spec, fit$link))
  # Totals are quick to hash, and rounding hides a platform's last digits.
  totals <- function(cells) {
    size <- dim(cells)
    by_age <- .rowSums(cells, size[1], size[2], na.rm = TRUE)
    signif(c(by_age, .colSums(cells, size[1], size[2], na.rm = TRUE)), 9)
  }
  fit$populations <- Map(function(x, keys) {
    if (!is.null(x)) {
      counts <- lapply(x[c("deaths", "exposure", "weight")], totals)
      name <- origin_name(model, keys, x[c("age", "year", "z")], counts)
      `[[<-`(x, "name", name)
    }
  }, fit$populations, group_keys(fit$keys, length(fit$status)))
  with_family_names(fit, own = TRUE)
}

check_model_fit <- function(fit, arg = rlang::caller_arg(fit)) {
  if (missing(fit) || !inherits(fit, "mortail_model")) {
    stop_mortail("{.arg {arg}} must be a result of {.fn fit_model}.")
  }
  upgrade(fit)
}
