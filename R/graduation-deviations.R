# The smooth deviations of some tables from their schedules. The core learns how
# large they are and which shapes they take, and shrinks each accordingly.

# What is expected of a pool's deviation from its standard, and of an area's
# from its pool. The standard deviations are of a `level` that fades with age, a
# `flat` one and a `smooth` curve; the sexes share the first of each pair.
deviation_priors <- list(
  pool = list(
    level = c(0.5, 0.2), flat = c(0.2, 0.05), smooth = c(0.3, 0.15),
    change = 0.005, shock = 0.02, least = 1
  ),
  area = list(
    level = c(0.1, 0.04), flat = c(0.03, 0.01), smooth = c(0.08, 0.04),
    change = 0.04, shock = 0.015, least = 0
  ),
  reach = 25, spacing = 23
)

# Mortality differs most among the young, and hardly at all among the oldest.
deviation_size <- function(age) {
  stats::approx(
    c(0, 20, 45, 65, 85, 100, 115), c(1, 1.1, 1.1, 0.85, 0.45, 0.25, 0.1), age,
    rule = 2
  )$y
}

# The prior is learnt from this many areas times periods at most, which is
# plenty, and keeps the time in proportion to the areas.
most_learnt_from <- 3000

#' The splines in age that a deviation is made of
#' @param ages Numeric: single ages.
#' @return A list: the `axis`, for the core; the same as a matrix of `curves`,
#'   ages by splines; the `age` that each stands for; and the `shapes` of the
#'   parts of their covariance.
#' @noRd
deviation_splines <- function(ages) {
  place <- spread_age(ages)
  span <- max(place[length(place)] - place[1], 1)
  segments <- ceiling(span / deviation_priors$spacing)
  x <- (place - place[1]) * segments / span
  centres <- place[1] + (-1:(segments + 1)) * span / segments
  age <- stats::approx(spread_age(0:150), 0:150, centres, rule = 2)$y
  size <- tcrossprod(deviation_size(age))
  apart <- outer(centres, centres, "-") / deviation_priors$reach
  list(
    axis = spline_axis(x, segments), age = age,
    curves = splines::splineDesign(-3:(segments + 3), pmin(x, segments)),
    shapes = list(
      level = size, flat = size * 0 + 1, smooth = size * matern(apart)
    )
  )
}

#' The parts of the usual covariance of the sexes' coefficients
#' @param splines A list from `deviation_splines()`.
#' @param sexes Integer: how many there are.
#' @param prior An element of `deviation_priors`.
#' @return A list of square matrices.
#' @noRd
deviation_parts <- function(splines, sexes, prior) {
  unlist(recursive = FALSE, Map(function(shape, sd) {
    list(
      kronecker(matrix(sd[1]^2, sexes, sexes), shape),
      kronecker(diag(sd[2]^2, sexes), shape)
    )
  }, splines$shapes, prior[names(splines$shapes)]))
}

#' Fit a pool's deviations from its schedules, and then its areas' from those
#' @inheritParams fit_deviations
#' @return A list: the tables' `fits`, and the `schedules` that they deviate
#'   from.
#' @noRd
pooled_deviations <- function(table, places, schedules) {
  leaders <- take_rows(places, !duplicated(places$schedule))
  leaders$area[] <- 1
  none <- matrix(0, length(schedules$splines$age), 0)
  schedules$errors <-
    rep(list(list(loadings = none, index = double())), ncol(schedules$rates))
  fits <- fit_deviations(pool_sums(table, places), leaders, schedules, "pool")
  if (value_count(places$area) > 1) {
    if (any(lengths(fits) == 0)) {
      fail_group("its pool's counts do not settle a curve; check them")
    }
    schedules <- with_deviations(schedules, fits)
    fits <- fit_deviations(table, places, schedules, "area")
  }
  list(fits = fits, schedules = schedules)
}

