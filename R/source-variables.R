# Errors are named by their origin, so that two tables which share one, such as
# a stress and its base, or two sexes of one fit, move together. A name is a
# number: a fingerprint of what the error was when it was made, plus a count.

# Nine digits, which rounding on another machine does not reach.
fingerprint <- function(x) {
  total <- sum(abs(x[is.finite(x)]))
  if (total == 0) 0 else 1e5 * round(total / 10^floor(log10(total)) * 1e8)
}

variable_names <- function(loadings) {
  fingerprint(loadings) + seq_len(ncol(loadings))
}

# A linear error with names for its `variables` and for the noise of its
# `cells`. It gets them before its first change, and then keeps them.
named_error <- function(error) {
  if (inherits(error, "mortail_linear_error") && is.null(error[["cells"]])) {
    error$variables <- error$variables %||% variable_names(error$loadings)
    error$cells <- -fingerprint(error$noise) - seq_along(error$noise)
  }
  error
}

#' The error of one curve's parameters
#' @param curves A `mortail_curves`.
#' @param group Integer.
#' @return A list: `root`, parameters by variables, and the `variables`. The
#'   curves of a fit with covariates keep those of the fit.
#' @noRd
curve_origin <- function(curves, group) {
  root <- matrix(curves$roots[, group], nrow(curves$coefficients))
  curves$origins[[group]] %||%
    list(root = root, variables = variable_names(root))
}

# Loadings on a curve's square root, as `loadings` on its origin's `variables`.
on_origin <- function(loadings, curves, group) {
  origin <- curve_origin(curves, group)
  if (ncol(origin$root) > ncol(loadings) && all(is.finite(origin$root))) {
    loadings <- tcrossprod(loadings, qr.Q(qr(t(origin$root), LAPACK = TRUE)))
  }
  variables <- origin$variables[seq_len(ncol(loadings))]
  list(loadings = loadings, variables = variables)
}

# What a surface's effects were estimated as, whatever layers lie over them.
surface_origin <- function(surface) {
  projected <- length(surface$processes)
  fingerprint(c(surface$level[, 1, 1], surface$period$past[, , 1], projected))
}

# The variable that perturbs each path of a surface, after its first.
surface_variables <- function(surface) {
  count <- surface$paths - 1
  cohorts <- shock_count(surface$cohort_processes[[1]])
  own <- surface_origin(surface) +
    c(seq_len(max(count - cohorts, 0)), 5e4 + seq_len(cohorts))
  layers <- Filter(function(x) length(x$loadings) > 0, rev(surface$layers))
  c(
    surface$variables %||% own[seq_len(count)],
    unlist(lapply(layers, function(x) variable_names(x$loadings)))
  )
}

# The name of the pool whose shocks a forecast shares; else `NA`.
surface_pool <- function(surface) {
  process <- surface$processes[[1]]
  if (surface$drawn || is.null(process)) {
    return(NA_real_)
  }
  if (is_smoothed(surface)) {
    return(fingerprint(process$parts[[1]]$state))
  }
  fingerprint(process$joint$stream %||% NA) / !is.null(process$joint)
}

#' A pooled forecast, perturbed along shocks that its pool shares
#'
#' Each population's own perturbations are in terms that suit it alone. Joint
#' draws, shrunk to the same size, have the same covariance and keep the pool's.
#' @param surface A surface from `with_shocks()`.
#' @param population Integer: tells it from the others of its pool.
#' @param count Integer: the draws. 2,000 give a standard error within 2%.
#' @return `surface`, with its `variables`.
#' @noRd
with_pooled_shocks <- function(surface, population, count = 2000) {
  drawn <- draw_paths(surface, count + 1, 1L, population)
  for (part in c("period", "cohort")) {
    centre <- as.vector(surface[[part]]$future[, , 1])
    shift <- (drawn[[part]]$future - centre) * perturbation_size / sqrt(count)
    shift[, , 1] <- 0
    surface[[part]]$future <- centre + shift
  }
  surface$paths <- count + 1
  surface$variables <- surface_pool(surface) + seq_len(count)
  surface
}

# The draws by which a linear error remembers how it moves with other tables.
matching_draws <- 500

#' An error on paths, as loadings
#'
#' They have the covariance that the log rates have over the paths. Of all such
#' loadings they are the nearest to `shared_shifts()`, so the tables of one
#' projection still move together.
#' @param error An error.
#' @return A `mortail_linear_error`, if `error` lay on paths; else `error`.
#' @noRd
as_linear_error <- function(error) {
  if (!on_paths(error)) {
    return(error)
  }
  shifts <- path_shifts(error)
  shared <- shared_shifts(error, shifts)
  loadings <- shared$shifts
  if (!identical(loadings, shifts) && all(is.finite(shifts))) {
    root <- matrix(square_root(shifts), nrow(shifts))
    turn <- svd(crossprod(root, loadings))
    loadings <- root %*% tcrossprod(turn$u, turn$v)
  }
  linear <- linear_error(
    double(nrow(shifts)), loadings, error$covers,
    variables = shared$variables
  )
  `[[<-`(linear, "age", error$age)
}

# Rows by paths: a square root of the covariance of the log rates.
path_shifts <- function(error) {
  moved <- log(pmax(error_rates(error), 1e-300))
  if (error$surface$drawn) {
    return((moved - rowMeans(moved)) / sqrt(ncol(moved)))
  }
  (moved[, -1, drop = FALSE] - moved[, 1]) / perturbation_size
}

# `shifts` on `variables` that other tables have too. Drawn paths go together in
# order, so each is named by its number, as a fraction that no fingerprint is.
shared_shifts <- function(error, shifts) {
  surface <- error$surface
  if (surface$drawn) {
    own <- seq_len(min(ncol(shifts), matching_draws))
    return(list(shifts = shifts[, own, drop = FALSE], variables = own / 1024))
  }
  if (is.finite(surface_pool(surface))) {
    population <- (surface_origin(surface) / 1e5) %% 1e6
    error$surface <- with_pooled_shocks(surface, population, matching_draws)
    shifts <- path_shifts(error)
  }
  list(shifts = shifts, variables = surface_variables(error$surface))
}
