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
  report_assumed_tail(tables, until > pooled_until + 1 & !is.null(tables$assumed))
  tables$cell <- tables$asked$group[match(line, tables$asked$at)]
  tables
}

refuse_cells <- function(at, reason) {
  stop_mortail(c(
    "{.arg x} lacks the rates for some of the data.",
    x = "{reason}",
    i = "For later years, give a {.fn forecast} of a {.fn fit_model}, or a table of
         one period. For fewer ages, subset the data."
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

# Where the open group of some counts starts; `Inf` for any other source.
counted_open_age <- function(x) {
  if (!is.data.frame(x) || !has_raw_counts(x)) {
    return(Inf)
  }
  rows <- without_notices(group_table(x, gaps = TRUE))$rows
  min(rows$age[rows$width == Inf & rows$age < 100], Inf)
}

is_wide <- function(rows) {
  rows$width > 1 & rows$age < pooled_until & rows$age == round(rows$age)
}

#' Split the age groups that a reference has no one rate for
#' @param table A table from `observed_counts()`.
#' @param reference A list from `as_reference()`; `NULL` if no row is wide.
#' @return A list, by piece: its `row` of `table`, its `age` and `width`, its
#'   `share` of that row's exposure, and the `sd` of that row's split.
#' @noRd
age_pieces <- function(table, reference) {
  rows <- table$rows
  whole <- list(
    row = seq_along(rows$age), age = rows$age, width = rows$width,
    share = 1 + 0 * rows$age, sd = 0 * rows$age
  )
  wide <- is_wide(rows)
  if (any(wide) && is.null(reference$curves)) {
    wide[wide] <- !is_held(reference, take_rows(rows, wide))
  }
  if (!any(wide)) {
    return(whole)
  }
  table$rows$counted <- rows$exposure > 0
  check_graduated_ages(table)
  cells <- single_cells(with_summed_rates(table), NULL)
  own <- take_rows(cells$rows, which(wide[cells$rows$row]))
  share <- own$exposure / rows$exposure[own$row]
  pieces <- list(
    row = own$row, age = own$age, width = 1 + 0 * own$age,
    share = ifelse(is.finite(share), share, 1 / cells$pieces[own$row]),
    sd = cells$sd[own$row]
  )
  pieces <- Map(c, take_rows(whole, !wide), pieces)
  take_rows(pieces, order(pieces$row))
}

# Is each cell within one of the age groups of a table or a model?
is_held <- function(reference, cells) {
  shape <- Find(Negate(is.null), reference[["surfaces"]]) %||% reference$table$rows
  groups <- vctrs::vec_unique(new_frame(shape[c("age", "width")]))
  groups <- take_rows(groups, order(groups$age, groups$width))
  groups <- take_rows(groups, !duplicated(groups$age))
  !is.na(holding_interval(cells$age, cells$width, groups))
}
