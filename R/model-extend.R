#' Carry a fitted model to extreme age
#'
#' @description
#' A model ends where its data do, but an annuity needs rates to the end of
#' life. `extend_ages()` carries the model's own age terms on, so that every
#' year and every path has rates up to age `to`.
#'
#' ```r
#' fit <- extend_ages(fit_model(ew_males, "cbdx2", ages = 50:95), to = 130)
#' rates(fit, ages = c(95, 110, 120), years = 2011)
#' ```
#'
#' This is Dowd and Blake's method: a polynomial is fitted to the age effect
#' a(x) by least squares, projected, and spliced on after the fitted ages. The
#' other way is [close_table()], which fits a curve to each year's rates. Prefer
#' that for a price: as in the paper, an extension adds no error of its own.
#'
#' @section Defaults:
#' | Argument | Meaning | Default |
#' |---|---|---|
#' | `from` | The first new age | The one after the fitted ages |
#' | `to` | The open group | 150 |
#' | `fit_ages` | Where the polynomial is fitted | The 26 ages before `from` |
#' | `degree` | The polynomial's | 2 |
#'
#' An open group below 110 has the rate 1 / e(`to`), on the curve carried to
#' 110.
#'
#' @section The other age terms:
#' With `age_terms = "continue"`, the polynomials of age in the CBD, Plat and
#' CBDX models follow their formulas, with the fit's own xbar and s2; `"cbd"`,
#' `"m6"` and `"m7"` need nothing else. An estimated loading such as b(x)
#' goes on from its last value, with its least-squares slope over `fit_ages`,
#' until it reaches zero. If that slope leads away from zero, or the model is
#' `"rh"` with a cohort trend for k(t) to offset, the last value is held.
#'
#' With `age_terms = "hold"`, every loading keeps its value at the last fitted
#' age. All higher ages then improve as that age does.
#'
#' @section Identification:
#' a(x) is only identified up to what the period and cohort effects absorb. The
#' polynomial is therefore fitted to the predictor with each period effect at
#' its mean over the fitted years, and without the cohort effect, under the
#' constraints listed in [fit_model()]. With those constraints this is a(x)
#' itself. Moving a polynomial of degree up to `degree` between a(x) and the
#' period effects of CBDX changes no extended rate.
#'
#' @section Mortality that falls with age:
#' A polynomial can turn down, and so can a quadratic period term carried far
#' beyond the data. `extend_ages()`, `forecast()` and `simulate()` each warn
#' (class `mortail_falling`) if rates fall with age among the added ages, and
#' [glance()] of a simulation gives the share of such paths. A fall in none but
#' earlier fitted years gets a message instead.
#' `age_terms = "hold"`, a lower `degree` or [close_table()] avoids it.
#'
#' @param fit A result of [fit_model()] or [bootstrap_fit()].
#' @param to Number: the last age.
#' @param fit_ages Numeric vector: the ages that the polynomial is fitted to. By
#'   default the last 26 years before `from`.
#' @param degree Integer: the polynomial's degree.
#' @param ... Not used.
#' @param from Number: the first age that the extension supplies. By default,
#'   the one after the fitted ages. Top ages with under 100 deaths in all years
#'   together are then replaced too, with a message, unless in `fit_ages`.
#' @param age_terms String: `"continue"` or `"hold"`; see below.
#' @return `fit`, extended. Its likelihood and residuals are unchanged.
#' @references Dowd and Blake (2022), \doi{10.3390/forecast4010012}.
#' @export
#' @examples
#' fit <- fit_model(ew_males, "cbdx2", ages = 50:95) |>
#'   extend_ages(to = 130, fit_ages = 70:95)
#' rates(fit, ages = c(95, 100, 110, 120), years = 2011)
extend_ages <- function(fit, to = 150, fit_ages = NULL, degree = 2, ...,
                        from = NULL, age_terms = "continue") {
  check_no_dots(...)
  if (missing(fit) || !inherits(fit, c("mortail_model", "mortail_bootstrap"))) {
    stop_mortail(c(
      "{.arg fit} must be a result of {.fn fit_model} or {.fn bootstrap_fit}.",
      i = "Extend a model before projecting it, or use {.fn close_table}."
    ))
  }
  fit <- upgrade(fit)
  check_step(fit, "extension")
  recipe <- list(
    to = check_number(to, 1, limits$age),
    fit_ages = if (!is.null(fit_ages)) check_ages(fit_ages),
    degree = check_number(degree, 0, 5, whole = TRUE),
    from = if (!is.null(from)) check_number(from, 0, limits$age),
    hold = check_choice(age_terms, c("continue", "hold")) == "hold"
  )
  outcome <- each_group(fit$populations, function(population, ...) {
    population$extension <- plan_extension(population, fit$spec, recipe)
    population
  })
  fit <- record_failures(fit, outcome$reason, "The extension")
  fit$populations <- outcome$values
  report_groups(
    fit$keys, map_known(fit$populations, function(x) x$extension$remark),
    inform_mortail
  )
  report_fitted_falls(fit)
  fit
}