#' Fit the deviations of a pool, or of its areas
#' @param table A table from `graduation_table()`, whose rows have a `worth`.
#' @param places A list, by table: its `area`, `sex`, `time` and `schedule`.
#' @param schedules A list from `standard_schedules()`.
#' @param stage String: `"pool"` or `"area"`.
#' @return A list, by table; see `cpp_fit_areas()`. Each also has its `ages`
#'   and its `mx`.
#' @noRd
fit_deviations <- function(table, places, schedules, stage) {
  times <- sort(unique(places$time))
  numbers <- lapply(places[c("area", "sex")], \(x) match(x, unique(x)))
  splines <- schedules$splines
  pool <- c(schedules[c("rates", "people", "errors")], list(
    age = splines$axis, sexes = max(numbers$sex), gaps = c(0, diff(times))
  ))
  tables <- c(numbers, counted_cells(table, places, schedules), list(
    period = match(places$time, times), schedule = places$schedule
  ))
  prior <- schedules$priors[[stage]]
  areas <- max(numbers$area)
  learnt <- min(areas, ceiling(most_learnt_from / length(times)))
  prior <- c(prior[c("change", "least")], list(
    parts = deviation_parts(splines, pool$sexes, prior), shock = prior$shock^2,
    free = if (areas > 1) 1 - 1 / areas else 1,
    sample = as.integer(round(seq(1, areas, length.out = learnt)))
  ))
  # The pool's variables come before its areas'.
  first <- if (stage == "area") length(times) * (nrow(prior$parts[[1]]) + 1)
  fits <- cpp_fit_areas(pool, tables, prior, first %||% 0, workers("Pooling"))
  Map(function(fit, schedule) {
    if (!is.null(fit)) {
      deviation <- drop(splines$curves %*% fit$coefficients)
      fit$mx <- schedules$rates[, schedule] * exp(deviation)
      fit$ages <- schedules$ages
    }
    fit
  }, fits, places$schedule)
}

# The rows that carry information, as the core reads them. They count for less
# where the exposure by single ages is a guess.
counted_cells <- function(table, places, schedules) {
  table <- keep_rows(table[c("size", "rows")], table$rows$counted)
  rows <- table$rows
  first <- as.integer(rows$age - schedules$ages[1])
  size <- as.integer(pmin(rows$width, length(schedules$ages) - first))
  sd <- schedules$sd[cbind(first + 1, rep(places$schedule, table$size))]
  worth <- rows$worth * count_worth(rows$deaths, sd * (size > 1))
  list(
    size = table$size, exposure = rows$exposure * worth,
    counts = list(first = first, size = size, deaths = rows$deaths * worth)
  )
}

# A pool's own schedules, for its areas to deviate from.
with_deviations <- function(schedules, fits) {
  schedules$rates[] <- vapply(fits, .subset2, as.double(schedules$ages), "mx")
  schedules$coefficients <- lapply(fits, .subset2, "coefficients")
  schedules$errors <- lapply(fits, function(fit) {
    list(loadings = tcrossprod(fit$root, fit$correlation), index = fit$index)
  })
  schedules
}

#' Give each table of a pool its error
#' @param fits A list from `fit_deviations()`.
#' @param places,schedules As for that.
#' @param name String: what the pool is.
#' @return `fits`.
#' @noRd
with_area_errors <- function(fits, places, schedules, name) {
  curves <- schedules$splines$curves
  sexes <- places$sex[!duplicated(places$schedule)]
  waves <- standard_waves(schedules$ages)
  shared <- lapply(sexes, \(sex) new_origin(paste(name, "standard", sex), 1:3))
  covers <- c("graduation", "pool", "tail")
  none <- 0 * schedules$ages
  Map(function(fit, table, schedule) {
    if (is.null(fit)) {
      return(NULL)
    }
    own <- deviation_origin(fit, table, name)
    c(fit[c("ages", "mx", "df", "deviance")], list(
      people = schedules$people[, schedule],
      error = c(fit["mx"], list(age = fit$ages), linear_error(
        cbind(curves %*% fit$root, schedules$tails[, schedule], waves),
        c(list(own), shared[schedule]), covers,
        noise = none
      ))
    ))
  }, fits, seq_along(fits), places$schedule)
}

# The variables of one table's `root`, which are tied to those of its pool.
deviation_origin <- function(fit, table, name) {
  own <- table * ncol(fit$root) + seq_len(ncol(fit$root))
  tie <- list(name = name, index = fit$index, correlation = fit$correlation)
  new_origin(paste(name, "rest"), own, NULL, tie)
}
