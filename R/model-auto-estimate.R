# The "auto" model's result for one population, in the form that every model's
# has: effects by age, period and cohort.

#' Give a population the estimates that its pool's fit implies
#' @param population A grid.
#' @param member Its member of the pool, from `settle_pool()`.
#' @param series List of the pool's series.
#' @param place Integer: its place in the pool.
#' @param pool As for `smooth_pool()`.
#' @param passes Integer: how many the fit took.
#' @return `population`.
#' @noRd
smoothed_population <- function(population, member, series, place, pool,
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
  population$later <- signal[-seq_len(max(columns)), , drop = FALSE]
  population$own_shape <- (1 - pool$follows) * rowMeans(member$world)
  population$errors <- list(series = own, years = columns)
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
with_smooth_extension <- function(population, knots) {
  last <- length(population$age)
  step <- population$width[last]
  from <- population$age[last] + step
  added <- seq(from, max(from, trend_top), by = step)
  position <- age_position(added, step)
  own <- population$estimate$age
  population$extension <- list(
    age = c(population$age, added), first_added = last + 1, to = max(added),
    width = c(population$width, rep(step, length(added) - 1), Inf),
    cohort_loading = c(population$cohort_loading, age_fade(position, 105)),
    sides = list(
      level = c(own[, 1], usual_log_rate(position)),
      loading = rbind(own[, -1], trend_curves(position, knots))
    )
  )
  population
}

#' Give a population what a reader wants in place of the splines' coefficients
#' @param population A result of `smoothed_population()`.
#' @param series List of the pool's series that serve it.
#' @param parts A list from `pool_parts()`.
#' @return `population`, with its `derived` terms; by cell, its `overlay`; the
#'   years that it has `set_aside`; and its last `excess`.
#' @noRd
with_trend_terms <- function(population, series, parts) {
  curves <- population$estimate$age[, -1, drop = FALSE]
  total <- function(name) {
    values <- Reduce(`+`, lapply(series, .subset2, name))
    values[, population$errors$years, drop = FALSE]
  }
  population$overlay <- curves %*% total("overlay")
  deaths <- rowSums(weighted_counts(population, "deaths")) + 1e-9
  shock <- drop(deaths %*% population$overlay) / sum(deaths)
  likely <- do.call(pmax, lapply(series, .subset2, "shocks")) > 0.5
  population$set_aside <-
    likely[population$errors$years] & abs(shock) > named_excess
  population$excess <- last_excess(
    population, shock[length(shock)], series[[1]]$scales[["half_life"]]
  )
  fall <- next_improvement(parts, curves, population$step)
  average <- colMeans(curves)
  level <- drop(population$estimate$period[, -1, drop = FALSE] %*% average)
  variance <- drop(as.vector(average %o% average) %*% total("variance"))
  population$derived <- derived_terms(
    list(improvement = fall$mean, excess = population$overlay[, length(shock)]),
    list(k = level - mean(level), shock = shock), population,
    list(
      fall$covariance, unrelated_errors(c(NA * deaths, variance, NA * shock))
    )
  )
  population
}

# The fall of the trend's log rates in the next year.
next_improvement <- function(parts, curves, step) {
  mean <- covariance <- 0
  for (part in parts) {
    fall <- (part$design - part$design %*% part$transition) / step
    fall[, part$term == "overlay"] <- 0
    mean <- mean + fall %*% part$state
    covariance <- covariance + fall %*% tcrossprod(part$covariance, fall)
  }
  list(
    mean = drop(curves %*% mean),
    covariance = curves %*% tcrossprod(covariance, curves)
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
