# A life table is a line across a surface: down one year, or along a cohort.

#' The lines that a question calls for
#' @param surface A surface.
#' @param question A list from `new_question()`.
#' @param when A list from `check_when()`.
#' @return A list of lines. Each has the `row` and `year` of its `cells`, its
#'   `labels`, its `error` and, for a cohort, the age at its `start`.
#' @noRd
surface_lines <- function(surface, question, when) {
  rows <- estimated_rows(surface)
  if (length(rows) == 0 || anyNA(surface$sound[rows])) {
    fail_group("Some ages inside the range have no estimate. Fit other `ages`.")
  }
  draw_lines <- if (when$type == "period") period_lines else cohort_lines
  lines <- draw_lines(surface, rows, question, when)
  part <- function(name) lapply(lines, .subset2, name)
  rate <- surface_rates(surface, unlist(part("row")), unlist(part("year")), 1)
  Map(function(line, mx) {
    line$error <- path_error(surface, line$row, line$year)
    line$cells <- c(layer_ages(surface, line$row)[1:2], list(mx = mx))
    line
  }, lines, split_rows(list(size = lengths(part("row"))), drop(rate)))
}

# The age at which a question starts to need rates.
starting_ages <- function(question, first) {
  start <- question[[start_field(question)]]
  if (question$kind == "mode") {
    start <- pmax(first, replace(start, is.na(start), 10))
  }
  start <- replace(start, is.na(start), first)
  if (min(start, question$age, na.rm = TRUE) < first &&
    question$kind != "mode") {
    fail_group(
      "There is no answer at age ", min(start, question$age, na.rm = TRUE),
      ": the model starts at ", first, ". Choose a higher age, or fit lower ",
      "`ages`."
    )
  }
  start
}

# The rows from the one that holds `start` to the last that the question needs.
needed_rows <- function(surface, rows, question, start) {
  end <- switch(question$kind,
    survival = max(question$age),
    annuity = max(question$age) + question$annuity$deferment +
      ceiling(question$annuity$term),
    Inf
  )
  age <- surface$age[rows]
  first <- findInterval(start, age)
  rows[first:max(first, sum(age < end))]
}

period_lines <- function(surface, rows, question, when) {
  years <- when$year %||% shown_years(surface)
  outside <- years < surface$year[1] | years > max(surface$year)
  if (any(outside)) {
    fail_group(
      "`year` asks for ", list_some(years[outside]), ", but the rates cover ",
      format_span(surface$year), ". Project further, with a larger `h`."
    )
  }
  start <- starting_ages(question, surface$age[rows[1]])
  rows <- needed_rows(surface, rows, with_start(question, start), min(start))
  lapply(years, function(year) {
    labels <- year_columns(surface, year)
    list(row = rows, year = rep(year, length(rows)), labels = labels)
  })
}

cohort_lines <- function(surface, rows, question, when) {
  first <- surface$age[rows[1]]
  times <- when$cohort %||% when$year %||% shown_years(surface)[1]
  unlist(recursive = FALSE, lapply(times, function(time) {
    starts <- starting_ages(question, first)
    if (!is.null(when$cohort) && anyNA(question[[start_field(question)]])) {
      starts <- max(starts, surface$year[1] - time)
    }
    lapply(starts, function(start) {
      born <- if (is.null(when$cohort)) time - floor(start) else time
      cohort_line(surface, rows, with_start(question, start), start, born)
    })
  }))
}

cohort_line <- function(surface, rows, question, start, born) {
  rows <- needed_rows(surface, rows, question, start)
  width <- surface$width[rows]
  year <- born + age_position(surface$age[rows], width)
  # The open group can be entered just as the last year ends.
  needed <- max(year - is.infinite(width), born + floor(start))
  check_cohort_reach(surface, born, floor(start), needed)
  year <- year - (surface$year_width - 1) / 2
  list(
    row = rows, year = pmin(pmax(year, surface$year[1]), max(surface$year)),
    start = start, labels = list(year = born + floor(start), cohort = born)
  )
}

check_cohort_reach <- function(surface, born, start, needed) {
  who <- paste("The cohort aged", start, "in", born + start)
  if (born + start < surface$year[1]) {
    fail_group(
      who, " starts before the first year, ", surface$year[1], "."
    )
  }
  last <- max(surface$year) + surface$year_width - 1
  if (needed > last) {
    steps <- length(surface$year) - surface$past
    fail_group(
      who, " needs rates up to ", ceiling(needed), ", but they end in ", last,
      ": the horizon is too short. Project with `h = ",
      steps + ceiling((needed - last) / surface$step),
      "` or more, or use `type = \"period\"`."
    )
  }
}
