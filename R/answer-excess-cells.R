# The deaths that a baseline expects in each cell of some counts.

# The rate of a counted open group serves for the same ages of the data. Those
# who are only part of that group need its single ages.
with_usable_top <- function(x, rows) {
  open <- counted_open_age(x)
  whole <- min(rows$age) <= open && max(rows$age + rows$width) >= 100
  if (max(rows$age) >= open && !whole) close_table(x) else x
}

#' The cells that a baseline is asked for
#' @inheritParams excess_calculations
#' @return A list: the baseline's `tables`; by cell, its `row` of `table`, its
#'   `exposure` and the `sd` of its split; a function that gives the cells'
#'   `rate`; and by row, the `expected` deaths.
#' @noRd
expected_cells <- function(table, x, arguments) {
  rows <- table$rows
  open <- counted_open_age(x)
  reference <- if (any(is_wide(rows))) {
    as_reference(x, list(age = pmin(rows$age, open), width = rows$width))
  }
  in_cells <- function(table) {
    pieces <- age_pieces(table, reference)
    single_years(c(take_rows(rows[names(table$keys)], pieces$row), pieces))
  }
  cells <- in_cells(table)
  oldest <- min(max(cells$age), open)
  tables <- tables_of_cells(x, cells, "rate", arguments, oldest = oldest)
  held <- holding_rows(tables, cells)
  end <- held$age + held$width
  rate <- curve_answers("rate", tables, tables$cell, held$age, to = end)
  central <- drop(rate(moved_sources(list(tables))))
  expect <- function(cells) {
    cells$exposure <- cells$share * rows$exposure[cells$row]
    c(cells, list(expected = c(rowsum(cells$exposure * central, cells$row))))
  }
  cells <- expect(cells)
  # The ages inside an open group come of ordinary years, and not of the excess.
  if (any(cells$sd > 0 & rows$width[cells$row] == Inf)) {
    table$rows$deaths <- cells$expected
    cells <- expect(without_notices(in_cells(table)))
  }
  c(cells, list(tables = tables, rate = rate))
}

# A table has one rate for all of an age group, so a cell inside one takes that.
holding_rows <- function(tables, cells) {
  cells <- cells[c("age", "width")]
  if (inherits(tables, "mortail_curves")) {
    return(cells)
  }
  apart <- 2 * limits$age
  starts <- apart * group_of_row(tables) + tables$rows$age
  at <- findInterval(apart * tables$cell + cells$age + 1e-7, starts)
  rows <- take_rows(tables$rows[c("age", "width")], at)
  inside <- cells$age + cells$width <= rows$age + rows$width + 1e-7
  Map(function(own, row) ifelse(inside, row, own), cells, rows)
}
