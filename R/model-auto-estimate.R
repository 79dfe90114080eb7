# The "auto" model's result for one population, in the form that every model's
# has: effects by age, period and cohort.

#' Give a population the estimates that its pool's fit implies
#' @param population A grid.
#' @param member Its member of the pool, from `settle_pool()`.
#' @param series List of the pool's series.
#' @param place Integer: its place in the pool.
#' @param pool,spec As for `smooth_pool()`.
#' @param passes Integer: how many the fit took.
#' @return `population`.
#' @noRd
smoothed_population <- function(population, member, series, place, pool, spec,
                                passes) {
  own <- which(vapply(series, function(one) place %in% one$members, NA))
  series <- series[own]
  signal <- t(Reduce(`+`, member$signals))
  columns <- member$columns
  df <- vapply(series, function(one) {
    one$df * mean(one$sources %in% seq_along(pool$members)) /
      sum(one$members <= length(pool$members))
  }, 0)
  population$estimate <- c(list(
    age = cbind(member$usual + member$age, member$curves),
    period = cbind(1, signal[columns, , drop = FALSE]), cohort = member$cohort,
    ending = "converged", steps = passes, df = round(sum(df) + member$rough_df),
    loose_ages = integer()
  ), poisson_figures(population, member$eta))
  population$step <- pool$step
  population$cohort_loading <- member$cohort_loading
  population$extension <- smooth_extension(population, spec$knots)
  population$later <- signal[-seq_len(max(columns)), , drop = FALSE]
  population$errors <- list(series = own, years = columns)
  population$set_aside <- member$aside[columns]
  population$derived <- trend_terms(population, series, pool)
  population
}

poisson_figures <- function(population, eta) {
  used <- population$weight > 0
  deaths <- population$deaths[used]
  expected <- (population$exposure * exp(eta))[used]
  total <- function(x) sum(population$weight[used] * x)
  list(
    log_lik = total(deaths * log(expected) - expected - lgamma(deaths + 1)),
    deviance = total(count_residuals(deaths, expected, "deviance")^2)
  )
}

# The ages past the data, as `extend_ages()` would record them.
smooth_extension <- function(population, knots) {
  last <- length(population$age)
  step <- population$width[last]
  from <- population$age[last] + step
  added <- seq(from, max(from, trend_top), by = step)
  position <- age_position(added, step)
  own <- population$estimate$age
  list(
    age = c(population$age, added), first_added = last + 1, to = max(added),
    width = c(population$width, rep(step, length(added) - 1), Inf),
    cohort_loading = c(population$cohort_loading, age_fade(position, 105)),
    sides = list(
      level = c(own[, 1], usual_log_rate(position)),
      loading = rbind(own[, -1], trend_curves(position, knots))
    )
  )
}

# What a reader wants in place of the splines' coefficients.
trend_terms <- function(population, series, pool) {
  curves <- population$estimate$age[, -1]
  improvement <- covariance <- 0
  for (one in series) {
    model <- pool$dynamics$stages[[one$stage]]
    fall <- curves %*% (model$design - model$design %*% model$transition)
    improvement <- improvement + drop(fall %*% one$state) / pool$step
    covariance <- covariance +
      fall %*% tcrossprod(one$covariance, fall) / pool$step^2
  }
  average <- colMeans(curves)
  level <- drop(population$estimate$period[, -1, drop = FALSE] %*% average)
  variance <- Reduce(`+`, lapply(series, .subset2, "variance"))
  variance <- drop(as.vector(average %o% average) %*% variance)
  variance <- variance[population$errors$years]
  derived_terms(
    list(improvement = improvement), list(k = level - mean(level)), population,
    list(covariance, unrelated_errors(variance))
  )
}

# `top` is the age at which the pool's data end.
with_smoothing_remarks <- function(population, top, pool) {
  years <- population$year[population$set_aside]
  sexes <- vapply(pool$reference, function(x) x$labels$sex, "")
  notes <- c(
    paste0("Set aside as passing shocks: ", list_latest(years), "."),
    "The data end below age 80, so higher ages rest mostly on the usual curve.",
    paste0(
      "Its data end before its pool's; its projection starts after ",
      max(population$year), "."
    ),
    "The `reference` is only of the other sex."
  )
  population$remarks <- c(population$remarks, notes[c(
    length(years) > 0, top < 80, nrow(population$later) > 0,
    setequal(sexes, 3 - match(population$labels$sex, 1:2))
  )])
  population
}

list_latest <- function(years, most = 8) {
  shown <- toString(utils::tail(sort(unique(years)), most))
  earlier <- length(unique(years)) - most
  if (earlier > 0) paste(shown, "and", earlier, "earlier") else shown
}
