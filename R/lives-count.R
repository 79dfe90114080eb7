#' Deaths and exposure from individual lives
#'
#' Splits each life exactly at its birthdays and at each 1 January, and adds up
#' the years lived and the deaths. The result is data like any other.
#'
#' Years need the column `birth`. With dates, a year of age starts on the
#' birthday itself, which for 29 February is 1 March in other years; exposure is
#' days over 365.25. A death on a birthday belongs to the new age. A death in an
#' interval is spread evenly over it, and so is shared among the age groups
#' that it reaches.
#'
#' Counts cannot allow for right truncation. With a finite `last` the survivors
#' would be missing from the exposure, so that is an error: use [fit_law()] or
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
  if (!check_flag(amounts)) {
    lives$weight <- NULL
  }
  table <- lives_table(lives, setdiff(by, intersect(derived, "year")))
  check_countable(table$rows)
  width <- check_number(width, 1e-3, 100)
  if (any(table$rows[["weight"]] != 1)) {
    report_weights(TRUE, looks_like_copies(table$rows))
  }
  rows <- table$rows
  table$rows$amount <- if (any(rows[["weight"]] != 1)) rows$weight
  table$rows$weight <- rows[["copies"]]
  counts <- tally_lives(with_shared_deaths(table, width), years, width)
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

check_countable <- function(rows) {
  if (is_truncated(rows)) {
    stop_mortail(c(
      "The lives are right-truncated, so their exposure would lack the survivors
       and their rates would be too high.",
      i = "{.fn fit_law}, {.fn life_table} and {.fn close_table} allow for that,
           given the lives themselves. To count them all the same, drop the
           column {.field last}."
    ), class = "mortail_truncated_counts")
  }
}

#' Share out the deaths that are known only within wide intervals
#' @param table A table of lives, whose `weight` is numbers of lives.
#' @param width Number: that of the age groups.
#' @return `table`, with a part of each such life in each age group that its
#'   interval reaches.
#' @noRd
with_shared_deaths <- function(table, width) {
  rows <- table$rows
  span <- rows[["exit_upper"]] - rows$exit
  span[span %in% Inf] <- NA
  if (!any(span > 0, na.rm = TRUE)) {
    return(table)
  }
  check_interval_spans(span[rows$died], width)
  first <- floor(rows$exit / width + 1e-9)
  parts <- ceiling(rows$exit_upper / width - 1e-9) - first
  wide <- (parts > 1 & span > 0) %in% TRUE
  parts[!wide] <- 1
  check_size(10 * sum(parts), "The lives", "Choose a larger `width`.")
  from <- rep(seq_along(parts), parts)
  table <- keep_rows(table, from)
  at <- which(wide[from])
  start <- (first[from] + sequence(parts) - 1)[at] * width
  ends <- list(
    exit = pmax(start, table$rows$exit[at]),
    exit_upper = pmin(start + width, table$rows$exit_upper[at])
  )
  table$rows$exit[at] <- ends$exit
  table$rows$exit_upper[at] <- ends$exit_upper
  share <- (ends$exit_upper - ends$exit) / span[from[at]]
  table$rows$weight <- (table$rows[["weight"]] %||% 1) *
    replace(rep(1, length(from)), at, share)
  table
}

check_interval_spans <- function(span, width) {
  widest <- signif(max(span, na.rm = TRUE), 3)
  if (mean((span > max(width, 5) + 1e-9) %in% TRUE) > 0.05) {
    stop_mortail(c(
      "Many deaths are known only within intervals of up to {widest} years,
       which is too rough for counts by age.",
      i = "Choose a larger {.arg width}. {.fn fit_law} and {.fn life_table} take
           the lives as they are."
    ))
  }
  inform_mortail("Spread each death in an interval evenly over it; the widest is
                  {widest} years.")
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
