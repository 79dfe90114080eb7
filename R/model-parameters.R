# A fit's estimated parameters as one vector (age effects, period effects, then
# cohorts), and their covariance.

free_parameters <- function(estimate, settings) {
  c(
    estimate$age[, settings$age_free], estimate$period[, settings$period_free],
    estimate$cohort
  )
}

with_free_parameters <- function(estimate, settings, values) {
  ends <- cumsum(c(
    nrow(estimate$age) * length(settings$age_free),
    nrow(estimate$period) * length(settings$period_free)
  ))
  estimate$age[, settings$age_free] <- values[seq_len(ends[1])]
  estimate$period[, settings$period_free] <- values[(ends[1] + 1):ends[2]]
  estimate$cohort <- values[-seq_len(ends[2])]
  estimate
}

#' Label a population's estimated parameters
#' @param population A grid with its `estimate`.
#' @param fit The `mortail_model` that it belongs to.
#' @return A list of columns: `term`, `age`, `year`, `cohort` and `estimate`.
#' @noRd
parameter_table <- function(population, fit) {
  own <- own_terms(population, fit)
  others <- population$derived$terms
  if (is.null(others)) own else Map(c, own, others)
}

own_terms <- function(population, fit) {
  settings <- population$settings
  terms <- list(
    fit$spec$age[settings$age_free], fit$spec$period[settings$period_free]
  )
  labels <- list(
    age = rep(population$age, length(terms[[1]])),
    year = rep(population$year, length(terms[[2]])),
    cohort = population$birth_year
  )
  side <- rep(names(labels), lengths(labels))
  estimate <- free_parameters(population$estimate, settings)
  c(
    list(term = c(
      rep(terms[[1]], each = length(population$age)),
      rep(terms[[2]], each = length(population$year)),
      rep("g", length(labels$cohort))
    )),
    lapply(stats::setNames(nm = names(labels)), function(name) {
      replace(rep(NA_real_, length(side)), side == name, labels[[name]])
    }),
    list(estimate = replace(estimate, is.nan(estimate), NA))
  )
}

#' Parameters that a population has but that its own fit did not estimate
#' @param by_age,by_year Named lists of effects.
#' @param grid A list with their `age` and `year`.
#' @param covariances List of matrices along them, in blocks.
#' @return A list: `terms`, as from `parameter_table()`, and `covariance`.
#' @noRd
derived_terms <- function(by_age, by_year, grid, covariances) {
  effects <- c(by_age, by_year)
  ages <- rep(grid$age, length(by_age))
  years <- rep(grid$year, length(by_year))
  terms <- list(
    term = rep(names(effects), lengths(effects)), age = c(ages, NA * years),
    year = c(NA * ages, years), cohort = NA * c(ages, years),
    estimate = unlist(effects, use.names = FALSE)
  )
  list(terms = terms, covariance = Reduce(beside_each_other, covariances))
}

# Two covariance matrices as one, in which that between them is not known.
beside_each_other <- function(a, b) {
  between <- matrix(NA_real_, nrow(a), nrow(b))
  rbind(cbind(a, between), cbind(t(between), b))
}

unrelated_errors <- function(variance) {
  `diag<-`(matrix(NA_real_, length(variance), length(variance)), variance)
}

inverse_or_na <- function(x) {
  tryCatch(solve(x, tol = 0), error = function(error) x * NA)
}

finite_or_zero <- function(x) replace(x, !is.finite(x), 0)

parameter_names <- function(terms) {
  index <- pmax(terms$age, terms$year, terms$cohort, na.rm = TRUE)
  ifelse(is.na(index), terms$term, paste0(terms$term, "[", index, "]"))
}

# The information of "wls" is asymptotically that of the likelihood.
has_covariance <- function(fit) fit$method %in% c("ml", "wls")

#' The covariance of a population's parameters under the model's constraints
#' @inheritParams parameter_table
#' @return A matrix along `parameter_table()`, with `NA` for those that have no
#'   standard error.
#' @noRd
parameter_covariance <- function(population, fit) {
  own <- own_covariance(population, fit) * model_dispersion(population, fit)
  others <- population$derived$covariance
  if (is.null(others)) own else beside_each_other(own, others)
}

#' The factor by which overdispersion multiplies a population's variances
#' @inheritParams parameter_table
#' @return A number: Pearson's statistic over its degrees of freedom, and at
#'   least 1.
#' @noRd
model_dispersion <- function(population, fit) {
  spare <- sum(population$weight > 0) - population$estimate$df
  if (isFALSE(population$settings$overdispersion) || !fit$counted ||
    spare < 1) {
    return(1)
  }
  pearson <- finite_or_zero(residual_cells(population, fit, "pearson"))
  max(1, sum(pearson^2) / spare)
}

# The inverse information of the parameters that the population does not share.
own_covariance <- function(population, fit) {
  settings <- population$settings
  values <- free_parameters(population$estimate, settings)
  core <- if (has_covariance(fit)) cpp_model_covariance(population)
  if (length(core) == 0) {
    return(matrix(NA_real_, length(values), length(values)))
  }
  # The core runs through the terms within each age.
  ages <- length(population$age)
  by_age <- t(matrix(seq_len(ages * length(settings$age_free)), ncol = ages))
  place <- c(by_age, (length(by_age) + 1):length(values))
  covariance <- onto_constraints(core[place, place], population)
  unknown <- !is.finite(values) | !(diag(covariance) > 0) %in% TRUE
  loose <- population$estimate$loose_ages + 1
  unknown[seq_along(by_age)[row(by_age) %in% loose]] <- TRUE
  covariance[unknown, ] <- covariance[, unknown] <- NA
  covariance
}

