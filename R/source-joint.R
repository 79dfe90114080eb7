# The error of a value that rests on several tables, perhaps of several sources.
#
# A *run* is some tables that the same variables move. It has their `groups`,
# its number of `paths`, and `values(paths)`, their rates or parameters. Either
# its paths are `drawn`, or the first is the centre and each other moves one of
# its `variables` by `step`.

# Far smaller than a surface's, since a law can bend within a standard error.
linear_step <- 1e-6

#' The runs of some sources
#' @param sources List of results of `source_tables()`.
#' @return A list of runs, each with the number of its `source`.
#' @noRd
error_runs <- function(sources) {
  runs <- all_runs(sources)
  surfaces <- lapply(runs, function(run) run$error$surface)
  pool <- group_numbers(surfaces, surface_pool)
  pooled <- which(is.finite(pool))
  origin <- group_numbers(surfaces[pooled], surface_origin)
  shared <- pool[pooled][duplicated(pool[pooled]) & !duplicated(origin)]
  for (k in which(pool[pooled] %in% shared)) {
    runs[[pooled[k]]]$error$surface <-
      with_pooled_shocks(surfaces[[pooled[k]]], match(origin[k], origin))
  }
  lapply(runs, function(run) {
    if (is.null(run$error)) run else c(run, surface_run(run$error))
  })
}

all_runs <- function(sources) {
  unlist(recursive = FALSE, lapply(seq_along(sources), function(i) {
    lapply(source_runs(sources[[i]]), c, list(source = i))
  }))
}

source_runs <- function(tables) {
  on_surface <- which(vapply(tables$errors, on_paths, NA))
  linear <- setdiff(which(lengths(tables$errors) > 0), on_surface)
  surfaces <- split(on_surface, surface_numbers(tables$errors[on_surface]))
  c(linear_runs(tables, linear), lapply(unname(surfaces), function(groups) {
    list(groups = groups, error = joined_path_error(tables$errors[groups]))
  }))
}

surface_run <- function(error) {
  surface <- error$surface
  list(
    paths = path_count(surface), drawn = surface$drawn,
    step = perturbation_size,
    unknown = is_unknown(surface),
    variables = if (!surface$drawn) surface_variables(surface),
    values = function(paths) error_rates(error, paths)
  )
}

is_unknown <- function(surface) {
  lacks_error(surface) || isTRUE(surface$base$lost)
}

linear_runs <- function(tables, groups) {
  is_law <- inherits(tables, "mortail_curves")
  rates <- if (!is_law) split_rows(tables, tables$rows$mx)
  parts <- lapply(groups, function(group) {
    if (is_law) {
      centre <- list(centre = tables$coefficients[, group])
      return(c(curve_origin(tables, group), centre))
    }
    error <- without_noise(tables$errors[[group]])
    list(
      root = rates[[group]] * error$loadings, variables = error$variables,
      centre = rates[[group]]
    )
  })
  each <- function(name) lapply(parts, .subset2, name)
  alike <- split(seq_along(parts), vctrs::vec_group_id(each("variables")))
  lapply(unname(alike), function(own) {
    root <- cbind(0, do.call(rbind, each("root")[own]))
    centre <- unlist(each("centre")[own])
    unknown <- !all(is.finite(root)) || any(tables[["lost"]][groups[own]])
    list(
      groups = groups[own], paths = ncol(root), drawn = FALSE,
      step = linear_step, variables = parts[[own[1]]]$variables,
      unknown = unknown,
      values = function(paths) {
        centre + linear_step * root[, paths, drop = FALSE]
      }
    )
  })
}

# A projection's life table that was closed or abridged has a linear error. To
# move with it, tables on paths must name their variables in the same way.
on_common_terms <- function(sources) {
  errors <- unlist(lapply(sources, .subset2, "errors"), recursive = FALSE)
  trended <- Filter(function(error) "trend" %in% error$covers, errors)
  if (length(unique(vapply(trended, on_paths, NA))) < 2) {
    return(sources)
  }
  lapply(sources, function(tables) {
    tables <- with_median_rates(tables)
    replace(tables, "errors", list(lapply(tables$errors, as_linear_error)))
  })
}

# A simulation's centre is its median rates, over as many paths as fit easily.
with_median_rates <- function(tables) {
  if (!averages_paths(tables)) {
    return(tables)
  }
  rate <- unlist(lapply(source_runs(tables), function(run) {
    paths <- min(run$error$surface$paths, 1e7 %/% length(run$error$row) + 100)
    drawn <- error_rates(run$error, seq_len(paths))
    summarise_paths(drawn, run$error$surface, 0.5)$quantiles
  }))
  with_new_rates(tables, rate)
}

