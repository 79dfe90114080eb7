# Lays each schedule or surface on a grid, and has the core smooth it.

#' One axis of a grid, as the core reads it
#' @param points Integer: its ages or years.
#' @param order Integer: of the differences.
#' @param spacing Number: the most points between knots; `NULL` for no splines.
#' @param young Number or `NULL`: the first age, if childhood may bend freely.
#' @return A list: each point's `first` coefficient, from 0, and its `weights`;
#'   the `stiffness` of each difference; and the `spectrum` of the penalty.
#' @noRd
grid_axis <- function(points, order = 2, spacing = NULL, young = NULL) {
  axis <- list(first = seq_len(points) - 1L, weights = matrix(1, 1, points))
  step <- 1
  if (!is.null(spacing) && points > 1) {
    segments <- max(ceiling((points - 1) / spacing), order - 2)
    step <- (points - 1) / segments
    axis <- spline_axis(axis$first * segments / (points - 1), segments)
  }
  count <- max(axis$first[points] + nrow(axis$weights) - order, 0)
  axis$stiffness <- if (is.null(young)) {
    rep(1, count)
  } else {
    childhood_stiffness(young + step * (seq_len(count) - 1))
  }
  `[[<-`(axis, "spectrum", penalty_spectrum(axis$stiffness, order))
}

# Cubic B-splines at some points, with knots at 0, 1, ..., `segments`.
spline_axis <- function(x, segments) {
  first <- as.integer(pmin(floor(x), segments - 1))
  list(first = first, weights = t(splines::splineDesign(-3:4, x - first)))
}

# The log rate bends about 500 times as sharply in infancy as among adults, and
# 10 times as sharply in youth.
childhood_stiffness <- function(age) {
  10^stats::approx(
    c(0, 1, 3, 25, 35), c(-5.4, -3.8, -2, -2, 0), age, rule = 2
  )$y
}

# Singular values keep the digits of the smallest. A table of many years asks
# for the same ones each time.
penalty_spectrum <- function(stiffness, order) {
  if (length(stiffness) == 0) {
    return(0)
  }
  name <- paste("spectrum", order, rlang::hash(stiffness))
  process[[name]] <- process[[name]] %||% {
    differences <- diff(diag(length(stiffness) + order), differences = order)
    c(svd(sqrt(stiffness) * differences, 0, 0)$d^2, double(order))
  }
}

#' Smooth each schedule or surface
#' @param table,cells From `graduation_table()` and `single_cells()`.
#' @param members List: the groups of each.
#' @param settings List: the arguments of `graduate()`.
#' @return A list as from `each_group()`. Each value is the core's, with the
#'   `cells` that it covers, their `place` in its grid, and each group's `step`.
#' @noRd
smooth_counts <- function(table, cells, members, settings) {
  rows_of <- split_rows(table)
  cells_of <- split_rows(cells)
  laid <- each_group(members, function(groups, ...) {
    own <- unlist(cells_of[groups])
    rows <- unlist(rows_of[groups])
    step <- time_steps(take_rows(table$keys, groups), settings$over)
    grid_problem(
      table, cells, rows[table$rows$counted[rows]], own,
      rep(step, cells$size[groups]), settings
    )
  })
  sound <- which(is.na(laid$reason))
  core <- list(
    order = settings$order, lambda = c(settings$lambda, 1)[1:2],
    # Overdispersion can give a second minimum, which is far smoother.
    starts = (if (settings$method == "pspline") 10 else 1000) *
      c(1, if (settings$overdispersion && !is.null(settings$over)) 300),
    overdispersion = settings$overdispersion
  )
  fits <- vector("list", length(members))
  fits[sound] <- cpp_graduate(laid$values[sound], core, workers("Graduating"))
  fitted <- each_group(laid$values, function(problem, i) {
    kept <- c("cells", "place", "step", "years", "deaths")
    c(checked_fit(fits[[i]]), problem[kept])
  })
  list(values = fitted$values, reason = fill_from(laid$reason, fitted$reason))
}

# Each group's place in time, from 0. Years that the data lack keep their place.
time_steps <- function(keys, over) {
  if (is.null(over)) {
    return(0)
  }
  since <- keys[[over]] - min(keys[[over]])
  units <- seq_len(min(max(since, 1), 100))
  since / max(units[vapply(units, function(k) all(since %% k == 0), NA)])
}

