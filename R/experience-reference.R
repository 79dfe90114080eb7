# The rates of a reference in the cells of a scheme.

#' A source as something to look rates up in
#' @param x Anything that implies mortality.
#' @param cells List: the `age`, and perhaps the `width`, of the cells to be
#'   looked up. A source that stops short of them is closed first.
#' @return A list with the `keys` of its groups, and one of `curves`, `surfaces`
#'   and `table`; `NULL` if `x` is.
#' @noRd
as_reference <- function(x, cells) {
  if (is.null(x)) {
    return(NULL)
  }
  x <- checked_source(x, "reference")
  if (inherits(x, law_classes)) {
    curves <- as_curves(x)
    return(list(keys = curves$keys, curves = curves))
  }
  end <- max(cells$age + cells[["width"]] %||% 1)
  needed <- c(start = NA, end = end, oldest = max(cells$age))
  if (inherits(x, model_classes)) {
    x <- closed_model(x, needed)
    return(list(
      keys = x$keys, surfaces = surfaces_of(x, FALSE), select = x[["select"]]
    ))
  }
  x <- as_rows(x)
  select <- select_period(x)
  if (!is.null(select)) {
    table <- selection_tables(x)
    table$rates <- table$rows
    return(list(keys = table$keys, table = table, select = select))
  }
  table <- with_rates(group_table(x, gaps = TRUE, arg = "reference"))
  last <- take_rows(table$rows[c("age", "width")], last_rows(table))
  if (any(stops_short(last$age, last$width, needed))) {
    # A counted open group is growing, which only `close_table()` allows for.
    counted <- counted_open_age(x) < Inf
    x <- if (counted) close_table(x) else closed_rows(x, needed = needed)
    table <- with_rates(group_table(x, gaps = TRUE))
  }
  list(keys = table$keys, table = table)
}

# By row of some counts: a source's rate, at the ages of their exposure.
expected_rates <- function(table, source) {
  reference <- as_reference(source, table$rows)
  pieces <- age_pieces(table, reference)
  cells <- take_rows(table$rows[names(table$keys)], pieces$row)
  rate <- reference_rates(reference, c(cells, pieces[c("age", "width")]))
  c(rowsum(pieces$share * rate, pieces$row))
}

reference_rates <- function(reference, cells) {
  if (!is.null(reference$select)) {
    cells$selection <- cell_selections(cells, reference$select)
    check_selections(cells$selection, reference$keys)
  }
  rate <- looked_up_rates(reference, cells)
  cohort <- unique(reference$keys[["cohort"]])
  born <- with_both_times(cells)[["cohort"]]
  if (length(cohort) == 1 && is.numeric(born) && any(abs(born - cohort) > 5)) {
    refuse_other_cohorts(cohort)
  }
  # One cohort lives a year of age in two calendar years, and the reverse.
  held <- c(names(reference$keys), if (!is.null(reference$surfaces)) "year")
  absent <- setdiff(intersect(c("year", "cohort"), held), names(cells))
  if (length(absent) == 1 && is.numeric(with_both_times(cells)[[absent]])) {
    cells[[absent]] <- with_both_times(cells)[[absent]] +
      if (absent == "year") 1 else -1
    rate <- rowMeans(cbind(rate, looked_up_rates(reference, cells)), TRUE)
  }
  unknown <- !(rate >= 0 & rate < Inf) %in% TRUE
  if (any(unknown)) refuse_reference(cells, unknown, "a rate")
  rate
}

looked_up_rates <- function(reference, cells) {
  group <- reference_groups(reference$keys, cells)
  rate <- rep(NA_real_, length(group))
  for (own in split(seq_along(group), group)) {
    rate[own] <- group_rates(reference, group[own[1]], take_rows(cells, own))
  }
  rate
}

refuse_reference <- function(cells, faulty, what) {
  cells <- take_rows(cells, faulty)
  stop_mortail(c(
    "{.arg reference} lacks {what} for {sum(faulty)} cell{?s} of the data.",
    x = paste0(
      "Age {list_some(sort(unique(cells$age)))}",
      if (is.numeric(cells[["year"]])) "; year {format_span(cells$year)}", "."
    ),
    i = "Choose {.arg ages}, or leave those years out; or give the reference
         more, by {.fn close_table} or {.fn forecast}."
  ))
}

