# Missing cells are usual where the data run out; elsewhere they are a fault.

#' Find the groups with a hole in the body of their data
#'
#' A hole is in the body if data come before it and more than 25 deaths after
#' it; for published rates, if it is below age 95 with rates on both sides.
#' @param table A table from `group_table()`.
#' @param missing Logical: the rows with no usable value.
#' @param deaths Numeric, or `NULL` for published rates.
#' @param base Numeric or `NULL`: those at risk. With `deaths`, it can show
#'   that the data had begun in a row that is missing.
#' @return Character, one per group: the fault, or `NA`.
#' @noRd
hole_reasons <- function(table, missing, deaths = NULL, base = NULL) {
  half <- if (is.null(base)) FALSE else (deaths > 0 | base > 0) %in% TRUE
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
