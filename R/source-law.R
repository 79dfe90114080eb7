# Answers and life tables from laws and their fits, which are exact.

# A law, seen as a fit to one group that has no error.
as_curves <- function(x) {
  if (inherits(current_format(x), "mortail_law_fit")) {
    return(x)
  }
  law <- check_complete(x)
  list(law = law, coefficients = matrix(law$parameters), keys = list())
}

#' @export
answer.mortail_law <- function(x, question, level, ...) {
  check_no_dots(...)
  curves <- as_curves(x)
  start <- first_age(x)
  if (question$kind != "mode") {
    question$age[is.na(question$age)] <- start
  }
  question$from[is.na(question$from)] <- min(start, question$age, na.rm = TRUE)
  groups <- ncol(curves$coefficients)
  check_size(groups * length(question$age), "The answer", "Ask for fewer ages.")
  core <- curve_answers(curves, question)
  # A fit's mode may lie below its ages, where its curve may not be valid.
  if (anyNA(question$age) && anyNA(core$estimate) && start > 10) {
    later <- curve_answers(curves, new_question("mode", start))
    core <- Map(fill_from, core, later)
  }
  group <- rep(seq_len(groups), each = length(question$age))
  report_unanswered(
    question, core$estimate[!is.na(curves$coefficients[1, group])]
  )
  quantile <- fit_quantile(curves, level)[group]
  with_keys(curves$keys, group, c(
    list(age = rep_len(question$age, length(group))),
    answer_bounds(core$estimate, core$error, question$kind, quantile)
  ))
}

curve_answers <- function(curves, question) {
  cpp_law_answers(
    core_law(curves$law), curves$coefficients,
    curves$roots %||% matrix(0, 0, 0), question, workers()
  )
}

#' @export
answer.mortail_law_fit <- function(x, question, level, ...) {
  answer.mortail_law(x, question, level, ...)
}

#' @export
first_age.mortail_law_fit <- function(x) min(x$rows$age)

report_unanswered <- function(question, estimate) {
  report_no_mode(question, estimate)
  if (question$kind != "mode" && anyNA(estimate)) {
    warn_mortail(c(
      "{sum(is.na(estimate))} answer{?s} {?is/are} NA, because the law's
       hazard turns negative.",
      i = "Choose a law that holds at these ages."
    ))
  }
}

#' @param ages Numeric: the first age of each interval; the last is open. One
#'   age starts a table of single years to 120; by default it is 0, or the first
#'   fitted age.
#' @rdname life_table
#' @export
life_table.mortail_law <- function(x, ages = NULL, radix = 1e5, ...) {
  check_no_dots(...)
  curves <- as_curves(x)
  ages <- sort(unique(check_ages(ages %||% first_age(x), "ages")))
  if (length(ages) == 1) {
    ages <- seq(ages, max(ages, 120))
  }
  known <- which(!is.na(curves$coefficients[1, ]))
  size <- rep(length(ages), length(known))
  age <- rep(ages, length(known))
  width <- rep(c(diff(ages), Inf), length(known))
  value <- function(quantity, width) {
    coefficients <- curves$coefficients[, known, drop = FALSE]
    law_values(curves$law, coefficients, quantity, age, width, size)$value
  }
  open <- is.infinite(width)
  q <- replace(-expm1(-value("integral", replace(width, open, 0))), open, 1)
  years <- value("years", width)
  if (anyNA(years) || any(q < 0)) {
    stop_mortail(c(
      "The law's hazard is negative at some of these ages, or above them.",
      i = "Choose other {.arg ages}, or another law."
    ))
  }
  a <- ifelse(
    q < 1e-7, width / 2, (years - ifelse(open, 0, width * (1 - q))) / q
  )
  schedule_life_table(list(
    keys = take_rows(curves$keys, known), size = size,
    tail_rate = rep(NA_real_, length(known)),
    rows = list(age = age, width = width, mx = q / years, qx = q, ax = a)
  ), radix)
}

#' @rdname life_table
#' @export
life_table.mortail_law_fit <- function(x, ages = NULL, radix = 1e5, ...) {
  life_table.mortail_law(x, ages, radix, ...)
}
