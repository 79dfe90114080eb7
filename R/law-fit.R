#' Fit a mortality law
#'
#' @description
#' A law describes mortality by a few parameters, which you can compare between
#' populations and carry past the data. `fit_law()` fits one to every group at
#' once, from counts, published rates or individual lives. It needs no starting
#' values.
#'
#' ```r
#' fit <- fit_law(subset(france, year == 2005), "kannisto", ages = 80:109)
#' tidy(fit, conf.int = TRUE)
#' life_expectancy(fit, age = 100)
#' ```
#'
#' Choose `ages` that suit the law: [mortality_laws()] lists them, and
#' [compare_laws()] sets several laws side by side. A missing cell inside the
#' range fails its group, unless you leave that age out of `ages`.
#'
#' @section Methods:
#' | The data have | Default `method` | Which is |
#' |---|---|---|
#' | `deaths` and `exposure` | `"ml"` | Poisson likelihood |
#' | `survivors` | `"ml"` | Binomial likelihood, on the exact q |
#' | Lives | `"ml"` | Their exact likelihood; see Lives |
#' | Only rates | `"nls"` | Unweighted least squares on q |
#'
#' A Poisson fit compares the deaths at \eqn{[x, x + 1)} with exposure times
#' \eqn{\mu(x + 1/2)}. A wider or open group is compared with the law's own
#' central rate over it.
#'
#' `"nls"` does not use open groups. Where the data give only m, both they and
#' the law's central rate are turned into \eqn{1 - e^{-n m}}.
#'
#' Under both, `c`, `d`, `f`, `theta` and `variance` are at least 0, slopes are
#' within 5 of 0, and Wittstein's `n` is at most 70.
#'
#' @section Doray's regressions:
#' These are for reproducing his paper; see `vignette("doray")`. The first three
#' regress logit \eqn{\mu} on \eqn{x + 1/2}, with \eqn{\mu = -\log p} or m.
#'
#' | `method` | Law | Weights |
#' |---|---|---|
#' | `"ols"` | `"kannisto"` | None |
#' | `"wls"` | `"kannisto"` | By the delta-method variance: the efficient ones |
#' | `"gls"` | `"kannisto"` | By `covariance`, or else by his full matrix |
#' | `"taylor"` | `"perks"` | None |
#'
#' Where the matrix of `"gls"` is not positive definite, the standard errors
#' are a sandwich's. A logit needs a rate above 0 and below 1. From age 90 on,
#' a regression ends below the first age that has none; at a lower one it fails.
#'
#' `"taylor"` solves \eqn{\mu / (1 - \mu) = \beta + \eta u + \psi u^2} by QR.
#' The slope is `fixed = c(b = )`, or else Kannisto's by `"ols"`, and is taken
#' as known. [convert_law()] gives the Perks parameters.
#'
#' @section Overdispersion:
#' A country's deaths vary by more than Poisson noise, and so do counts that are
#' weighted. So the covariance of a fit to counts is multiplied by Pearson's
#' dispersion, where that is above 1, as for a quasi-Poisson [glm()]. Intervals
#' then use Student's distribution. It has fewer degrees of freedom where the
#' ages with most deaths are the noisiest, which Pearson's mean understates.
#'
#' @section Lives:
#' [Lives][as_lives] are fitted by their exact likelihood. A life that enters at
#' age \eqn{l}, and whose death would be seen up to age \eqn{r}, gives
#' \eqn{f(t)} if it dies at \eqn{t}, \eqn{S(t_1) - S(t_2)} if it dies in an
#' interval, or \eqn{S(t) - S(r)} if it leaves alive; each over
#' \eqn{S(l) - S(r)}. `from` keeps the lives that pass it, and raises their
#' entry to it. `ages` keeps the life from the lowest of them to a year past the
#' highest. A death whose interval holds one of these ages is shared between its
#' two sides, by their lengths.
#'
#' @section Covariates:
#' `covariates = ~ sex + smoker` multiplies each row's hazard by
#' \eqn{\exp(\beta' z)}. Under a frailty it multiplies each individual's hazard,
#' so the cohorts' hazards draw together with age. The law's own parameters are
#' those of a life whose covariates are all 0, or at their first levels. The
#' effects follow them, named as [lm()] would name them; there can be 48
#' parameters in all.
#'
#' For counts, a key that is a covariate is no longer a key. For a covariate
#' that changes during a life, give a row for each spell. [predict()],
#' [hazard()] and every answer take new values as `newdata`.
#'
#' @section Status:
#' `"converged"` is an interior optimum. `"boundary"` means that a parameter is
#' on a bound, or that the best fit is only approached as parameters run off;
#' the curve is still the best one, and [confint()] is still valid. `"failed"`
#' groups have no estimates. [glance()] gives the status and its reason. Where
#' a few deaths leave the hazard low and unsettled at 110, an answer that needs
#' the oldest ages is `NA`.
#'
#' @param data A data frame; see [mortality_data] and [as_lives()].
#' @param law A name from [mortality_laws()], or a law, such as one from
#'   [with_frailty()]. A law's own parameters serve as one more start.
#' @param ages Numeric: fit the rows that start at these ages; by default all.
#' @param method A string; see Methods.
#' @param fixed,start Named numeric vectors or lists: parameters to hold, and
#'   starting values to try beside the automatic ones.
#' @param ... Must be empty.
#' @param overdispersion Logical: estimate the dispersion of counts, and allow
#'   for it? `FALSE` takes them as Poisson or binomial. It has no effect on
#'   lives, or on unweighted least squares.
#' @param covariance For `"gls"`, a matrix: the covariance of the logits.
#' @param r,s Whole numbers: the orders of `"gm"`.
#' @param by Character: the keys, if not the default ones.
#' @param from A number: only life past this age counts.
#' @param covariates A one-sided formula; see Covariates.
#' @return A `mortail_law_fit`; see [law_fit_methods]. Every answer, such as
#'   [life_expectancy()], takes it.
#' @references Doray, L. G. (2008). Inference for logistic-type models for the
#'   force of mortality. *Living to 100 and Beyond Symposium*.
#' @examples
#' fit <- fit_law(france, "kannisto", ages = 80:109)
#' fit
#' glance(fit)
#'
#' one <- fit_law(subset(ew_males, year == 2010), "beard", ages = 80:100)
#' confint(one)
#'
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' both <- fit_law(lives, "gompertz", from = 70, covariates = ~sex)
#' life_expectancy(both, 80, newdata = data.frame(sex = "Male"))
#' @export
fit_law <- function(data, law, ages = NULL, method = NULL, fixed = NULL,
                    start = NULL, ..., overdispersion = TRUE,
                    covariance = NULL, r = NULL, s = NULL, by = NULL,
                    from = NULL, covariates = NULL) {
  check_no_dots(...)
  if (!missing(law) && identical(law, "gompertz") &&
    any(c("m", "k") %in% c(names(fixed), names(start)))) {
    law <- "gompertz_mode"
  }
  law <- as_law(law, r, s)
  table <- law_data(data, by, ages, from, covariates)
  fit <- fit_table(
    table, law, table$ages, method, fixed, start, overdispersion, covariance
  )
  report_failures(fit$keys, failure_reasons(fit), "The fit")
  fit
}

