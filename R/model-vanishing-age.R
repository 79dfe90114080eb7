# M8's cohort effect vanishes at the age xc. Given that age the model is linear,
# so it is estimated by profile likelihood.

#' @export
estimate_model.mortail_vanishing_age_spec <- function(spec, prepared, plan,
                                                      pools) {
  if (!is.null(spec$values$xc)) {
    return(estimate_populations(prepared))
  }
  prepared$values <- map_known(prepared$values, with_best_xc, spec)
  outcome <- estimate_populations(prepared)
  outcome$values <- map_known(outcome$values, function(population) {
    population$estimate$df <- population$estimate$df + 1L
    population
  })
  outcome
}

with_xc <- function(population, spec, xc) {
  population$values <- list(xc = xc)
  position <- age_position(population$age, population$width)
  population$cohort_loading <- cohort_loading(spec, population, position)
  population$derived <- list(
    terms = list(term = "xc", age = NA, year = NA, cohort = NA, estimate = xc),
    covariance = matrix(NA_real_)
  )
  population
}

# The search is in an angle, which reaches far outside the ages in few points.
with_best_xc <- function(population, spec, widest = 1.5) {
  position <- age_position(population$age, population$width)
  age_at <- function(angle) {
    mean(position) + diff(range(position)) / 2 * tan(angle)
  }
  deviances <- function(angles) {
    trials <- lapply(age_at(angles), function(xc) with_xc(population, spec, xc))
    vapply(with_estimates(trials), function(trial) {
      estimate <- trial$estimate
      if (estimate$ending %in% sound_endings) estimate$deviance else 1e300
    }, 0)
  }
  angles <- seq(-widest, widest, length.out = 24)
  coarse <- deviances(angles)
  best <- which.min(coarse)
  around <- angles[pmin(pmax(best + c(-1, 1), 1), length(angles))]
  fine <- stats::optimize(deviances, around, tol = 1e-6)
  angle <- if (fine$objective < coarse[best]) fine$minimum else angles[best]
  if (abs(angle) > widest - 1e-4) {
    population$remarks <- c(population$remarks, paste0(
      "The likelihood still rises as xc moves away from the ages, and the ",
      "search stopped at ", round(age_at(angle)), ". Give `xc`, or fit \"m6\"."
    ))
  }
  with_xc(population, spec, age_at(angle))
}
