# The rates in a surface's cells, and their intervals.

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
  if (!is.null(surface$pool %||% surface$closure)) {
    derive <- if (is.null(surface$pool)) closed_surface_rates else pooled_rates
    rate <- derive(surface, rows, year, paths)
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

pooled_rates <- function(surface, rows, year, paths) {
  whole <- unpooled_surface(surface)
  rate <- surface_rates(whole, rows, year, paths)
  top <- length(surface$age):length(whole$age)
  question <- new_question("life_expectancy", NA)
  for (cell in which(rows == top[1])) {
    rate[cell, ] <- 1 / cpp_path_answers(
      surface_rates(whole, top, rep(year[cell], length(top)), paths),
      whole$age[top], whole$width[top], 0L, question, workers()
    )
  }
  rate
}

closure_scales <- list(
  log = list(to = log, back = exp),
  logit = list(
    to = function(m) log(m / pmax(1 - m, 0)),
    back = function(y) 1 / (1 + exp(-y))
  ),
  log_q = list(
    to = function(m) log(yearly_probability(m)),
    back = function(y) rate_from_probability(exp(y))
  )
)

# Closing again starts from the model's own rates.
opened_surface <- function(surface) {
  if (!is.null(surface$closure)) {
    surface[c("age", "width")] <- surface$closure[c("age", "width")]
    surface$closure <- NULL
  }
  surface
}

closed_surface_rates <- function(surface, rows, year, paths) {
  closure <- surface$closure
  scale <- closure_scales[[closure$scale]]
  model <- opened_surface(surface)
  place <- match(rows, closure$rows)
  own <- is.na(place)
  rate <- matrix(0, length(rows), length(paths))
  rate[own, ] <- surface_rates(model, rows[own], year[own], paths)
  basis <- length(closure$basis)
  for (cells in split(which(!own), year[!own])) {
    known <- scale$to(
      surface_rates(model, closure$basis, rep(year[cells[1]], basis), paths)
    )
    check_closure_scale(known, model$age[closure$basis], year[cells[1]])
    rate[cells, ] <- scale$back(
      closure$weights[place[cells], , drop = FALSE] %*% matrix(known, basis) +
        (closure$constant[place[cells]] %||% 0)
    )
  }
  rate
}

check_closure_scale <- function(known, ages, year) {
  if (!is.finite(sum(known))) {
    faulty <- ages[!is.finite(rowSums(matrix(known, length(ages))))]
    stop_mortail(c(
      "The closure cannot use the rate at age {list_some(faulty)} in {year}: on
       some path it is 0, or too high for the curve.",
      i = "Close with other {.arg fit_ages}, or another {.arg method}."
    ))
  }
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
