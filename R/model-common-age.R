# Common age effects. Given the loadings b(x), each population is a linear
# model, so Newton's method runs on the loadings alone, with the rest profiled
# out. The time is linear in the number of populations.

#' @export
estimate_model.mortail_common_age_spec <- function(spec, prepared, plan,
                                                   pools) {
  each_pool(prepared, pools, estimate_common_age, plan)
}

estimate_common_age <- function(populations, pool, plan) {
  check_same_ages(populations)
  terms <- which(plan$spec$age %in% plan$spec$common)
  fit_at <- function(loadings) {
    with_estimates(lapply(populations, function(population) {
      population$known$age[, terms] <- loadings
      population
    }))
  }
  centred <- do.call(cbind, lapply(populations, centred_log_rates))
  fits <- fit_at(svd(centred, length(terms), 0)$u)
  fits <- climb_loadings(fits, fit_at, terms, plan)
  fits <- fit_at(identified_loadings(fits, terms))
  loadings <- fits[[1]]$estimate$age[, terms]
  fits <- share_df(fits, length(loadings) - length(terms)^2)
  dispersion <- mean(vapply(fits, model_dispersion, 0, plan))
  derived <- derived_terms(
    stats::setNames(split(loadings, col(loadings)), plan$spec$common), list(),
    fits[[1]], list(dispersion * loading_covariance(fits, terms, plan))
  )
  list(populations = lapply(fits, `[[<-`, "derived", derived), pool = pool)
}

centred_log_rates <- function(population) {
  rate <- log((population$deaths + 0.5) / population$exposure)
  rate[population$weight == 0] <- NA
  rate <- rate - rowMeans(rate, na.rm = TRUE)
  replace(rate, is.na(rate), 0) * sqrt(mean(population$deaths, na.rm = TRUE))
}

climb_loadings <- function(fits, fit_at, terms, plan) {
  deviance <- function(fits) {
    sum(vapply(fits, function(x) x$estimate$deviance, 0))
  }
  for (round in seq_len(plan$settings$max_steps)) {
    loadings <- fits[[1]]$estimate$age[, terms]
    newton <- loading_step(fits, terms, plan)
    if (newton$gain < 1e-7) {
      return(fits)
    }
    for (length in 3^-(0:12)) {
      trial <- fit_at(qr.Q(qr(loadings + length * newton$step)))
      if (deviance(trial) < deviance(fits)) break
    }
    if (deviance(trial) >= deviance(fits) && newton$gain < 1e-3) {
      return(fits)
    }
    fits <- trial
  }
  fail_group(
    "The common age effects did not converge in ", plan$settings$max_steps,
    " steps. Raise `max_steps`, or narrow `ages`."
  )
}

loading_step <- function(fits, terms, plan) {
  free <- free_directions(fits[[1]]$estimate$age[, terms])
  # Away from the optimum only the expected information is sure to be positive.
  for (observed in c(TRUE, FALSE)) {
    slopes <- loading_slopes(fits, terms, plan, observed)
    root <- tryCatch(
      chol(crossprod(free, slopes$information %*% free)),
      error = function(error) NULL
    )
    if (!is.null(root)) {
      step <- free %*% chol2inv(root) %*% crossprod(free, slopes$score)
      return(list(step = drop(step), gain = sum(step * slopes$score)))
    }
  }
  fail_group(
    "The common age effects are not identified. Leave out ages or years with ",
    "few deaths."
  )
}

# The moves of the loadings that the period effects cannot undo.
free_directions <- function(loadings) {
  others <- qr.Q(qr(loadings), complete = TRUE)[, -seq_len(ncol(loadings))]
  diag(ncol(loadings)) %x% cbind(others)
}

#' The profile likelihood's score and information for the loadings
#' @param fits List of populations with their estimates.
#' @param terms Integer: the terms whose age side is common.
#' @param plan A list from `model_plan()`.
#' @param observed Logical: the true curvature, rather than its expectation?
#' @return A list, along the loadings: `score` and `information`; and for each
#'   population the `response` of its own parameters, and their `covariance`.
#' @noRd
loading_slopes <- function(fits, terms, plan, observed = FALSE) {
  parts <- lapply(fits, function(population) {
    cells <- cell_slopes(population, plan)
    period <- finite_or_zero(population$estimate$period)
    ages <- length(population$age)
    # How each loading moves the score of each of the population's parameters.
    cross <- do.call(rbind, lapply(terms, function(j) {
      weighted <- t(t(cells$information) * period[, j])
      cbind(diag(rowSums(weighted), ages), do.call(cbind, lapply(terms, \(l) {
        weighted * population$estimate$age[, l] -
          (observed && l == j) * cells$score
      })))
    }))
    own <- do.call(rbind, lapply(terms, function(j) {
      sums <- cells$information %*% (period[, j] * period[, terms])
      do.call(cbind, apply(sums, 2, diag, ages, simplify = FALSE))
    }))
    covariance <- finite_or_zero(own_covariance(population, plan))
    response <- -tcrossprod(covariance, cross)
    list(
      score = as.vector(cells$score %*% period[, terms]),
      information = own + cross %*% response, response = response,
      covariance = covariance
    )
  })
  total <- function(name) Reduce(`+`, lapply(parts, .subset2, name))
  list(
    score = total("score"), information = total("information"),
    response = lapply(parts, .subset2, "response"),
    covariance = lapply(parts, .subset2, "covariance")
  )
}

stacked_periods <- function(fits, terms) {
  do.call(rbind, lapply(fits, function(population) {
    finite_or_zero(population$estimate$period[, terms])
  }))
}

# The singular vectors of the terms' sum, each scaled to sum to 1.
identified_loadings <- function(fits, terms) {
  loadings <- fits[[1]]$estimate$age[, terms]
  turned <- loadings %*% svd(stacked_periods(fits, terms), 0)$v
  t(t(turned) / colSums(turned))
}

# Under the constraints of `identified_loadings()`.
loading_covariance <- function(fits, terms, plan) {
  loadings <- fits[[1]]$estimate$age[, terms]
  slopes <- loading_slopes(fits, terms, plan)
  free <- free_directions(loadings)
  # The gradient of the sum of k1 k2, in each population's own parameters.
  gradients <- lapply(fits, function(population) {
    crossed <- population$estimate$period[, rev(terms)]
    c(0 * population$age, finite_or_zero(crossed))
  })
  constraints <- rbind(
    diag(2) %x% t(rep(1, nrow(loadings))), as.vector(loadings[, 2:1]),
    Reduce(`+`, Map(`%*%`, gradients, slopes$response))
  )
  neutral <- diag(2) %x% loadings
  # Along these directions k moves too, which the response has allowed for.
  slide <- neutral %*% inverse_or_na(constraints %*% neutral)
  moves <- free - slide %*% constraints %*% free
  own_noise <- sum(mapply(function(gradient, covariance) {
    sum(gradient * covariance %*% gradient)
  }, gradients, slopes$covariance))
  information <- crossprod(free, slopes$information %*% free)
  moves %*% tcrossprod(inverse_or_na(information), moves) +
    own_noise * tcrossprod(slide[, 4])
}
