# The error of one table's rates. It is a set of named, independent errors that
# each move all the log rates together, held in one of two ways: as `loadings`
# on normal variables, or as the paths of a surface, which are worked out only
# when they are needed. `NULL` stands for rates that are taken as known.

error_names <- c(
  counts = "the noise of the counts", law = "the error of the law's parameters",
  model = "the error of the model's parameters",
  trend = "the risk of the trend", drift = "the error of the drift",
  tail = "the error of the tail", choice = "the choice of model",
  lives = "the chance in which lives died",
  experience = "the error of the scheme's own level",
  graduation = "the error of the graduation",
  split = "the split of age groups"
)

# The standard deviations by which a path is perturbed for the delta method.
perturbation_size <- 1e-3

#' An error that is linear in normal variables
#' @param noise Numeric, by row: the variance of a counted log rate; else 0.
#' @param loadings Matrix, rows by variables. For a row with noise, they are its
#'   covariances with the variables.
#' @param covers Character: some of `names(error_names)`.
#' @param freedom Number: the degrees of freedom of the intervals.
#' @param variables Numeric or `NULL`: their names; see `named_error()`.
#' @return A `mortail_linear_error`.
#' @noRd
linear_error <- function(noise, loadings, covers, freedom = Inf,
                         variables = NULL) {
  error <- list(
    noise = noise, loadings = loadings, covers = covers, freedom = freedom
  )
  error$variables <- variables
  `class<-`(error, "mortail_linear_error")
}

#' An error that lies on the paths of a surface
#'
#' On each path, a row's rate is `multiple` times the surface's to the `power`.
#' @param surface A surface.
#' @param row,year Numeric: the surface's cell for each row.
#' @return A `mortail_path_error`.
#' @noRd
path_error <- function(surface, row, year) {
  structure(list(
    surface = surface, row = row, year = year, covers = surface_errors(surface),
    freedom = Inf
  ), class = "mortail_path_error")
}

on_paths <- function(error) inherits(error, "mortail_path_error")

# The parts of an error that have an element for each row.
row_parts <- function(error) {
  parts <- c("noise", "loadings", "row", "year", "multiple", "power")
  names(error) %in% c("age", "mx", "cells", parts)
}

keeps_all <- function(rows, count) {
  identical(seq_len(count)[rows], seq_len(count))
}

slice_error <- function(error, rows) {
  if (!keeps_all(rows, length(error$noise))) error <- named_error(error)
  own <- row_parts(error)
  if (any(own)) replace(error, own, take_rows(error[own], rows))
}

# Errors that lie on one surface, as that of one long table.
joined_path_error <- function(errors) {
  joined <- function(name) {
    unlist(lapply(errors, function(x) x[[name]] %||% rep(1, length(x$row))))
  }
  parts <- c("row", "year")
  if (any(lengths(lapply(errors, .subset2, "power")) > 0)) {
    parts <- c(parts, "multiple", "power")
  }
  replace(errors[[1]], parts, lapply(parts, joined))
}

# Neighbours that lie on one surface share a number; any other has its own.
surface_numbers <- function(errors) {
  surfaces <- lapply(errors, .subset2, "surface")
  cumsum(vapply(seq_along(surfaces), function(i) {
    i == 1 || is.null(surfaces[[i]]) ||
      !identical(surfaces[[i]], surfaces[[i - 1]])
  }, NA))
}

error_rates <- function(error, paths = seq_len(path_count(error$surface))) {
  rate <- surface_rates(error$surface, error$row, error$year, paths)
  if (is.null(error$power)) rate else error$multiple * rate^error$power
}

#' The error of rates that have been changed
#' @param error An error.
#' @param mx,ratio Numeric, by row: the old rate, and the new one over it.
#' @param power Numeric, by row: the new log rate's slope in the old.
#' @return An error.
#' @noRd
rescale_error <- function(error, mx, ratio, power) {
  if (on_paths(error)) {
    error$multiple <- ratio * (error$multiple %||% 1)^power * mx^(1 - power)
    error$power <- power * (error$power %||% 1)
  } else if (!is.null(error)) {
    error <- named_error(error)
    error$noise <- error$noise * power^2
    error$loadings <- error$loadings * power
  }
  error
}

# The same error with its noise among the loadings. Rows with noise are
# independent of each other, so they can share a variable only in this form.
without_noise <- function(error) {
  error <- named_error(error)
  noisy <- which(!error$noise %in% 0)
  if (length(noisy) == 0) {
    return(error)
  }
  sd <- sqrt(error$noise[noisy])
  # Each variable is what the counts explain of it, and an independent rest.
  explained <- error$loadings[noisy, , drop = FALSE] / sd
  on_counts <- tcrossprod(error$loadings, explained)
  on_counts[noisy, ] <- diag(sd, length(noisy))
  rest <- error$loadings
  if (ncol(rest) > 0) {
    rest <- rest %*% covariance_root(diag(ncol(rest)) - crossprod(explained))
    rest[noisy, ] <- 0
  }
  linear_error(
    double(nrow(rest)), cbind(on_counts, rest), error$covers, error$freedom,
    c(error$cells[noisy], error$variables)
  )
}

# An error that is not known stays so.
covariance_root <- function(covariance) {
  known <- all(is.finite(covariance))
  if (known) symmetric_root(covariance) else covariance * NaN
}

#' Sum up values over the paths of a surface
#' @param values Matrix with a column per path; or a list of such, side by side.
#' @param surface A surface.
#' @param probs Numeric: probabilities.
#' @return A list: `estimate` and its standard `error`; for draws, also their
#'   `quantiles`, a matrix with a column per probability.
#' @noRd
summarise_paths <- function(values, surface, probs) {
  parts <- if (is.list(values)) values else list(values)
  if (!surface$drawn) {
    values <- do.call(cbind, parts)
    error <- sqrt(rowSums((values - values[, 1])^2)) / perturbation_size
    known <- if (ncol(values) > 1) 1 else NA
    return(list(estimate = values[, 1], error = known * error))
  }
  found <- cpp_row_summaries(parts, probs, workers())
  list(
    estimate = found[, 1], error = found[, 2],
    quantiles = found[, -(1:2), drop = FALSE]
  )
}

#' Quantiles from standard errors, on a scale that keeps them possible
#' @param estimate,error,freedom Numeric vectors.
#' @param probs Numeric: probabilities.
#' @param kind String: the kind of question.
#' @return A matrix with a column per probability.
#' @noRd
error_quantiles <- function(estimate, error, probs, kind, freedom = Inf) {
  distinct <- unique(freedom)
  points <- outer(distinct, probs, function(df, p) stats::qt(p, df))
  own <- rep_len(match(freedom, distinct), length(error))
  reach <- points[own, , drop = FALSE] * replace(error, !is.finite(error), NA)
  scale <- if (kind == "survival") estimate * log(estimate) else estimate
  change <- exp(replace(reach / scale, which(reach == 0), 0))
  if (kind == "survival") estimate^change else estimate * change
}

without_errors <- function(tables) {
  tables$errors <- vector("list", length(tables$size))
  `[[<-`(tables, "roots", NULL)
}
