# A surface is one population's mortality by age and year, on one or many
# paths. It holds effects, not rates: `surface_rates()` makes the rates of any
# cells when they are needed. Its parts are
#
# * `age`, `width`, `year` (past, then future) and `past`, the number of years
#   that were fitted;
# * `level`, `jump` and `loading`, by age and by set of parameters;
# * `period` and `cohort`, each a `past` by set and a `future` by path;
# * `spread`, what the paths after the first stand for: nothing (`"none"`),
#   random draws like the first (`"draws"`), or the first moved by `nudge`
#   standard deviations of each independent source of error (`"nudges"`).

nudge <- 1e-3

#' The surface of a population's fitted years
#' @param population A grid with its `estimate`.
#' @param fit The `mortail_model` that it belongs to.
#' @param sets List of estimates, one per path.
#' @param spread String: see above.
#' @return A surface.
#' @noRd
fitted_surface <- function(population, fit, sets = list(population$estimate),
                           spread = "none") {
  entry <- model_catalogue[[fit$model]]
  varies <- entry$period != "1"
  known <- !is.na(rowSums(population$estimate$period))
  sides <- lapply(sets, age_sides, population = population, entry = entry)
  ages <- population$extension %||% population
  surface <- list(
    age = ages$age, width = ages$width, year = population$year[known],
    past = sum(known), step = population$step,
    year_width = population$year_width, indexes = entry$period[varies],
    logit = fit$link == "logit", paths = length(sets), spread = spread,
    first_added = population$extension$first_added,
    level = stack_sets(sides, function(side) side$level),
    loading = stack_sets(sides, function(side) side$loading),
    period = without_future(stack_sets(sets, function(set) {
      set$period[known, varies, drop = FALSE]
    }))
  )
  loose <- population$estimate$loose_ages + 1
  surface$loose <- loose[loose < (surface$first_added %||% Inf)]
  surface$jump <- array(0, dim(surface$level))
  add_cohorts(surface, population, sets)
}

# Matrices of one size, as the slices of an array.
stack_sets <- function(sets, part) {
  parts <- lapply(sets, part)
  size <- c(NROW(parts[[1]]), NCOL(parts[[1]]), length(parts))
  `dim<-`(as.double(unlist(parts, use.names = FALSE)), size)
}

without_future <- function(past) {
  list(past = past, future = array(0, c(0, dim(past)[2:3])))
}

# The part of the predictor that is constant in time, and the loadings of the
# period effects.
age_sides <- function(estimate, population, entry) {
  varies <- entry$period != "1"
  sides <- list(
    level = rowSums(estimate$age[, !varies, drop = FALSE]),
    loading = estimate$age[, varies, drop = FALSE]
  )
  if (is.null(population$extension)) {
    return(sides)
  }
  means <- colMeans(estimate$period[, varies, drop = FALSE], na.rm = TRUE)
  extend_sides(sides, population$extension, means)
}

# The past runs from the oldest cohort that the ages reach to the last one with
# an estimate. Until a projection replaces it, the future repeats that one.
add_cohorts <- function(surface, population, sets) {
  born <- population$birth_year
  if (length(born) == 0) {
    surface$cohort <- without_future(array(0, c(0, 1, length(sets))))
    return(surface)
  }
  oldest <- length(population$age)
  lattice <- list(
    step = born[2] - born[1], before = 0,
    origin = population$year[1] -
      age_position(population$age[oldest], population$width[oldest])
  )
  surface$lattice <- lattice
  first <- cohort_places(surface, length(surface$age), population$year[1])
  surface$lattice$before <- max(0, 1 - first)
  known <- which(is.finite(population$estimate$cohort))
  places <- seq(1 - surface$lattice$before, max(known))
  surface$lattice$first_born <- born[1] - lattice$step * surface$lattice$before
  surface$lattice$estimated <- places %in% known
  surface$lattice$trended <- population$settings$free_trend
  past <- stack_sets(sets, function(set) {
    fill_cohorts(set$cohort, places, population$settings$free_trend)
  })
  later <- future_cohorts(surface, nrow(past))
  surface$cohort <- list(past = past, future = stack_sets(sets, function(set) {
    fill_cohorts(
      set$cohort, max(known) + seq_len(later), population$settings$free_trend
    )
  }))
  surface
}

future_cohorts <- function(surface, past = nrow(surface$cohort$past)) {
  max(0, cohort_places(surface, 1, max(surface$year)) - past)
}

# A cohort without an estimate takes its neighbours', along their trend if the
# model has one.
fill_cohorts <- function(effect, places, trended) {
  known <- which(is.finite(effect))
  if (length(known) < 2) {
    return(rep(sum(effect[known]), length(places)))
  }
  inside <- pmin(pmax(places, known[1]), max(known))
  filled <- effect[inside]
  if (!all(is.finite(filled))) {
    filled <- stats::approx(known, effect[known], inside)$y
  }
  filled + if (trended) line_slope(
    known, effect[known]
  ) * (places - inside) else 0
}

line_slope <- function(x, y) sum((x - mean(x)) * y) / sum((x - mean(x))^2)

cohort_places <- function(surface, rows, year) {
  lattice <- surface$lattice
  born <- year - age_position(surface$age[rows], surface$width[rows])
  1 + lattice$before + floor((born - lattice$origin) / lattice$step + 0.5)
}

