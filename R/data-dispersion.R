# Deaths are often noisier than Poisson counts: a country's, because risk varies
# from cohort to cohort, and a scheme's, because lives are weighted or counted
# twice.

# The excess is used where Poisson noise is as rough with less than this chance.
roughness_chance <- 0.02

#' How far each group's deaths are noisier than Poisson counts
#'
#' It is judged from the roughness of the adult rates, where a smooth curve can
#' be told from noise; see the core's `Roughness`.
#' @param table A table of groups, whose rows have `age` and `width`.
#' @param deaths,exposure Numeric, by row.
#' @param judged Logical, by group: `FALSE` to take its counts as Poisson.
#' @return A list, by group. A row with d deaths has `1 + flat + rising * d`
#'   times Poisson's variance, and the mean death is in a row with `deaths`.
#' @noRd
excess_noise <- function(table, deaths, exposure, judged = TRUE) {
  rows <- list(deaths = deaths, exposure = exposure)
  chance <- roughness_chance * rep_len(judged %in% TRUE, group_count(table))
  cpp_excess_noise(c(table$rows[c("age", "width")], rows), table$size, chance)
}

# The same by row, as a multiple of Poisson's variance.
count_dispersion <- function(table, deaths, exposure) {
  rows <- table$rows
  excess <- excess_noise(table, deaths, exposure)
  # The variation in adults' risk says nothing of infants', and averages out
  # over the many cohorts of an open group.
  size <- replace(deaths, is.na(deaths) | rows$age < 30, 0) /
    (1 + 9 * is.infinite(rows$width))
  1 + rep(excess$flat, table$size) + rep(excess$rising, table$size) * size
}

#' Widen the noise of counted rates by their dispersion
#' @param table A table from `with_rates()`.
#' @param highest Number: the last age to judge by.
#' @return `table`; if it has counts, its `rates` gain their `dispersion`.
#' @noRd
with_dispersion <- function(table, highest = Inf) {
  noise <- table$rates$noise
  if (all(is.na(noise))) {
    return(table)
  }
  counts <- if (has_counts(table$rows)) table$rows else poisson_counts(table)
  dispersion <- count_dispersion(
    table, replace(counts$deaths, is.na(noise), NA),
    replace(counts$exposure, table$rows$age > highest, NA)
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
