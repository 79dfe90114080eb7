#' Group ages, pool years, or follow cohorts
#'
#' Adds up deaths and exposures into wider age groups and longer periods, which
#' is how a small population gets enough deaths for a life table. To abridge a
#' finished table, use `life_table(x, ages = )` instead.
#'
#' @section Periods:
#' They start at the first year of `data`; [subset()] first to start elsewhere.
#' A period keeps its label in `year`, its first year, and `year_width`, its
#' length. The last is shorter if the years run out. A message names any year
#' that a period lacks, or in which a count is missing; a missing count makes
#' its sum `NA`. Deaths or exposures by themselves must have every year.
#'
#' @section Cohorts:
#' `type = "cohort"` needs single ages and years. Lexis triangles (rows with
#' both `year` and `cohort`) are added up exactly. Otherwise each cell's counts
#' are shared equally between the two cohorts in it, which blurs the differences
#' between neighbouring cohorts. A cohort's first and last age may rest on half
#' a year. An open group is left out if it starts
#' below 100, since it holds many cohorts. `years` then pools cohorts. After
#' [reconstruct_population()], the column `extinct` says which have died out.
#'
#' @param data A data frame of counts; see [mortality_data].
#' @param ages Numeric: the first age of each new group, all among the ages of
#'   `data`. The last group runs to the end of the data, and is open if they
#'   are.
#' @param years Whole number: the length of a pooled period.
#' @param type String: `"period"` or `"cohort"`. By default, data stay as they
#'   are, and Lexis triangles become periods.
#' @param by Character: the keys to keep. Counts are summed over the others.
#'   An exposure that every `cause` of death repeats is counted once.
#' @return A tibble of class `mortail_data`, with the keys, `age`, `width` and
#'   the counts. `population` is that at the start of each period.
#' @seealso [estimate_exposure()], `vignette("regional-life-tables")`
#' @examples
#' recent <- subset(france, year >= 1997)
#' regroup(recent, ages = seq(60, 100, 5), years = 5)
#' subset(regroup(france, type = "cohort"), cohort == 1900 & age >= 100)
#' @export
regroup <- function(data, ages = NULL, years = NULL, type = NULL, by = NULL) {
  lexis <- is_lexis(check_data(data))
  table <- group_table(data, by, gaps = lexis, amounts = TRUE)
  keys <- setdiff(names(table$keys), time_keys)
  table$rows <- counts_only(table$rows, names(table$keys))
  rows <- along_axis(table, keys, type)
  keys <- c(keys, intersect(time_keys, names(rows)))
  if (!is.null(ages)) {
    rows <- in_age_bands(sort_into_groups(rows, keys), check_ages(ages))
  }
  if (!is.null(years)) {
    rows <- in_periods(rows, keys, check_number(years, 1, 1000, whole = TRUE))
  }
  new_mortail_data(rows)
}

count_columns <- c(
  "deaths", "exposure", "survivors", "population", "population_end",
  "exposure_squares"
)