group_rates <- function(reference, group, cells) {
  curves <- reference[["curves"]]
  if (!is.null(curves)) {
    check_threshold(curves$law, cells$age)
    coefficients <- curves$coefficients[, group, drop = FALSE]
    return(
      law_values(curves$law, coefficients, "rate", cells$age, cells$width)$value
    )
  }
  if (is.null(reference[["table"]])) {
    return(surface_cell_rates(reference$surfaces[[group]], cells))
  }
  table <- keep_groups(reference$table, group)
  table$rates$mx[holding_interval(cells$age, cells$width, table$rows)]
}

# Which of some sorted intervals holds the whole of each cell's; else NA.
holding_interval <- function(start, width, intervals) {
  at <- findInterval(start + 1e-9, intervals[["age"]])
  at[at == 0] <- NA
  end <- (intervals[["age"]] + intervals[["width"]])[at]
  replace(at, which(start + width > end + 1e-9), NA)
}

surface_cell_rates <- function(surface, cells) {
  rate <- rep(NA_real_, length(cells$age))
  if (is.null(surface)) {
    return(rate)
  }
  year <- cell_times(cells, "year")
  row <- holding_interval(cells$age, cells$width, surface)
  periods <- list(
    age = surface$year, width = c(diff(surface$year), surface$year_width %||% 1)
  )
  period <- holding_interval(year, cells[["year_width"]] %||% 1, periods)
  own <- which(surface$sound[row] & !is.na(period))
  if (length(own) > 0) {
    year <- surface$year[period[own]]
    rate[own] <- rate_intervals(surface, row[own], year, 0.95)[, 1]
  }
  rate
}

cell_times <- function(cells, axis) {
  time <- with_both_times(cells)[[axis]]
  if (!is.numeric(time)) {
    stop_mortail(c(
      "{.arg reference} varies by {axis}, which {.arg data} does not give.",
      i = "Give counts a {.field year}, or lives a {.field birth}; or keep one
           period of the reference, as by {.fn regroup}."
    ))
  }
  time
}

#' The group of a reference that each cell belongs to
#' @param keys List: the reference's key columns.
#' @param cells List of columns.
#' @return Integer, by cell; `NA` where the reference lacks its period.
#' @noRd
reference_groups <- function(keys, cells) {
  labels <- named_as(keys[!names(keys) %in% time_keys], names(cells))
  unknown <- setdiff(names(varying_keys(labels)), names(cells))
  if (length(unknown) > 0) {
    stop_mortail(c(
      "{.arg reference} differs by {.field {unknown}}, which the data lack.",
      i = "Add that column, or keep one population of the reference."
    ))
  }
  labels <- labels[names(labels) %in% names(cells)]
  given <- cells[names(labels)]
  absent <- if (length(labels) > 0) is.na(match_rows(given, labels))
  if (any(absent)) {
    stop_mortail(c(
      "{.arg reference} has no {.field {names(labels)}}
       {list_some(unique(group_labels(given, absent)), 3, '; ')}.",
      i = "It has {list_some(unique(group_labels(labels)), 5, '; ')}. To use it
           for all, drop that column from it."
    ))
  }
  for (axis in intersect(c("year", "cohort"), names(varying_keys(keys)))) {
    first <- which(!duplicated(keys[[axis]]))
    first <- first[order(keys[[axis]][first])]
    width <- keys[["year_width"]][first] %||% 1
    periods <- list(age = keys[[axis]][first], width = width)
    labels[[axis]] <- keys[[axis]]
    given[[axis]] <- periods$age[holding_interval(
      cell_times(cells, axis), cells[["year_width"]] %||% 1, periods
    )]
  }
  if (length(labels) == 0) {
    return(rep(1L, length(cells$age)))
  }
  match_rows(given, labels)
}
