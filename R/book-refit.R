# The refits of Richards, Currie and Ritchie: next year's deaths are simulated
# and added to the data, and the book is valued on each new fit.

#' The changes in a book's value on many refits
#' @param model A list from `prepared_book()`.
#' @param runs Those of its `error_runs()` that have a trend.
#' @param settings A list from `risk_settings()`.
#' @return Numeric: a change from the central value for each usable refit.
#' @noRd
refit_changes <- function(model, runs, settings) {
  sources <- model$given
  count <- settings$refits
  trended <- unique(vapply(runs, .subset2, 0L, "source"))
  years <- vector("list", length(sources))
  years[trended] <- lapply(sources[trended], next_years, count, settings$seed)
  size <- min(unlist(lapply(years, .subset2, "batch")))
  change_of <- refit_valuer(model, runs, function(draws) {
    map_known(years, refit_surfaces, draws)
  }, min(size, 2e6 %/% path_size(model) + 1))
  usable_changes(if (size > 1) {
    change_of(seq_len(count))
  } else {
    scores <- next_year_scores(years, runs)
    screened_changes(change_of, scores, settings$risk_level)
  })
}

#' Make a function that values a book on some refits
#' @inheritParams refit_changes
#' @param refit Function of some draws, that gives each source's surfaces.
#' @param size Integer: the most draws that it takes at a time.
#' @return A function of some draws. It gives their changes in the value, or
#'   `NA` where a refit failed.
#' @noRd
refit_valuer <- function(model, runs, refit, size) {
  state <- rlang::env(model = NULL)
  function(draws) {
    progress <- workers("Refitting")$progress
    changes <- NA_real_ * draws
    for (own in split(seq_along(draws), (seq_along(draws) - 1) %/% size)) {
      progress(own[1] / length(draws))
      found <- refit_curves(model, runs, refit(draws[own]))
      if (is.null(found)) next
      state$model <- state$model %||% with_exact_members(model, found$curves)
      used <- own[found$used]
      changes[used] <- path_changes(state$model, found$curves)$changes
    }
    changes
  }
}

# Draws by a few scores, which sum up the next year's deaths in the populations
# that a book is valued on.
next_year_scores <- function(years, runs, most = 8) {
  places <- unique(lapply(runs, \(run) c(run$source, run$surface$population)))
  departures <- do.call(rbind, lapply(places, function(at) {
    deaths <- years[[at[1]]]$fit$populations[[at[2]]]$next_deaths
    if (!is.null(deaths)) sqrt(deaths) - apply(sqrt(deaths), 1, stats::median)
  }))
  svd(departures, 0, min(most, dim(departures)))$v
}

# The refits that are `used`, having succeeded in all populations that the book
# needs, and the sources' `curves` on them; `NULL` if there are none.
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
  list(curves = moved_sources(model$sources, runs, used), used = used)
}

usable_changes <- function(changes) {
  count <- length(changes)
  lost <- sum(is.na(changes))
  if (lost > 0) {
    (if (lost == count) stop_mortail else warn_mortail)(c(
      "{lost} of {count} refits failed or ended on a boundary, and
       {cli::qty(lost)}{?is/are} left out.",
      i = "Fit the model to ages with more deaths."
    ), class = "mortail_failed_refits")
  }
  changes[!is.na(changes)]
}

# A refit's effects under the closures and adjustments of the original.
with_layers_of <- function(surface, original) {
  surface <- without_layers(surface)
  own <- c("layers", "age", "width", "sound")
  replace(surface, own, lapply(own, function(name) original[[name]]))
}
