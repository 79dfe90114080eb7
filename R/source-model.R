#' Life tables and answers from models and projections
#'
#' [life_table()], [life_expectancy()], [survival_curve()], [median_age()],
#' [modal_age()], [annuity_value()] and [insurance_value()] take a fitted model,
#' a bootstrap, a forecast, a simulation or a generational table from
#' [adjust_mortality()], with these further arguments.
#'
#' A **period** answer uses the rates of one year. A **cohort** answer follows
#' people as they age, through fitted and then projected rates. Between the
#' years of data with a wider step, the period effects are interpolated. The
#' projection must last until the cohort reaches the last age that the answer
#' needs, or 110; if it does not, the error says which `h` would do. Above 110,
#' where rates hardly change, the last projected year serves for later ones. So
#' it does, with a message, at ages that the answer itself had to add.
#'
#' A model that ends below age 110 is
#' [closed][close_table.mortail_projection] when an answer needs higher ages,
#' and a message says so. It ends before the first age from 85 on that has no
#' finite estimate.
#'
#' @section Published projections:
#' A data frame of rates by age and year is a projection too, if it reaches past
#' today, or if it has three or more years and falls steadily at every age. A
#' value or a survival curve then follows the cohort, with a message, and the
#' rates of the last year go on after it. `type` overrules this either way.
#'
#' @section Estimates and intervals:
#' | `x` | `estimate` | Interval |
#' |---|---|---|
#' | A fit | At the estimates | Delta method on `vcov()` |
#' | A forecast | On the central path | Delta method on the shocks |
#' | A simulation or bootstrap | Mean over the paths | Their quantiles |
#'
#' A projection's interval covers the risk of the trend and the errors of the
#' drift and of a closure's tail. It covers the error of the other parameters if
#' its model is [`"auto"`][auto_model], or if it was simulated from a bootstrap.
#' An answer for one of its fitted years has the interval of the fit.
#'
#' A fit with more than 1,500 parameters, or with no `vcov()`, has no interval;
#' [bootstrap_fit()] gives it one. The life table of a simulation is that of its
#' median rates, and holds the paths, so answers from it have the simulation's
#' intervals. These life tables also have `mx_lower` and `mx_upper`.
#'
#' @param x A model, a bootstrap, a forecast or a simulation.
#' @param type String: `"period"` or `"cohort"`. On a projection, values and
#'   survival curves follow the cohort by default; all else is by period.
#' @param year Numeric vector. For a period answer, its years: by default every
#'   projected year, or every year of a fit. For a cohort answer, the year in
#'   which people have the starting age: by default the first of those.
#' @param cohort Numeric vector: years of birth, in place of `year`.
#' @param ages Numeric: the age at which a life table starts; or several, to
#'   show only those rows.
#' @param radix Number: survivors at the first age.
#' @param level Number: the intervals' coverage.
#' @param ... Not used.
#' @param duration For a [select table][select_tables] with improvements: whole
#'   years since selection.
#' @return As for the function called, with `year` among the keys, and `cohort`
#'   too for a cohort answer. A cohort's life table has `cohort` alone.
#' @examples
#' ahead <- forecast(fit_model(ew_males, ages = 40:100), h = 80)
#' life_expectancy(ahead, age = 65, year = 2030)
#' life_expectancy(ahead, age = 65, year = 2030, type = "cohort")
#' life_table(ahead, type = "cohort", ages = 46, year = 2007)
#' @name projected_answers
NULL

#' @export
source_tables.mortail_model <- function(x, question, type = NULL, year = NULL,
                                        cohort = NULL, duration = NULL, ...) {
  check_no_dots(...)
  check_duration_applies(duration, x[["select"]])
  x <- closed_model(x, needed_ages(question))
  follows <- inherits(x, "mortail_projection") && question$by_cohort
  when <- check_when(type, year, cohort, if (follows) "cohort" else "period")
  asked <- asked_pairs(
    x$keys, length(x$status), question, x[["select"]], duration
  )
  places <- split(asked$at, asked$group)
  used <- as.integer(names(places))
  outcome <- each_group(surfaces_of(x)[used], function(surface, i) {
    surface_lines(surface, question, places[[i]], when)
  })
  outcome$values <- with_fitted_errors(outcome$values, x, used)
  x$keys <- take_rows(x$keys, used)
  x[c("status", "reason")] <- take_rows(x[c("status", "reason")], used)
  lines <- outcome$values
  # A population that failed has a table with no rows.
  for (i in which(lengths(lines) == 0)) {
    lines[[i]] <- list(list(
      labels = list(year = NA), start = NA, at = places[[i]], turn = 1,
      reason = first_known(outcome$reason[i], x$reason[i])
    ))
  }
  if (!is.null(question$keys)) {
    refuse_failed_lines(question, unlist(lines, recursive = FALSE))
  }
  record_failures(x, outcome$reason, "The table")
  report_held_years(unlist(lines, recursive = FALSE))
  tables <- line_tables(x$keys, lines, when$type, x[["select"]])
  if (is.null(question$keys)) tables else reached(tables, question)
}