#' Work out, once, the linear maps that extend any set of a fit's parameters
#' @param population A grid with its `estimate`.
#' @param spec The model's specification.
#' @param recipe List of the arguments of `extend_ages()`.
#' @return A list: the new `age` and `width`; `first_added`; `basis`, the rows
#'   fitted to; the maps `polynomial` and `slope`; `given`, the loadings that
#'   follow a formula; and what `extend_sides()` needs to choose among them.
#' @noRd
plan_extension <- function(population, spec, recipe) {
  usable <- is.finite(rowSums(population$estimate$age) + population$width)
  usable[population$estimate$loose_ages + 1] <- FALSE
  ages <- added_ages(population, usable, recipe)
  kept <- seq_len(ages$first_added - 1)
  step <- population$width[max(kept)]
  fitted <- age_position(population$age, population$width)
  added <- age_position(ages$age[-kept], step)
  last <- fitted[max(kept)]
  sides <- spec$age[spec$period != "1"]
  formula <- is_given(sides, spec)
  at <- if (recipe$hold) rep(last, length(added)) else added
  basis <- extension_basis(population$age, usable, max(kept), recipe)
  ages$remark <- c(
    ages$remark, describe_absent_ages(population, usable, recipe$fit_ages)
  )
  c(ages, list(
    basis = basis, degree = recipe$degree, distance = added - last,
    polynomial = polynomial_map(fitted[basis], added, recipe$degree),
    slope = diff(polynomial_map(fitted[basis], 0:1, 1)),
    given = given_age_sides(sides, spec, at, fitted),
    cohort_loading = cohort_loading(spec, population, c(fitted[kept], at)),
    formula = formula, centred = recipe$hold | !formula,
    hold = recipe$hold || population$settings$free_trend
  ))
}

added_ages <- function(population, usable, recipe) {
  kept <- which(usable & population$age < (recipe$from %||% Inf))
  thick <- rowSums(population$deaths, na.rm = TRUE) >= 100
  if (is.null(recipe$from) && sum(thick[kept]) > recipe$degree + 1) {
    kept <- kept[thick[kept] | population$age[kept] %in% recipe$fit_ages]
  }
  last <- max(kept, 0)
  step <- population$width[last]
  from <- population$age[last] + step
  if (last == 0 || from < (recipe$from %||% 0)) {
    fail_group(
      "The extension must start just after an age with a finite estimate. ",
      "Check `from`; the fit covers ", format_span(population$age), "."
    )
  }
  if (recipe$to < from) {
    fail_group("`to` must be at least ", from, ", the first added age.")
  }
  added <- seq(from, max(recipe$to, pooled_until + step - 1), by = step)
  list(
    age = c(population$age[1:last], added),
    width = c(population$width[1:last], rep(step, length(added) - 1), Inf),
    first_added = last + 1, to = max(added[added <= recipe$to]),
    remark = if (is.null(recipe$from) && last < length(usable)) {
      paste0("The extension replaces the fitted ages from ", from, " on.")
    }
  )
}

extension_basis <- function(age, usable, last, recipe) {
  needed <- max(2, recipe$degree + 1)
  usual <- age[age >= age[last] - 25 & age <= age[last]]
  basis <- which(usable & age %in% (recipe$fit_ages %||% usual))
  if (length(basis) < needed) {
    fail_group(
      "The extension needs ", needed, " estimated ages in `fit_ages`, but ",
      "there are ", length(basis), ". The fit covers ", format_span(age), "."
    )
  }
  basis
}

describe_absent_ages <- function(population, usable, fit_ages) {
  age <- population$age[usable]
  end <- max(age + population$width[usable])
  absent <- fit_ages[fit_ages < min(age) | fit_ages >= end]
  if (length(absent) > 0) {
    paste0(
      "The polynomial leaves out age ", list_some(absent), " of `fit_ages`, ",
      "where the model has no estimate."
    )
  }
}

#' Add the extended ages to one set of parameters
#' @param sides List: `level` and `loading`, by fitted age.
#' @param plan A list from `plan_extension()`.
#' @param means Numeric: each period effect's mean over the fitted years.
#' @return `sides`, by extended age.
#' @noRd
extend_sides <- function(sides, plan, means) {
  loading <- plan$given
  for (j in which(!plan$formula)) {
    last <- sides$loading[plan$first_added - 1, j]
    slope <- sum(plan$slope * sides$loading[plan$basis, j])
    fades <- !plan$hold && isTRUE(slope * last < 0)
    share <- if (fades) pmax(0, 1 + plan$distance * slope / last) else 1
    loading[, j] <- last * share
  }
  means <- means * plan$centred
  typical <- sides$level + sides$loading %*% means
  level <- plan$polynomial %*% typical[plan$basis] - loading %*% means
  kept <- seq_len(plan$first_added - 1)
  list(
    level = c(sides$level[kept], level),
    loading = rbind(sides$loading[kept, , drop = FALSE], loading)
  )
}
