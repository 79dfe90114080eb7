#' Life tables and answers from models and projections
#'
#' [life_table()], [life_expectancy()], [survival_curve()], [median_age()],
#' [modal_age()] and [annuity_value()] take a fitted model, a bootstrap, a
#' forecast or a simulation, with these further arguments.
#'
#' A **period** answer uses the rates of one year. A **cohort** answer follows
#' people as they age, through fitted and then projected rates. Between the
#' years of data with a wider step, the period effects are interpolated. The
#' projection must last until the cohort reaches the last age that the answer
#' needs; if it does not, the error says which `h` would do.
#'
#' A table stops before the first age from 85 on that has no finite estimate. If
#' its last age is not an open group, that rate is assumed to go on, with a
#' warning. [extend_ages()] or [close_table()] gives the tail a shape.
#'
#' @section Estimates and intervals:
#' | `x` | `estimate` | Interval |
#' |---|---|---|
#' | A fit | At the estimates | Delta method on `vcov()` |
#' | A forecast | On the central path | Delta method on the shocks |
#' | A simulation or bootstrap | Mean over the paths | Their quantiles |
#'
#' A fit with more than 1,500 parameters, or with no `vcov()`, has no interval.
#' The life table of a simulation is that of its median rates. Life tables add
#' `mx_lower`, `mx_upper`, `ex_lower` and `ex_upper`.
#'
#' @param x A model, a bootstrap, a forecast or a simulation.
#' @param type String: `"period"` or `"cohort"`. On a projection, annuities and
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
#' @return As for the function called, with `year` among the keys, and `cohort`
#'   too for a cohort answer. A cohort's life table has `cohort` alone.
#' @examples
#' ahead <- fit_model(ew_males, "lc", ages = 40:100) |>
#'   extend_ages(to = 120) |>
#'   forecast(h = 80)
#' life_expectancy(ahead, age = 65, year = 2030)
#' life_expectancy(ahead, age = 65, year = 2030, type = "cohort")
#' life_table(ahead, type = "cohort", ages = 46, year = 2007)
#' @name projected_answers
NULL

#' @rdname projected_answers
#' @export
life_table.mortail_model <- function(x, type = NULL, year = NULL, cohort = NULL,
                                     ages = NULL, radix = 1e5, level = 0.95,
                                     ...) {
  check_no_dots(...)
  when <- check_when(type, year, cohort, "period")
  question <- new_question("life_expectancy", min(optional_ages(ages)))
  level <- check_level(level)
  tables <- for_each_table(x, question, when, function(surface, line, sex) {
    line_life_table(surface, line, sex, level, radix)
  })
  if (when$type == "cohort") {
    tables$year <- NULL
  }
  shown <- length(ages) < 2 | tables$age %in% ages
  new_frame(take_rows(as.list(tables), shown), life_table_class)
}

#' @export
life_table.mortail_bootstrap <- life_table.mortail_model

#' @export
life_table.mortail_projection <- life_table.mortail_model

#' @export
answer.mortail_model <- function(x, question, level, type = NULL, year = NULL,
                                 cohort = NULL, ...) {
  check_no_dots(...)
  follows <- inherits(x, "mortail_projection") &&
    question$kind %in% c("annuity", "survival")
  when <- check_when(type, year, cohort, if (follows) "cohort" else "period")
  result <- for_each_table(x, question, when, function(surface, line, sex) {
    values <- line_answers(surface, line, line$question, sex)
    c(
      list(age = line$question$age),
      summarise_answers(values, surface, question$kind, level)
    )
  }, keep_failed = TRUE)
  report_no_mode(question, result$estimate[!is.na(result$year)])
  result
}

#' @export
answer.mortail_bootstrap <- answer.mortail_model

#' @export
answer.mortail_projection <- answer.mortail_model

#' @export
first_age.mortail_model <- function(x) {
  surfaces <- surfaces_of(x, uncertain = FALSE)
  first <- map_known(surfaces, function(s) s$age[living_rows(s)[1]])
  max(0, unlist(first), na.rm = TRUE)
}

#' @export
first_age.mortail_bootstrap <- first_age.mortail_model

#' @export
first_age.mortail_projection <- first_age.mortail_model