#' Fit a law to a table that has been checked
#' @param table A table from `law_data()` or `group_table()`.
#' @param law A `mortail_law`.
#' @inheritParams fit_law
#' @return A `mortail_law_fit`; failed groups are not reported.
#' @noRd
fit_table <- function(table, law, ages = NULL, method = NULL, fixed = NULL,
                      start = NULL, overdispersion = TRUE, covariance = NULL) {
  check_flag(overdispersion)
  method <- choose_method(method, law, table)
  if (!is.null(covariance) && method != "gls") {
    stop_mortail("{.arg covariance} is for {.code method = \"gls\"} only.")
  }
  cells <- fitted_rows(table, ages, method)
  check_grouping(cells, table)
  if (law$baseline == "pareto") {
    law$threshold <- first_fitted_age(cells)
  }
  check_origin(law, cells$covariates)
  ranges <- fit_ranges(law, cells$covariates)
  fixed <- check_parameters(fixed, law, "fixed", ranges)
  start <- fill_from(
    check_parameters(start, law, "start", ranges), law$parameters[ranges$name]
  )
  fixed <- with_held_parameters(fixed, start, law)
  fit <- if (method %in% c("ml", "nls")) {
    optimise_law(cells, law, fixed, start)
  } else {
    regress_law(cells, method, fixed, covariance)
  }
  finish_fit(c(fit, list(method = method)), overdispersion)
}

# Some parameters are held whether or not the user says so.
with_held_parameters <- function(fixed, start, law) {
  truth <- law[["truth"]] %||% law
  hold <- function(name, usual = NA) {
    fill_from(fixed[name], fill_from(start[name], usual))
  }
  # A mixture's first value and the baseline's level would trade off freely.
  if (identical(truth$frailty$distribution, "mixture") && all(is.na(fixed))) {
    fixed["z1"] <- hold("z1", 1)
  }
  held <- held_parameters(law)
  if ("m" %in% held && is.na(fixed["m"])) {
    start["m"] <- hold("m", usual_states)
    report_held_states(start["m"])
  }
  fixed[held] <- hold(held)
  if (is_misreported(law)) check_misreporting(fixed, law)
  fixed
}

# The parameters that no fit estimates.
held_parameters <- function(law) {
  c(
    if (is_misreported(law)) c("years", "from"),
    if ((law[["truth"]] %||% law)$baseline == "phase_type") "m"
  )
}

