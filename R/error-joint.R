# The error of a value that rests on several tables, perhaps of several sources.
#
# A *run* is some tables of one `source` that the same variables move. It has
# their `groups`, its number of `paths`, and `values(paths)`, their rates or
# parameters. Either its paths are `drawn`, or the first is the centre and each
# other moves one variable of its `origins` by `step`. A run with a `mixing` has
# fewer paths than variables, and that matrix takes the one to the other.

# Far smaller than a surface's, since a law can bend within a standard error.
linear_step <- 1e-6

#' The runs of some sources
#' @param sources List of results of `source_tables()`.
#' @param joint Logical: must the populations of one fit move together?
#' @return A list of runs.
#' @noRd
error_runs <- function(sources, joint = TRUE) {
  runs <- unlist(recursive = FALSE, lapply(seq_along(sources), function(i) {
    runs <- c(linear_runs(sources[[i]]), surface_runs(sources[[i]]))
    lapply(runs, c, list(source = i))
  }))
  on_surface <- vapply(runs, on_paths, NA) & joint
  surfaces <- with_pooled_shocks(lapply(runs[on_surface], .subset2, "surface"))
  replace(runs, on_surface, Map(run_on, runs[on_surface], surfaces))
}

surface_runs <- function(tables) {
  own <- which(vapply(tables$errors, on_paths, NA))
  lapply(unname(split(own, surface_numbers(tables$errors[own]))), \(groups) {
    errors <- tables$errors[groups]
    run_on(list(groups = groups, errors = errors), errors[[1]]$surface)
  })
}

run_on <- function(run, surface) {
  own <- list(
    surface = surface, paths = path_count(surface), drawn = surface$drawn,
    step = perturbation_size, unknown = is_unknown(surface),
    origins = surface_origins(surface),
    values = function(paths) error_rates(run$errors, paths, surface)
  )
  replace(run, names(own), own)
}

is_unknown <- function(surface) {
  parts <- c(list(surface$base), surface$layers)
  lacks_error(surface) || any(unlist(lapply(parts, .subset2, "lost")))
}

linear_runs <- function(tables) {
  centres <- table_centres(tables)
  if (!is.null(tables[["roots"]])) {
    groups <- which(tables$size > 0)
    return(Map(function(group, origin) {
      root <- matrix(tables$roots[, group], length(centres[[group]]))
      linear_run(group, centres[[group]], root, list(origin))
    }, groups, curve_origins(tables, groups)))
  }
  groups <- which(lengths(lapply(tables$errors, .subset2, "noise")) > 0)
  lapply(groups, function(group) {
    error <- without_noise(tables$errors[[group]])
    centre <- centres[[group]]
    linear_run(group, centre, centre * error$loadings, error$origins)
  })
}

linear_run <- function(group, centre, root, origins) {
  own <- untied(list(loadings = diag(ncol(root)), origins = origins))
  root <- cbind(0, root)
  list(
    groups = group, paths = ncol(root), drawn = FALSE, step = linear_step,
    unknown = !all(is.finite(root)), origins = own$origins,
    mixing = own$loadings,
    values = function(paths) centre + linear_step * root[, paths, drop = FALSE]
  )
}

# Each table's rates, or each curve's parameters.
table_centres <- function(tables) {
  if (inherits(tables, "mortail_curves")) {
    return(matrix_columns(tables$coefficients))
  }
  split_rows(tables, tables$rows$mx)
}

# A simulation's centre is its median rates, over as many paths as fit easily.
with_median_rates <- function(tables) {
  if (!averages_paths(tables)) {
    return(tables)
  }
  rate <- unlist(lapply(surface_runs(tables), function(run) {
    paths <- min(run$paths, 1e7 %/% sum(tables$size[run$groups]) + 100)
    summarise_paths(run$values(seq_len(paths)), run$surface, 0.5)$quantiles
  }))
  with_new_rates(tables, rate)
}

averages_paths <- function(tables) {
  !is.null(tables[["type"]]) && isTRUE(tables$errors[[1]]$surface$drawn)
}

