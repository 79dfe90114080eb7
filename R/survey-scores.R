#' Frailty scores by age and year
#'
#' Averages respondents' scores into the table that the frailty Lee-Carter
#' models take as `fit_model(frailty = )`. With \eqn{c(x, t)} the mean score at
#' age \eqn{x} in year \eqn{t}, the measures of Carannante et al. (2024,
#' equations 11 to 13) are:
#'
#' * `"average"`: \eqn{c(x, t)};
#' * `"increase"`: \eqn{c(x + 1, t) - c(x, t)}, so the last age has none;
#' * `"relative"`: \eqn{c(x, t) / c(t) - 1}, where \eqn{c(t)} is the year's
#'   mean.
#'
#' The paper leaves two things open. By default the year's mean gives every age
#' the same weight; the relative score then averages 0 in every year and says
#' nothing about time. And by default the scores are not exponentiated.
#'
#' A cell with no respondent is named in a message, and its score is `NA`. If
#' the survey reports all ages above some limit as that limit, stop `ages` short
#' of it.
#'
#' @param data A data frame with `age`, `year` and one row per respondent and
#'   year. Ages are rounded down.
#' @param score A column's name, or a number for each row, such as a
#'   [comorbidity_index()]. Rows where it is `NA` are left out, with a message.
#' @param measure String: `"average"`, `"increase"` or `"relative"`.
#' @param weights Survey weights: a column's name, or a number for each row.
#' @param ages,years Numeric: those to score. By default, all in the data.
#' @param by Character: columns, such as `"sex"`, to score separately.
#' @param smooth `FALSE`, or the degrees of freedom of a smoothing spline
#'   through each year's means, weighted by the number of respondents. `TRUE`
#'   is 4. It also fills empty cells between ages that have respondents.
#' @param baseline String: the year's mean is taken over `"ages"` or over
#'   `"respondents"`.
#' @param transform String: `"none"`, or `"exp"` to exponentiate the measure.
#' @param ... Must be empty.
#' @return A tibble of class `mortail_scores`: the `by` columns, `age`, `year`,
#'   `score` and `n`, the respondents in the cell. It has `plot()` and
#'   `autoplot()` methods.
#' @inherit survey_panel references
#' @family survey functions
#' @export
#' @examples
#' panel <- survey_panel(simulated_survey)
#' panel$index <- comorbidity_index(panel, c("heart", "stroke", "diabetes"))
#' frailty_scores(panel, "index", ages = 50:89, weights = "weight")
#' plot(frailty_scores(panel, "index", ages = 50:89, smooth = TRUE))
frailty_scores <- function(data, score, measure = "average", weights = NULL,
                           ages = NULL, years = NULL, by = NULL, smooth = FALSE,
                           baseline = "ages", transform = "none", ...) {
  check_no_dots(...)
  check_data_frame(data)
  measure <- check_choice(measure, c("average", "increase", "relative"))
  baseline <- check_choice(baseline, c("ages", "respondents"))
  transform <- check_choice(transform, c("none", "exp"))
  rows <- scored_rows(data, row_numbers(data, score), weights)
  cells <- score_cells(rows, score_keys(data, by), ages, years)
  means <- smooth_scores(cells, smooth)
  report_empty_cells(cells, means)
  values <- switch(measure,
    average = means,
    increase = score_increase(means, cells$ages),
    relative = relative_scores(means, if (baseline != "ages") cells$weight)
  )
  if (transform == "exp") {
    values <- exp(values)
  }
  kept <- seq_len(nrow(values))
  keys <- cells$keys[names(cells$keys) != "year"]
  scores <- with_keys(keys, as.vector(col(values)), list(
    age = cells$ages[row(values)], year = cells$keys$year[col(values)],
    score = as.vector(values), n = as.vector(cells$n[kept, ])
  ), "mortail_scores")
  structure(scores, measure = measure)
}

scored_rows <- function(data, score, weights) {
  complete <- function(x, name, most = Inf) {
    refuse_values(
      is.na(x) | x < 0 | x > most, x, name, "is missing or out of range",
      "Correct or drop these rows."
    )
    x
  }
  weight <- if (is.null(weights)) 1 else row_numbers(data, weights)
  list(
    age = floor(complete(row_numbers(data, "age", "data"), "age", limits$age)),
    year = complete(row_numbers(data, "year", "data"), "year"),
    weight = complete(rep_len(weight, nrow(data)), "weights"), score = score
  )
}

score_keys <- function(data, by) {
  by <- check_columns(data, by %||% character(), "by")
  by <- setdiff(by, spelt_as("year", names(data)))
  lapply(rlang::set_names(by), function(name) {
    x <- plain_column(data, name, "by")
    check_key_type(x, name)
    refuse_values(is.na(x), x, name, "is missing", "Fill in or drop them.")
    x
  })
}

