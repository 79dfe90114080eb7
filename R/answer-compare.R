#' The difference between two answers
#'
#' @description
#' Is the gap between two areas, sexes, years or scenarios real?
#' `compare_answers()` gives `y` less `x`, with an interval. An error that the
#' two share cancels, so this interval is often much narrower than either's own.
#'
#' ```r
#' closed <- close_table(subset(france, year >= 2004))
#' at_65 <- life_expectancy(closed, age = 65)
#' compare_answers(subset(at_65, sex == "male"), subset(at_65, sex == "female"))
#' ```
#'
#' @section How rows are matched:
#' Rows are matched by age, and by each key that has several values in both
#' answers. A key that has one value in an answer is not matched. So men can be
#' compared with women, one year with another, or every region with the nation.
#'
#' @section Which errors cancel:
#' Those that come from the same counts, fit or seed. So do the errors of a base
#' and its stress, of two years of one projection, and of the areas or sexes of
#' one pool. Counts are taken as independent unless they are the same, so a
#' region's raw counts do not move with those of its nation.
#'
#' To find these errors, an answer keeps the source that it came from, and is as
#' large when it is saved. The source survives `[`, [subset()], [rbind()],
#' [saveRDS()], and dplyr's filters and joins. It is lost in [merge()],
#' [transform()], dplyr's `group_by()` and `bind_rows()`, a CSV file or an edit
#' of the estimates. The difference then has no interval.
#'
#' @param x,y Answers: results of [life_expectancy()], [annuity_value()],
#'   [excess_deaths()] and the like, or some of their rows.
#' @param level A number: the intervals' coverage.
#' @return An answer: the keys, `age` where it applies, `estimate`, `lower` and
#'   `upper`. It can itself be compared with another.
#' @seealso [decompose_expectancy()] for the ages that make a gap.
#' @concept answer
#' @export
#' @examples
#' closed <- close_table(subset(france, year == 2005))
#' base <- annuity_value(closed, age = 65, interest = 0.02)
#' stress <- annuity_value(adjust_mortality(closed, 0.8), 65, interest = 0.02)
#' compare_answers(base, stress)
compare_answers <- function(x, y, level = 0.95) {
  answers <- list(x = check_answer(x), y = check_answer(y))
  level <- check_level(level)
  pairs <- paired_rows(lapply(answers, answer_keys), vapply(answers, nrow, 0L))
  recipe <- new_recipe("difference_calculations", answers, pairs[c("x", "y")])
  calculations <- calculations_of(recipe)
  lost <- seq_along(pairs$x) %in% attr(calculations, "lost")
  report_lost_answers(lost)
  found <- calculated_answers(calculations, interval_ends(level), signed = TRUE)
  found$estimate <- answers$y$estimate[pairs$y] - answers$x$estimate[pairs$x]
  found$quantiles[lost | is.na(found$estimate), ] <- NA
  found$error[lost] <- NA
  title <- paste0("Difference", difference_title(answers), pairs$title, ".")
  new_answer(pairs$keys, list(), found, level, title, "difference", recipe)
}

check_answer <- function(x, arg = rlang::caller_arg(x)) {
  check_given(x, arg)
  if (!is.data.frame(x) || !is.numeric(x[["estimate"]])) {
    stop_mortail(c(
      "{.arg {arg}} must be an answer: some rows with an {.field estimate}.",
      i = "Ask a question first, as by {.fn life_expectancy}."
    ))
  }
  if (nrow(x) == 0) {
    stop_mortail(c(
      "{.arg {arg}} has no rows.",
      i = "If it is a subset, check the spelling of its labels."
    ))
  }
  x
}

# Columns that the user added are keys only if the rows need them.
answer_keys <- function(x) {
  values <- c("estimate", "lower", "upper", "observed", "expected")
  columns <- Filter(is.atomic, c(x)[!names(x) %in% values])
  own <- names(attr(x, "recipes")[[1]]$rows) %||%
    c(default_keys(columns), "age")
  keys <- columns[names(columns) %in% own]
  for (name in setdiff(default_keys(columns), own)) {
    more <- c(keys, columns[name])
    if (max(group_index(more)) > max(group_index(keys, nrow(x)))) keys <- more
  }
  keys
}

difference_calculations <- function(answers, pairs) {
  sums <- seq_along(pairs$x)
  found <- Map(function(answer, from, sign) {
    terms <- list(from = from, to = sums, sign = sign + 0 * sums)
    answer_calculations(answer, terms)
  }, answers, pairs, c(-1, 1))
  lost <- c(found$x$lost, found$y$lost)
  # A row whose source is lost has an error that nothing can give.
  nothing <- if (length(lost) > 0) {
    unknown <- new_slopes(list(new_origin("lost", 1)), 1L, matrix(NA_real_))
    calculation <- new_calculation(
      list(), function(curves) matrix(NA_real_), one_table_each(), 1L,
      others = list(unknown)
    )
    terms <- list(from = 1L + 0L * lost, to = lost, sign = 1 + 0 * lost)
    list(c(calculation, list(terms = terms)))
  }
  structure(c(found$x$calculations, found$y$calculations, nothing), lost = lost)
}

report_lost_answers <- function(lost) {
  if (any(lost)) {
    inform_mortail(c(
      "{sum(lost)} difference{?s} ha{?s/ve} no interval, since an answer has
       lost its source. That happens when it is edited, merged, grouped or read
       from a file.",
      i = "Compare the answers first, and then work on the result."
    ), class = "mortail_lost_error")
  }
}

# " in life expectancy", if both answers are that.
difference_title <- function(answers) {
  titles <- unique(lapply(answers, function(x) attr(x, "about")$lines[1]))
  if (length(titles) == 1 && !is.null(titles[[1]])) {
    title <- sub("(, (by|on one) .*|[.])$", "", titles[[1]])
    paste0(" in ", tolower(substr(title, 1, 1)), substring(title, 2))
  }
}
