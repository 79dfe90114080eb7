# From standard errors, and from values on paths, to intervals.

# The standard deviations by which a path is perturbed for the delta method.
perturbation_size <- 1e-3

#' Sum up values over the paths of a surface
#' @param values Matrix with a column per path; or a list of such, side by side.
#' @param surface A surface.
#' @param probs Numeric: probabilities.
#' @param other Numeric, by value: a standard error that the paths do not hold.
#' @param signed Logical: can the values be negative?
#' @return A list: `estimate` and its standard `error`; for draws, also their
#'   `quantiles`, a matrix with a column per probability.
#' @noRd
summarise_paths <- function(values, surface, probs = double(), other = 0,
                            signed = FALSE) {
  parts <- if (is.list(values)) values else list(values)
  if (!surface$drawn) {
    values <- do.call(cbind, parts)
    variance <- rowSums((values - values[, 1])^2) / perturbation_size^2
    error <- sqrt(variance + other^2) * if (ncol(values) > 1) 1 else NA
    return(list(estimate = values[, 1], error = error))
  }
  found <- cpp_row_summaries(parts, probs, workers())
  if (!all(other %in% 0)) {
    draws <- do.call(cbind, parts)
    # The paths are random already, so these need only be evenly spread.
    even <- stats::qnorm((0.5 + seq_len(ncol(draws)) * (sqrt(5) - 1) / 2) %% 1)
    relative <- ifelse(other %in% 0, 0, other / found[, 1])
    spread <- list(
      if (signed) draws + other %o% even else draws * exp(relative %o% even)
    )
    found[, -(1:2)] <- cpp_row_summaries(spread, probs, workers())[, -(1:2)]
  }
  list(
    estimate = found[, 1], error = sqrt(found[, 2]^2 + other^2),
    quantiles = found[, -(1:2), drop = FALSE]
  )
}

#' Quantiles from standard errors, on a scale that keeps them possible
#' @param estimate,error,freedom Numeric vectors.
#' @param probs Numeric: probabilities.
#' @param chance Logical: are the estimates probabilities?
#' @param signed Logical: can they be negative?
#' @return A matrix with a column per probability.
#' @noRd
error_quantiles <- function(estimate, error, probs, chance = FALSE,
                            freedom = Inf, signed = FALSE) {
  distinct <- unique(freedom)
  own <- if (length(distinct) > 1) match(freedom, distinct) else 1
  scale <- if (signed) 1 else if (chance) estimate * log(estimate) else estimate
  size <- error / scale
  size[which(error == 0)] <- 0
  size[!is.finite(error)] <- NA
  do.call(cbind, lapply(probs, function(p) {
    point <- stats::qt(p, distinct)[own]
    if (signed) {
      return(estimate + point * size)
    }
    if (chance) estimate^exp(point * size) else estimate * exp(point * size)
  }))
}

error_freedom <- function(tables) {
  vapply(tables$errors, function(x) x$freedom %||% Inf, 0)
}
