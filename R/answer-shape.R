# The mode and the rate of aging are slopes of the death rates. Noise moves them
# by jumps, so counts are graduated before they answer.

# Below this age the rates bend too sharply for the same splines.
smoothed_from <- 30

#' Ask a question about the shape of mortality
#' @inheritParams ask
#' @param lowest Number: the lowest age whose shape is asked for.
#' @return An answer.
#' @noRd
ask_smoothed <- function(x, question, lowest, level, ...) {
  check_given(x)
  x <- as_source(x)
  if (!has_raw_counts(x, list(...)[["by"]])) {
    return(ask(x, question, level, ...))
  }
  if (!is_lives(x)) {
    x <- x[with_own_counts(x) & x$age >= min(lowest, max(x$age) - 20), ]
  }
  own <- rlang::names2(list(...)) %in% c("by", "overdispersion")
  method <- if (lowest < smoothed_from) "whittaker" else "pspline"
  smooth <- suppressMessages(
    rlang::inject(graduate(x, method, !!!list(...)[own])), "mortail_falling_top"
  )
  rlang::inject(ask(smooth, question, level, !!!list(...)[!own]))
}

# Are its rates those of its counts? They are not if graduated, or edited.
has_raw_counts <- function(x, by = NULL) {
  if (!is.data.frame(x) || is_lives(x)) {
    return(is_lives(x))
  }
  rows <- check_mortality_columns(x, "x")
  if (!has_sample_size(rows) || length(graduated_rows(rows)) > 0) {
    return(FALSE)
  }
  table <- without_notices(given_table(x, by, gaps = TRUE))
  rows <- table$rows
  observed <- !(rows[["source"]] %||% "") %in% "fitted" & table$rates$usable
  whole <- rows$age == round(rows$age) & rows$width == round(rows$width)
  all(whole) && !anyNA(table$rates$noise[observed])
}

# The fitted ages that a closure has added are no counts.
with_own_counts <- function(x) {
  fitted <- (x[["source"]] %||% "") %in% "fitted"
  !fitted | !is.na(x[["exposure"]] %||% x[["survivors"]])
}

#' How fast mortality rises with age
#'
#' @description
#' The rate of aging is the slope of the log of the death rate. At 0.1,
#' mortality rises by about 10% with each year of age. It falls at the highest
#' ages.
#'
#' ```r
#' plot(aging_rate(subset(france, year == 2005), age = 60:100))
#' ```
#'
#' Counts are [graduated][graduate] first. A table's slope is that between its
#' neighbouring rates. For a law of q, it is that of `log(-log(1 - q(x)))`.
#'
#' @inheritParams life_expectancy
#' @param law Anything that implies mortality; see [life_expectancy()].
#' @param age Numeric: exact ages.
#' @param newdata For a fit with covariates, a data frame of their values.
#' @return An answer: the keys, `age`, `estimate`, `lower` and `upper`. A law,
#'   or a fit to one group, gives a numeric vector unless you give `level`.
#' @concept answer
#' @export
#' @examples
#' aging_rate(subset(france, year == 2005), age = c(70, 85, 100))
#'
#' law <- mortality_law("beard", a = 1e-5, b = 0.11, d = 1e-5)
#' aging_rate(law, c(80, 110))
aging_rate <- function(law, age, newdata = NULL, level = 0.95, ...) {
  check_given(law)
  one_curve <- is.character(law) || inherits(law, law_classes) &&
    group_count(as_curves(upgrade(law), newdata)) == 1
  if (one_curve && missing(level)) {
    check_no_dots(...)
    return(law_quantity(any_law(law, newdata), "aging", check_law_ages(age), 0))
  }
  age <- check_ages(age)
  question <- new_question("aging", age, title = "Rate of aging")
  question[c("until", "whole", "signed")] <- list(max(age) + 2, TRUE, TRUE)
  lowest <- if (min(age) < smoothed_from + 5) 0 else smoothed_from
  given <- c(list(...), if (!is.null(newdata)) list(newdata = newdata))
  x <- checked_source(law, "law")
  rlang::inject(ask_smoothed(x, question, lowest, level, !!!given))
}
