# Yearly rises that may differ from year to year, such as expected inflation.

#' Check an argument that gives yearly rises
#' @param x A number; rates by year, perhaps named; or a data frame.
#' @param arg String: the argument's name.
#' @return A list: the `keys` that tell its curves apart, and the `curves`. Each
#'   has its `rate`, and unless that is for years 1, 2, ..., its `time`.
#' @noRd
check_rises <- function(x, arg) {
  columns <- if (is.data.frame(x)) {
    rise_columns(check_data_frame(x, arg), arg)
  } else {
    list(rate = x, time = if (length(x) > 1) names(x))
  }
  rate <- check_yearly_rate(check_numbers(columns$rate, arg = arg), arg)
  keys <- columns$keys
  curve <- group_index(as.list(keys), length(rate))
  list(
    keys = take_rows(as.list(keys), !duplicated(curve)),
    curves = lapply(unname(split(seq_along(rate), curve)), function(own) {
      time <- columns$time[own]
      list(rate = rate[own], time = if (!is.null(time)) term_years(time, arg))
    })
  )
}

rise_columns <- function(x, arg) {
  own <- c("rate", "year", "term", "cap", "floor")
  x <- c(with_known_names(x, own))
  check_columns(x, "rate", arg)
  limit <- function(name, none) {
    value <- x[[name]] %||% none
    value[is.na(value)] <- none
    check_numbers(value, -0.5, 1, arg = paste0(arg, "$", name))
  }
  rate <- check_yearly_rate(check_numbers(x$rate, arg = arg), arg)
  list(
    rate = pmin(pmax(rate, limit("floor", -0.5)), limit("cap", 1)),
    time = x[["term"]] %||% x[["year"]], keys = x[!names(x) %in% own]
  )
}

#' The rise in each year from now
#' @param curve One of the `curves` of `check_rises()`.
#' @param year Number or `NULL`: the calendar year that is the first.
#' @param arg String.
#' @return A double vector, whose last element goes on.
#' @noRd
yearly_rises <- function(curve, year, arg) {
  time <- curve$time
  if (is.null(time) || length(time) == 1) {
    return(curve$rate)
  }
  if (any(time > longest_term)) {
    if (is.null(year)) {
      stop_mortail(c(
        "{.arg {arg}} is by calendar year, but the year of valuation is not
         known.",
        i = "Count its years from 1; or give a book its {.arg date}."
      ))
    }
    time <- time - year + 1
  }
  at_whole_years(time, curve$rate)
}

# For a value that has no columns to choose a curve by.
one_curve <- function(x, arg) {
  rises <- check_rises(x, arg)
  if (length(rises$curves) > 1) {
    stop_mortail(c(
      "{.arg {arg}} has a curve for each {.field {names(rises$keys)}}.",
      i = "Keep one curve, or use {.fn value_book}."
    ))
  }
  yearly_rises(rises$curves[[1]], NULL, arg)
}
