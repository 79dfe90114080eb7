#' Close a model, a forecast or a simulation at the oldest ages
#'
#' @description
#' A model ends where its data do, but an annuity needs rates to the end of
#' life. Any method of [close_table()] but `"horiuchi_coale"` can supply them,
#' in every year and on every path, from age `from` to an open group at `to`.
#' The other way is [extend_ages()].
#'
#' An answer that needs higher ages than a model has closes it by the default
#' method, `"auto"`, and says so. Call `close_table()` yourself to choose
#' another, to see the closed rates, or to do the work once for many answers.
#'
#' ```r
#' ahead <- forecast(fit_model(ew_males, "lc", ages = 60:95), h = 60)
#' annuity_value(close_table(ahead), age = 65, interest = 0.02)
#' ```
#'
#' A model that is closed stays so when it is projected. A new closure takes the
#' place of an earlier one, and is fitted to the rates as adjusted.
#'
#' @section How the curve is fitted:
#' | `method` | Default fit | Default `fit_ages` | Default `from` |
#' |---|---|---|---|
#' | `"kannisto"` | Least squares on logit m | 80-95 | After |
#' | `"gompertz"`, `"log_quadratic"` | Least squares on log m | 80-95 | After |
#' | `"coale_kisker"` | Least squares on log m | The ten around `from` | 85 |
#' | `"denuit_goderniaux"` | Least squares on log q | 75-100 | 85 |
#' | `"auto"` | As on data, year by year | 80-100 | After |
#' | `"hmd"` | As on data | 80-110 | 95 |
#' | Any other | As on data | 80-95 | After |
#'
#' "After" is the age after `fit_ages`.
#' A model that ends earlier is fitted over its last 20 years. A law of the
#' whole life span is fitted from the first age.
#'
#' Least squares is exact on every path. Any other fit, and so any law with
#' `fit_method = "ml"`, needs counts. It is given the deaths that each year's
#' central rates imply, in a stationary population with as many old-age deaths
#' as the data had in a year (20,000, if the model does not know). The curve is
#' fitted to those, and moves with each path's log rates to first order. A sex's
#' curve follows its own path, even where the method reads both sexes. By
#' default such a fit leaves out the ages that [extend_ages()] added.
#'
#' First order is within a few per cent of refitting each path for `"auto"` and
#' for laws of two or three parameters. It is rougher in a year when a parameter
#' is near its bound, and for laws with more. A law of the whole life span
#' takes a few seconds.
#'
#' @section The highest ages over time:
#' Each year is closed by itself. Where mortality falls faster at 80 than at 95,
#' the curve grows steeper, so that Kannisto's rates from about 110 rise over
#' the years while all others fall. To avoid that, use [extend_ages()], or fit
#' the model [`"auto"`][auto_model], which needs no closure.
#'
#' @section Intervals:
#' They hold the model's own error or the trend's risk, and the error of the
#' curve as the last fitted year leaves it. That is the same error in every
#' year, and is independent of the trend. Only `"auto"` allows in it for the
#' choice of curve. On a drawn path it moves a rate by a factor of 5 at most. A
#' warning says if a law is so loose that this matters by age 110.
#'
#' Rates that a curve's scale cannot hold, such as m of 1 or more for
#' `"kannisto"`, are an error. A warning says if the curve's central rates fall
#' with age in the last year.
#'
#' @param data A model, a bootstrap, a forecast or a simulation.
#' @param method A string or a law; see [close_table()].
#' @param fit_ages Numeric vector: the ages to fit.
#' @param from,to Whole numbers: the first age to replace, and the open group.
#' @param ... The method's own arguments, as in [close_table()].
#' @return `data`, closed. A model's likelihood and residuals are unchanged.
#' @export
#' @examples
#' ahead <- forecast(fit_model(ew_males, "lc", ages = 60:95), h = 60)
#' annuity_value(close_table(ahead), age = c(65, 95), interest = 0.02)
close_table.mortail_projection <- function(data, method = NULL, fit_ages = NULL,
                                           from = NULL, to = 120, ...) {
  if (missing(to) && is_choice(method, "hmd")) {
    to <- 110
  }
  closure <- as_closure(method, fit_ages, from, to, list(...))
  entry <- entry_of(closure)
  fit_method <- closure$arguments[["fit_method"]] %||% "least_squares"
  closure$linear <- !is.null(entry$scale) &&
    identical(fit_method, "least_squares")
  if (closure$linear && "fit_method" %in% names(formals(entry$close))) {
    closure$arguments$fit_method <- fit_method
  }
  revise_model(upgrade(data), closure, "The closure", function(keys, surfaces) {
    if (!closure$linear) report_assumed_deaths(surfaces)
    report_undetermined(keys, surfaces)
    report_falls(keys, surfaces, "the last year")
  })
}

