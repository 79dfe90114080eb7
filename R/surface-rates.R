# The rates in a surface's cells, and their intervals.

#' Death rates in some cells of a surface
#' @param surface A surface.
#' @param rows Integer: each cell's position among the ages.
#' @param year Numeric: each cell's year, which may lie between the surface's.
#' @param paths Integer: the paths.
#' @param dim,dimnames The result's shape.
#' @return By default a matrix, cells by paths.
#' @noRd
surface_rates <- function(surface, rows, year,
                          paths = seq_len(path_count(surface)),
                          dim = c(length(rows), length(paths)),
                          dimnames = NULL) {
  if (length(surface$layers) > 0 || !is.null(surface$members)) {
    rate <- if (length(surface$layers) > 0) {
      layer_rates(surface$layers[[1]], below_layer(surface), rows, year, paths)
    } else {
      mixed_rates(surface, rows, year, paths)
    }
    # Setting attributes that are there already would copy the rates.
    same <- identical(attributes(rate), list(dim = as.integer(dim)))
    if (same && is.null(dimnames)) {
      return(rate)
    }
    return(structure(rate, dim = dim, dimnames = dimnames))
  }
  # The paths that a layer's error adds leave the effects at their centre.
  paths[paths > surface$paths] <- 1
  # Cells mostly come year by year, so only the first of each run is looked up.
  first <- if (length(year) > 0) cpp_run_starts(list(year), length(year))
  years <- unique(year[first])
  time <- rep.int(match(year[first], years), diff(c(first, length(year) + 1L)))
  times <- match(years, surface$year)
  if (anyNA(times)) {
    times <- stats::approx(surface$year, seq_along(surface$year), years)$y
  }
  cells <- list(
    times = as.double(times), age = as.integer(rows), time = time,
    cohort = as.integer(
      if (!is.null(surface$lattice)) cohort_places(surface, rows, year)
    )
  )
  cpp_path_rates(
    surface, cells, paths, dim, dimnames, workers("Computing rates")
  )
}

#' A central rate and its interval in some cells
#' @inheritParams surface_rates
#' @param level Numeric: coverages.
#' @return A matrix with a row per cell: the rate, then the lower bounds, then
#'   the upper ones.
#' @noRd
rate_intervals <- function(surface, rows, year, level) {
  chunks <- memory_chunks(length(rows), path_count(surface))
  parts <- lapply(chunks, function(i) {
    rate <- surface_rates(surface, rows[i], year[i])
    if (surface$drawn) {
      return(path_intervals(rate, surface, level))
    }
    eta <- link_of_rate(rate, surface$logit)
    # A rate of 0 stays 0 on every path; this keeps its interval from NaN.
    eta[eta == -Inf] <- -1e4
    bounds <- path_intervals(eta, surface, level)[, -1, drop = FALSE]
    cbind(rate[, 1], rate_of_link(bounds, surface$logit))
  })
  do.call(rbind, parts)
}

# The same for any values by path: quantiles of draws, or else normal bounds.
path_intervals <- function(values, surface, level) {
  probs <- c(0.5, interval_ends(level))
  found <- summarise_paths(values, surface, probs)
  reach <- outer(found$error, stats::qnorm(probs[-1]))
  found$quantiles %||% (found$estimate + cbind(0, reach))
}

link_of_rate <- function(rate, logit) {
  rate[] <- if (logit) stats::qlogis(yearly_probability(rate)) else log(rate)
  rate
}

rate_of_link <- function(eta, logit) {
  q <- if (logit) stats::plogis(pmin(eta, 30))
  eta[] <- if (logit) rate_from_probability(q) else exp(eta)
  eta
}

rate_frame <- function(surface, cells, level, sex = NULL, with_q = FALSE) {
  rate <- rate_intervals(surface, cells$rows, cells$year, level)
  frame <- c(year_columns(surface, cells$year), list(
    age = surface$age[cells$rows], width = surface$width[cells$rows],
    mx = rate[, 1], mx_lower = rate[, 2], mx_upper = rate[, 3]
  ))
  if (with_q) {
    frame$qx <- complete_rates(
      frame$age, frame$width, frame$mx,
      sex = rep(sex, nrow(rate))
    )$qx
  }
  frame
}
