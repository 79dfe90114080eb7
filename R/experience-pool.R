# Credibility for the groups of a scheme. They are pooled as small areas are:
# the scheme deviates from its reference, and each group from the scheme.

# What is expected of those deviations; see `deviation_priors`. A `flat` one is
# the log of a ratio, and a `tilt` is that of the slope b. A few groups show
# little of how far groups differ, so that is never taken to be very small.
credibility_priors <- list(
  pool = list(
    flat = c(0.3, 0.1), tilt = c(0.15, 0.05), change = 0.005, shock = 0.02,
    least = 1
  ),
  area = list(
    flat = c(0.28, 0.06), tilt = c(0.06, 0.02), change = 0.02, shock = 0.01,
    least = 0.4
  )
)

# A spouse may be in a band that has no member of that sex. Such a group has no
# cells, and takes its level from the others.
with_empty_groups <- function(cells, pooled) {
  keys <- new_frame(cells$keys)
  own <- names(keys) %in% pooled
  parts <- lapply(list(keys[own], keys[!own]), vctrs::vec_unique)
  if (all(own) || !all(is_sex_column(names(keys)[!own]))) {
    return(cells)
  }
  every <- vctrs::vec_cbind(
    vctrs::vec_rep(parts[[1]], nrow(parts[[2]])),
    vctrs::vec_rep_each(parts[[2]], nrow(parts[[1]]))
  )[names(keys)]
  every <- every[order_by(every), ]
  size <- cells$size[vctrs::vec_match(every, keys)]
  size[is.na(size)] <- 0L
  replace(cells, c("keys", "size"), list(c(every), size))
}

#' Fit the levels of some groups together
#' @param cells A table from `level_groups()`, with the `reference` rates.
#' @param method String.
#' @param pooled Character: the keys across which they borrow strength.
#' @param overdispersion Logical.
#' @return A list as from `estimate_levels()`. A level also has its `origin`,
#'   and its `credibility`.
#' @noRd
pooled_levels <- function(cells, method, pooled, overdispersion) {
  spread <- pooled_dispersion(cells, method, overdispersion)
  line <- level_line(cells$rows, method)
  table <- counts_on_line(cells, line, spread$dispersion %||% 1)
  places <- pool_places(cells, with_area_names(cells$keys, pooled))
  members <- unname(split(seq_along(places$pool), places$pool))
  names <- group_names(level_counts(cells), method)
  pools <- each_group(members, function(groups, ...) {
    fits <- pool_levels(
      keep_groups(table, groups), take_rows(places, groups), line
    )
    Map(pooled_level, fits, seq_along(fits), MoreArgs = list(
      line = line, name = origin_name(names[groups], pooled), spread = spread
    ))
  })
  levels <- vector("list", group_count(cells))
  fitted <- is.na(pools$reason)
  levels[unlist(members[fitted])] <- unlist(pools$values, recursive = FALSE)
  reason <- pools$reason[places$pool]
  reason[is.na(reason) & lengths(levels) == 0] <-
    "its deaths are too far from the others' to be believed; check its counts"
  list(values = levels, reason = reason)
}

# One dispersion for all the groups, since a thin one cannot show its own.
pooled_dispersion <- function(cells, method, overdispersion) {
  cells <- keep_groups(cells, which(cells$size > 0))
  levels <- Filter(function(x) !anyNA(x$root), fitted_levels(cells, method))
  total <- function(fun) sum(vapply(levels, fun, 0))
  freedom <- function(x) max(x$bins - length(x$estimate), 0)
  if (overdispersion) {
    level_dispersion(
      total(function(x) if (freedom(x) > 0) x$pearson else 0), total(freedom)
    )
  }
}

#' The line that a level is, as the splines of a pool
#'
#' Its "ages" are steps in the log of the reference's rate.
#' @param rows List of the cells' columns.
#' @param method String.
#' @return A list like that of `deviation_splines()`; with each cell's `step`,
#'   and the matrix `to_terms`, from coefficients to the level's terms.
#' @noRd
level_line <- function(rows, method) {
  if (method == "ratio") {
    return(list(
      axis = list(first = 0L, weights = matrix(1)), curves = matrix(1),
      age = 0, shapes = list(flat = matrix(1)), step = 0 * rows$age,
      to_terms = matrix(1)
    ))
  }
  x <- log(rows$reference)
  steps <- 200
  ends <- range(x) + c(-0.01, 0.01)
  curves <- cbind(steps:0, 0:steps) / steps
  centre <- stats::weighted.mean(x, rows$exposure * rows$reference)
  list(
    axis = list(first = integer(steps + 1), weights = t(curves)),
    curves = curves, age = ends,
    shapes = list(flat = matrix(1, 2, 2), tilt = tcrossprod(ends - centre)),
    step = round(steps * (x - ends[1]) / diff(ends)),
    to_terms = solve(cbind(1, ends, deparse.level = 0))
  )
}

# Each group's actual deaths at each step, with the expected ones as exposure.
# By amounts, they are worth as much as the equal lives that are as noisy.
counts_on_line <- function(cells, line, dispersion) {
  rows <- cells$rows
  expected <- rows$exposure * rows$reference
  squares <- rows[["exposure_squares"]] %||% rows$exposure
  worth <- group_sums(cells, expected) /
    group_sums(cells, squares * rows$reference) / dispersion
  worth <- rep(replace(worth, !is.finite(worth), 1), cells$size)
  one <- 1 + 0 * expected
  table <- list(size = cells$size, rows = list(
    age = line$step, width = one, deaths = rows$deaths * worth,
    exposure = expected * worth, worth = one, counted = one > 0
  ))
  sums <- summed_counts(table, seq_along(table$size))
  `[[<-`(sums, "keys", cells$keys)
}

pool_levels <- function(table, places, line) {
  places$schedule <- group_index(places[c("sex", "time")])
  ones <- matrix(1, nrow(line$curves), max(places$schedule))
  pooled_deviations(table, places, list(
    ages = seq_len(nrow(ones)) - 1, splines = line, rates = ones, people = ones,
    sd = 0 * ones, priors = credibility_priors
  ))$fits
}

pooled_level <- function(fit, number, line, name, spread) {
  if (is.null(fit)) {
    return(NULL)
  }
  size <- ncol(line$curves)
  ends <- log(fit$mx[c(1, length(fit$mx))])[seq_len(size)]
  c(spread, list(
    estimate = drop(line$to_terms %*% ends) + c(0, 1)[seq_len(size)],
    root = line$to_terms %*% fit$root, credibility = fit$df / size,
    origin = deviation_origin(fit, number, name)
  ))
}
