# A surface is one population's mortality by age and year, on one or many
# paths. It holds effects, not rates: `surface_rates()` makes the rates of any
# cells when they are needed. Its parts are
#
# * `age`, `width`, `year` (past, then future) and `past`, the number of years
#   that were fitted;
# * `level`, `jump` and `loading`, by age and by set of parameters;
# * `period` and `cohort`, each a `past` by set and a `future` by path;
# * `closure` and `pool`, if a curve or an open group replaces the top ages;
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
  pooled_surface(
    add_cohorts(surface, population, sets), population$extension[["to"]]
  )
}

# From this age on, one age's rate can stand for an open group's.
pooled_until <- 110

# An earlier open group pools the ages above it, which stay on in `pool`.
pooled_surface <- function(surface, to) {
  if (!is.null(to) && to < min(pooled_until, max(surface$age))) {
    surface$pool <- surface[c("age", "width")]
    surface$age <- surface$age[surface$age <= to]
    surface$width <- c(surface$width[seq_along(surface$age[-1])], Inf)
  }
  surface
}

unpooled_surface <- function(surface) {
  if (!is.null(surface$pool)) {
    surface[c("age", "width")] <- surface$pool
    surface$pool <- NULL
  }
  surface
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

#' Add the extended ages to one set of parameters
#' @param sides List: `level` and `loading`, by fitted age.
#' @param plan A list from `plan_extension()`.
#' @param means Numeric: each period effect's mean over the fitted years.
#' @return `sides`, by extended age.
#' @noRd
extend_sides <- function(sides, plan, means) {
  loading <- plan$given
  for (j in which(!plan$formula)) {
    last <- sides$loading[plan$first_added - 1, j]
    slope <- sum(plan$slope * sides$loading[plan$basis, j])
    fades <- !plan$hold && isTRUE(slope * last < 0)
    share <- if (fades) pmax(0, 1 + plan$distance * slope / last) else 1
    loading[, j] <- last * share
  }
  means <- means * plan$centred
  typical <- sides$level + sides$loading %*% means
  level <- plan$polynomial %*% typical[plan$basis] - loading %*% means
  kept <- seq_len(plan$first_added - 1)
  list(
    level = c(sides$level[kept], level),
    loading = rbind(sides$loading[kept, , drop = FALSE], loading)
  )
}

# The rows of a life table: from the first age with an estimate, until the
# estimates give out at the oldest ages.
living_rows <- function(surface, thin_from = 85) {
  level <- surface$level[, 1, 1] + surface$loading[, 1, 1]
  unsound <- !is.finite(level) | seq_along(level) %in% surface$loose
  closed <- surface$closure$rows
  level <- replace(level, closed, 0)[seq_along(surface$age)]
  unsound <- replace(unsound, closed, FALSE)[seq_along(surface$age)]
  started <- cumsum(!is.na(level)) > 0
  ended <- cumsum(started & unsound & surface$age >= thin_from) > 0
  which(started & !ended & rev(cumsum(rev(!unsound))) > 0)
}

year_columns <- function(grid, year) {
  c(
    list(year = year),
    if (grid$year_width != 1) list(year_width = grid$year_width + 0 * year)
  )
}

# The positions of `asked` in `known`, all of which must be there.
choose_from <- function(asked, known, arg) {
  place <- match(check_numbers(asked, arg = arg), known)
  if (anyNA(place)) {
    stop_mortail(c(
      "{.arg {arg}} asks for {list_some(asked[is.na(place)])}, which
       {.arg x} lacks.",
      i = "It has {list_some(known, 3)}, up to {max(known)}."
    ))
  }
  place
}
