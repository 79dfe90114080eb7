# A time that is recorded in whole years is an interval: someone who died aged
# 87, or in 2015, died at any moment of that year.

# Fewer whole numbers than this may be a small example of exact times.
fewest_whole_times <- 20

is_whole <- function(x) all(abs(x - round(x)) < 1e-6, na.rm = TRUE)

# A year of birth stands for its middle.
with_middle_births <- function(columns, whole_years) {
  birth <- columns[["birth"]]
  enough <- whole_years %||% (length(birth) >= fewest_whole_times)
  if (enough && is.numeric(birth) && is_whole(birth)) {
    inform_mortail("Each birth was placed in the middle of its year.")
    columns$birth <- birth + 0.5
  }
  columns
}

#' Turn deaths in whole years into intervals
#' @param columns Named list, with ages in years and `died`.
#' @param whole_years `TRUE`, `FALSE`, or `NULL` to go by the numbers.
#' @return `columns`.
#' @noRd
with_whole_years <- function(columns, whole_years = NULL) {
  died <- deaths_to_judge(columns, whole_years)
  origin <- if (any(died)) whole_origin(columns$exit, died, columns[["birth"]])
  if (is.null(origin)) {
    return(columns)
  }
  if (is_difference_of_years(columns, died)) {
    report_whole_years(moved = FALSE)
    columns$exit[died] <- columns$exit[died] - 0.5
    return(with_intervals_of_death(columns, died, 0, 0, function(x) NULL))
  }
  whole <- function(x, own = TRUE) {
    if (is.numeric(x) && is_whole((x + origin)[own & x < Inf])) {
      round(x + origin)
    }
  }
  time <- round(columns$exit + origin)
  entered <- entry_delays(whole(columns[["entry"]]), time, died)
  stayed <- if (!is.null(whole(columns$exit, !died))) {
    exit_delays(time, died, calendar = any(origin != 0), exact = entered$exact)
  }
  report_whole_years(moved = any(c(entered$delay, stayed[!died]) == 0.5))
  with_intervals_of_death(columns, died, entered$delay, stayed %||% 0, whole)
}

# Who died, if there are enough deaths and each has one time; else `NULL`.
deaths_to_judge <- function(columns, whole_years) {
  usable <- is.numeric(columns[["exit"]]) && !is.null(columns[["died"]]) &&
    is.null(columns[["exit_upper"]]) && !isFALSE(whole_years)
  died <- if (usable) as_died(columns$died)
  fewest <- if (isTRUE(whole_years)) 1 else fewest_whole_times
  if (sum(died) >= fewest && !anyNA(columns$exit[died])) died
}

# One calendar year less another is not rounded down: it is right on average.
is_difference_of_years <- function(columns, died) {
  years <- Filter(function(x) {
    is.numeric(x) && isTRUE(all(x[died] > 1500 & x[died] < 2300))
  }, columns)
  later <- lapply(years, function(x) as.double(x[died] + columns$exit[died]))
  any(vapply(years, function(x) {
    any(vapply(later, identical, NA, as.double(x[died])))
  }, NA))
}

report_whole_years <- function(moved) {
  inform_mortail(c(
    "The deaths are in whole years, so each was taken to lie anywhere in its
     year.",
    i = if (moved) {
      "Entries and exits that seem to be rounded down were moved half a year
       on."
    },
    i = "If the times are exact, give {.fn as_lives}
         {.code whole_years = FALSE}."
  ), class = "mortail_whole_years")
}

# What makes whole numbers of the ages at death: 0, or each year of birth.
whole_origin <- function(exit, died, birth) {
  if (is_whole(utils::head(exit[died], 50)) && is_whole(exit[died])) {
    return(0)
  }
  born <- if (inherits(birth, "Date")) exact_year(birth) else birth
  if (is.numeric(born) && is_whole((exit + born)[died])) born
}

with_intervals_of_death <- function(columns, died, entered, stayed, whole) {
  last <- whole(columns[["last"]])
  if (!is.null(last)) {
    # A register that closes in a year has seen the deaths of that year.
    reached <- any((whole(columns$exit, died) == last)[died], na.rm = TRUE)
    scattered <- value_count(last) > 1
    columns$last <- columns$last + reached * if (scattered) 0.5 else 1
  }
  columns$exit_upper <- ifelse(died, columns$exit + 1, NA)
  columns$exit <- columns$exit + ifelse(died, 0, stayed)
  if (is.numeric(columns[["entry"]])) {
    in_order <- columns$exit + 1 > columns$entry
    columns$entry <- columns$entry + entered
    moved <- which(in_order & columns$exit < columns$entry)
    columns$exit[moved] <- columns$entry[moved]
  }
  columns
}

#' How far into their year the lives enter
#'
#' Those who enter at its start have a whole year's deaths in it, and those who
#' enter at any time have half. Most who share the first year start a study.
#' @param entry,time Numeric, by life: the whole times of entry, or `NULL`; and
#'   those of exit.
#' @param died Logical, by life.
#' @return A list: each life's `delay`, and whether scattered entries are
#'   `exact`.
#' @noRd
entry_delays <- function(entry, time, died) {
  if (is.null(entry) || anyNA(entry)) {
    return(list(delay = 0, exact = FALSE))
  }
  first <- entry == min(entry)
  first <- first & sum(first) > 2 * sum(entry == min(entry) + 1)
  delays <- vapply(list(first, !first), function(own) {
    stay <- fill_from(time - entry, Inf + entry)[own]
    dying <- c(sum(died[own] & stay == 0), sum(died[own] & stay == 1))
    at_risk <- c(length(stay), sum(stay >= 1))
    1 - seen_share(dying, at_risk, identical(own, first))
  }, 0)
  list(
    delay = ifelse(first, delays[1], delays[2]),
    exact = !all(first) && delays[2] == 0
  )
}

# How far into their year the survivors leave. Those who are there at the end of
# a study have lived as much of its last year as its deaths show.
exit_delays <- function(time, died, calendar, exact) {
  end <- max(time[!died], -Inf, na.rm = TRUE)
  closing <- time %in% end & (calendar || value_count(time[!died]) == 1)
  dying <- c(sum(died & time %in% end), sum(died & time %in% (end - 1)))
  at_risk <- colSums(outer(time, end - 0:1, ">="), na.rm = TRUE)
  last <- if (dying[1] == 0) 0 else seen_share(dying, at_risk, TRUE)
  ifelse(closing, last, if (exact && !calendar) 0 else 0.5)
}

# 1 or 1/2: the share of a year that was seen, by its deaths beside those of a
# whole year. The evidence must be clear to overturn what is `usually_whole`.
seen_share <- function(dying, at_risk, usually_whole) {
  odds <- c(1, 0.5) * max(at_risk[1], 1) / max(at_risk[2], 1)
  fit <- stats::dbinom(dying[1], sum(dying), odds / (1 + odds), log = TRUE)
  if (fit[1] - fit[2] > if (usually_whole) -3 else 3) 1 else 0.5
}
