# Missing cells are usual where the data run out; elsewhere they are a fault.

#' Find the holes in the body of some data
#'
#' A hole is in the body if data come before it and more than 25 deaths after
#' it; for published rates, if it is below age 95 with rates on both sides.
#' @param table A table from `group_table()`.
#' @param missing Logical: the rows with no usable value.
#' @param deaths Numeric, or `NULL` for published rates.
#' @param base Numeric or `NULL`: those at risk. With `deaths`, it can show
#'   that the data had begun in a row that is missing.
#' @param few Numeric: in place of 25.
#' @return Logical, by row.
#' @noRd
body_holes <- function(table, missing, deaths = NULL, base = NULL, few = 25) {
  half <- if (is.null(base)) FALSE else (deaths > 0 | base > 0) %in% TRUE
  group <- group_of_row(table)
  begun <- seq_along(group) >= first_where(table, !missing | half)[group]
  weight <- deaths %||% rep(Inf, length(group))
  running <- cumsum(ifelse(missing | is.na(weight), 0, pmin(weight, 100)))
  later <- running[last_rows(table)[group]] - running > few
  early <- !is.null(deaths) | table$rows$age < 95
  (missing & begun & later & early) %in% TRUE
}

# The first of each group's `holes`, as the reason why it fails; else `NA`.
hole_reasons <- function(table, holes, remedy = "fill it in") {
  hole <- first_where(table, holes)
  reason <- paste0(
    "there is no rate at age ", table$rows$age[hole], ", row ",
    table$origin[hole], " (NA, or no exposure); ", remedy, ", or use other ages"
  )
  replace(reason, is.na(hole), NA)
}
