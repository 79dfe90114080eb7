# A life table is a line across a surface: down one year, or along a cohort.

#' The lines that a question calls for
#' @param surface A surface.
#' @param question A list from `new_question()`.
#' @param at Integer: which of its ages are asked of this surface.
#' @param when A list from `check_when()`.
#' @return A list of lines. Each has the `row` and `year` of its `cells`, its
#'   `labels`, its `error`, the ages that it answers `at`, the `turn` of its
#'   time among those asked for and, for a cohort, the age at its `start`. If
#'   the question has `keys`, a line that cannot be drawn has a `reason`.
#' @noRd
surface_lines <- function(surface, question, at, when) {
  rows <- estimated_rows(surface)
  if (length(rows) == 0 || anyNA(surface$sound[rows])) {
    fail_group("Some ages inside the range have no estimate. Fit other `ages`.")
  }
  first <- surface$age[rows[1]]
  asked <- line_requests(surface, question, at, when, first)
  draw_line <- if (when$type == "period") period_line else cohort_line
  draw <- function(own) {
    part <- take_rows(asked, own)
    check_first_age(question, part, first, is.null(surface$base))
    line <- draw_line(surface, needed_rows(surface, rows, question, part), part)
    c(line, list(at = part$at, turn = part$turn[1]))
  }
  requests <- unname(split(seq_along(asked$at), asked$line))
  if (is.null(question$keys)) {
    return(with_cells(lapply(requests, draw), surface))
  }
  outcome <- each_group(requests, function(own, ...) draw(own))
  failed <- which(!is.na(outcome$reason))
  if (length(failed) == 0) {
    return(with_cells(outcome$values, surface))
  }
  lapply(failed, function(i) {
    list(at = asked$at[requests[[i]]], reason = outcome$reason[i])
  })
}

with_cells <- function(lines, surface) {
  part <- function(name) lapply(lines, .subset2, name)
  rate <- surface_rates(surface, unlist(part("row")), unlist(part("year")), 1)
  error <- path_error(surface, integer(), double())
  Map(function(line, mx) {
    line$error <- replace(error, c("row", "year"), line[c("row", "year")])
    line$cells <- c(layer_ages(surface, line$row)[1:2], list(mx = mx))
    line
  }, lines, split_rows(list(size = lengths(part("row"))), drop(rate)))
}

# Each age at each time, and the `line` that serves it. All who were born in one
# year share a cohort's line.
line_requests <- function(surface, question, at, when, first) {
  by_period <- when$type == "period"
  shown <- shown_years(surface)
  times <- when$cohort %||% when$year %||%
    if (by_period) shown else max(shown[1], surface$valued_from)
  own <- question$keys[["year"]][at]
  if (!is.null(question$keys) && is.null(own) && length(times) > 1) {
    stop_mortail("These lives need one {.arg year}, not {length(times)}.")
  }
  turn <- rep(if (is.null(own)) seq_along(times) else 1L, each = length(at))
  at <- rep_len(at, length(turn))
  time <- own %||% times[turn]
  given <- rep_len(question[[start_field(question)]], length(question$age))[at]
  start <- starting_ages(given, question$kind, first)
  born <- time - floor(start)
  if (!is.null(when$cohort)) {
    start <- ifelse(is.na(given), pmax(start, surface$year[1] - time), start)
    born <- time
  }
  apart <- if (by_period) start < first else floor(start) + (start < first) / 2
  list(
    at = at, turn = turn, time = time, start = start, born = born,
    line = group_index(list(turn, time, apart))
  )
}

# The age at which a question starts to need rates.
starting_ages <- function(start, kind, first) {
  if (kind == "mode") {
    start <- pmax(first, replace(start, is.na(start), 10))
  }
  replace(start, is.na(start), first)
}

check_first_age <- function(question, asked, first, fitted) {
  lowest <- min(asked$start, question$age[asked$at], na.rm = TRUE)
  if (lowest < first && question$kind != "mode") {
    fail_group(
      "There is no answer at age ", lowest, ": the ",
      if (fitted) "model" else "table", " starts at ", first,
      ". Choose a higher age, or ",
      if (fitted) "fit lower `ages`." else "add lower ages to the base table."
    )
  }
}

# The rows from the one that holds the start to the last that is needed.
needed_rows <- function(surface, rows, question, asked) {
  end <- end_age(question, asked$start, asked$at)
  age <- surface$age[rows]
  starts <- findInterval(range(asked$start), age)
  first <- if (isTRUE(question$whole)) 1 else starts[1]
  rows[first:max(starts, sum(age < end))]
}

period_line <- function(surface, rows, asked) {
  year <- asked$time[1]
  if (year < surface$year[1] || year > max(surface$year)) {
    fail_group(
      "`year` asks for ", year, ", but the rates cover ",
      format_span(surface$year), ". Project further, with a larger `h`."
    )
  }
  list(
    row = rows, year = rep(year, length(rows)),
    labels = year_columns(surface, year)
  )
}

cohort_line <- function(surface, rows, asked) {
  start <- min(asked$start)
  born <- asked$born[1]
  width <- surface$width[rows]
  year <- born + age_position(surface$age[rows], width)
  # The open group can be entered just as the last year ends.
  lived <- max(year - is.infinite(width))
  # Past 110 few are left and rates hardly change, so the last year serves. Nor
  # need a horizon reach ages that were added unasked.
  needed <- min(lived, born + pooled_until - 1)
  own <- min(needed, born + surface[["own_until"]] %||% Inf)
  check_cohort_reach(surface, born, floor(start), max(own, born + floor(start)))
  year <- year - (surface$year_width - 1) / 2
  list(
    row = rows, year = pmin(pmax(year, surface$year[1]), max(surface$year)),
    start = start, labels = list(year = born + floor(start), cohort = born),
    held = needed >= max(surface$year) + surface$year_width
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
