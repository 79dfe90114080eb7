# What the "auto" closure reads from a table: counts, and which groups follow
# one another in time.

#' Each row's deaths and exposure, real or notional
#' @param table A table from `group_table()`.
#' @return A list of vectors by row: `deaths`, `exposure`, and `usable`, which
#'   marks the closed intervals within `auto_ages` that carry information.
#' @noRd
auto_counts <- function(table) {
  rows <- table$rows
  inside <- rows$age >= min(auto_ages) &
    rows$age + rows$width <= max(auto_ages) + 1
  deaths <- rows[["deaths"]]
  exposure <- rows[["exposure"]]
  if (is.null(deaths) || is.null(exposure)) {
    rate <- implied_rates(table)
    rate[!inside | !is.finite(rate)] <- NA
    alive <- rows[["survivors"]] %||% notional_survivors(table, rate)
    hazard <- rate * rows$width
    exposure <- alive * ifelse(rate > 0, -expm1(-hazard) / rate, rows$width)
    deaths <- rate * exposure
  }
  usable <- inside & !is.na(deaths) & !is.na(exposure) & exposure > 0
  list(deaths = deaths, exposure = exposure, usable = usable)
}

#' Stand-ins for the head counts behind published rates
#'
#' A stationary population, as large as it must be for Poisson noise to explain
#' the roughness of the rates.
#' @param table A table from `group_table()`.
#' @param rate Double, by row; `NA` where unknown.
#' @return A double vector, by row.
#' @noRd
notional_survivors <- function(table, rate) {
  rows <- table$rows
  group <- group_of_row(table)
  hazard <- pmin(rate, 2) * rows$width
  hazard[is.na(hazard)] <- 0
  alive <- exp(hazard - stats::ave(hazard, group, FUN = cumsum))
  following <- next_in_group(table, rate)
  curvature <- rate - 2 * following + next_in_group(table, following)
  judged <- which(rows$width == 1 & rows$age < 90 & !is.na(curvature))
  total <- function(x) sum_by_group(table, x, judged)
  roughness <- total(curvature^2 * alive / pmax(rate + following, 1e-6) / 3)
  cells <- tabulate(group[judged], group_count(table))
  size <- ifelse(cells >= 5, pmin(cells / roughness, 2e5), 5e4)
  size[group] * alive
}

#' The rows to fit
#' @param table A table from `group_table()`.
#' @param usable Logical, by row.
#' @param fit_ages Numeric, or `NULL` for the ages from 80, and at least the
#'   last ten years of age and the last three rows.
#' @return Logical, by row.
#' @noRd
auto_window <- function(table, usable, fit_ages) {
  age <- table$rows$age
  if (!is.null(fit_ages)) {
    return(usable & floor(age) %in% floor(fit_ages))
  }
  group <- group_of_row(table)
  last <- last_row_of(table, usable)[group]
  usable & (age >= 80 | age > age[last] - 10 | seq_along(age) > last - 3)
}

# The last row in each group that `own` marks; NA where it marks none.
last_row_of <- function(table, own) {
  rows <- which(own)
  last <- rep(NA_integer_, group_count(table))
  last[group_of_row(table)[rows]] <- rows
  last
}

#' Chain groups that differ only in time into series
#' @param keys List of key columns.
#' @param groups Integer: the groups to chain.
#' @return A list: `group`, those groups in order of series and time; `steps`,
#'   the years since the one before, or 0 at the start of a series; `cohorts`,
#'   whether birth cohorts can be followed from one to the next.
#' @noRd
auto_series <- function(keys, groups) {
  axis <- intersect(c("year", "cohort"), names(keys))
  if (length(axis) != 1 || !is.numeric(keys[[axis]])) {
    return(list(group = groups, steps = 0L * groups, cohorts = FALSE))
  }
  keys <- take_rows(keys, groups)
  series <- group_index(keys[names(keys) != axis], length(groups))
  sorted <- order(series, keys[[axis]])
  gap <- c(Inf, diff(as.double(keys[[axis]][sorted])))
  linked <- duplicated(series[sorted]) & gap <= 50
  list(
    group = groups[sorted],
    steps = as.integer(ifelse(linked, pmax(round(gap), 1), 0)),
    cohorts = axis == "year"
  )
}
