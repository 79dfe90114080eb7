#' Estimate exposure from populations
#'
#' @description
#' Offices publish populations on 1 January, but death rates need person-years.
#' `estimate_exposure()` turns the one into the other. Deaths and populations
#' may be in one frame, or in two.
#'
#' ```r
#' deaths <- read_mortality("deaths.csv")
#' population <- read_mortality("population.csv")
#' estimate_exposure(deaths, population)
#' ```
#'
#' `vignette("regional-life-tables")` goes on from there to published tables.
#'
#' @section The formula:
#' A year's exposure at an age is the mean of its populations at the start and
#' the end of the year. With deaths by Lexis triangle (rows with both `year` and
#' `cohort`), the lower triangle has \eqn{P(x, t + 1) / 2 + D_L / 6} and the
#' upper \eqn{P(x, t) / 2 - D_U / 6}, and the population is read from the upper
#' one. This is the Human Mortality Database's rule for evenly spread
#' birthdays; `docs/reading-files.md` in the sources measures how close it
#' comes. Across a change of territory, each year uses its own borders.
#'
#' @section Two frames:
#' They are matched on their keys and ages. Where their age groups differ, both
#' are added up to the groups that they share. An age that has a population but
#' no row of deaths has no deaths; if too many people would then have escaped
#' death, that is an error. A mean or mid-year population is an exposure
#' already: give `date = "middle"`, unless it was read as `exposure`.
#'
#' Years that lack deaths, or a population at either end, are left out. A
#' message names those whose deaths are lost so.
#'
#' @param data A data frame with `year` and `population`, or with `deaths`, or
#'   both; see [mortality_data].
#' @param population A second data frame, with `population` or `exposure`.
#' @param date String: when in its `year` the population was counted: `"start"`
#'   (1 January), `"middle"` or `"end"` (31 December). By default, what
#'   [read_mortality()] found in its file's title or header, or else `"start"`.
#' @param type String: `"period"`, or `"cohort"` as in [regroup()].
#' @return A tibble of class `mortail_data`, with `exposure`.
#' @seealso [reconstruct_population()], where the counts of the very old are
#'   doubtful; `vignette("regional-life-tables")`.
#' @examples
#' file <- function(name) system.file("extdata", name, package = "mortail")
#' deaths <- read_mortality(file("simulated-regional-deaths.csv"))
#' population <- read_mortality(file("simulated-regional-population.csv"))
#' estimate_exposure(deaths, population)
#' @export
estimate_exposure <- function(data, population = NULL, date = NULL,
                              type = "period") {
  date <- count_date(date, population %||% data)
  type <- check_choice(type, c("period", "cohort"))
  counted <- dated_counts(population %||% data, is.null(population))
  rows <- if (is.null(population)) {
    with_exposure(counted, date)
  } else {
    join_counts(dated_counts(data, TRUE), counted, date)
  }
  at_ends <- date != "middle" && !is.null(counted$rows[["population"]])
  rows <- new_frame(exposed_years(rows, at_ends))
  if (is_lexis(rows) || type == "cohort") {
    return(regroup(rows, type = type))
  }
  new_mortail_data(c(rows))
}

# A file that counts its population after the start of the year says so to
# `count_date()`, through the attribute `date`, and to the user.
with_stated_date <- function(data, wording) {
  if (is.null(data[["population"]])) {
    return(data)
  }
  date <- only_one(classify(header_words(wording), c(
    start = "\\b0?1 ?(st|er)? (de )?(jan|enero|gennaio)|january 1",
    end = year_end_words,
    middle = paste0(
      "\\b(30 ?(th)? (de )?(ju[ni]|giu|0?6\\b)|june 30|july 1|",
      "0?1 ?(st|er)? (de )?(ju[li]|lug))"
    )
  )))
  if (!date %in% c("middle", "end")) {
    return(data)
  }
  note <- "For estimate_exposure(), the counts have `date = \"%s\"`."
  notes <- c(attr(data, "notes"), sprintf(note, date))
  structure(data, date = date, notes = notes)
}

