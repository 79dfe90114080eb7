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
#' age, year and keys. An age group that spans several of the baseline's is
#' split into single ages first, as in [graduate()]. That is only a guess for an
#' open group such as 85+, unless `data` has the ten or more years before. So
#' give those too, and take the years that you want with `by = "year"`.
#'
#' The interval holds the chance in the observed deaths and the baseline's own
#' error. A single table serves for all years. It allows neither for the trend
#' nor for a good or a bad winter, so a large population differs from it in most
#' years.
#'
#' @param data A data frame with `deaths` and `exposure`, or [lives][as_lives].
#' @param x The baseline: anything that implies mortality; see
#'   [life_expectancy()].
#' @param by Character: further columns to split by, such as `"year"` or
#'   `"age"`. By default there is one row for each group, over all its years and
#'   ages.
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
  table <- observed_counts(
    data, source_keys(x), ages,
    setdiff(by, c("age", if (is_lives(data)) "year")),
    FALSE, "Counting excess deaths"
  )
  table$rows$dispersion <- if (check_flag(overdispersion)) {
    count_dispersion(table, table$rows$deaths, table$rows$exposure)
  }
  recipe <- new_recipe(
    "excess_calculations", table, without_lives(x, list(...)),
    excess_keys(table, by, sum_over), list(...)
  )
  calculations <- first_calculations(recipe)
  found <- calculated_answers(calculations, interval_ends(level), signed = TRUE)
  observed <- calculations[[1]]$observed
  columns <- list(observed = observed, expected = observed - found$estimate)
  keys <- calculations[[1]]$keys
  new_answer(keys, columns, found, level, "Excess deaths.", "excess", recipe)
}

# The columns that tell the answers apart.
excess_keys <- function(table, by, sum_over) {
  by <- check_columns(table$rows, by %||% character(), "by")
  timed <- any(by %in% time_keys)
  kept <- c(summed_keys(table, sum_over), by, if (timed) "year_width")
  c(intersect(names(table$keys), kept), if ("age" %in% by) c("age", "width"))
}

#' Observed less expected deaths
#' @param table A table from `observed_counts()`.
#' @param x A source.
#' @param keys Character: the columns that tell the answers apart.
#' @param arguments List: those of the source.
#' @return A list with one calculation, which has the answers' `keys` and their
#'   `observed` deaths.
#' @noRd
excess_calculations <- function(table, x, keys, arguments) {
  rows <- table$rows
  answer <- sorted_index(rows[keys], length(rows$age))
  cells <- expected_cells(table, with_usable_top(x, rows), arguments)
  observed <- c(rowsum(rows$deaths, answer))
  # A value is the part of one answer that rests on one table.
  used <- cells$tables$cell
  value <- group_index(list(answer[cells$row], used))
  first <- !duplicated(value)
  row <- answer[cells$row][first]
  given <- observed[row] * !duplicated(row)
  split_sd <- cells$sd[match(seq_along(answer), cells$row)]
  calculation <- new_calculation(
    list(cells$tables),
    function(curves) given - rowsum(cells$exposure * cells$rate(curves), value),
    one_table_each(used[first]), row,
    others = death_slopes(table, answer, cells$expected, split_sd),
    covers = c("deaths", if (any(split_sd > 0)) "split"),
    joint = several_populations(cells$tables, used[first], row),
    size = length(value)
  )
  keys <- take_rows(rows[keys], match(seq_along(observed), answer))
  list(c(calculation, list(keys = keys, observed = observed)))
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
