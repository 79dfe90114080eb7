# A surface is one population's mortality by age and year, on one or many
# paths. It holds effects, not rates: `surface_rates()` makes the rates of any
# cells when they are needed. Its parts are
#
# * `age`, `width`, `year` (past, then future) and `past`, the number of years
#   that were fitted;
# * `level`, `jump` and `loading`, by age and by set of parameters;
# * `period` and `cohort`, each a `past` by set and a `future` by path;
# * `cohort_loading`, by age, unless it is 1;
# * `sound`, by age: is its estimate finite? `NA` where there is none;
# * `layers`, the closures, adjustments and poolings that lie over the effects;
# * `drawn`: are the paths random draws? If not, the first is the centre, and
#   each other is perturbed by one independent error.
#
# A mixture has `members`, which are surfaces, in place of effects. A
# generational table has a `base`, the error of the table that it starts from. A
# projection's surface knows its `population` in the fit.
#
# Its `name`, and that of a pooled model's `family`, are those of the fit.
# Perturbed paths have their `origins`.

#' Check the parts of a surface
#' @param parts List; see above.
#' @return A `mortail_surface`.
#' @noRd
new_surface <- function(parts) {
  level <- parts$level[, 1, 1] + parts$loading[, 1, 1]
  stopifnot(length(parts$age) == length(level), rlang::is_bool(parts$drawn))
  finite <- is.finite(level) & !seq_along(level) %in% parts$loose
  parts$sound <- replace(finite, is.na(level), NA)
  structure(parts[names(parts) != "loose"], class = "mortail_surface")
}

#' The surface of a population's fitted years
#' @param population A grid with its `estimate`.
#' @param fit The `mortail_model` that it belongs to.
#' @param sets List of estimates, one per path; perturbed ones have the
#'   attribute `origins`.
#' @param drawn Logical: see above.
#' @return A surface.
#' @noRd
fitted_surface <- function(population, fit, sets = NULL, drawn = FALSE) {
  sets <- sets %||% list(population$estimate)
  varies <- fit$spec$period != "1"
  known <- !is.na(rowSums(population$estimate$period))
  sides <- lapply(sets, age_sides, population = population, spec = fit$spec)
  ages <- population$extension %||% population
  surface <- list(
    age = ages$age, width = ages$width, year = population$year[known],
    past = sum(known), step = population$step,
    year_width = population$year_width, indexes = fit$spec$period[varies],
    logit = fit$link == "logit", paths = length(sets), drawn = drawn,
    first_added = population$extension$first_added,
    level = stack_sets(sides, function(side) side$level),
    loading = stack_sets(sides, function(side) side$loading),
    period = without_future(stack_sets(sets, function(set) {
      set$period[known, varies, drop = FALSE]
    }))
  )
  loose <- population$estimate$loose_ages + 1
  surface$loose <- loose[loose < (surface$first_added %||% Inf)]
  surface$observed <- list(
    age = population$age, year = population$year,
    rate = population$deaths / population$exposure,
    deaths = if (fit$counted) rowMeans(population$deaths, na.rm = TRUE)
  )
  surface$cohort_loading <- ages$cohort_loading
  surface$name <- population$name
  surface$family <- population$family
  surface$origins <- attr(sets, "origins")
  surface$jump <- array(0, dim(surface$level))
  surface <- new_surface(add_cohorts(surface, population, sets))
  pooled_surface(surface, population$extension[["to"]])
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
age_sides <- function(estimate, population, spec) {
  if (!is.null(population$extension$sides)) {
    return(population$extension$sides)
  }
  varies <- spec$period != "1"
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
  effects <- vapply(sets, .subset2, born, "cohort")
  # Refits differ in which cohorts they lack only where deaths are few.
  alike <- split(seq_along(sets), vctrs::vec_group_id(t(is.finite(effects))))
  filled <- function(places) {
    result <- array(0, c(length(places), 1, length(sets)))
    for (own in alike) {
      result[, 1, own] <- fill_cohorts(
        effects[, own, drop = FALSE], places, surface$lattice$trended
      )
    }
    result
  }
  later <- max(known) + seq_len(future_cohorts(surface, length(places)))
  surface$cohort <- list(past = filled(places), future = filled(later))
  surface
}

future_cohorts <- function(surface, past = nrow(surface$cohort$past)) {
  max(0, cohort_places(surface, 1, max(surface$year)) - past)
}

# A cohort without an estimate takes its neighbours', along their trend if the
# model has one. `effects` has a column per set, and the same gaps in all.
fill_cohorts <- function(effects, places, trended) {
  known <- which(is.finite(effects[, 1]))
  if (length(known) < 2) {
    return(rep(colSums(effects[known, , drop = FALSE]), each = length(places)))
  }
  inside <- pmin(pmax(places, known[1]), max(known))
  filled <- effects[inside, , drop = FALSE]
  if (!all(is.finite(filled))) {
    filled <- apply(effects, 2, function(effect) {
      stats::approx(known, effect[known], inside)$y
    })
  }
  if (!trended) {
    return(filled)
  }
  centred <- known - mean(known)
  slopes <- centred %*% effects[known, , drop = FALSE] / sum(centred^2)
  filled + (places - inside) %*% slopes
}

cohort_places <- function(surface, rows, year) {
  lattice <- surface$lattice
  born <- year - age_position(surface$age[rows], surface$width[rows])
  1 + lattice$before + floor((born - lattice$origin) / lattice$step + 0.5)
}

# The projected years, or all of them if there are none.
shown_years <- function(surface) {
  if (length(surface$year) > surface$past) {
    surface$year[-seq_len(surface$past)]
  } else {
    surface$year
  }
}

chosen_years <- function(surface, years, arg = "years") {
  surface$year[choose_from(years %||% surface$year, surface$year, arg)]
}

# Every age of a surface in some years, age running fastest.
surface_cells <- function(surface, years = shown_years(surface),
                          rows = seq_along(surface$age)) {
  list(rows = rep(rows, length(years)), year = rep(years, each = length(rows)))
}

# The rows of a life table: from the first age with an estimate, until the
# estimates give out at the oldest ages.
estimated_rows <- function(surface, thin_from = 85) {
  sound <- surface$sound %in% TRUE
  started <- cumsum(!is.na(surface$sound)) > 0
  ended <- cumsum(started & !sound & surface$age >= thin_from) > 0
  which(started & !ended & rev(cumsum(rev(sound))) > 0)
}
