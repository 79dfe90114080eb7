# The tables of a source that go with some cells of data.

#' The tables that some cells call for
#' @param x A source.
#' @param cells List of columns: the keys, `age` and `width`.
#' @param kind String: the kind of question.
#' @param arguments List: those of the source.
#' @param until Number: the age past which no rate is needed.
#' @param oldest Number: an age that must not lie inside an open group.
#' @return A result of `source_tables()`, with the table of each `cell`.
#' @noRd
tables_of_cells <- function(x, cells, kind, arguments,
                            until = max(cells$age + cells$width),
                            oldest = max(cells$age)) {
  if (inherits(x, model_classes) && !is.numeric(cells[["year"]] %||% 0)) {
    stop_mortail(c(
      "The column {.field year} must hold numbers.",
      i = "A period is its first year, with its length in {.field year_width}."
    ))
  }
  keys <- with_both_times(cells)
  keys <- keys[!names(keys) %in% c("age", "width", "row", "share", "sd")]
  if (is.null(cells[["cohort"]]) && !"cohort" %in% source_keys(x)) {
    keys$cohort <- NULL
  }
  if (is.numeric(keys[["year"]])) keys$year <- period_starts(x, keys$year)
  line <- group_index(keys, length(cells$age))
  first <- order(line, cells$age)[!duplicated(sort(line))]
  question <- new_question(kind, cells$age[first], until = until)
  question[c("keys", "lenient", "oldest", "refuse")] <- list(
    take_rows(keys, first), time_keys, oldest, refuse_cells
  )
  tables <- tables_given(x, question, arguments)
  if (!inherits(tables, "mortail_curves")) {
    report_assumed_tail(tables, until > pooled_until + 1)
  }
  tables$cell <- tables$asked$group[match(line, tables$asked$at)]
  tables
}

refuse_cells <- function(at, reason) {
  stop_mortail(c(
    "{.arg x} lacks the rates for some of the data.",
    x = "{reason}",
    i = "For later years, give a {.fn forecast} of a {.fn fit_model}, or a table
         of one period. For fewer ages, subset the data."
  ))
}

# The first year of the source's period that holds each year, if one does.
period_starts <- function(x, year) {
  periods <- if (inherits(x, model_classes)) {
    Find(Negate(is.null), surfaces_of(x, FALSE))
  } else if (is.data.frame(x)) {
    x
  } else {
    x[["keys"]]
  }
  if (!is.numeric(periods[["year"]])) {
    return(year)
  }
  start <- sort(unique(periods$year))
  width <- rep_len(periods[["year_width"]] %||% 1, length(periods$year))
  periods <- list(age = start, width = width[match(start, periods$year)])
  fill_from(start[holding_interval(year, 1, periods)], year)
}

# A period's `share` of the exposure is spread evenly over its years.
single_years <- function(cells) {
  width <- cells[["year_width"]]
  cells$year_width <- NULL
  if (all(width <= 1) || !is.numeric(cells[["year"]])) {
    return(cells)
  }
  count <- pmax(round(width), 1)
  cells$share <- cells$share / count
  cells <- take_rows(cells, rep(seq_along(count), count))
  `[[<-`(cells, "year", cells$year + sequence(count) - 1)
}
