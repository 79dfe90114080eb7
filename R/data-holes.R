# Missing cells are usual where the data run out; elsewhere they are a fault.

# The first, or the last, row of each group where `flag` holds; else NA.
first_where <- function(table, flag, last = FALSE) {
  rows <- which(flag)
  if (last) {
    rows <- rev(rows)
  }
  rows[match(seq_along(table$size), group_of_row(table)[rows])]
}

#' Find the groups with a hole in the body of their data
#'
#' A hole is in the body if data come before it and more than 25 deaths after
#' it; for published rates, if it is below age 95 with rates on both sides.
#' @param table A table from `group_table()`.
#' @param missing Logical: the rows with no usable value.
#' @param deaths Numeric, or `NULL` for published rates.
#' @param half Logical: missing rows that show that data had begun.
#' @return Character, one per group: the fault, or `NA`.
#' @noRd
hole_reasons <- function(table, missing, deaths = NULL, half = FALSE) {
  group <- group_of_row(table)
  begun <- seq_along(group) >= first_where(table, !missing | half)[group]
  weight <- deaths %||% rep(Inf, length(group))
  running <- cumsum(ifelse(missing | is.na(weight), 0, pmin(weight, 100)))
  later <- running[last_rows(table)[group]] - running > 25
  early <- !is.null(deaths) | table$rows$age < 95
  hole <- first_where(table, missing & begun & later & early)
  reason <- paste0(
    "there is no rate at age ", table$rows$age[hole], ", row ",
    table$origin[hole], " (NA, or no exposure); fill it in, or use other ages"
  )
  replace(reason, is.na(hole), NA)
}
