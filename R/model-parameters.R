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

parameter_names <- function(terms) {
  index <- pmax(terms$age, terms$year, terms$cohort, na.rm = TRUE)
  paste0(terms$term, "[", index, "]")
}

# The information of "wls" is asymptotically that of the likelihood.
has_covariance <- function(fit) fit$method %in% c("ml", "wls")

#' The covariance of a population's parameters under the model's constraints
#' @inheritParams parameter_table
#' @return A matrix along `free_parameters()`, with `NA` for those that have no
#'   standard error.
#' @noRd
parameter_covariance <- function(population, fit) {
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
  unknown <- !is.finite(values) | diag(covariance) <= 0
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
  term <- intersect(settings$age_free, settings$period_free)
  if (length(term) == 0) {
    return(covariance)
  }
  estimate <- lapply(population$estimate[c("age", "period")], function(x) {
    replace(x, !is.finite(x), 0)
  })
  direction <- function(b = 0, k = 0, z = 0) {
    parts <- population$known
    parts$period[, settings$period_free] <- z
    parts$period[, term] <- k
    parts$age[, term] <- b
    free_parameters(parts, settings)
  }
  b <- estimate$age[, term]
  k <- estimate$period[, term]
  neutral <- cbind(direction(b, -k))
  constraints <- cbind(direction(b != 0))
  other <- setdiff(settings$period_free, term)
  if (length(other) > 0) {
    neutral <- cbind(neutral, direction(b != 0, z = -k))
    constraints <- cbind(constraints, direction(0, estimate$period[, other], k))
  }
  slide <- neutral %*% solve(crossprod(constraints, neutral), tol = 0)
  half <- covariance - slide %*% crossprod(constraints, covariance)
  half - tcrossprod(half %*% constraints, slide)
}

#' A fit's estimate, then the same perturbed along each source of its error
#' @inheritParams parameter_table
#' @return A list of estimates; `NULL` if there is no usable covariance.
#' @noRd
perturbed_estimates <- function(population, fit) {
  values <- free_parameters(population$estimate, population$settings)
  if (length(values) > 1500 || !has_covariance(fit) ||
    !population$estimate$ending %in% sound_endings) {
    return(NULL)
  }
  covariance <- parameter_covariance(population, fit)
  known <- which(!is.na(diag(covariance)))
  if (length(known) < 2) {
    return(NULL)
  }
  # The constraints make the matrix singular, which `chol()` warns of.
  root <- suppressWarnings(
    chol(stats::cov2cor(covariance[known, known]), pivot = TRUE, tol = 1e-10)
  )
  known <- known[attr(root, "pivot")]
  size <- perturbation_size * sqrt(diag(covariance)[known])
  c(list(population$estimate), lapply(seq_len(attr(root, "rank")), function(i) {
    values[known] <- values[known] + size * root[i, ]
    with_free_parameters(population$estimate, population$settings, values)
  }))
}