check_when <- function(type, year, cohort, usual) {
  type <- type %||% if (is.null(cohort)) usual else "cohort"
  check_choice(type, c("period", "cohort"))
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

#' Work through every life table that a question calls for
#' @param x A model, a bootstrap or a projection.
#' @param question A list from `new_question()`.
#' @param when A list from `check_when()`.
#' @param fun Function of a surface, a line and a sex, returning columns.
#' @param keep_failed Logical: does a failed population get rows of `NA`?
#' @return A tibble: the keys, the lines' labels and those columns.
#' @noRd
for_each_table <- function(x, question, when, fun, keep_failed = FALSE) {
  outcome <- for_populations(surfaces_of(x), function(surface, i) {
    rows <- living_rows(surface)
    modelled <- setdiff(rows, surface$closure$rows)
    if (length(rows) == 0 || anyNA(surface$level[modelled, 1, 1])) {
      fail_population(
        "Some ages inside the range have no estimate. Fit other `ages`."
      )
    }
    draw_lines <- if (when$type == "period") period_lines else cohort_lines
    lines <- draw_lines(surface, rows, question, when)
    sex <- sex_of(x$keys, i)
    frames <- lapply(lines, function(line) {
      columns <- fun(surface, line, sex)
      c(lapply(line$labels, rep, length(columns[[1]])), columns)
    })
    list(
      frame = bind_frames(frames),
      tail = describe_assumed_tail(surface, lines[[length(lines)]], sex)
    )
  })
  record_failures(x[c("keys", "status", "reason")], outcome$reason, "The table")
  report_notes(
    x$keys, lapply(outcome$values, .subset2, "tail"), warn_mortail,
    "The estimates end before an open age group.", "mortail_assumed_tail"
  )
  frames <- lapply(outcome$values, .subset2, "frame")
  if (!keep_failed) {
    return(stack_populations(x$keys, frames, identity))
  }
  stack_with_failed(x$keys, frames, identity, known = question["age"])
}

# Answers by paths. Only a few thousand paths' rates exist at any time.
line_answers <- function(surface, line, question, sex) {
  check_size(
    length(question$age) * surface$paths, "The answers on all paths",
    "Ask for fewer ages."
  )
  chunks <- memory_chunks(surface$paths, length(line$rows))
  do.call(cbind, lapply(chunks, function(paths) {
    cpp_path_answers(
      surface_rates(surface, line$rows, line$year, paths),
      surface$age[line$rows], surface$width[line$rows], sex_codes(sex, 1),
      question, workers("Answering")
    )
  }))
}

summarise_answers <- function(values, surface, kind, level) {
  if (surface$spread != "draws") {
    error <- nudged_error(values, surface)
    return(answer_bounds(values[, 1], error, kind, normal_quantile(level)))
  }
  bounds <- cpp_row_quantiles(values, (1 + c(-level, level)) / 2, workers())
  estimate <- rowMeans(values)
  list(
    estimate = replace(estimate, is.nan(estimate), NA),
    lower = bounds[, 1], upper = bounds[, 2]
  )
}

line_life_table <- function(surface, line, sex, level, radix) {
  age <- surface$age[line$rows]
  width <- surface$width[line$rows]
  rate <- rate_intervals(surface, line$rows, line$year, level)
  rows <- c(
    list(age = age, width = width),
    complete_rates(age, width, mx = rate[, 1], sex = rep(sex, length(age)))
  )
  table <- schedule_life_table(
    list(keys = list(), size = length(age), tail_rate = NA_real_, rows = rows),
    radix
  )
  kind <- "life_expectancy"
  expectancy <- summarise_answers(
    line_answers(surface, line, new_question(kind, age), sex), surface, kind,
    level
  )
  c(as.list(table), list(
    mx_lower = rate[, 2], mx_upper = rate[, 3],
    ex_lower = expectancy$lower, ex_upper = expectancy$upper
  ))
}

# Would twice the last rate, after the last age, change an answer?
describe_assumed_tail <- function(surface, line, sex) {
  age <- surface$age[line$rows]
  width <- surface$width[line$rows]
  last <- length(age)
  if (is.infinite(width[last])) {
    return(NULL)
  }
  rate <- surface_rates(surface, line$rows, line$year, 1)
  values <- cpp_path_answers(
    rbind(cbind(rate, rate), rate[last] * 1:2), c(age, age[last] + width[last]),
    c(width, Inf), sex_codes(sex, 1), line$question, workers()
  )
  if (any(abs(values[, 2] / values[, 1] - 1) > 1e-6, na.rm = TRUE)) {
    paste0(
      "Assumed: the rate at age ", age[last], " holds at all higher ages. ",
      "`extend_ages()` or `close_table()` gives the tail a shape."
    )
  }
}
