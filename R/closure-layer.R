# A closure on a surface: a linear map of its rates, found once.

#' A closure as a linear map of a surface's rates
#' @param closure A list from `with_model_ages()`.
#' @param surfaces List: the surface to close, then any others that it reads.
#' @param keys List of their key columns.
#' @return A list: the `from` age and the rows `kept` below it; the `basis` rows
#'   and their `scale`; for each `year`, the tail's `constant` and `weights`;
#'   and the `loadings` of its error.
#' @noRd
closure_layer <- function(closure, surfaces, keys) {
  surfaces <- lapply(surfaces, function(x) central_paths(unclosed_surface(x)))
  surface <- surfaces[[1]]
  latest <- surface$year[surface$past]
  # Least squares is the same map in every year.
  years <- if (closure$linear) latest else surface$year
  scale <- if (closure$linear) entry_of(closure)$scale else "log"
  basis <- match(closure$fit_ages, surface$age)
  known <- scaled_rates(surface, basis, years, 1, scale)
  if (!all(is.finite(known))) {
    fail_group(describe_unscaled(surface, basis, years, 1, scale))
  }
  close <- function(table) {
    tail <- fit_tail(table, closure)
    tail[closure$linear | names(tail) != "line"]
  }
  table <- notional_table(surfaces, keys, closure, years)
  tail <- close(table)
  own <- seq_along(years)
  failed <- which(tail$status[own] == "failed")
  if (length(failed) > 0) {
    fail_group(tail$reason[failed[1]])
  }
  if (!closure$linear && !identical(closure$method, "auto")) {
    check_latest_curve(tail, match(latest, years))
  }
  # Where q reaches 1 the table ends, and keeps the rate before it.
  rows <- which(tail$ages >= tail$from[1])
  certain <- rowSums(tail$log_rate[rows, own, drop = FALSE] == Inf) > 0
  rows <- (rows - certain)[cumsum(cumsum(certain)) <= 1]
  # The slopes cost most and change slowly, so they are found every few years.
  some <- years[(own - match(latest, years)) %% 8 == 0]
  slopes <- tail_slopes(
    keep_groups(table, which(table$keys$.year %in% some)), closure$fit_ages,
    closure_scales[[scale]], close
  )$slopes
  nearest <- max.col(-abs(outer(years, some, "-")), "first")
  weights <- finite_or_zero(slopes[rows, nearest, , drop = FALSE])
  known <- rep(t(matrix(known, length(basis))), each = length(rows))
  centre <- (tail$line %||% tail$log_rate)[rows, own]
  cells <- rows + (match(latest, years) - 1) * length(tail$ages)
  list(
    from = tail$from[1], kept = sum(surface$age < tail$from[1]), basis = basis,
    scale = scale, year = years, weights = weights,
    constant = centre - rowSums(weights * known, dims = 2),
    loadings = finite_or_zero(cell_loadings(tail, cells))
  )
}

# A curve that would fail on the last year's data fails on their model too.
check_latest_curve <- function(tail, latest) {
  faults <- vapply(curve_faults(tail, FALSE), `[`, NA, latest)
  if (any(faults)) fail_group(names(faults)[faults][1])
}

# A group per surface and year, with the deaths of a stationary population.
notional_table <- function(surfaces, keys, closure, years) {
  rows <- bind_frames(lapply(surfaces, function(surface) {
    rows <- estimated_rows(surface)
    lowest <- min(closure$fit_ages, closure$from - 7)
    rows <- rows[surface$age[rows] >= lowest & surface$width[rows] < Inf]
    held <- pmin(pmax(years, surface$year[1]), max(surface$year))
    cells <- surface_cells(surface, held, rows)
    rate <- drop(surface_rates(surface, cells$rows, cells$year, 1))
    exposure <- rep(notional_exposure(surface, rows), length(years))
    c(
      layer_ages(surface, cells$rows),
      list(deaths = rate * exposure, exposure = exposure)
    )
  }))
  keys <- take_rows(keys, rep(seq_along(surfaces), each = length(years)))
  keys$.year <- rep(years, length(surfaces))
  size <- diff(c(which(diff(c(Inf, rows$age)) <= 0), nrow(rows) + 1L))
  with_rates(list(keys = keys, size = size, rows = c(rows)))
}

# A year's old-age deaths, for a model that does not know its own.
assumed_deaths <- 2e4

report_assumed_deaths <- function(surfaces) {
  unknown <- map_known(surfaces, function(x) is.null(x$observed$deaths))
  if (any(unlist(unknown))) {
    inform_mortail(c(
      "The model has no counts of deaths, so the intervals of the closure assume
       {format(assumed_deaths, big.mark = ',')} deaths a year at old ages.",
      i = "For intervals that suit your data, fit the model to deaths and
           exposures."
    ), class = "mortail_no_counts")
  }
}