#' @export
close_table.mortail_model <- close_table.mortail_projection

#' @export
close_table.mortail_bootstrap <- close_table.mortail_projection

#' @export
revise_surface.mortail_closure_revision <- function(revision, surfaces, i, x) {
  surface <- unclosed_surface(surfaces[[i]])
  closure <- with_model_ages(revision, surface)
  members <- i
  if (entry_of(closure)$both_sexes) {
    sexes <- sex_pairs(x$keys, length(surfaces))
    members <- unique(c(i, sexes$female[i], sexes$male[i]))
    members <- members[lengths(surfaces[members]) > 0]
  }
  layer <- closure_layer(closure, surfaces[members], take_rows(x$keys, members))
  added <- seq_len(nrow(layer$constant))
  ages <- Map(c, layer_ages(surface, seq_len(layer$kept)), list(
    layer$from + added - 1, ifelse(added < max(added), 1, Inf), added > 0
  ))
  curve <- layer[c("kept", "basis", "scale", "year", "constant", "weights")]
  closed <- add_layer(surface, curve, "closure", ages)
  closed <- with_closure_falls(closed, layer$kept + added)
  closed$undetermined <- if (closure$linear) NA else undetermined_age(layer)
  closed$layers[[1]]$loadings <- layer$loadings
  closed$layers[[1]]$origins <- list(surface_origin(
    surface$name, closure_name(revision), ncol(layer$loadings)
  ))
  closed$layers[[1]]$draws <- if (surface$drawn) {
    own <- own_stream(x$seed, surface, surface$population %||% i)
    normal_draws(ncol(layer$loadings), surface$paths, c(own[1], 4, own[2]))
  }
  pooled_surface(closed, closure$to)
}

# Settles `fit_ages` and `from`, which are the same in all years.
with_model_ages <- function(closure, surface) {
  entry <- entry_of(closure)
  rows <- estimated_rows(surface)
  if (!closure$linear && is.null(closure$fit_ages)) {
    # An extension's ages would pass for counts, and narrow the curve's error.
    rows <- rows[rows < (surface$first_added %||% Inf)]
  }
  table <- list(rows = layer_ages(surface, rows[surface$width[rows] < Inf]))
  age <- table$rows$age
  check_not_ends(closure$fit_ages, age, "fit_ages")
  ends <- age + table$rows$width
  if (length(age) == 0) {
    fail_group("The model has no closed age group with an estimate.")
  }
  if (any(ends != round(ends))) {
    fail_group("The ages must be whole. Close before a fractional `age_shift`.")
  }
  from <- closure$from %||% entry$from
  fitted <- age %in% (closure$fit_ages %||% if (is.null(entry$span)) {
    # A model's age groups count from their first year.
    ages_around(table, from + (max(1, ends - age) - 1) / 2)
  } else {
    default_fit_ages(table, entry$span[1], entry$span[2], Inf)
  })
  if (sum(fitted) <= entry$degree) {
    fail_group(
      "`fit_ages` holds ", sum(fitted), " of the model's ages, which are ",
      format_span(age), ". Widen it."
    )
  }
  kept <- ends[ends <= min(from %||% max(ends[fitted]), closure$to)]
  if (length(kept) == 0) {
    fail_group("`from` must be above ", age[1], ".")
  }
  closure[c("fit_ages", "from")] <- list(age[fitted], max(kept))
  closure
}
