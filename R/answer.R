#' Life expectancy, survival, and the modal and median ages at death
#'
#' @description
#' How long people live, with an interval. These take anything that implies
#' mortality: data, a closed table, a graduation, a law or its fit, lives, a
#' scheme's experience, a model or a projection.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005))
#' life_expectancy(closed, age = c(65, 100))
#' survival_curve(closed, age = 100, from = 65)
#' ```
#'
#' | Function | Gives |
#' |---|---|
#' | `life_expectancy()` | The complete expectation of life at exact `age` |
#' | `survival_curve()` | The chance of living from `from` to `age` |
#' | `median_age()` | The age that half of those alive at `from` reach |
#' | `modal_age()` | The age after `from` at which deaths peak |
#'
#' A table's mode is Kannisto's: the top of a parabola through the three highest
#' `dx`. Noise moves that by jumps, so counts and lives are
#' [graduated][graduate] first. A life table of raw counts cannot be, and its
#' mode has no interval.
#'
#' @section Health expectancy:
#' With a `prevalence`, `life_expectancy()` gives the years that are lived free
#' of a condition, by Sullivan's method. Give a data frame with these columns.
#'
#' | Column | Holds |
#' |---|---|
#' | `age` | The first age of each group; the last group is open |
#' | `prevalence` | The share that has the condition, from 0 to 1 |
#' | `n` (optional) | The group's sample size, whose error joins the interval |
#' | `se` (optional) | The standard error, in place of `n` |
#' | Keys (optional) | Such as `sex` or `year`, as in `x` |
#'
#' Give each age group of the survey once. A vector will also do, if it is named
#' by its ages or has a value for each age of `x`.
#'
#' @section Intervals:
#' A printed answer says whether it is by period or by cohort, the level of its
#' intervals, and which errors they cover. The level is always the answer's own
#' `level`, whatever was given to [close_table()] or `forecast()`.
#'
#' | `x` | The interval covers |
#' |---|---|
#' | A law, or published rates | Nothing: there is none |
#' | A fit of a law or a model | The error of its parameters |
#' | Counts | Their noise, with any overdispersion that they show |
#' | Lives | The chance in their deaths; see [lives_answers] |
#' | A graduation | The error of its smoothed rates |
#' | A scheme's experience | The error of its level, and the reference's |
#' | A closed table | That noise, the tail's error, and their covariance |
#' | A projection | The trend, its drift and the tail; see [projected_answers] |
#' | A life table, or anything adjusted | What its source's did |
#'
#' An interval that cannot be carried is `NA`; see [mortality_data].
#'
#' @inheritSection mortail-package Names shared with other packages
#' @param x A law, a fit, a data frame (see [mortality_data]), a closed table,
#'   a model, a forecast or a simulation.
#' @param age Numeric: exact ages. By default the first age of each table, or 0
#'   for a law; for `survival_curve()`, each year of age up to 120.
#' @param from A number: the age at which people are alive. By default the
#'   first age, and at least 10 for `modal_age()`.
#' @param level A number: the intervals' coverage.
#' @param ... For data, `by` (character: the keys), and `overdispersion = FALSE`
#'   for plain Poisson or binomial noise. For a fit with covariates,
#'   `newdata`: a data frame with a row for each life to answer for; by default
#'   the fitted combinations, if there are 12 or fewer. For models, forecasts
#'   and simulations, see [projected_answers]. For
#'   [select tables][select_tables], `duration`.
#' @param prevalence A data frame, a numeric vector or `NULL`; see Health
#'   expectancy.
#' @return A tibble of class `mortail_answer`: the keys, `age` where it applies,
#'   `estimate`, `lower` and `upper`. The bounds are `NA` where there is no
#'   uncertainty to report.
#' @seealso [life_table()] for the rules behind a table, [compare_answers()],
#'   [annuity_value()] and [answer_plots].
#' @references Kannisto, V. (2001). Mode and dispersion of the length of life.
#'   *Population: An English Selection*, 13(1), 159-171.
#' @examples
#' closed <- close_table(subset(france, year == 2000))
#' life_expectancy(closed, age = c(0, 65, 100))
#' survival_curve(closed, age = c(80, 100), from = 65)
#' median_age(closed)
#' disabled <- data.frame(age = c(65, 75, 85), prevalence = c(0.2, 0.35, 0.6))
#' life_expectancy(closed, age = 65, prevalence = cbind(disabled, n = 500))
#' modal_age(mortality_law("gompertz", m = 88, k = 0.11))
#' @export
life_expectancy <- function(x, age = NULL, level = 0.95, ...,
                            prevalence = NULL) {
  age <- optional_ages(age)
  question <- new_question("life_expectancy", age, title = "Life expectancy")
  ask(x, with_prevalence(question, prevalence, x), level, ...)
}