counts_only <- function(rows, keys) {
  counts <- intersect(count_columns, names(rows))
  if (length(counts) == 0 || "fitted" %in% rows[["source"]]) {
    stop_mortail(c(
      "{.arg data} must be counts: rates and closed tables do not add up.",
      i = "Regroup first and close after. {.code life_table(x, ages = )}
           abridges any table."
    ))
  }
  kept <- c(keys, "age", "width", counts, intersect("extinct", names(rows)))
  if (!all(names(rows) %in% kept)) {
    inform_mortail("Left out {.field {setdiff(names(rows), kept)}}: only counts
                    add up.")
  }
  # Where nobody is left, offices print either 0 or a missing value.
  nobody <- rowSums(do.call(cbind, rows[counts]) > 0, na.rm = TRUE) == 0 &
    (rows$age >= 100 | (rows[["exposure"]] %||% NA) %in% 0)
  rows[counts] <- lapply(rows[counts], replace, nobody, 0)
  rows[kept]
}

# The rows by year or by cohort, as `type` asks.
along_axis <- function(table, keys, type) {
  rows <- table$rows
  axes <- c(period = "year", cohort = "cohort")
  held <- axes[axes %in% names(rows)]
  if (is.null(type) && length(held) < 2) {
    return(rows)
  }
  axis <- axes[[check_choice(type %||% "period", names(axes), "type")]]
  if (identical(unname(held), axis)) {
    return(rows)
  }
  if (!"year" %in% held) {
    stop_mortail("{.arg data} needs a {.field year} column to be regrouped by
                  {type}.")
  }
  check_lexis_cells(table)
  mixed <- rows$width == Inf & rows$age < 100 & axis == "cohort"
  if (any(mixed)) {
    inform_mortail("Left out the open group, which holds many cohorts.")
    rows <- take_rows(rows, !mixed)
  }
  rows <- if (length(held) == 2) rows else split_into_triangles(rows)
  if (axis == "cohort") {
    rows$cohort[rows$width == Inf] <- (rows$year - rows$age)[rows$width == Inf]
  }
  sum_triangles(rows, keys, axis)
}

#' The band that each row of a table falls in
#' @param table A table of groups, whose rows have `age` and `width`.
#' @param starts Numeric: the first age of each band, sorted.
#' @return An integer vector, by row: 0 below the first band.
#' @noRd
age_bands <- function(table, starts) {
  rows <- table$rows
  band <- findInterval(rows$age + 1e-9, starts)
  split <- which(band != findInterval(rows$age + rows$width - 1e-9, starts))
  if (length(split) > 0) {
    stop_mortail(c(
      "{.arg ages} would split an age group at {starts[band[split[1]] + 1]}.",
      x = "It is the one from {cell_labels(table, split[1])}.",
      i = "Choose among the data's own ages. {.fn close_table} turns an open
           group into single ages."
    ))
  }
  if (all(band == 0)) {
    refuse_none_of(starts, rows$age, "ages")
  }
  band
}

in_age_bands <- function(table, ages) {
  rows <- table$rows
  band <- age_bands(table, sort(unique(ages)))
  if (any(band == 0)) {
    inform_mortail("Left out the ages below {min(ages)}.")
  }
  cell <- group_index(list(group_of_row(table)[band > 0], band[band > 0]))
  rows <- take_rows(rows, band > 0)
  labels <- c(names(table$keys), "age", intersect("survivors", names(rows)))
  summed <- setdiff(c("width", count_columns), "survivors")
  report_missing_counts(rows, cell, "age", names(table$keys))
  sum_cells(rows, cell, labels, summed)
}

in_periods <- function(rows, keys, years) {
  axis <- intersect(c("year", "cohort"), keys)
  time <- if (length(axis) == 1) rows[[axis]]
  if (!is.numeric(time)) {
    stop_mortail("{.arg years} needs a numeric {.field year} or {.field cohort}
                  in {.arg data}.")
  }
  span <- rows[["year_width"]] %||% rep(1, length(time))
  start <- time - (time - min(time)) %% years
  if (any(time + span > start + years)) {
    stop_mortail("{.arg years} must be a multiple of the data's own periods,
                  which last {format_span(span)} years.")
  }
  pooled <- replace(rows, c(axis, "year_width"), list(
    start, pmin(years, max(time + span) - start)
  ))
  keys <- union(keys, "year_width")
  cell <- group_index(pooled[c(keys, "age", "width")])
  report_missing_counts(rows, cell, axis, setdiff(keys, time_keys))
  if (axis == "year") {
    report_absent_years(pooled, keys, cell, time, span)
  }
  sums <- sum_cells(pooled, cell, c(keys, "age", "width"), summed_columns)
  first <- match(seq_along(sums$age), replace(cell, time != start, NA))
  sums$population <- if (axis == "year") rows[["population"]][first]
  sums
}

# Rates can rest on some of a period's years, but a sum by itself cannot.
check_whole_periods <- function(pooled, keys, group, time, span) {
  once <- !duplicated(group_index(list(group, time)))
  short <- rowsum(span * once, group)[group] < pooled$year_width
  if (any(short)) {
    stop_mortail(c(
      "Some periods lack a whole year, so their counts would be too low.",
      x = "{list_some(unique(group_labels(pooled[keys], short)), 3, '; ')}.",
      i = "Add those years, or choose other {.arg years}."
    ), class = "mortail_missing_counts")
  }
}

report_absent_years <- function(pooled, keys, cell, time, span) {
  short <- rowsum(span, cell)[cell] < pooled$year_width
  group <- group_index(pooled[keys])
  first <- which(short)[!duplicated(group[short])]
  if (!has_counts(pooled)) check_whole_periods(pooled, keys, group, time, span)
  notes <- vapply(first, function(row) {
    all <- seq(pooled$year[row], by = span[row], length.out =
                 pooled$year_width[row] / span[row])
    absent <- setdiff(all, time[cell == cell[row]])
    paste0("no row for ", list_some(absent), " at age ", pooled$age[row], ".")
  }, "")
  report_groups(
    take_rows(pooled[keys], first), notes, inform_mortail,
    "Some periods lack years, and rest on the others.", "mortail_missing_counts"
  )
}