report_held_years <- function(lines) {
  if (any(unlist(lapply(lines, .subset2, "held")))) {
    inform_mortail(
      "The projection ends before these lives reach 110, so the added ages keep
       the rates of its last year. A larger {.arg h} lets them go on changing.",
      class = "mortail_closed_tail"
    )
  }
}

refuse_failed_lines <- function(question, lines) {
  failed <- lines[lengths(lapply(lines, .subset2, "reason")) > 0]
  at <- lapply(failed, .subset2, "at")
  reasons <- unlist(lapply(failed, .subset2, "reason"))
  # The youngest life needs the longest projection.
  youngest <- order(vapply(at, function(own) min(question$age[own]), 0))
  refuse_asked(question, unlist(at), reasons[youngest[1]])
}

#' @export
source_tables.mortail_bootstrap <- source_tables.mortail_model

#' @export
source_tables.mortail_projection <- source_tables.mortail_model

model_classes <- c("mortail_model", "mortail_bootstrap", "mortail_projection")

check_when <- function(type, year, cohort, usual) {
  type <- type %||% if (is.null(cohort)) usual else "cohort"
  type <- check_choice(type, c("period", "cohort"))
  if (!is.null(cohort) && (!is.null(year) || type == "period")) {
    stop_mortail(
      "{.arg cohort} goes with neither {.arg year} nor
       {.code type = \"period\"}."
    )
  }
  list(
    type = type, year = if (!is.null(year)) check_numbers(year),
    cohort = if (!is.null(cohort)) check_numbers(cohort)
  )
}

#' Stack the lines of all populations
#' @param keys List of the populations' key columns.
#' @param lines List with each population's lines, from `surface_lines()`.
#' @param type String: `"period"` or `"cohort"`.
#' @param select Number: the select period; or `NULL`.
#' @return A `mortail_tables`.
#' @noRd
line_tables <- function(keys, lines, type, select) {
  population <- rep(seq_along(lines), lengths(lines))
  family <- table_families(keys, length(lines), select)[population]
  keys <- take_rows(keys, population)
  lines <- unlist(lines, recursive = FALSE)
  part <- function(name) lapply(lines, .subset2, name)
  rows <- bind_frames(part("cells"))
  size <- lengths(part("row"))
  sex <- rep(sex_column(keys), size)
  rates <- complete_rates(rows$age, rows$width, rows$mx, sex = sex)
  line <- rep(seq_along(lines), lengths(part("at")))
  asked <- list(group = line, at = unlist(part("at")))
  shown <- order(family[line], unlist(part("turn"))[line], asked$at)
  new_tables(
    c(keys, bind_frames(part("labels"))), size, c(rows[1:2], rates),
    part("error"),
    type = type, start = if (type == "cohort") unlist(part("start")),
    asked = take_rows(asked, shown)
  )
}

# A generational table has the error of its base, or none to lack.
lacks_error <- function(surface) {
  is.null(surface$base) &&
    !any(c("model", "trend") %in% surface_errors(surface))
}

#' Give the lines that lie wholly in the fitted years the error of the fit
#'
#' A projection's paths all agree there, which would pass for no error at all.
#' @param lines List with some populations' lines, from `surface_lines()`.
#' @param x A model or a projection.
#' @param used Integer: those populations.
#' @return `lines`.
#' @noRd
with_fitted_errors <- function(lines, x, used) {
  is_past <- function(line) {
    surface <- line$error$surface
    !is.null(c(surface$processes, surface$members)) &&
      max(line$year) <= surface$year[surface$past]
  }
  past <- lapply(lines, vapply, is_past, NA)
  if (!any(unlist(past))) {
    return(lines)
  }
  fits <- past_surfaces(x)[used]
  Map(function(lines, past, surface) {
    if (any(past)) lines[past] <- with_cells(lines[past], surface)
    lines
  }, lines, past, fits)
}

#' Give tables that lie on paths their central rates
#' @param tables A `mortail_tables`.
#' @param level Number: the coverage of the rates' intervals.
#' @return `tables`. If it is a model's, its rates are a simulation's medians,
#'   and it has their `bounds`.
#' @noRd
with_central_rates <- function(tables, level = 0.95) {
  if (is.null(tables[["type"]])) {
    return(tables)
  }
  rate <- do.call(rbind, map_known(tables$errors, function(error) {
    rate_intervals(error$surface, error$row, error$year, level)
  }))
  tables$bounds <- list(mx_lower = rate[, 2], mx_upper = rate[, 3])
  with_new_rates(tables, rate[, 1])
}

with_new_rates <- function(tables, mx) {
  tables$rows[c("mx", "qx", "ax")] <- complete_rates(
    tables$rows$age, tables$rows$width, mx,
    sex = rep(sex_column(tables$keys), tables$size)
  )
  tables
}