#' One source as the core reads it
#' @param tables A result of `source_tables()`.
#' @param runs List: those of its runs that are to be moved.
#' @param paths Integer: their paths.
#' @return A list that the core's `Curves` reads.
#' @noRd
core_curves <- function(tables, runs = list(), paths = NULL) {
  central <- if (inherits(tables, "mortail_curves")) {
    list(law = core_law(tables$law), coefficients = tables$coefficients)
  } else {
    list(schedule = tables)
  }
  values <- lapply(runs, function(run) run$values(paths))
  c(central, list(
    moved = unlist(lapply(runs, .subset2, "groups")),
    values = if (length(runs) == 1) values[[1]] else do.call(rbind, values)
  ))
}

moved_sources <- function(sources, runs = list(), paths = NULL) {
  lapply(seq_along(sources), function(i) {
    core_curves(sources[[i]], Filter(\(run) run$source == i, runs), paths)
  })
}

#' How some values move with the errors of their sources
#' @param sources List of results of `source_tables()`.
#' @param runs A list from `error_runs()`.
#' @param value Function of `moved_sources()`, and of whether its paths are
#'   drawn, that gives a matrix of values by paths.
#' @param size Number: how many numbers it needs for a path.
#' @return A list: `draws`, values by paths, or `NULL`; the `variance` that the
#'   other errors add, which is `NA` if one is not known; and the `slopes` on
#'   their variables, in order of first use, by values.
#' @noRd
error_responses <- function(sources, runs, value, size) {
  kind <- function(name) vapply(runs, .subset2, NA, name)
  drawn <- runs[kind("drawn")]
  linear <- runs[!kind("drawn") & !kind("unknown")]
  counts <- vapply(linear, .subset2, 0, "paths")
  total <- sum(counts, drawn_paths(drawn))
  progress <- workers("Valuing")$progress
  tally <- rlang::env(done = 0)
  along <- function(own, count) {
    do.call(cbind, lapply(memory_chunks(count, size), function(paths) {
      found <- value(moved_sources(sources, own, paths), own[[1]]$drawn)
      rlang::env_poke(tally, "done", tally$done + length(paths))
      progress(tally$done / total)
      found
    }))
  }
  slopes <- do.call(rbind, Map(function(run, count) {
    found <- along(list(run), count)
    t(found[, -1, drop = FALSE] - found[, 1]) / run$step
  }, linear, counts))
  variables <- unlist(lapply(linear, .subset2, "variables"))
  variance <- 0
  if (length(variables) > 0) {
    slopes <- rowsum(slopes, match(variables, unique(variables)))
    variance <- colSums(slopes^2)
  }
  lost <- any(kind("unknown"), unlist(lapply(sources, .subset2, "lost")))
  known <- !lost && (length(drawn) > 0 || length(variables) > 0)
  list(
    draws = if (length(drawn) > 0) along(drawn, drawn_paths(drawn, TRUE)),
    variance = variance + if (known) 0 else NA, slopes = slopes
  )
}

# Paths go together in order, as far as all have them.
drawn_paths <- function(runs, report = FALSE) {
  counts <- vapply(runs, .subset2, 0, "paths")
  if (report && min(counts) < max(counts)) {
    inform_mortail(
      "The sources have {min(counts)} to {max(counts)} paths, so the first
       {min(counts)} of each are paired."
    )
  }
  if (length(counts) > 0) min(counts) else 0
}

#' Sum up the responses of some values
#' @param central Numeric: the values on the central rates.
#' @param responses A list from `error_responses()`.
#' @param sources List of results of `source_tables()`.
#' @param probs Numeric: probabilities.
#' @return A list, by value: `estimate`, standard `error` and `quantiles`.
#' @noRd
summarise_responses <- function(central, responses, sources, probs) {
  draws <- responses$draws
  error <- rep_len(sqrt(responses$variance), length(central))
  if (is.null(draws)) {
    freedom <- min(unlist(lapply(sources, error_freedom)))
    return(list(
      estimate = central, error = error,
      quantiles = error_quantiles(central, error, probs, "value", freedom)
    ))
  }
  found <- summarise_paths(draws, list(drawn = TRUE), probs)
  if (!all(error %in% 0)) {
    # The paths are random already, so these need only be evenly spread.
    even <- stats::qnorm((0.5 + seq_len(ncol(draws)) * (sqrt(5) - 1) / 2) %% 1)
    relative <- ifelse(error %in% 0, 0, error / found$estimate)
    spread <- draws * exp(relative %o% even)
    widened <- summarise_paths(spread, list(drawn = TRUE), probs)
    found$quantiles <- widened$quantiles
  }
  found$error <- sqrt(found$error^2 + error^2)
  # A table that the user holds keeps its own estimate.
  if (!any(vapply(sources, averages_paths, NA))) found$estimate <- central
  found
}

averages_paths <- function(tables) {
  !is.null(tables[["type"]]) && isTRUE(tables$errors[[1]]$surface$drawn)
}