#' What the core reads for one schedule or surface
#' @inheritParams smooth_counts
#' @param rows,own Integer: its counted rows, and its cells.
#' @param step Numeric, by cell: a result of `time_steps()`.
#' @return A list.
#' @noRd
grid_problem <- function(table, cells, rows, own, step, settings) {
  age <- cells$rows$age[own]
  first <- match(rows, cells$rows$row[own])
  deaths <- table$rows$deaths[rows] * cells$worth[rows]
  check_spread(age[first], deaths, settings$order, "ages")
  if (!is.null(settings$over)) {
    check_spread(step[first], deaths, settings$order, "years")
  }
  shape <- c(max(age) - min(age), max(step)) + 1
  if (prod(shape) * shape[1] > 2e7) {
    fail_group("the surface is too large; use fewer ages or years")
  }
  place <- age - min(age) + 1 + step * shape[1]
  base <- double(prod(shape))
  base[place] <- cells$rows$exposure[own] * exp(cells$rows$offset[own]) *
    cells$worth[cells$rows$row[own]]
  spacing <- if (settings$method == "pspline") settings$spacing
  young <- if (bends_in_youth(table$rows$width[rows], age, settings)) min(age)
  list(
    age = grid_axis(shape[1], settings$order, spacing, young),
    year = grid_axis(shape[2], settings$order, spacing),
    first = as.integer(place[first] - 1), size = cells$pieces[rows],
    deaths = as.double(deaths), base = replace(base, is.na(base), 0),
    least = c(least_lambda(any(cells$pieces[rows] > 1), settings), 1e-4),
    most = most_lambda(settings), cells = own, place = place, step = step,
    years = shape[2]
  )
}

# Between groups the penalty alone sets the rates, so it has to suit each age.
# And the fall of the rates in infancy must not pass for overdispersion.
bends_in_youth <- function(width, age, settings) {
  infants <- settings$overdispersion && min(age) < 5
  is.null(settings$reference) && (infants || any(width > 1 & width < Inf))
}

# Within a group, a curve could swing wildly and still give the group's deaths.
# So its second differences are not let go beyond about 0.02 a year of age.
least_lambda <- function(grouped, settings) {
  if (!grouped) {
    return(1e-4)
  }
  spacing <- if (settings$method == "pspline") settings$spacing else 1
  30 * 10^settings$order / min(spacing, 5)^(2 * settings$order - 1)
}

# Few deaths cannot rule out a constant ratio to a reference, but real
# populations' ratios wander by 4% a year of age or more.
most_lambda <- function(settings) {
  plain <- settings$order == 1 && settings$method == "whittaker" &&
    is.null(settings$over) && settings$overdispersion
  if (plain && !is.null(settings$reference)) 0.04^-2 else Inf
}

# The penalty leaves a polynomial free, which the data alone must settle.
check_spread <- function(x, deaths, order, what) {
  if (length(unique(x)) <= order) {
    fail_group(
      "there are counts at fewer than ", order + 1, " ", what,
      "; give more, or lower `order`"
    )
  }
  if (length(unique(x[deaths > 0])) < order) {
    fail_group(
      "there are deaths at fewer than ", order, " ", what,
      "; pool the counts, ",
      "or give a `reference` and `order = 1`"
    )
  }
}

checked_fit <- function(fit) {
  if (is.null(fit) || max(abs(fit$values)) > 100) {
    fail_group(
      "the deaths do not settle a curve; if they are few, pool them or lower ",
      "`order`; if they are weighted, set `overdispersion`"
    )
  }
  if (!fit$converged) {
    fail_group("the search for the smoothing did not converge; give `lambda`")
  }
  fit
}

#' Fail the curves that too few deaths leave free to be absurd
#' @param fits A result of `smooth_counts()`.
#' @param cells A table from `single_cells()`.
#' @return `fits`.
#' @noRd
without_loose_curves <- function(fits, cells) {
  rate <- with_fitted_rates(cells, fits)$rows$mx
  checked <- each_group(fits$values, function(fit, i) {
    # On a surface, the last year is as loose as any.
    last <- which(fit$step == max(fit$step))
    age <- cells$rows$age[fit$cells[last]]
    width <- ncol(fit$loadings) / fit$years
    loadings <- fit$loadings[, max(fit$step) * width + seq_len(width)]
    row <- (fit$place[last] - 1) %% nrow(fit$loadings) + 1
    error <- sqrt(rowSums(loadings^2))[row]
    few <- sum(fit$deaths) < fewest_deaths
    if (few || lives_on(age, rate[fit$cells[last]], error)) {
      fail_group(
        "there are too few deaths to settle a curve; pool them with ",
        "`regroup()`, or give a `reference` and `order = 1`"
      )
    }
    fit
  })
  list(values = checked$values, reason = fill_from(fits$reason, checked$reason))
}

# The oldest ages are barely measured, and would live on and on.
lives_on <- function(age, rate, error) {
  old <- rate[age >= 80]
  alive <- exp(-cumsum(old))
  years <- sum(alive) + utils::tail(alive / old, 1)
  max(age) >= 90 && utils::tail(error, 1) > 0.3 && years > longest_at_80
}

with_fitted_rates <- function(cells, fits) {
  smooth <- rep(NA_real_, sum(cells$size))
  for (fit in fits$values[is.na(fits$reason)]) {
    smooth[fit$cells] <- fit$values[fit$place]
  }
  cells$rows$mx <- exp(smooth + cells$rows$offset)
  cells
}