# The core fixes a bilinear term by holding the length of k. The published
# constraints fix it otherwise, so errors are slid along the directions that
# leave the predictor alone until they meet those.
onto_constraints <- function(covariance, population) {
  settings <- population$settings
  bilinear <- intersect(settings$age_free, settings$period_free)
  if (length(bilinear) == 0) {
    return(covariance)
  }
  pairs <- expand.grid(i = settings$period_free, j = bilinear)
  moves <- Map(function(i, j) {
    term_exchange(population, i, j, i %in% bilinear)
  }, pairs$i, pairs$j)
  neutral <- vapply(moves, .subset2, double(nrow(covariance)), "neutral")
  constraints <- vapply(moves, .subset2, double(nrow(covariance)), "constraint")
  slide <- neutral %*% inverse_or_na(crossprod(constraints, neutral))
  half <- covariance - slide %*% crossprod(constraints, covariance)
  half - tcrossprod(half %*% constraints, slide)
}

#' How a bilinear term can take over some of another term, and what forbids it
#' @param population A grid with its `estimate`.
#' @param i,j Integers: any term with a free period side, and a bilinear one.
#' @param both Logical: is term `i` bilinear too?
#' @return A list of vectors along `free_parameters()`: the `neutral` direction,
#'   and the gradient of a `constraint`.
#' @noRd
term_exchange <- function(population, i, j, both) {
  estimate <- lapply(
    population$estimate[c("age", "period", "cohort")], finite_or_zero
  )
  along <- function(ages = NULL, by_age = 0, periods = NULL, by_year = 0) {
    parts <- lapply(estimate, `*`, 0)
    parts$age[, ages] <- by_age
    parts$period[, periods] <- by_year
    free_parameters(parts, population$settings)
  }
  used <- estimate$age[, j] != 0
  list(
    neutral = along(j, estimate$age[, i] * used, i, -estimate$period[, j]),
    constraint = if (i == j) {
      along(j, used)
    } else if (both && i > j) {
      along(c(i, j), estimate$age[, c(j, i)])
    } else {
      along(periods = c(i, j), by_year = estimate$period[, c(j, i)])
    }
  )
}

#' @export
perturbed_estimates.mortail_model_spec <- function(spec, population, fit) {
  values <- free_parameters(population$estimate, population$settings)
  if (length(values) > 1500 || !has_covariance(fit) ||
    !population$estimate$ending %in% sound_endings) {
    return(NULL)
  }
  covariance <- own_covariance(population, fit)
  lacks_common <- anyNA(population$derived$covariance) &&
    !is.null(fit$spec$common)
  if (sum(!is.na(diag(covariance))) < 2 || lacks_common) {
    return(NULL)
  }
  dispersed <- covariance * model_dispersion(population, fit)
  own <- lapply(error_directions(dispersed), function(shift) {
    moved <- values + shift
    with_free_parameters(population$estimate, population$settings, moved)
  })
  common <- common_errors(population, fit, covariance)
  pool <- paste(population$family, population$pool)
  structure(c(list(population$estimate), own, common), origins = list(
    surface_origin(population$name, "estimate", length(own)),
    surface_origin(pool, "estimate", length(common))
  ))
}

# Small shifts of the parameters, one for each independent part of their error.
error_directions <- function(covariance) {
  known <- which(diag(covariance) > 0)
  # The constraints make the matrix singular, which `chol()` warns of.
  root <- suppressWarnings(
    chol(stats::cov2cor(covariance[known, known]), pivot = TRUE, tol = 1e-10)
  )
  known <- known[attr(root, "pivot")]
  size <- perturbation_size * sqrt(diag(covariance)[known])
  lapply(seq_len(attr(root, "rank")), function(i) {
    replace(double(nrow(covariance)), known, size * root[i, ])
  })
}

#' Estimates perturbed by the error of the terms that a pool shares
#'
#' The population's own parameters make up for as much of it as they can.
#' @inheritParams parameter_table
#' @param covariance Matrix, from `own_covariance()`.
#' @return A list of estimates.
#' @noRd
common_errors <- function(population, fit, covariance) {
  if (is.null(fit$spec$common)) {
    return(NULL)
  }
  terms <- population$derived$terms
  place <- function(at, side) {
    cbind(match(terms[[at]], population[[at]]), match(terms$term, side))
  }
  places <- list(
    age = place("age", fit$spec$age), period = place("year", fit$spec$period)
  )
  settings <- population$settings
  centre <- lapply(population$estimate[names(places)], finite_or_zero)
  information <- cell_slopes(population, fit)$information
  covariance <- finite_or_zero(covariance)
  lapply(error_directions(population$derived$covariance), function(shift) {
    moved <- Map(function(side, place) {
      own <- !is.na(rowSums(place))
      replace(0 * side, place[own, , drop = FALSE], shift[own])
    }, centre, places)
    pull <- information * (tcrossprod(moved$age, centre$period) +
      tcrossprod(centre$age, moved$period))
    score <- free_parameters(
      list(age = pull %*% centre$period, period = crossprod(pull, centre$age)),
      settings
    )
    estimate <- population$estimate
    estimate[names(moved)] <- Map(`+`, estimate[names(moved)], moved)
    values <- free_parameters(estimate, settings) - drop(covariance %*% score)
    with_free_parameters(estimate, settings, values)
  })
}