#' @rdname life_expectancy
#' @export
survival_curve <- function(x, age = NULL, from = NULL, level = 0.95, ...) {
  from <- optional_age(from)
  age <- if (!is.null(age)) check_ages(age)
  if (any(age < from, na.rm = TRUE)) {
    stop_mortail("{.arg age} must be at least {.arg from}, which is {from}.")
  }
  if (is.null(age)) {
    check_given(x)
    x <- as_source(x)
    age <- if (is_lives(x)) seen_ages(x, from) else ages_to_120(x, from)
  }
  title <- paste("Survival from", if (is.na(from)) "the first age" else from)
  ask(x, new_question("survival", age, from, title = title), level, ...)
}

ages_to_120 <- function(x, from = NA) {
  first <- if (is.na(from)) first_age(x) else from
  seq(first, max(first, 120))
}

#' @rdname life_expectancy
#' @export
median_age <- function(x, from = NULL, level = 0.95, ...) {
  from <- optional_age(from)
  question <- new_question("median", from, title = "Median age at death")
  without_age(ask(x, question, level, ...))
}

#' @rdname life_expectancy
#' @export
modal_age <- function(x, from = NULL, level = 0.95, ...) {
  from <- optional_age(from)
  question <- new_question("mode", from, title = "Modal age at death")
  without_age(ask_smoothed(x, question, smoothed_from, level, ...))
}

optional_age <- function(from) {
  if (is.null(from)) NA_real_ else check_number(from, 0, limits$age)
}

without_age <- function(result) {
  attr(result, "about")$original$age <- NULL
  result[names(result) != "age"]
}

#' What is asked of a table or a law
#' @param kind String: one of the names in the core's `table/answers.h`.
#' @param age Numeric: one answer each. `NA` stands for the first age.
#' @param from Number: where survival starts; `NA` for the first age.
#' @param terms A list from `value_terms()`, or `NULL`.
#' @param title String: what a printed answer, or its plot, calls itself.
#' @param until Number or `NULL`: the age past which no rate matters.
#' @param chance Logical: is the answer a probability?
#' @param by_cohort Logical: on a projection, does it follow the cohort unless
#'   the user says otherwise?
#' @return A list that the core's `as_question()` reads. A caller may add
#'   * `keys`, `lenient` and `refuse`; see `asked_pairs()`;
#'   * `also`, other ages that must be on the same tables;
#'   * `oldest`, an age that must not lie inside an open group;
#'   * `prevalence`; see `prevalence_table()`;
#'   * `signed`, if the answer can be negative;
#'   * `whole`, if survival from the source's first age is needed.
#' @noRd
new_question <- function(kind, age, from = NA_real_, terms = NULL, title = NULL,
                         until = NULL, chance = kind == "survival",
                         by_cohort = chance || !is.null(terms)) {
  list(
    kind = kind, age = as.double(age), from = from, terms = terms,
    title = title, until = until, chance = chance, by_cohort = by_cohort,
    signed = FALSE
  )
}

