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
  # Spouses on another version of one projection see the same next year.
  fits <- lapply(sources[trended], `[`, c("fit", "plan"))
  same <- length(fits) == 2 && identical(fits[[1]], fits[[2]])
  years <- vector("list", length(sources))
  for (i in if (same) 1 else trended) {
    years[[i]] <- next_years(sources[[i]], count, c(settings$seed, i))
  }
  size <- min(unlist(lapply(years, .subset2, "batch")))
  change_of <- refit_valuer(model, runs, function(draws) {
    if (!same) {
      return(map_known(years, refit_surfaces, draws))
    }
    rep(list(refit_surfaces(years[[1]], draws)), 2)
  }, min(size, 2e6 %/% path_size(model) + 1))
  usable_changes(if (size > 1) {
    change_of(seq_len(count))
  } else {
    scores <- next_year_scores(if (same) years[c(1, 1)] else years, runs)
    screened_changes(change_of, scores, settings)
  }, count)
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
      changes[own[found$used]] <- path_changes(state$model, found$curves)$changes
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
  scores <- svd(departures, 0, min(most, dim(departures)))$v
  # A model takes the excess of an epidemic quite unlike an ordinary bad year.
  usual <- 2.5 * apply(scores, 2, stats::mad)
  cbind(t(pmin(pmax(t(scores), -usual), usual)), scores[, 1])
}

#' The changes on many draws, from refits of those that matter
#'
#' A first sample of refits shows how the change follows the draws' scores. Then
#' every draw is refitted that could be at or beyond the value at risk. The rest
#' count only in the mean, and so are left at their estimates.
#' @param change_of A function from `refit_valuer()`.
#' @param scores Matrix from `next_year_scores()`.
#' @param settings A list from `risk_settings()`.
#' @return Numeric, by draw.
#' @noRd
screened_changes <- function(change_of, scores, settings) {
  design <- cbind(1, scores)
  changes <- rep(NA_real_, nrow(design))
  tried <- logical(nrow(design))
  wanted <- seq_len(min(nrow(design), 80))
  while (length(wanted) > 0) {
    changes[wanted] <- change_of(wanted)
    tried[wanted] <- TRUE
    known <- tried & !is.na(changes)
    if (all(tried) || sum(known) <= 2 * ncol(design)) {
      wanted <- which(!tried)
      next
    }
    line <- stats::lm.fit(design[known, ], changes[known])
    changes[!tried] <- (design %*% finite_or_zero(line$coefficients))[!tried]
    reach <- changes + 3.5 * sqrt(sum(line$residuals^2) / line$df.residual)
    limit <- tail_measures(changes, settings$risk_level)[1]
    wanted <- which(!tried & reach >= limit)
  }
  changes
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

# A refit's effects under the closures and adjustments of the original.
with_layers_of <- function(surface, original) {
  surface <- without_layers(surface)
  own <- c("layers", "age", "width", "sound")
  replace(surface, own, lapply(own, function(name) original[[name]]))
}