#' Death rates in some cells of a surface
#' @param surface A surface.
#' @param rows Integer: each cell's position among the ages.
#' @param year Numeric: each cell's year, which may lie between the surface's.
#' @param paths Integer: the paths.
#' @param dim,dimnames The result's shape.
#' @return By default a matrix, cells by paths.
#' @noRd
surface_rates <- function(surface, rows, year, paths = seq_len(surface$paths),
                          dim = c(length(rows), length(paths)),
                          dimnames = NULL) {
  if (!is.null(surface$closure)) {
    rate <- closed_surface_rates(surface, rows, year, paths)
    return(structure(rate, dim = dim, dimnames = dimnames))
  }
  years <- unique(year)
  times <- match(years, surface$year)
  if (anyNA(times)) {
    times <- stats::approx(surface$year, seq_along(surface$year), years)$y
  }
  cells <- list(
    times = as.double(times), age = as.integer(rows), time = match(year, years),
    cohort = if (!is.null(surface$lattice)) {
      as.integer(cohort_places(surface, rows, year))
    } else {
      integer()
    }
  )
  cpp_path_rates(
    surface, cells, paths, dim, dimnames, workers("Computing rates")
  )
}

# The projected years, or all of them if there are none.
shown_years <- function(surface) {
  if (length(surface$year) > surface$past) {
    surface$year[-seq_len(surface$past)]
  } else {
    surface$year
  }
}

# Every age of a surface in some years, age running fastest.
surface_cells <- function(surface, years = shown_years(surface),
                          rows = seq_along(surface$age)) {
  list(rows = rep(rows, length(years)), year = rep(years, each = length(rows)))
}

# 1 to n in runs, so that a run times `each` stays near 16 MB.
memory_chunks <- function(n, each) {
  size <- max(1, floor(2e6 / each))
  lapply(seq(1, n, by = size), function(first) first:min(n, first + size - 1))
}

#' A central rate and its interval in some cells
#' @inheritParams surface_rates
#' @param level Numeric: coverages.
#' @return A matrix with a row per cell: the rate, then the lower bounds, then
#'   the upper ones.
#' @noRd
rate_intervals <- function(surface, rows, year, level) {
  parts <- lapply(memory_chunks(length(rows), surface$paths), function(i) {
    rate <- surface_rates(surface, rows[i], year[i])
    if (surface$spread == "draws") {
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
  tails <- c((1 - level) / 2, (1 + level) / 2)
  if (surface$spread == "draws") {
    return(cpp_row_quantiles(values, c(0.5, tails), workers()))
  }
  reach <- outer(nudged_error(values, surface), stats::qnorm(tails))
  values[, 1] + cbind(0, reach)
}

# The delta method: the standard error of each row's first value.
nudged_error <- function(values, surface) {
  if (surface$spread == "none") {
    return(rep(NA_real_, nrow(values)))
  }
  sqrt(rowSums((values - values[, 1])^2)) / nudge
}

link_of_rate <- function(rate, logit) {
  if (logit) {
    rate[] <- stats::qlogis(yearly_probability(rate))
    return(rate)
  }
  log(rate)
}

rate_of_link <- function(eta, logit) {
  if (logit) {
    eta[] <- rate_from_probability(stats::plogis(pmin(eta, 30)))
    return(eta)
  }
  exp(eta)
}

yearly_probability <- function(rate) {
  complete_rates(rep(100, length(rate)), 1, mx = as.vector(rate))$qx
}

#' The surfaces of a model or of anything made from one
#' @param x A model, bootstrap, forecast or simulation.
#' @param uncertain Logical: are the paths that give intervals needed?
#' @return A list with a surface per population, `NULL` where it failed.
#' @noRd
surfaces_of <- function(x, uncertain = TRUE) {
  x <- checked_model_object(x)
  if (inherits(x, "mortail_projection")) {
    nudged <- uncertain && inherits(x, "mortail_forecast")
    return(if (nudged) map_known(x$surfaces, with_nudges) else x$surfaces)
  }
  map_known(x$populations, function(population) {
    if (inherits(x, "mortail_bootstrap")) {
      return(fitted_surface(population, x, usable_refits(population), "draws"))
    }
    sets <- if (uncertain) nudged_estimates(population, x)
    if (is.null(sets)) {
      return(fitted_surface(population, x))
    }
    fitted_surface(population, x, sets, "nudges")
  })
}

map_known <- function(items, fun, ...) {
  lapply(items, function(item) if (!is.null(item)) fun(item, ...))
}

checked_model_object <- function(x) {
  x <- current_format(x)
  parts <- x[["surfaces"]] %||% x[["populations"]]
  if (!is.list(parts) || sum(lengths(parts)) == 0 ||
    !isTRUE(x[["model"]] %in% names(model_catalogue))) {
    stop_mortail(
      c("This {.cls {class(x)[1]}} is damaged.", i = "Make it again.")
    )
  }
  x
}

check_model_fit <- function(fit, arg = rlang::caller_arg(fit)) {
  if (missing(fit) || !inherits(fit, "mortail_model")) {
    stop_mortail("{.arg {arg}} must be a result of {.fn fit_model}.")
  }
  checked_model_object(fit)
}

#' Stack one frame per population, behind the keys
#' @param keys List of key columns.
#' @param items List with an element per population, `NULL` where it failed.
#' @param fun Function of an item and the dots, returning a list of columns.
#' @return A tibble.
#' @noRd
stack_populations <- function(keys, items, fun, ...) {
  frames <- map_known(items, fun, ...)
  rows <- vapply(frames, function(frame) length(frame[[1]]), 0L)
  with_keys(keys, rep(seq_along(rows), rows), as.list(bind_frames(frames)))
}

# One population's result by itself; several as a list named by their keys.
by_population <- function(keys, results) {
  if (length(results) == 1) {
    return(results[[1]])
  }
  stats::setNames(results, group_labels(keys))
}

sex_of <- function(keys, population) {
  if (!is.null(keys[["sex"]])) as.character(keys$sex[population])
}
