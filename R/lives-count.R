#' Deaths and exposure from individual lives
#'
#' Splits each life exactly at its birthdays and at each 1 January, and adds up
#' the years lived and the deaths. The result is data like any other.
#'
#' Years need the column `birth`. With dates, a year of age starts on the
#' birthday itself, which for 29 February is 1 March in other years; exposure is
#' days over 365.25. A death on a birthday belongs to the new age. A death in an
#' interval is put at its middle.
#'
#' Counts cannot allow for right truncation. With a finite `last` the survivors
#' are missing from the exposure, and a warning says so: use [fit_law()] or
#' [life_table()] on the lives themselves.
#'
#' @section By amounts:
#' If the lives have a `weight`, it multiplies their deaths and their exposure.
#' The column `exposure_squares` has the exposure times its square, from which
#' every interval takes the right variance: the counts are scaled to the number
#' of equal lives that would be as noisy. Keep that column if you add up rows or
#' write a file, and change the amounts' unit before counting, not after.
#'
#' @param lives Lives; see [as_lives()].
#' @param by Character: the columns that are keys. `"cohort"` adds the year of
#'   birth.
#' @param ... Must be empty.
#' @param years Logical: split by calendar year? By default if there is `birth`,
#'   and `by` has neither `"cohort"` nor a column of the lives called `year`.
#' @param width A number: the width of the age groups, such as `1 / 12` or 5.
#' @param amounts Logical: count by `weight`, if there is one?
#' @return A tibble of class `mortail_data`: the keys, `year`, `age`, `width`,
#'   `deaths` and central `exposure`.
#' @seealso [fit_experience()]
#' @examples
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' count_lives(lives, by = "sex", width = 5)
#' @export
count_lives <- function(lives, by = NULL, ..., years = NULL, width = 1,
                        amounts = TRUE) {
  check_no_dots(...)
  lives <- check_data(lives)
  by <- spelt_as(by, c(names(lives), "year", "cohort"))
  if (!is_lives(lives)) {
    stop_mortail("{.arg lives} must be records from {.fn as_lives}.")
  }
  births <- lives[["birth"]]
  derived <- setdiff(intersect(by, c("year", "cohort")), names(lives))
  years <- check_flag(years %||% ("year" %in% derived ||
    !is.null(births) && !any(c("year", "cohort") %in% by)))
  if (is.null(births) && (years || length(derived) > 0)) {
    stop_mortail("Counting by year or cohort needs the column {.field birth}.")
  }
  if ("cohort" %in% derived) {
    check_births(births)
    dated <- inherits(births, "Date")
    lives$cohort <- floor(if (dated) exact_year(births) else births)
  }
  table <- lives_table(lives, setdiff(by, intersect(derived, "year")))
  report_uncountable(table$rows, check_number(width, 1e-3, 100))
  if (!check_flag(amounts)) {
    table$rows$weight <- NULL
  } else if (any(table$rows[["weight"]] != 1)) {
    report_weights(TRUE, looks_like_copies(table$rows))
  }
  rows <- table$rows
  table$rows$amount <- if (any(rows[["weight"]] != 1)) rows$weight
  table$rows$weight <- rows[["copies"]]
  counts <- tally_lives(table, years, width)
  with_keys(table$keys, counts$group, counts[-1], "mortail_data")
}

#' Count a table of lives
#' @param table A table of lives. Its `weight` is numbers of lives, and its
#'   `amount` what each counts for.
#' @param years Logical.
#' @param width Number.
#' @return A list of columns: `group`, and those of `count_lives()`.
#' @noRd
tally_lives <- function(table, years = FALSE, width = 1) {
  birth <- table$rows[["birth"]]
  dated <- inherits(birth, "Date")
  # Birthdays need the dates, even if the years are then added up.
  table$rows$birth <- if (years || dated) as.double(birth)
  cells <- cpp_count_lives(table, dated, width, workers("Counting"))
  counts <- stats::setNames(matrix_columns(cells), c(
    "group", "year", "age", "deaths", "exposure", "exposure_squares"
  ))
  if (!years) {
    counts <- summed_over_years(counts)
  }
  counts$age <- counts$age * width
  counts$width <- rep(width, length(counts$age))
  counts[c(
    "group", if (years) "year", "age", "width", "deaths", "exposure",
    if (!is.null(table$rows[["amount"]])) "exposure_squares"
  )]
}

# Every age from each group's first to its last gets one row.
summed_over_years <- function(counts) {
  first <- as.vector(tapply(counts$age, counts$group, min))
  size <- as.vector(tapply(counts$age, counts$group, max)) - first + 1
  every <- list(
    group = rep(unique(counts$group), size),
    age = as.double(sequence(size, first))
  )
  cell <- match_rows(counts[names(every)], every)
  c(every, lapply(counts[-(1:3)], function(x) {
    replace(0 * every$age, sort(unique(cell)), rowsum(x, cell))
  }))
}

report_uncountable <- function(rows, width) {
  if (is_truncated(rows)) {
    warn_mortail(c(
      "The lives are right-truncated, so their exposure lacks the survivors and
       their rates are too high.",
      i = "{.fn fit_law}, {.fn life_table} and {.fn close_table} allow for
           that, given the lives themselves."
    ), class = "mortail_truncated_counts")
  }
  span <- rows[["exit_upper"]] - rows[["exit"]]
  if (any(span > 0 & span < Inf, na.rm = TRUE)) {
    signal <- if (any(span > width + 1e-9 & span < Inf, na.rm = TRUE)) {
      warn_mortail
    } else {
      inform_mortail
    }
    signal("Put each death in an interval at its middle; the widest is
            {signif(max(span[is.finite(span)]), 3)} years.")
  }
}

# Nobody has outlived 125, so a later limit hides no one.
is_truncated <- function(rows) any(rows[["last"]] < 125)

#' Counts by amounts, as the counts of equal lives that would be as noisy
#' @param rows List of columns.
#' @return `rows`, without `exposure_squares`. Their rates are unchanged.
#' @noRd
as_equal_lives <- function(rows) {
  squares <- rows[["exposure_squares"]]
  if (is.null(squares) || !has_counts(rows)) {
    return(rows)
  }
  scale <- rows$exposure / squares
  scale[which(rows$exposure == 0)] <- 1
  counts <- c("deaths", "exposure")
  rows[counts] <- lapply(rows[counts], `*`, scale)
  rows[names(rows) != "exposure_squares"]
}
