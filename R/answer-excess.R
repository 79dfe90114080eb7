#' Excess deaths
#'
#' @description
#' How many more people died than a baseline expects of the same population? The
#' best baseline is a projection from the years before. Its interval holds the
#' ups and downs of ordinary years, so an excess outside it is unusual.
#'
#' ```r
#' baseline <- forecast(fit_model(france, ages = 60:99, years = 1970:2002))
#' excess_deaths(subset(france, year == 2003), baseline, ages = 60:99)
#' ```
#'
#' @details
#' Each cell's expected deaths are its exposure times the baseline's rate at its
#' age, year and keys. An age group that spans several of the baseline's is split
#' into single ages first, as in [graduate()]. That is only a guess for an open
#' group such as 85+, unless `data` has the ten or more years before. So give those
#' too, and take the years that you want with `by = "year"`.
#'
#' The interval holds the chance in the observed deaths and the baseline's own
#' error. A single table serves for all years. It allows neither for the trend
#' nor for a good or a bad winter, so a large population differs from it in most
#' years.
#'
#' @param data A data frame with `deaths` and `exposure`, or [lives][as_lives].
#' @param x The baseline: anything that implies mortality; see
#'   [life_expectancy()].
#' @param by Character: further columns to split by, such as `"year"` or `"age"`.
#'   By default there is one row for each group, over all its years and ages.
#' @param level A number: the intervals' coverage.
#' @param ... As for [life_expectancy()]; passed to the baseline.
#' @param ages Numeric: use the cells that start at these ages; by default all.
#' @param sum_over Character: keys to add up, such as `"sex"`.
#' @param overdispersion Logical: allow for counts that are rougher than Poisson
#'   noise?
#' @return An answer: the keys, the `observed` and the `expected` deaths, and
#'   their difference as `estimate`, `lower` and `upper`.
#' @seealso [fit_experience()] for the ratio of the two.
#' @concept answer
#' @export
#' @examples
#' baseline <- forecast(fit_model(france, ages = 60:99, years = 1970:2002))
#' later <- subset(france, year > 2002 & age %in% 60:99)
#' excess_deaths(later, baseline, by = "year", sum_over = "sex")
excess_deaths <- function(data, x, by = NULL, level = 0.95, ..., ages = NULL,
                          sum_over = NULL, overdispersion = TRUE) {
  check_given(x)
  x <- checked_source(x, "x")
  check_arguments_used(list(...), list(x))
  level <- check_level(level)
  data <- with_numeric_years(check_data(data))
  by <- spelt_as(by, union(c("age", "year"), names(data)))
  keys <- if (is_lives(data)) setdiff(by, c("age", "year")) else setdiff(by, "age")
  table <- observed_counts(
    data, source_keys(x), ages, keys, FALSE, "Counting excess deaths"
  )
  table$rows$dispersion <- if (check_flag(overdispersion)) {
    count_dispersion(table, table$rows$deaths, table$rows$exposure)
  }
  by <- check_columns(table$rows, by %||% character(), "by")
  keys <- summed_keys(table, setdiff(names(table$keys), time_keys), sum_over)
  keys <- c(
    intersect(names(table$keys), c(keys, by, if (any(by %in% time_keys)) "year_width")),
    if ("age" %in% by) c("age", "width")
  )
  x <- without_lives(x, list(...))
  recipe <- new_recipe("excess_valuations", table, x, keys, list(...))
  valuations <- without_repeats(do.call(excess_valuations, recipe$arguments))
  found <- valued_answers(valuations, interval_ends(level), signed = TRUE)
  own <- valuations[[1]]
  columns <- list(observed = own$observed, expected = own$observed - found$estimate)
  new_answer(own$keys, columns, found, level, "Excess deaths.", "excess", recipe)
}

source_keys <- function(x) {
  if (is.data.frame(x)) default_keys(c(x)) else names(x[["keys"]])
}

# The keys that are left once those in `sum_over` are added up.
summed_keys <- function(table, keys, sum_over) {
  if (is.null(sum_over)) {
    return(keys)
  }
  sum_over <- check_columns(table$keys, sum_over, "sum_over")
  for (key in sum_over) {
    check_no_total(table$rows, key, names(table$keys), "sum_over")
  }
  kept <- setdiff(keys, sum_over)
  family <- group_index(table$keys[kept], group_count(table))
  each <- function(names) tabulate(family[!duplicated(group_index(table$keys[c(kept, names)], length(family)))])
  times <- intersect(time_keys, names(table$keys))
  if (any(each(sum_over) * each(times) != tabulate(family))) {
    stop_mortail(c(
      "Cannot add up {.field {sum_over}}, since its groups have different years.",
      i = "Keep the years that all of them have."
    ))
  }
  kept
}

