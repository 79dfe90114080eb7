# Joins a fitted tail to the observed rates.

#' Put a tail after the observed rates
#' @param table A table from `with_rates()`.
#' @param tail A tail; see `closure_methods()`.
#' @param origins List, from `tail_origins()`.
#' @param quantile Number: the normal quantile of the intervals.
#' @return A table whose rows have the columns of a closure, with `errors`.
#' @noRd
join_tail <- function(table, tail, origins, quantile) {
  from <- replace(tail$from, tail$status == "failed", Inf)
  kept <- which(table$rows$age < rep.int(from, table$size))
  observed <- observed_part(table, kept, tail, quantile)
  fitted <- fitted_part(table, tail, from, quantile)
  group <- c(observed$group, fitted$group)
  sorted <- order(group, method = "radix")
  rows <- lapply(stats::setNames(nm = names(fitted)), function(name) {
    c(observed[[name]], fitted[[name]])[sorted]
  })
  rows$source <- c("observed", "fitted")[1L + (sorted > length(kept))]
  closed <- list(keys = table$keys, size = tabulate(group, length(from)))
  values <- c(
    carried_counts(table, rows), rows[c("mx", "qx", "mx_lower", "mx_upper")]
  )
  # Any later step would make rates of a failed group's counts, so they go too.
  if (any(from == Inf)) {
    values <- lapply(values, replace, from[rows$group] == Inf, NA)
  }
  closed$rows <- c(
    rows[c("age", "width")], values, rows["source"],
    lapply(tail[c("status", "reason")], rep.int, closed$size)
  )
  errors <- closure_errors(closed, rows, table, tail, origins)
  `[[<-`(closed, "errors", replace(errors, from == Inf, list(NULL)))
}

closure_errors <- function(closed, rows, table, tail, origins) {
  # Published rates that are kept are taken as exact.
  noise <- replace(rows$noise, is.na(rows$noise), 0)
  loadings <- cell_loadings(tail, rows$cell) * rows$shared
  loadings[is.na(rows$cell), ] <- 0
  noisy <- !is.na(first_where(closed, noise > 0))
  .mapply(linear_error, list(
    split_rows(closed, loadings), origins,
    list("tail", c("counts", "tail"))[1 + noisy], thin_freedom(table),
    split_rows(closed, noise), table$counted
  ), NULL)
}

# Ages with no deaths show no noise, so a handful of deaths gives only a rough
# standard error. Student's distribution allows for that.
thin_freedom <- function(table) {
  if (!has_counts(table$rows)) {
    return(Inf)
  }
  deaths <- table$rows$deaths
  deaths <- group_sums(table, replace(deaths, is.na(deaths), 0))
  ifelse(deaths > 0 & deaths < enough_deaths, 2 + deaths / 3, Inf)
}

closure_frame <- function(closed) {
  closed$rows$mx_error <- error_column(closed)
  class <- c("mortail_closure", "mortail_data")
  frame <- with_keys(closed$keys, group_of_row(closed), closed$rows, class)
  `attr<-`(frame, "format_version", format_version)
}

tail_variance <- function(loadings) {
  Reduce(function(total, x) total + x^2, loadings, 0)
}

# The loadings at some cells of the tail's grid, as a matrix.
cell_loadings <- function(tail, cells) {
  values <- unlist(lapply(tail$loadings, `[`, cells), use.names = FALSE)
  `dim<-`(values, c(length(cells), length(tail$loadings)))
}

observed_part <- function(table, kept, tail, quantile) {
  rows <- c(table$rows[c("age", "width")], table$rates[c("mx", "qx", "noise")])
  rows <- take_rows(rows, kept)
  dispersion <- row_dispersion(table)[kept]
  if (has_counts(table$rows)) {
    deaths <- table$rows$deaths[kept] / dispersion
    exposure <- table$rows$exposure[kept] / dispersion + 0 * rows$noise
    rows$mx_lower <- poisson_bound(deaths, -quantile) / exposure
    rows$mx_upper <- poisson_bound(deaths + 1, quantile) / exposure
  } else {
    reach <- exp(quantile * sqrt(rows$noise))
    rows[c("mx_lower", "mx_upper")] <- list(rows$mx / reach, rows$mx * reach)
  }
  c(rows, list(row = kept), shared_noise(table, kept, tail))
}

#' How some rows' counts share their noise with a tail that was fitted to them
#' @param table,tail As for `join_tail()`.
#' @param rows Integer.
#' @return A list, by row: its `group`; its `cell` of the tail, or `NA` if it
#'   shares nothing; and how much of the tail's error there is `shared`.
#' @noRd
shared_noise <- function(table, rows, tail) {
  group <- group_of_row(table)[rows]
  age <- table$rows$age[rows]
  middle <- floor(age + pmin(table$rows$width[rows], 5) / 2)
  cell <- match(middle, tail$ages) + (group - 1L) * length(tail$ages)
  fitted <- is_fitted(table, tail)[rows] & !is.na(table$rates$noise[rows])
  cell[!fitted | is.na(tail$variance[cell])] <- NA
  # A curve's error that comes from its misfit is not shared with the counts.
  shared <- row_dispersion(table)[rows] / (tail[["scale"]][group] %||% 1)
  list(group = group, cell = cell, shared = pmin(shared, 1, na.rm = TRUE))
}

# Byar's approximation to the exact Poisson limits.
poisson_bound <- function(count, quantile) {
  root <- pmax(1 - 1 / (9 * count) + quantile / (3 * sqrt(count)), 0)
  count * root * root * root
}

fitted_part <- function(table, tail, from, quantile) {
  ages <- tail$ages
  used <- outer(ages, from, ">=")
  certain <- used & tail$log_rate %in% Inf
  end <- first_flagged(certain | ages == max(ages), ages)
  report_early_end(end, max(ages))
  cells <- which(used & outer(ages, end, "<="))
  group <- (cells - 1L) %/% length(ages) + 1L
  age <- as.double(ages[cells - (group - 1L) * length(ages)])
  width <- replace(rep(1, length(age)), age == end[group], Inf)
  # Where q reaches 1 the open group keeps the rate before it.
  cells <- cells - certain[cells]
  rate <- exp(tail$log_rate[cells])
  reach <- exp(quantile * sqrt(tail$variance[cells]))
  list(
    age = age, width = width, mx = rate,
    qx = complete_rates(
      age, width, rate, sex = sex_column(table$keys)[group]
    )$qx,
    noise = double(length(cells)),
    mx_lower = rate / reach, mx_upper = rate * reach,
    group = group, cell = cells, shared = rep(1, length(cells)),
    row = match(1e3 * group + age, 1e3 * group_of_row(table) + table$rows$age)
  )
}

report_early_end <- function(end, to) {
  if (any(end < to)) {
    inform_mortail(
      "The probability of death reaches 1 at age {format_span(end[end < to])},
       so {sum(end < to)} table{?s} end{?s/} there rather than at {to}."
    )
  }
}

# Counts stay beside the rows whose age group is still the same.
carried_counts <- function(table, rows) {
  names <- intersect(
    c("deaths", "exposure", "survivors", "ax"), names(table$rows)
  )
  same <- table$rows$width[rows$row] == rows$width
  counts <- take_rows(table$rows[names], replace(rows$row, !same, NA))
  if ("survivors" %in% names) {
    counts$survivors <- table$rows$survivors[rows$row]
  }
  if ("ax" %in% names) {
    counts$ax[rows$source == "fitted"] <- NA
  }
  counts
}
