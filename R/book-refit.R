# The one-year value at risk of Richards, Currie and Ritchie: next year's deaths
# are simulated and added to the data, and the book is valued on each refit.

#' The changes in a book's value on many refits
#' @param model A list from `book_model()`.
#' @param sources List: the sources that its tables came from.
#' @param count,seed Integers.
#' @return Numeric: a change from the central value for each usable refit.
#' @noRd
refit_changes <- function(model, sources, count, seed) {
  runs <- Filter(
    function(run) "trend" %in% run$errors[[1]]$covers, error_runs(model$sources)
  )
  trended <- unique(vapply(runs, .subset2, 0L, "source"))
  lapply(sources[if (length(trended) == 0) 1 else trended], check_refittable)
  # Spouses on another version of one projection see the same next year.
  fits <- lapply(sources[trended], `[`, c("fit", "plan"))
  same <- length(fits) == 2 && identical(fits[[1]], fits[[2]])
  years <- vector("list", length(sources))
  for (i in if (same) 1 else trended) {
    years[[i]] <- next_years(sources[[i]], count, c(seed, i))
  }
  batches <- unlist(lapply(years, .subset2, "batch"))
  size <- min(batches, 2e6 %/% path_size(model) + 1)
  progress <- workers("Refitting")$progress
  changes <- double()
  for (first in seq(1, count, by = size)) {
    progress(first / count)
    own <- first:min(count, first + size - 1)
    refits <- map_known(years, refit_surfaces, own)
    curves <- refit_curves(model, runs, if (same) refits[c(1, 1)] else refits)
    if (is.null(curves)) next
    if (length(changes) == 0) model <- with_exact_members(model, curves)
    changes <- c(changes, path_changes(model, curves)$changes)
  }
  usable_changes(changes, count)
}

# The sources on those refits that succeeded in all populations that the book
# needs; `NULL` if there are none.
refit_curves <- function(model, runs, refits) {
  found <- lapply(runs, function(run) {
    refits[[run$source]][[run$surface$population]]
  })
  used <- Reduce(intersect, lapply(found, .subset2, "refits"))
  if (length(used) == 0) {
    return(NULL)
  }
  runs <- Map(function(run, surface) {
    surface <- with_layers_of(surface, run$surface)
    run$paths <- max(used)
    run$values <- function(paths) {
      error_rates(run$errors, match(paths, surface$refits), surface)
    }
    run
  }, runs, found)
  moved_sources(model$sources, runs, used)
}

usable_changes <- function(changes, count) {
  lost <- count - sum(!is.na(changes))
  if (lost > 0) {
    (if (lost == count) stop_mortail else warn_mortail)(c(
      "{lost} of {count} refits failed or ended on a boundary, and
       {cli::qty(lost)}{?is/are} left out.",
      i = "Fit the model to ages with more deaths."
    ), class = "mortail_failed_refits")
  }
  changes[!is.na(changes)]
}

check_refits <- function(settings) {
  fewest <- ceiling(1 / (1 - settings$risk_level) - 1e-9)
  if (settings$refits > 0 && settings$refits < fewest) {
    stop_mortail(c(
      "{settings$refits} refit{?s} cannot show a value at risk at
       {100 * settings$risk_level}%.",
      i = "Give {fewest} {.arg refits} or more, or a lower {.arg risk_level}."
    ), class = "mortail_few_refits")
  }
}

check_refittable <- function(x) {
  fit <- if (!is.data.frame(x)) x[["fit"]]
  steps <- unlist(lapply(fit$populations, .subset2, "step"))
  faults <- c(
    "It is not a forecast or a simulation of one model, made by this version." =
      is.null(fit),
    "Its model was fitted to rates, and has no deaths to add to." =
      isFALSE(fit$counted),
    "Its data are not by single years." = any(steps != 1),
    "Next year's frailty score is not known." = "z" %in% fit$spec$period,
    "Its `reference` has no projection to draw next year's deaths from." =
      any(lengths(lapply(fit$pools, .subset2, "reference")) > 0)
  )
  if (any(faults)) {
    stop_mortail(c(
      "{.arg refits} cannot be made for this source.",
      x = "{names(faults)[faults][1]}",
      i = "Leave it out, or give a projection of a model of counts."
    ))
  }
}

# A refit's effects under the closures and adjustments of the original.
with_layers_of <- function(surface, original) {
  surface <- without_layers(surface)
  own <- c("layers", "age", "width", "sound")
  replace(surface, own, lapply(own, function(name) original[[name]]))
}
