# Where the "auto" model goes its own way; see `model-class.R`.

#' @export
refusal.mortail_auto_spec <- function(spec, step) {
  switch(step,
    bootstrap = c(
      "The {.val auto} model has no bootstrap.",
      i = "Its projections already hold the error of its estimates."
    ),
    extension = c(
      "The {.val auto} model already reaches age {trend_top}.",
      i = "Leave this step out. {.fn close_table} gives it another tail."
    ),
    order = own_dynamics
  )
}

#' @export
model_formula.mortail_auto_spec <- function(spec, link) {
  "log m = a smooth curve in age that moves over the years, + g(c)"
}

# It has a smoother of its own, and a pool can lend it years.
#' @export
free_terms.mortail_auto_spec <- function(spec) {
  none <- logical(length(spec$age))
  list(age = none, period = none, trend = FALSE)
}

# Along a root of each year's error in each series. Populations that have a
# series share its error.
#' @export
perturbed_estimates.mortail_auto_spec <- function(spec, population, fit) {
  estimate <- population$estimate
  curves <- ncol(estimate$period) - 1
  series <- fit$pools[[population$pool]]$errors[population$errors$series]
  sets <- lapply(series, function(one) {
    variances <- one$variance[, population$errors$years, drop = FALSE]
    roots <- apply(variances, 2, function(x) symmetric_root(matrix(x, curves)))
    lapply(seq_len(curves), function(j) {
      shift <- t(roots[(j - 1) * curves + seq_len(curves), , drop = FALSE])
      estimate$period[, -1] <- estimate$period[, -1] +
        sign(one$stream) * perturbation_size * shift
      estimate
    })
  })
  origins <- lapply(series, function(one) {
    surface_origin(population$family, abs(one$stream), curves)
  })
  structure(c(list(estimate), unlist(sets, FALSE)), origins = origins)
}

# The fit again, with some more years as shocks; or, given none, with none.
#' @export
without_years.mortail_auto_spec <- function(spec, fit, years) {
  models <- list2env(spec$dynamics)
  for (p in which(lengths(fit$pools) > 0)) {
    members <- fit$pools[[p]]$members
    again <- smooth_pool(
      fit$populations[members], fit$pools[[p]], spec, models, years
    )
    fit$populations[members] <- again$populations
    fit$pools[[p]] <- again$pool
  }
  fit$spec$dynamics <- as.list(models)
  fit
}

#' @export
prepared_again.mortail_auto_spec <- function(spec, population, fit) {
  cohorts <- grid_cohorts(population)
  replace(weigh_cells(population, fit$link), names(cohorts), cohorts)
}

#' @export
estimate_again.mortail_auto_spec <- function(spec, prepared, pools, fit, plan) {
  dynamics <- list2env(spec$dynamics)
  outcome <-
    each_pool(prepared, pools, smooth_pool, spec, dynamics, plan$exclude_years)
  spec$dynamics <- as.list(dynamics)
  c(outcome, list(spec = spec))
}

# Its fit has set them aside already.
#' @export
shock_years.mortail_auto_spec <- function(spec, fit) NULL