check_grouping <- function(cells, table) {
  if (group_count(cells) > 2 && all(table$size == 1) && !of_lives(table)) {
    stop_mortail(c(
      "Every group has a single age: too few ages to fit.",
      i = "The keys are {.field {names(table$keys)}}. Name fewer in {.arg by},
           as in {.code by = \"cohort\"}."
    ))
  }
}

choose_method <- function(method, law, table) {
  if (of_lives(table)) {
    return(check_choice(method %||% "ml", "ml", "method"))
  }
  rows <- table$rows
  method <- method %||% if (has_sample_size(rows)) "ml" else "nls"
  regressions <- if (is.null(table$variables)) c("ols", "wls", "gls", "taylor")
  method <- check_choice(method, c("ml", "nls", regressions))
  needs <- if (method == "taylor") "perks" else "kannisto"
  if (!method %in% c("ml", "nls") && law_title(law) != needs) {
    stop_mortail(c(
      "{.arg method} {.val {method}} fits only the {.val {needs}} law.",
      i = "Use {.val ml} or {.val nls} for {.val {law_title(law)}}."
    ))
  }
  if (method %in% c("ml", "wls")) {
    check_sample_size(rows, paste("`method`", quoted(method)), "Use \"nls\".")
  }
  method
}

# What the core's `LawProblem` reads, from a fit or from the rows of one.
law_problem <- function(cells, law = cells$law, fixed = cells$fixed) {
  list(
    law = core_law(law), fixed = fixed, rows = cells$rows, size = cells$size,
    loss = cells$loss, design = cells[["covariates"]]$design,
    levels = match(law_levels[[law$baseline]], names(fixed)) - 1L
  )
}

optimise_chunk <- function(cells, law, fixed, start) {
  if (all(is.na(start))) {
    start <- numeric()
  }
  # Groups that are `.alike` start from the fit of the first of them.
  alike <- cells$keys[[".alike"]]
  cpp_fit_law(
    law_problem(cells, law, fixed), start, match(alike, alike),
    workers("Fitting")
  )
}

optimise_law <- function(cells, law, fixed, start) {
  core <- map_group_chunks(cells, optimise_chunk, law, fixed, start)
  odd <- which(core$ending != "converged")
  reason <- rep(NA_character_, length(core$ending))
  reason[odd] <- law_endings[core$ending[odd]]
  bound <- odd[core$ending[odd] == "on_bound"]
  if (length(bound) > 0) {
    reason[bound] <- describe_bounds(core$summary[1, bound], names(fixed))
  }
  status <- replace(core$ending, odd, ending_status(core$ending[odd]))
  holes <- which(!is.na(cells$reason))
  reason[holes] <- cells$reason[holes]
  kept <- c("keys", "size", "rows", "loss", "covariates", "from", "nobs")
  c(cells[intersect(kept, names(cells))], list(
    law = with_parameters(law), fixed = fixed, df = sum(is.na(fixed)),
    coefficients = core$coefficients, roots = core$roots, status = status,
    reason = reason, deviance = core$summary[2, ], pearson = core$summary[3, ],
    can_profile = cells$loss != "amounts"
  ))
}

# Scales the covariance by the dispersion where that is estimated.
finish_fit <- function(fit, overdispersion) {
  freedom <- (fit$size - fit$df) * !of_lives(fit)
  fit$dispersion <- replace(fit$pearson / freedom, freedom <= 0, NA)
  counted <- has_known_noise(fit)
  fit$estimated <- overdispersion && !of_lives(fit) || !counted
  fit$scale <- rep(1, length(freedom))
  if (fit$estimated) {
    fit$scale <- pmax(fit$dispersion, 1 * counted, na.rm = counted)
    fit$roots <- fit$roots * rep(sqrt(fit$scale), each = nrow(fit$roots))
  }
  if (fit$estimated && counted) {
    fit$freedom <- pmin(
      excess_freedom(pmax(freedom, 1), fit$scale), uneven_freedom(fit)
    )
  }
  fit$format_version <- format_version
  structure(fit, class = "mortail_law_fit")
}

# Counts set a floor to the noise. Plain least squares knows only the scatter.
has_known_noise <- function(fit) fit$method %in% c("ml", "wls", "gls")

# Student's distribution applies where the variance was estimated.
fit_freedom <- function(fit) {
  if (!fit$estimated) {
    return(rep(Inf, length(fit$size)))
  }
  fit[["freedom"]] %||% pmax(fit$size - fit$df, 1)
}

#' The degrees of freedom that allow for a dispersion that differs by age
#'
#' Pearson's estimate is a mean over all ages. Where the ages with most deaths
#' are the noisiest, it is too low for a curve that rests on them.
#' @param fit A fit, with its `scale`.
#' @return A double vector, by group: the freedom at which Student's 95%
#'   interval is about as wide as their dispersion calls for.
#' @noRd
uneven_freedom <- function(fit) {
  if (fit$loss != "poisson" || !is.null(fit[["covariates"]])) {
    return(Inf)
  }
  # Most groups show no excess at any age, and need no search for one.
  excess <- excess_noise(fit, fit$rows$count, fit$rows$base, fit$scale > 1.2)
  heavy <- 1 + excess$flat + excess$rising * excess$deaths
  # That is an upper estimate, so a small gap between the two is chance.
  widen <- sqrt(pmax(heavy / (1.1 * fit$scale), 1, na.rm = TRUE))
  pmax(1 + 1.2 / (widen - 1), 2)
}

fit_quantile <- function(fit, level) {
  stats::qt((1 + level) / 2, fit_freedom(fit))
}
