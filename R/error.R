# The error of one table's log rates. It has one or both of two parts:
#
# * a linear part: the `noise` of each counted row, and `loadings` on the
#   variables of some `origins`;
# * the paths of a `surface`, which are worked out only when they are needed.
#   Each row is a cell of it, until `map_error()` gives it a `map`. The rows'
#   log rates are then that matrix times the cells' departures from their
#   `centre`, about the log of their own `rate`.
#
# `NULL` stands for rates that are taken as known.

error_names <- c(
  counts = "the noise of the counts", law = "the error of the law's parameters",
  model = "the error of the model's parameters",
  trend = "the risk of the trend", drift = "the error of the drift",
  tail = "the error of the tail", choice = "the choice of model",
  lives = "the chance in which lives died",
  amounts = "the chance in which lives died, each counted by its weight",
  experience = "the error of the scheme's own level",
  graduation = "the error of the graduation",
  pool = "the borrowing from other areas",
  split = "the split of age groups",
  prevalence = "the sampling error of the prevalence",
  deaths = "the chance in the observed deaths",
  survivors = "the chance in who survives"
)

#' An error that is linear in normal variables
#' @param loadings Matrix, rows by variables. For a row with noise, they are its
#'   covariances with the variables.
#' @param origins List of results of `new_origin()`, along those variables.
#' @param covers Character: some of `names(error_names)`.
#' @param freedom Number: the degrees of freedom of the intervals.
#' @param noise Numeric, by row: the variance of a counted log rate; else 0.
#' @param counted The origin of the noise, with an `index` for each row.
#' @return A list.
#' @noRd
linear_error <- function(loadings, origins, covers, freedom = Inf,
                         noise = double(nrow(loadings)), counted = NULL) {
  list(
    noise = noise, counted = counted, loadings = loadings, origins = origins,
    covers = covers, freedom = freedom
  )
}

#' An error that lies on the paths of a surface
#' @param surface A surface.
#' @param row,year Numeric: the surface's cell for each row.
#' @return A list.
#' @noRd
path_error <- function(surface, row, year) {
  list(
    surface = surface, row = row, year = year, covers = surface_errors(surface),
    freedom = Inf
  )
}

on_paths <- function(error) !is.null(error[["surface"]])

# The same error for some of its rows.
slice_error <- function(error, rows) {
  if (is.null(error)) {
    return(NULL)
  }
  cells <- if (is.null(error$map)) c("row", "year") else c("map", "rate")
  own <- names(error) %in% c("age", "mx", "noise", "loadings", cells)
  error[own] <- take_rows(error[own], rows)
  if (!is.null(error$counted)) {
    error$counted$index <- error$counted$index[rows]
  }
  error
}

#' The error of rates that are made from a table's
#' @param error An error.
#' @param map The slopes of the new log rates in the old: a matrix, new rows by
#'   old, which leaves `noise` to the caller; or a vector, for the same rows.
#' @param old,new Numeric: the rates.
#' @return An error.
#' @noRd
map_error <- function(error, map, old, new) {
  moved <- function(x) if (is.matrix(map)) map %*% x else map * x
  if (!is.null(error$loadings)) {
    error$loadings <- moved(error$loadings)
    error$noise <-
      if (is.matrix(map)) double(nrow(map)) else map^2 * error$noise
  }
  if (on_paths(error)) {
    error$centre <- error$centre %||% finite_log(old)
    error$map <- moved(error$map %||% diag(length(old)))
    error$rate <- new
  }
  error
}

finite_log <- function(rate) log(pmax(rate, 1e-300))

# An error with the independent variables of a linear one `added`.
add_errors <- function(error, added) {
  added$loadings <- cbind(error$loadings, added$loadings)
  added$origins <- c(error$origins, added$origins)
  added$covers <- union(error$covers, added$covers)
  added$freedom <- min(error$freedom, added$freedom)
  replace(as.list(error), names(added), added)
}

# The same error with its noise among the loadings, as rows that are to be
# merged or to share a variable need it.
without_noise <- function(error) {
  if (all(error$noise %in% 0)) error else untied(noise_as_loadings(error))
}

noise_as_loadings <- function(error) {
  noisy <- which(!error$noise %in% 0)
  if (length(noisy) == 0) {
    return(error)
  }
  own <- matrix(0, length(error$noise), length(noisy))
  own[cbind(noisy, seq_along(noisy))] <- sqrt(error$noise[noisy])
  error$loadings[noisy, ] <- error$noise[noisy] <- 0
  error$loadings <- cbind(own, error$loadings)
  error$counted$index <- error$counted$index[noisy]
  error$origins <- c(list(error$counted), error$origins)
  `[<-`(error, "counted", list(NULL))
}

# The variance of each row's log rate.
row_variances <- function(error) {
  linear <- ifelse(error$noise > 0, error$noise, rowSums(error$loadings^2))
  if (!on_paths(error)) {
    return(linear)
  }
  paths <- summarise_paths(finite_log(error_rates(list(error))), error$surface)
  linear + finite_or_zero(paths$error^2)
}

#' The rates of some tables on the paths of their errors
#' @param errors List of errors that lie on one surface.
#' @param paths Integer.
#' @param surface That surface, or another with the same cells.
#' @return A matrix, rows by paths.
#' @noRd
error_rates <- function(errors, paths = seq_len(path_count(surface)),
                        surface = errors[[1]]$surface) {
  part <- function(name) lapply(errors, .subset2, name)
  rows <- part("row")
  rate <- surface_rates(surface, unlist(rows), unlist(part("year")), paths)
  if (all(lengths(part("map")) == 0)) {
    return(rate)
  }
  do.call(rbind, Map(function(error, cells) {
    own <- rate[cells, , drop = FALSE]
    if (is.null(error$map)) {
      return(own)
    }
    error$rate * exp(error$map %*% (finite_log(own) - error$centre))
  }, errors, split_rows(list(size = lengths(rows)))))
}

# Neighbours that lie on one surface share a number; any other has its own.
surface_numbers <- function(errors) {
  surfaces <- lapply(errors, .subset2, "surface")
  cumsum(vapply(seq_along(surfaces), function(i) {
    i == 1 || is.null(surfaces[[i]]) ||
      !identical(surfaces[[i]], surfaces[[i - 1]])
  }, NA))
}

without_errors <- function(tables) {
  tables$errors <- vector("list", length(tables$size))
  `[[<-`(tables, "roots", NULL)
}
