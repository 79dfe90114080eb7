# A model's fitted values, residuals and predictions.

fitted_cells <- function(population, fit, type) {
  estimate <- population$estimate
  eta <- tcrossprod(estimate$age, estimate$period)
  if (length(estimate$cohort) > 0) {
    effect <- estimate$cohort[population$cohort_index]
    loaded <- (population$cohort_loading %||% 1) * effect
    eta <- eta + ifelse(is.finite(effect), loaded, effect)
  }
  eta <- as.vector(eta)
  # Only a lack of deaths leaves a cell that has weight without a predictor.
  eta[is.na(eta)] <- ifelse(population$weight[is.na(eta)] > 0, -Inf, NA)
  logit <- fit$link == "logit"
  switch(type,
    link = eta,
    mx = rate_of_link(eta, logit),
    qx = if (logit) stats::plogis(eta) else yearly_probability(exp(eta)),
    deaths = as.vector(population$size) *
      if (logit) stats::plogis(eta) else exp(eta)
  )
}

# The slope of the log-likelihood in each cell's predictor, and its curvature.
cell_slopes <- function(population, fit) {
  expected <- fitted_cells(population, fit, "deaths")
  spared <- if (fit$link == "logit") 1 - expected / population$size else 1
  list(
    score = finite_or_zero(population$weight * (population$deaths - expected)),
    information = finite_or_zero(population$weight * expected * spared)
  )
}

residual_cells <- function(population, fit, type) {
  weight <- as.vector(population$weight)
  deaths <- replace(as.vector(population$deaths), weight == 0, NA)
  expected <- fitted_cells(population, fit, "deaths")
  if (type == "response") {
    observed <- deaths / as.vector(population$exposure)
    return(observed - fitted_cells(population, fit, "mx"))
  }
  if (!fit$counted) {
    return(log(deaths / expected))
  }
  size <- if (fit$link == "logit") as.vector(population$size)
  sqrt(weight) * count_residuals(deaths, expected, type, size)
}

#' @rdname model_fit_methods
#' @export
fitted.mortail_model <- function(object, type = "mx", ...) {
  check_no_dots(...)
  type <- check_choice(type, c("mx", "qx", "deaths", "link"))
  object <- upgrade(object)
  unlist(map_known(object$populations, fitted_cells, object, type))
}

#' @rdname model_fit_methods
#' @export
residuals.mortail_model <- function(object, type = "deviance", ...) {
  check_no_dots(...)
  type <- check_choice(type, c("deviance", "pearson", "response"))
  object <- upgrade(object)
  unlist(map_known(object$populations, residual_cells, object, type))
}

#' @rdname model_fit_methods
#' @export
predict.mortail_model <- function(object, newdata = NULL, ages = NULL,
                                  years = NULL, level = 0.95, ...) {
  check_no_dots(...)
  level <- check_level(level)
  if (!is.null(newdata)) {
    newdata <- check_data(newdata)
    check_columns(newdata, c("age", "year"), "predict()")
  }
  object <- upgrade(object)
  surfaces <- surfaces_of(object)
  wanted <- rows_by_population(newdata, object$keys, length(surfaces))
  frames <- each_group(surfaces, function(surface, i) {
    cells <- if (is.null(newdata)) {
      rows <- choose_from(ages %||% surface$age, surface$age, "ages")
      surface_cells(surface, chosen_years(surface, years), rows)
    } else if (any(wanted[[i]])) {
      own <- newdata[wanted[[i]], ]
      list(
        rows = choose_from(own$age, surface$age, "newdata$age"),
        year = chosen_years(surface, own$year, "newdata$year")
      )
    }
    if (!is.null(cells)) {
      rate_frame(surface, cells, level, sex_of(object$keys, i), with_q = TRUE)
    }
  })
  stack_groups(object$keys, frames$values, identity)
}

# The rows of `newdata` that agree with each population on the keys they share.
rows_by_population <- function(newdata, keys, count) {
  newdata <- named_as(newdata, names(keys))
  shared <- intersect(names(keys), names(newdata))
  if (length(shared) == 0) {
    return(rep(list(TRUE), count))
  }
  owner <- match_rows(newdata[shared], keys[shared])
  if (anyNA(owner)) {
    stop_mortail(
      "Row {list_some(which(is.na(owner)))} of {.arg newdata} is of a
       population that was not fitted."
    )
  }
  lapply(match_rows(keys[shared], keys[shared]), function(i) owner == i)
}