ask <- function(x, question, level, ...) {
  check_given(x)
  level <- check_level(level)
  x <- followed_source(as_source(x), question, list(...))
  tables <- question_tables(x, question, ...)
  found <- checked_answers(tables, question, interval_ends(level))
  new_answer(
    take_rows(tables$keys, found$group), c(found["age"], found$second), found,
    level, describe_question(question, tables), question$kind,
    question_recipe(x, question, list(...), tables, found),
    errors = covered_errors(tables, found$covers)
  )
}

question_tables <- function(x, question, ...) {
  tables_of <- if (is.null(question$second)) source_tables else couple_tables
  tables_of(x, question, ...)
}

#' The data frame that users get
#' @param keys,columns Lists of columns, by answer: those before its estimate.
#' @param found A list, by answer: `estimate`, `error` and two `quantiles`.
#' @param level Number: their coverage.
#' @param title,kind Strings: what the answer is, for people and for its plot.
#' @param recipe A result of `new_recipe()`.
#' @param class Character: further classes.
#' @param errors A list for `describe_interval()`.
#' @return A `mortail_answer`.
#' @noRd
new_answer <- function(keys, columns, found, level, title, kind, recipe,
                       class = NULL,
                       errors = covered_errors(NULL, found$covers)) {
  columns <- c(columns, list(
    estimate = found$estimate, lower = found$quantiles[, 1],
    upper = found$quantiles[, 2]
  ))
  result <- with_keys(keys, TRUE, columns, c(class, "mortail_answer"))
  lines <- c(title, describe_interval(errors, level, found$error))
  result <- described(result, c("estimate", "upper"), lines, kind, level)
  with_recipe(result, recipe)
}

# An answer from a calculation says itself what it `covers`.
covered_errors <- function(tables, covers) {
  if (is.null(covers) && !is.null(tables)) {
    return(tables)
  }
  list(errors = list(list(covers = covers)), size = 1)
}

# `table_answers()`, with a word on whatever is assumed or missing.
checked_answers <- function(tables, question, probs) {
  answers <- if (is.null(question$prevalence)) table_answers else health_answers
  found <- answers(tables, question, probs)
  report_assumed_tail(tables, found$needs_tail)
  report <- function(rows, message, class = NULL) {
    count <- sum(rows & tables$size[found$group] > 0)
    if (count > 0) warn_mortail(message, class)
  }
  absent <- is.na(found$estimate)
  is_mode <- question$kind == "mode"
  report(absent & is_mode, c(
    "Deaths have no peak inside the age range in {count} group{?s}, so the
     modal age is NA.",
    i = "Give ages on both sides of the mode."
  ))
  is_law <- inherits(tables, "mortail_curves")
  report(
    absent & question$kind == "aging" & !is_law,
    "{count} answer{?s} {?is/are} NA, because a rate beside that age is 0."
  )
  report(absent & !is_mode & is_law, c(
    "{count} answer{?s} {?is/are} NA, because the law's hazard turns negative.",
    i = "Choose a law that holds at these ages."
  ))
  report(is.infinite(found$estimate), c(
    "The answer is infinite in {count} row{?s}.",
    i = "Mortality at the highest ages is too low to outweigh the payments or
         to end every life."
  ))
  uncertain <- lengths(error_covers(tables))[found$group] > 0 & !is_mode
  report(
    uncertain & is.finite(found$estimate) & !is.finite(found$error),
    "{count} answer{?s} ha{?s/ve} no interval: the error of some rates that
     {?it needs/they need} is not known.", "mortail_no_interval"
  )
  found
}

start_field <- function(question) {
  if (question$kind == "survival") "from" else "age"
}

# The age up to which the answers `at`, which begin at `starts`, read the rates.
end_age <- function(question, starts, at = TRUE) {
  if (question$kind == "survival") {
    return(max(question$age[at]))
  }
  terms <- question$terms
  span <- (terms$deferment %||% 0) + ceiling(terms$term %||% Inf)
  question$until %||% (max(starts) + span)
}