#' Sum the respondents of each age, year and group
#' @param rows List from `scored_rows()`.
#' @param keys Named list of the `by` columns.
#' @param ages,years Numeric, or `NULL` for all.
#' @return A list: `ages`; `keys`, with `year`, one element per column of the
#'   matrices; and the matrices `n`, `weight` and `mean`, with a row per age.
#' @noRd
score_cells <- function(rows, keys, ages, years) {
  ages <- if (is.null(ages)) spanned_ages(rows$age) else check_ages(ages)
  ages <- sort(unique(check_not_ends(ages, rows$age, "ages")))
  years <- sort(unique(check_numbers(years %||% rows$year, arg = "years")))
  sorted <- order_by(c(keys, list(rows$age)))
  group <- group_index(take_rows(keys, sorted), length(sorted))[order(sorted)]
  shape <- c(length(ages), length(years) * max(group))
  check_size(prod(shape), "The table of scores", "Choose fewer `years`.")
  column <- match(rows$year, years) + length(years) * (group - 1)
  cell <- match(rows$age, ages) + length(ages) * (column - 1)
  used <- usable_respondents(cell, rows)
  total <- function(x) {
    sums <- matrix(0, shape[1], shape[2])
    sums[sort(unique(cell[used]))] <- rowsum(x[used], cell[used])
    sums
  }
  first <- rep(match(seq_len(max(group)), group), each = length(years))
  weight <- total(rows$weight)
  list(
    ages = ages,
    keys = c(take_rows(keys, first), list(year = rep(years, max(group)))),
    n = matrix(tabulate(cell[used], prod(shape)), shape[1]), weight = weight,
    mean = replace(total(rows$weight * rows$score) / weight, weight == 0, NA)
  )
}

# Ages that nobody has are still cells, on the survey's own step.
spanned_ages <- function(age) {
  age <- sort(unique(age))
  step <- min(diff(age), limits$age)
  if (any(diff(age) %% step != 0)) {
    step <- 1
  }
  seq(age[1], max(age), step)
}

usable_respondents <- function(cell, rows) {
  unscored <- !is.na(cell) & is.na(rows$score)
  used <- !is.na(cell) & !unscored & rows$weight > 0
  if (!any(used)) {
    stop_mortail(c(
      "No respondent has a score at the chosen {.arg ages} and {.arg years}.",
      i = "The data have ages {format_span(rows$age)} and the years
           {list_some(sort(unique(rows$year)), 12)}."
    ))
  }
  if (any(unscored)) {
    inform_mortail("Left out {sum(unscored)} row{?s} with no score.")
  }
  used
}

smooth_scores <- function(cells, smooth) {
  means <- cells$mean
  if (isFALSE(smooth)) {
    return(means)
  }
  df <- if (isTRUE(smooth)) 4 else check_number(smooth, 2, limits$age)
  known <- colSums(!is.na(means))
  thin <- which(known > 0 & known < max(4, df))
  if (length(thin) > 0) {
    stop_mortail(c(
      "Smoothing needs {max(4, ceiling(df))} ages with respondents, which these
       lack: {list_some(group_labels(cells$keys, thin), sep = '; ')}.",
      i = "Widen {.arg ages}, or lower {.arg smooth}."
    ))
  }
  for (j in which(known > 0)) {
    at <- which(!is.na(means[, j]))
    spline <- stats::smooth.spline(
      cells$ages[at], means[at, j], cells$n[at, j],
      df = df
    )
    inside <- min(at):max(at)
    means[inside, j] <- stats::predict(spline, cells$ages[inside])$y
  }
  means
}

report_empty_cells <- function(cells, means) {
  named <- function(empty) {
    spans <- vapply(which(colSums(empty) > 0), function(j) {
      paste0(
        "age ", list_some(cells$ages[empty[, j]]), " (",
        group_labels(cells$keys, j), ")"
      )
    }, "")
    list_some(spans, 4, "; ")
  }
  filled <- is.na(cells$mean) & !is.na(means)
  if (any(filled)) {
    inform_mortail("Smoothing filled the empty cells at {named(filled)}.")
  }
  if (anyNA(means)) {
    inform_mortail(c(
      "{sum(is.na(means))} cell{?s} {?has/have} no respondent, so no score.",
      "*" = "{named(is.na(means))}.",
      i = "Choose other {.arg ages} or {.arg years}, or use {.arg smooth}."
    ))
  }
}

score_increase <- function(means, ages) {
  if (length(ages) < 2) {
    stop_mortail("An increase needs at least two {.arg ages}.")
  }
  diff(means) / diff(ages)
}

relative_scores <- function(means, weight) {
  weight <- (weight %||% 1) * !is.na(means)
  level <- colSums(weight * means, na.rm = TRUE) / colSums(weight)
  if (any(level == 0, na.rm = TRUE)) {
    stop_mortail(c(
      "The mean score is 0 in some years, so there is no relative score.",
      i = "Use {.code measure = \"average\"}."
    ))
  }
  sweep(means, 2, replace(level, is.nan(level), NA), "/") - 1
}