notional_exposure <- function(surface, rows) {
  year <- rep(surface$year[surface$past], length(rows))
  rate <- drop(surface_rates(surface, rows, year, 1))
  hazard <- pmin(rate, 1) * surface$width[rows]
  exposure <- exp(hazard / 2 - cumsum(hazard)) * surface$width[rows]
  observed <- surface$observed
  deaths <- observed$deaths[match(surface$age[rows], observed$age)]
  seen <- which(deaths > 0)
  if (length(seen) == 0) {
    return(exposure * assumed_deaths / sum(rate * exposure))
  }
  exposure * sum(deaths[seen]) / sum((rate * exposure)[seen])
}

# The rates of some rows in some years, on a closure's scale.
scaled_rates <- function(surface, rows, years, paths, scale) {
  cells <- surface_cells(surface, years, rows)
  rate <- surface_rates(surface, cells$rows, cells$year, paths)
  `dim<-`(closure_scales[[scale]]$to(rate), dim(rate))
}

describe_unscaled <- function(surface, rows, years, paths, scale) {
  rate <- scaled_rates(surface, rows, years, paths, scale)
  cells <- surface_cells(surface, years, rows)
  faulty <- take_rows(cells, !is.finite(rowSums(rate)))
  paste0(
    "The closure cannot use the rate at age ",
    list_some(unique(surface$age[faulty$rows])), " in ", faulty$year[1],
    ": it is 0, or too high for the curve. Close with other `fit_ages`, or ",
    "another `method`."
  )
}

#' @export
layer_rates.mortail_closure_layer <- function(layer, below, rows, year, paths) {
  kept <- rows <= layer$kept
  if (all(kept)) {
    return(surface_rates(below, rows, year, paths))
  }
  years <- unique(year[!kept])
  basis <- surface_cells(below, years, layer$basis)
  map <- tail_map(layer, rows[!kept] - layer$kept, year[!kept], years)
  parts <- lapply(memory_chunks(length(paths), length(basis$rows)), \(chunk) {
    own <- paths[chunk]
    cpp_closed_rates(
      map, kept, surface_rates(below, rows[kept], year[kept], own),
      surface_rates(below, basis$rows, basis$year, own),
      layer_shocks(layer, below, own), workers("Closing")
    ) %||% stop_mortail(c(
      "The closure fails on some paths.",
      x = "{describe_unscaled(below, layer$basis, years, own, layer$scale)}"
    ))
  })
  if (length(parts) == 1) parts[[1]] else do.call(cbind, parts)
}

#' A closure's map for some cells of its tail, as the core reads it
#' @param layer A list from `closure_layer()`.
#' @param place,year Numeric, by cell: its row of the tail, and its year.
#' @param years Numeric: the distinct years.
#' @return A list.
#' @noRd
tail_map <- function(layer, place, year, years) {
  size <- nrow(layer$constant)
  at <- place + size * (pmax(1, findInterval(year, layer$year)) - 1)
  weights <- matrix(layer$weights, ncol = length(layer$basis))
  loadings <- layer$loadings %||% matrix(0, size, 0)
  list(
    scale = layer$scale, weights = t(weights[at, , drop = FALSE]),
    loadings = t(loadings[place, , drop = FALSE]),
    constant = layer$constant[at], year = match(year, years),
    widest = widest_tail
  )
}

# The most by which a curve's error moves a log rate on one path. Without it, a
# curve that the data barely determine would let some people live for ever.
widest_tail <- log(5)

# The first age, up to 110, at which the curve's error is beyond that limit one
# time in twenty, or at which a change of all rates comes out five-fold.
undetermined_age <- function(layer) {
  age <- layer$from + seq_len(nrow(layer$constant)) - 1
  reach <- normal_quantile(0.95) * sqrt(rowSums(layer$loadings^2))
  gain <- abs(rowSums(layer$weights, dims = 2))
  loose <- reach > widest_tail | rowSums(gain > 5) > 0
  age[which(loose & age <= pooled_until)][1]
}

report_undetermined <- function(keys, surfaces) {
  report_groups(
    keys, map_known(surfaces, function(surface) {
      sprintf("From age %g.", stats::na.omit(surface$undetermined))
    }), warn_mortail,
    "The rates barely determine this curve, so its intervals are only rough.",
    "mortail_closure_undetermined", "Close by \"auto\", or by a simpler law."
  )
}
