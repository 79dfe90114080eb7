# Credibility for the groups of a scheme. They are pooled as small areas are:
# the scheme deviates from its reference, and each group from the scheme.

# What is expected of those deviations; see `deviation_priors`. A `flat` one is
# the log of a ratio, a `tilt` is that of the slope b, and a `trend` is along
# the groups' scores. A few groups show little of how far groups differ, so that
# is never taken to be very small.
credibility_priors <- list(
  pool = list(
    flat = c(0.3, 0.1), tilt = c(0.15, 0.05), trend = c(0.3, 0.05),
    change = 0.005, shock = 0.02, least = 1
  ),
  area = list(
    flat = c(0.28, 0.06), tilt = c(0.06, 0.02), trend = c(0.01, 0.01),
    change = 0.02, shock = 0.01, least = 0.4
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
  places <- pool_places(cells, with_area_names(cells$keys, pooled))
  places$score <- group_scores(cells, places$area, pooled)
  line <- level_line(cells, places$score, method)
  table <- counts_on_line(cells, line, spread$dispersion %||% 1)
  members <- unname(split(seq_along(places$pool), places$pool))
  names <- group_names(level_counts(cells), method)
  pools <- each_group(members, function(groups, ...) {
    fits <- pool_levels(
      keep_groups(table, groups), take_rows(places, groups), line
    )
    name <- origin_name(names[groups], pooled)
    Map(function(fit, number, score) {
      if (!is.null(fit)) {
        origin <- deviation_origin(fit, number, name)
        c(pooled_level(fit, origin, line, score), spread)
      }
    }, fits, seq_along(fits), places$score[groups])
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

#' What sets a scheme's groups in order
#'
#' The highest band has few deaths but much of the money. Drawn towards the mean
#' of the bands, and not towards their trend, it would be valued too low.
#' @inheritParams pooled_levels
#' @param area Integer, by group: its place among the rating factors.
#' @return Numeric, by group: the log of its usual pension; or else its rank, if
#'   the one factor has an order; or else 0. They are rounded, about their mean.
#' @noRd
group_scores <- function(cells, area, pooled) {
  rows <- cells$rows
  key <- cells$keys[[pooled[1]]]
  by_area <- function(x) rowsum(group_sums(cells, x), area)[area]
  score <- if (!is.null(rows[["exposure_squares"]])) {
    log(by_area(rows$exposure_squares) / by_area(rows$exposure))
  } else if (length(pooled) == 1 && (is.factor(key) || is.numeric(key))) {
    2 * vctrs::vec_rank(key, ties = "dense") / value_count(key)
  } else {
    0 * area
  }
  expected <- group_sums(cells, rows$exposure * rows$reference)
  centre <- stats::weighted.mean(score, expected, na.rm = TRUE)
  round(finite_or_zero(score - centre), 1)
}

#' The plane that the levels lie near, as the splines of a pool
#'
#' Its "ages" are steps in the groups' scores, and for a slope in the log of the
#' reference's rate.
#' @inheritParams pooled_levels
#' @param score Numeric, from `group_scores()`.
#' @return A list like that of `deviation_splines()`; with each cell's `step`,
#'   and for a slope the `centre` of the log rates.
#' @noRd
level_line <- function(cells, score, method) {
  rows <- cells$rows
  axes <- list(flat = 1 + 0 * rows$age, trend = rep(score, cells$size))
  centre <- NULL
  if (method == "linear") {
    x <- log(rows$reference)
    centre <- stats::weighted.mean(x, rows$exposure * rows$reference)
    axes$tilt <- round(25 * (x - centre)) / 25
  }
  step <- group_index(axes)
  curves <- unname(do.call(cbind, take_rows(axes, !duplicated(step))))
  units <- matrix_columns(diag(length(axes)))
  list(
    axis = list(first = integer(nrow(curves)), weights = t(curves)),
    curves = curves, age = seq_along(axes), step = step - 1, centre = centre,
    shapes = stats::setNames(lapply(units, tcrossprod), names(axes))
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
  found <- pooled_deviations(table, places, list(
    ages = seq_len(nrow(ones)) - 1, splines = line, rates = ones, people = ones,
    sd = 0 * ones, priors = credibility_priors
  ))
  shared <- found$schedules$coefficients
  Map(function(fit, schedule) {
    if (!is.null(fit)) {
      fit$coefficients <- fit$coefficients + shared[[schedule]] %||% 0
    }
    fit
  }, found$fits, places$schedule)
}

# From the coefficients of the plane to the terms of a group with this `score`.
pooled_level <- function(fit, origin, line, score) {
  slope <- !is.null(line$centre)
  to_terms <- rbind(c(1, score, -as.double(line$centre)), if (slope) c(0, 0, 1))
  loadings <- to_terms %*% fit$root
  root <- symmetric_root(tcrossprod(loadings))
  origin$index <- origin$index[seq_len(nrow(root))]
  origin$tie$correlation <- origin$tie$correlation %*% t(solve(root, loadings))
  list(
    estimate = drop(to_terms %*% fit$coefficients) + c(0, if (slope) 1),
    root = root, origin = origin, credibility = min(fit$df / nrow(root), 1)
  )
}