count_date <- function(date, counts) {
  stated <- attr(counts, "date", exact = TRUE)
  if (is.null(date) && isTRUE(stated %in% c("middle", "end"))) {
    inform_mortail("Took the populations at the {stated} of each year, as their
                    file says.")
    return(stated)
  }
  check_choice(date %||% "start", c("start", "middle", "end"), "date")
}

dated_counts <- function(data, first) {
  arg <- if (first) "data" else "population"
  lexis <- is_lexis(check_data(data, arg))
  table <- group_table(data, gaps = lexis, arg = arg)
  if (!is.numeric(table$rows[["year"]])) {
    stop_mortail(c(
      "{.arg {arg}} needs a numeric {.field year} column.",
      i = "Give the reader one, as in {.code year = 2020}."
    ))
  }
  if (is_lexis(table$rows)) {
    check_lexis_cells(table)
  }
  one_territory(table$rows)
}

#' Make one population of the two that a change of territory gives
#'
#' The count within the old borders ends the year before, as `population_end`.
#' @param rows List of columns, with `year`.
#' @return `rows`, without `territory`.
#' @noRd
one_territory <- function(rows) {
  if (!all(rows[["territory"]] %in% c("same", "before", "after"))) {
    return(rows)
  }
  old <- rows[["territory"]] %in% "before"
  rows$territory <- NULL
  if (!any(old)) {
    return(rows)
  }
  before <- take_rows(rows, old)
  rows <- take_rows(rows, !old)
  rows$population_end <- population_in(rows, 1, before)
  rows
}

# The population of each row's age, some years on, as `known` gives it.
population_in <- function(rows, years, known = rows) {
  labels <- c(setdiff(default_keys(rows), time_keys), "age", "width")
  if (is_lexis(known)) {
    own <- in_upper_triangle(known) | known$width == Inf
    known <- take_rows(known, own & !is.na(known$population))
  }
  known$population[match_rows(
    c(rows[labels], list(rows$year + years)), known[c(labels, "year")]
  )]
}

#' Add exposures to some rows
#' @param rows List of columns.
#' @param date String, as in `estimate_exposure()`.
#' @param known List of columns: the populations.
#' @return `rows`, with `exposure`; `NA` where it cannot be had.
#' @noRd
with_exposure <- function(rows, date, known = rows) {
  if (is.null(known[["population"]])) {
    stop_mortail(c(
      "There is no {.field population} to estimate exposure from.",
      i = "Give a frame of populations as {.arg population}."
    ))
  }
  if (!all(is.na(rows[["exposure"]]))) {
    inform_mortail("Replaced {.field exposure} by the estimate.")
  }
  span <- rows[["year_width"]] %||% 1
  at <- function(years) population_in(rows, years - (date == "end"), known)
  start <- end <- at(0)
  if (date != "middle") {
    moved <- replace(known, "population", list(known[["population_end"]]))
    end <- fill_from(population_in(rows, 0, moved), at(span))
  }
  rows$exposure <- span * (start + end) / 2
  if (is_lexis(rows)) {
    rows$exposure <- triangle_exposure(rows, start, end)
  }
  rows$population <- if (date != "middle") start
  rows[names(rows) != "population_end"]
}

triangle_exposure <- function(rows, start, end) {
  deaths <- fill_from(rows[["deaths"]], 0 * start)
  lived <- ifelse(
    in_upper_triangle(rows), start / 2 - deaths / 6, end / 2 + deaths / 6
  )
  # An open group may come as one row, or as two triangles.
  cell <- group_index(rows[setdiff(c(default_keys(rows), "age"), "cohort")])
  whole <- rows$width == Inf & tabulate(cell)[cell] == 1
  pmax(ifelse(whole, rows$exposure, lived), 0)
}

# The years that have both deaths and exposure. `at_ends` says that an exposure
# needs a population at each end of its year.
exposed_years <- function(rows, at_ends) {
  keys <- setdiff(default_keys(rows), "cohort")
  group <- group_index(rows[keys])
  known <- function(x) group %in% group[!is.na(x %||% 0)]
  kept <- known(rows$exposure) & known(rows[["deaths"]])
  lost <- which(!kept & !duplicated(group) & known(rows[["deaths"]] %||% NA))
  if (length(lost) > 0 || !any(kept)) {
    signal <- if (any(kept)) inform_mortail else stop_mortail
    signal(c(
      "Left out the years that lack a population{if (at_ends)
       ' at their start or end' else ''}.",
      "*" = "{list_some(group_labels(rows[keys], if (any(kept)) lost else 1), 3,
           '; ')}.",
      i = if (at_ends) {
        "If it is a mean or mid-year count, give {.code date = \"middle\"}."
      }
    ), class = "mortail_missing_counts")
  }
  take_rows(rows, kept)
}