#' Some sources as the core reads them
#' @param sources List of results of `source_tables()`.
#' @param runs List: runs that are to be moved, with no table in common.
#' @param paths Integer: their paths. Past its last, a run is at its centre.
#' @return A list that the core's `Sources` reads.
#' @noRd
moved_sources <- function(sources, runs = list(), paths = NULL) {
  source <- vapply(runs, .subset2, 0L, "source")
  lapply(seq_along(sources), function(i) {
    tables <- sources[[i]]
    central <- if (inherits(tables, "mortail_curves")) {
      list(law = core_law(tables$law), coefficients = tables$coefficients)
    } else {
      list(tables = tables)
    }
    values <- lapply(runs[source == i], function(run) {
      run$values(replace(paths, paths > run$paths, 1))
    })
    c(central, list(
      moved = unlist(lapply(runs[source == i], .subset2, "groups")),
      values = if (length(values) == 1) values[[1]] else do.call(rbind, values)
    ))
  })
}

#' Some values on the paths of some runs, a few thousand paths at a time
#' @inheritParams moved_sources
#' @param value Function of `moved_sources()` that gives values by paths.
#' @param size Number: how many numbers it needs for a path.
#' @return A matrix, values by paths.
#' @noRd
along_runs <- function(sources, runs, value, size) {
  counts <- vapply(runs, .subset2, 0, "paths")
  count <- if (runs[[1]]$drawn) min(counts) else max(counts)
  if (runs[[1]]$drawn) report_paired_paths(counts)
  progress <- workers("Valuing")$progress
  do.call(cbind, lapply(memory_chunks(count, size), function(paths) {
    values <- value(moved_sources(sources, runs, paths))
    if (length(paths) < count) progress(max(paths) / count)
    values
  }))
}

report_paired_paths <- function(counts) {
  if (min(counts) < max(counts)) {
    inform_mortail(
      "The sources have {min(counts)} to {max(counts)} paths, so the first
       {min(counts)} of each are paired."
    )
  }
}

drawn_runs <- function(runs) Filter(function(run) run$drawn, runs)

perturbed_runs <- function(runs) {
  Filter(function(run) !run$drawn && !run$unknown && run$paths > 1, runs)
}

# Variables by values, from a matrix of values by the run's paths.
run_slopes <- function(run, values) {
  moved <- values[, 2:run$paths, drop = FALSE]
  slopes <- t(moved - values[, 1]) / run$step
  if (is.null(run$mixing)) slopes else crossprod(run$mixing, slopes)
}

#' The variance that some perturbed runs give to values
#'
#' Slopes on one variable are added before they are squared, so that a table and
#' its stress, or two sexes of one fit, stay correlated.
#' @param runs A list from `perturbed_runs()`.
#' @param slopes List of their results of `run_slopes()`.
#' @return A list: the `variance`, by value; the summed `slopes`, variables by
#'   values; and by run, the `totals`, which are those of its own variables.
#' @noRd
joint_variance <- function(runs, slopes) {
  if (length(runs) == 0) {
    return(list(variance = 0))
  }
  origins <- unlist(lapply(runs, .subset2, "origins"), recursive = FALSE)
  number <- variable_numbers(origins)
  totals <- unname(rowsum(do.call(rbind, slopes), number))
  places <- split_rows(list(size = vapply(slopes, nrow, 0L)), number)
  list(
    variance = colSums(totals^2), slopes = totals,
    totals = lapply(places, function(own) totals[own, , drop = FALSE])
  )
}

lacks_known_error <- function(runs, sources) {
  lost <- unlist(lapply(sources, .subset2, "lost"))
  any(vapply(runs, .subset2, NA, "unknown"), lost)
}

#' Sum up how some values move with the errors of their sources
#' @param central Numeric: the values on the central rates.
#' @param responses List: the `runs`; the `variance` from the perturbed ones;
#'   and `draws`, values by drawn paths, or `NULL`.
#' @param sources List of results of `source_tables()`.
#' @param probs Numeric: probabilities.
#' @return A list, by value: `estimate`, standard `error` and `quantiles`.
#' @noRd
summarise_responses <- function(central, responses, sources, probs) {
  lost <- lacks_known_error(responses$runs, sources)
  moves <- any(vapply(responses$runs, function(x) x$drawn || x$paths > 1, NA))
  error <- if (moves && !lost) sqrt(responses$variance) else NA_real_
  error <- rep_len(error, length(central))
  if (is.null(responses$draws)) {
    freedom <- min(unlist(lapply(sources, error_freedom)))
    return(list(
      estimate = central, error = error,
      quantiles = error_quantiles(central, error, probs, freedom = freedom)
    ))
  }
  found <- summarise_paths(responses$draws, list(drawn = TRUE), probs, error)
  # A table that the user holds keeps its own estimate.
  if (!any(vapply(sources, averages_paths, NA))) found$estimate <- central
  found
}
