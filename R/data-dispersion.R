# Deaths are often noisier than Poisson counts: a country's, because risk varies
# from cohort to cohort, and a scheme's, because lives are weighted or counted
# twice.

# The excess is used where Poisson noise is as rough with less than this chance.
roughness_chance <- 0.02

#' How many times Poisson's variance each row's deaths have
#'
#' It is judged from the roughness of each group's adult rates, where a smooth
#' curve can be told from noise; see the core's `Roughness`.
#' @param table A table of groups, whose rows have `age` and `width`.
#' @param deaths,exposure Numeric, by row.
#' @return A double vector, by row: 1 unless the group's counts show more.
#' @noRd
count_dispersion <- function(table, deaths, exposure) {
  rows <- c(
    table$rows[c("age", "width")], list(deaths = deaths, exposure = exposure)
  )
  judged <- which(
    rows$age >= 30 + 10 * (rows$width > 1) & rows$age + rows$width <= 105 &
      deaths >= 0 & exposure > 0
  )
  cells <- keep_rows(list(rows = rows, size = table$size), judged)
  excess <- cpp_excess_noise(cells$rows, cells$size, roughness_chance)
  group <- group_of_row(table)
  # The variation in adults' risk says nothing of infants', and averages out
  # over the many cohorts of an open group.
  size <- replace(deaths, is.na(deaths) | rows$age < 30, 0) /
    (1 + 9 * is.infinite(rows$width))
  1 + excess[1, group] + excess[2, group] * size
}

report_dispersion <- function(table) {
  found <- count_dispersion(table, table$rows$deaths, table$rows$exposure)
  if (stats::median(found) > 10) {
    warn_mortail(
      "The rates are far rougher than counts of people would be.",
      "mortail_overdispersion"
    )
  }
}

#' Widen the noise of counted rates by their dispersion
#' @param table A table from `with_rates()`.
#' @return `table`; if it has counts, its `rates` gain their `dispersion`.
#' @noRd
with_dispersion <- function(table) {
  noise <- table$rates$noise
  if (all(is.na(noise))) {
    return(table)
  }
  counts <- if (has_counts(table$rows)) table$rows else poisson_counts(table)
  dispersion <- count_dispersion(
    table, replace(counts$deaths, is.na(noise), NA), counts$exposure
  )
  table$rates$noise <- noise * dispersion
  table$rates$dispersion <- dispersion
  table
}

row_dispersion <- function(table) {
  table$rates[["dispersion"]] %||% rep(1, sum(table$size))
}

# Only the part of a dispersion above 1 is estimated, so Student's distribution
# gives way to the normal as that part vanishes.
excess_freedom <- function(freedom, dispersion) {
  ifelse(dispersion > 1, freedom * dispersion / (dispersion - 1), Inf)
}
