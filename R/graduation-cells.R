# The single ages that a graduation has rates for, and their exposures.

# Cohorts differ in size, so an interpolated exposure is not the true one. In
# the HMD at 60-99, that moves a group's expected deaths by this times its width
# squared: 0.1%, 0.6% and 2.6% (standard deviations) at 2, 5 and 10 years.
unevenness <- 2.6e-4

#' Split a table's rows into single ages
#' @param table A table from `graduation_table()`.
#' @param growth Number or `NULL`: that of its open groups.
#' @return A table with the same groups, each by single ages from its first to
#'   its last. Its rows have `age`, `width`, `exposure`, and `row`, that of
#'   `table` which holds them, or `NA`. By row of `table`, it has `pieces`, the
#'   number of its cells; `sd`, the relative error of its expected deaths that
#'   comes of the split; and `worth`, the weight of its counts.
#' @noRd
single_cells <- function(table, growth) {
  rows <- table$rows
  open <- is.infinite(rows$width)
  pieces <- ifelse(open, pmax(pooled_until - rows$age, 0) + 1, rows$width)
  first <- rows$age[first_rows(table)]
  size <- as.integer((rows$age + pieces)[last_rows(table)] - first)
  cells <- list(keys = table$keys, size = size, pieces = as.integer(pieces))
  start <- (first_rows(cells) - first)[group_of_row(table)] + rows$age
  row <- rep(NA_integer_, sum(size))
  row[sequence(pieces, start)] <- rep(seq_along(pieces), pieces)
  cells$rows <- list(
    age = as.double(sequence(size, first)), row = row,
    width = replace(rep(1, sum(size)), (start + pieces - 1)[open], Inf),
    exposure = ifelse(pieces[row] == 1 | !rows$counted[row],
      rows$exposure[row] / pieces[row], NA_real_
    )
  )
  cells$sd <- ifelse(open | pieces == 1, 0, unevenness * pieces^2)
  cells$worth <- count_worth(fill_from(rows$deaths, 0 * cells$sd), cells$sd)
  split_closed_groups(split_open_groups(cells, table, growth), table)
}

# People inside an open group die at the cells' `mx`, once they have one.
split_open_groups <- function(cells, table, growth) {
  open <- open_rows(table)
  curves <- NULL
  if (!is.null(cells$rows[["mx"]])) {
    curves <- unname(split(cells$rows$mx, factor(cells$rows$row, open)))
    known <- !vapply(curves, anyNA, NA)
    open <- open[known]
    curves <- curves[known]
  }
  open <- stationary_groups(table, open, growth, curves = curves)
  if (is.null(open)) {
    return(cells)
  }
  shares <- Map(function(people, count) {
    c(people[seq_len(count - 1)], sum(people[-seq_len(count - 1)]))
  }, open$people, cells$pieces[open$row])
  own <- which(cells$rows$row %in% open$row)
  cells$rows$exposure[own] <-
    unlist(shares) * table$rows$exposure[cells$rows$row[own]]
  cells$sd[open$row] <- open$sd
  cells$worth[open$row] <- count_worth(open$deaths, open$sd)
  cells
}

# The smoothest log exposures that add up to each group's. They are a graduation
# too, of exposures for deaths, with so little smoothing that it interpolates.
split_closed_groups <- function(cells, table) {
  row <- cells$rows$row
  unknown <- which(is.na(cells$rows$exposure) & table$rows$counted[row])
  if (length(unknown) == 0) {
    return(cells)
  }
  groups <- unique(group_of_row(cells)[unknown])
  problems <- lapply(split_rows(cells)[groups], exposure_problem, cells, table)
  settings <- list(
    order = 2L, lambda = c(1, 1), starts = 1, overdispersion = FALSE
  )
  fits <- cpp_graduate(problems, settings, workers("Splitting"))
  shape <- rep(1, length(row))
  shape[group_of_row(cells) %in% groups] <- unlist(Map(function(fit, size) {
    exp(fit$values[seq_len(size)] %||% double(size))
  }, fits, cells$size[groups]))
  cells$rows$exposure[unknown] <- table$rows$exposure[row[unknown]] *
    shares_within(shape[unknown], row[unknown])
  cells
}

# Cells whose exposure is known are counts of their own. Scaled, so that the
# split does not depend on the size of the population.
exposure_problem <- function(own, cells, table) {
  row <- cells$rows$row[own]
  known <- cells$rows$exposure[own]
  first <- which(table$rows$counted[row] & (!is.na(known) | !duplicated(row)))
  exposure <- fill_from(known[first], table$rows$exposure[row[first]])
  ages <- max(length(own), 3)
  list(
    age = grid_axis(ages), year = grid_axis(1), base = rep(1, ages),
    least = c(1, 1), most = Inf, first = first - 1L,
    deaths = 1e6 * exposure / max(exposure),
    size = ifelse(is.na(known[first]), cells$pieces[row[first]], 1L)
  )
}

# Each element's share in its `group`, whose elements are neighbours.
shares_within <- function(x, group) {
  starts <- if (length(x) > 0) cpp_run_starts(list(group), length(x))
  runs <- list(size = diff(c(starts, length(x) + 1L)))
  x / rep(group_sums(runs, x), runs$size)
}

#' What the smooth part of the log rates is added to
#' @param cells A table from `single_cells()`.
#' @param table A table from `graduation_table()`.
#' @param reference A list from `as_reference()`, or `NULL`.
#' @return A double vector, by cell.
#' @noRd
graduation_offset <- function(cells, table, reference) {
  if (is.null(reference)) {
    return(open_bend(cells, table))
  }
  rows <- c(
    take_rows(cells$keys, group_of_row(cells)),
    list(age = cells$rows$age, width = 0 * cells$rows$age + 1)
  )
  rate <- reference_rates(reference, rows)
  if (any(rate == 0)) refuse_reference(rows, rate == 0, "a rate above 0")
  log(rate)
}

# Inside an open group the data say nothing of curvature, and a straight line
# would leave too few centenarians. So the usual curvature costs nothing there.
open_bend <- function(cells, table) {
  last <- take_rows(table$rows[c("age", "width")], last_rows(table))
  from <- ifelse(is.infinite(last$width), last$age, Inf)[group_of_row(cells)]
  inside <- which(cells$rows$age > from)
  bend <- double(length(from))
  if (length(inside) > 0) {
    usual <- log(usual_rates(0, 0:pooled_until, auto_constants))[, 1]
    age <- cells$rows$age[inside] + 1
    from <- from[inside] + 1
    bend[inside] <- usual[age] - usual[from] -
      (age - from) * (usual[from] - usual[from - 1])
  }
  bend
}
