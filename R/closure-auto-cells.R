# What the "auto" closure reads from a table: counts, and which groups follow
# one another in time.

#' Each row's deaths and exposure, real or notional
#' @param table A table from `group_table()`.
#' @return A list of vectors by row: `deaths`, `exposure`, and `usable`, which
#'   marks the rows that carry information.
#' @noRd
poisson_counts <- function(table) {
  rows <- table$rows
  deaths <- rows[["deaths"]]
  exposure <- rows[["exposure"]]
  counted <- !is.na(deaths %||% NA) & !is.na(exposure %||% NA)
  # Groups may differ: one with counts, the next with rates alone.
  uncounted <- !group_of_row(table) %in% group_of_row(table)[counted]
  if (any(uncounted)) {
    rates <- with_rates(table)$rates
    rate <- replace(rates$mx, !is.finite(rates$mx) | rates$qx == 1, NA)
    alive <- fill_from(rows[["survivors"]], notional_survivors(table, rate))
    died <- alive * rates$qx
    lived <- ifelse(rate > 0, died / rate, alive * rows$width)
    deaths <- ifelse(uncounted, died, deaths %||% NA)
    exposure <- ifelse(uncounted, lived, exposure %||% NA)
  }
  usable <- !is.na(deaths) & is.finite(exposure) & exposure > 0
  list(deaths = deaths, exposure = exposure, usable = usable)
}

# The same, with only the closed intervals within `auto_ages` usable.
auto_counts <- function(table) {
  counts <- poisson_counts(table)
  rows <- table$rows
  counts$usable <- counts$usable & rows$age >= min(auto_ages) &
    rows$age + rows$width <= max(auto_ages) + 1
  # Roughness of the size of its cohort effects is for the model to explain.
  explained <- auto_priors$cohort$roughest^2 * counts$deaths
  left <- pmax(row_dispersion(table) - explained, 1, na.rm = TRUE)
  discounted_counts(counts, 1 / left)
}

discounted_counts <- function(counts, worth) {
  own <- c("deaths", "exposure")
  replace(counts, own, lapply(counts[own], `*`, worth))
}

# Open groups from `stationary_groups()` take the place of their own counts.
with_open_counts <- function(counts, open) {
  worth <- count_worth(open$worth * open$deaths, open$sd) * open$worth
  counts$deaths[open$row] <- open$deaths * worth
  counts$exposure[open$row] <- open$exposure * worth
  counts
}

# Fewer deaths stand for an error `sd` in the log of their exposure.
count_worth <- function(deaths, sd) 1 / (1 + deaths * sd^2)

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
  rate[rows$age < min(auto_ages)] <- NA
  hazard <- pmin(rate, 2) * rows$width
  hazard[is.na(hazard)] <- 0
  alive <- exp(hazard - stats::ave(hazard, group, FUN = cumsum))
  following <- next_in_group(table, rate)
  curvature <- rate - 2 * following + next_in_group(table, following)
  judged <- which(rows$width == 1 & rows$age < 90 & !is.na(curvature))
  rough <- keep_rows(table, judged)
  squares <- curvature^2 * alive / pmax(rate + following, 1e-6) / 3
  roughness <- group_sums(rough, squares[judged])
  cells <- rough$size
  size <- ifelse(cells >= 5, pmin(cells / roughness, 2e5), 5e4)
  size[group] * alive
}

#' The rows to fit
#' @param table A table from `group_table()`.
#' @param usable Logical, by row.
#' @param fit_ages Numeric, or `NULL` for the ages from `lowest`, and at least
#'   the last ten years of age and the last three rows.
#' @param lowest Number.
#' @return Logical, by row.
#' @noRd
auto_window <- function(table, usable, fit_ages, lowest = 80) {
  age <- table$rows$age
  if (!is.null(fit_ages)) {
    return(usable & age %in% fit_ages)
  }
  group <- group_of_row(table)
  last <- first_where(table, usable, last = TRUE)[group]
  usable & (age >= lowest | age > age[last] - 10 | seq_along(age) > last - 3)
}

report_half_cells <- function(table, fit_ages) {
  rows <- table$rows
  if (has_counts(rows)) {
    wanted <- rows$age %in% (fit_ages %||% 80:max(auto_ages))
    table$rows[c("count", "base")] <- rows[c("deaths", "exposure")]
    table$reason <- rep(NA, group_count(table))
    half <- is.na(rows$deaths) | !(rows$exposure > 0) %in% TRUE
    report_lone_counts(table, which(wanted & half & is.finite(rows$width)))
  }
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