#' Observed less expected deaths
#' @param table A table from `observed_counts()`.
#' @param x A source.
#' @param keys Character: the columns that tell the answers apart.
#' @param arguments List: those of the source.
#' @return A list with one valuation, which has the answers' `keys` and their
#'   `observed` deaths.
#' @noRd
excess_valuations <- function(table, x, keys, arguments) {
  rows <- table$rows
  answer <- sorted_index(rows[keys], length(rows$age))
  x <- with_usable_top(x, rows)
  cells <- expected_cells(table, x, arguments)
  tables <- cells$tables
  rate <- cells$rate
  exposure <- cells$exposure
  expected <- cells$expected
  observed <- c(rowsum(rows$deaths, answer))
  value <- group_index(list(answer[cells$row], tables$cell))
  first <- !duplicated(value)
  row <- answer[cells$row][first]
  given <- observed[row] * !duplicated(row)
  split_sd <- cells$sd[match(seq_along(answer), cells$row)]
  valuation <- new_valuation(
    list(tables), function(curves) given - rowsum(exposure * rate(curves), value),
    one_table_each(tables$cell[first]), row,
    others = death_slopes(table, answer, expected, split_sd),
    covers = c("deaths", if (any(split_sd > 0)) "split"),
    joint = anyDuplicated(row) > 0 && several_populations(tables, tables$cell[first], row),
    size = length(value)
  )
  list(c(valuation, list(
    keys = take_rows(rows[keys], match(seq_along(observed), answer)),
    observed = observed
  )))
}

# The rate of a counted open group serves for the same ages of the data. Those
# who are only part of that group need its single ages.
with_usable_top <- function(x, rows) {
  open <- counted_open_age(x)
  whole <- min(rows$age) <= open && max(rows$age + rows$width) >= 100
  if (max(rows$age) >= open && !whole) close_table(x) else x
}

#' The cells that a baseline is asked for
#' @inheritParams excess_valuations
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
  tables <- tables_of_cells(x, cells, "rate", arguments, oldest = min(max(cells$age), open))
  held <- holding_rows(tables, cells)
  rate <- curve_answers("rate", tables, tables$cell, held$age, to = held$age + held$width)
  central <- drop(rate(moved_sources(list(tables))))
  expect <- function(cells) {
    cells$exposure <- cells$share * rows$exposure[cells$row]
    c(cells, list(expected = c(rowsum(cells$exposure * central, cells$row))))
  }
  cells <- expect(cells)
  # The ages inside an open group come of ordinary years, and not of the excess.
  for (round in seq_len(2 * any(cells$sd > 0))) {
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

# Numbers the distinct rows of some columns, in their sorted order.
sorted_index <- function(columns, count) {
  if (length(columns) == 0) {
    return(rep(1L, count))
  }
  sorted <- order_by(columns)
  group_index(take_rows(columns, sorted))[order(sorted)]
}

# Does any answer rest on tables that differ in more than their time?
several_populations <- function(tables, table, row) {
  keys <- tables$keys[!names(tables$keys) %in% time_keys]
  population <- group_index(keys, group_count(tables))[table]
  max(group_index(list(row, population))) > max(row)
}

# The noise of each table's deaths. It is that of the expected deaths, or of the
# observed ones if those are more. The splits of all open groups err alike.
death_slopes <- function(table, answer, expected, split_sd) {
  rows <- table$rows
  ratio <- c(rowsum(rows$deaths, answer) / rowsum(expected, answer))[answer]
  mean <- ifelse(is.finite(ratio), expected * pmax(ratio, 1), rows$deaths)
  open <- is.infinite(rows$width)
  split <- split_sd * expected
  noise <- sqrt(mean * (rows$dispersion %||% 1) + (split * !open)^2)
  Map(function(own, counts) {
    into <- outer(answer[own], unique(answer[own]), "==")
    origins <- list(
      new_origin("counts", rows$age[own], counts),
      growth_origin()
    )
    slopes <- rbind(noise[own] * into, colSums((split * open)[own] * into))
    new_slopes(origins, unique(answer[own]), slopes)
  }, split_rows(table), group_counts(table))
}

growth_origin <- function() new_origin("growth of the old", 1)
