#' Records of individual lives
#'
#' @description
#' Use this when you have a record for each person, and not counts: a scheme's
#' members, a register or a survey's follow-up. Say which columns hold the
#' entry, the exit and the death, as ages or as dates. `as_lives()` checks them
#' and puts them in years of age.
#'
#' ```r
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' survival_curve(lives, age = c(80, 90), from = 70)
#' ```
#'
#' | Then, to | Use |
#' |---|---|
#' | Answer with no law | [survival_curve()], [life_expectancy()] |
#' | Fit a law | [fit_law()], [compare_laws()], [close_table()] |
#' | Compare with a table | [fit_experience()] |
#' | Study the highest ages | [test_plateau()], [upper_limit()] |
#' | Make deaths and exposures | [count_lives()] |
#'
#' @section The columns:
#' | Column | Meaning |
#' |---|---|
#' | `entry` | The age from which a death would be seen (left truncation) |
#' | `exit` | The age at death, or when last seen alive |
#' | `died` | `TRUE` or 1 for a death at `exit` |
#' | `exit_upper` | Optional: the death was after `exit`, and by this age |
#' | `last` | Optional: a later death would not be in the data; `NA` if none |
#' | `copies` | Optional: the number of such lives |
#' | `weight` | Optional: a pension, a sum insured or a survey's weight |
#' | `birth` | Optional: a date, or a year with decimals |
#'
#' The dots say where each is, if not under its own name in some letter case: as
#' a column's name, or as an expression in the columns. `NULL` sets aside a
#' column that only has the name. `death` may stand for `died`: the date or age
#' of death, `NA` for the living. Other columns are kept as covariates. They are
#' keys only through `by`.
#'
#' `last` is right truncation. It is for registers that list only those who
#' died, where a life that outlasted the register is missing altogether. Leaving
#' it out there makes old-age mortality far too high.
#'
#' A death on the day of entry counts. Rows that repeat an `id` and its ages are
#' one life, with the sum of their weights. If they are tranches of a pension
#' that differ in other columns or in their entry, they keep their rows for
#' [value_book()], and still count once. A life that dies in one row and lives
#' on in another is an error. A weight of 0 on death, as for a pension that has
#' ended, is an error when counting by amounts.
#'
#' @section Whole years:
#' Someone who died aged 87, or in 2015, died at any moment of that year. So
#' where 20 or more deaths are all in whole years, each becomes an interval of
#' one year, and a year of birth stands for its middle. Whole entries and exits
#' alive move on by half a year where the deaths in those years show that they
#' were rounded down. A message says so. A death whose interval reaches outside
#' the time in which it could be seen is cut to the part inside.
#'
#' @section Weights:
#' Both kinds multiply a life's part in the estimates. `copies` are independent
#' lives. With `weight`, standard errors are sandwich ones, intervals are Wald's
#' and likelihood ratios are approximate. In a fit or a survival curve, a
#' `weight` of whole numbers is taken for `copies` if one in twenty is 10 or
#' less, or if deaths are in intervals; a message says which was taken. A column
#' called `weight` that looks like body weight is kept as a covariate, unless
#' you give `weight = "weight"`. Amounts may have a currency sign.
#'
#' @section Dates:
#' With `birth`, the other ages may be dates or years. An age is then days over
#' 365.25. Text can be ISO dates, `yyyymmdd`, Excel's serial numbers, or day,
#' month and year in any order, with English months' names. If more than one
#' order fits all the dates, you are asked for `date_order`; `ddmmyyyy` always
#' needs it. A date in 2999 or later stands for none.
#'
#' A year of two digits is the latest that is not in the future. For a birth it
#' is the one that makes the age at entry at least `youngest`, and less than 100
#' years more. A message says so.
#'
#' `window` is the first and the last day of the study. Earlier entries move to
#' its start, and later or missing exits to the end of its last day, alive.
#' `first_entry` keeps the age at the entry itself. Lives outside the window are
#' left out, with a message.
#'
#' @param x A data frame; the path of a CSV or Excel file with a row of column
#'   names; or a `Surv` of the survival package, alone or as a column.
#' @param ... See "The columns". Any other name adds a covariate.
#' @param unit A string: the unit of ages that are numbers: `"years"`,
#'   `"months"` or `"days"`.
#' @param window Two dates, or `NULL`.
#' @param deaths_only Logical: do the data list only the deaths in `window`? Its
#'   end is then `last`. By default they do, with a message, if there are 20 or
#'   more lives and all have died.
#' @param date_order A string: `"ymd"`, `"dmy"` or `"mdy"`; by default detected.
#' @param youngest A number: see Dates.
#' @param sheet A string or a number: the sheet, if several hold records.
#' @param whole_years Logical: do whole ages and years stand for intervals? By
#'   default they do if there are 20 or more deaths.
#' @inheritParams read_mortality
#' @return A tibble of class `mortail_lives`.
#' @examples
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' fit_law(lives, "gompertz", covariates = ~sex)
#' survival_curve(lives, c(80, 90), from = 70, by = "sex")
#'
#' members <- data.frame(
#'   born = c("29/02/1932", "15/07/1925"), retired = "01/03/1997",
#'   dead = c(NA, "20/11/2012")
#' )
#' as_lives(
#'   members,
#'   birth = "born", entry = "retired", death = "dead",
#'   window = c("2010-01-01", "2014-12-31")
#' )
#' @export
as_lives <- function(x, ..., unit = "years", window = NULL, deaths_only = NULL,
                     date_order = NULL, youngest = 20, sheet = NULL, sep = NULL,
                     decimal = NULL, encoding = NULL, whole_years = NULL,
                     skip = 0, range = NULL, drop_rows = NULL, labels = NULL) {
  check_given(x)
  units <- c(years = 1, months = 12, days = 365.25)
  per_year <- units[[check_choice(unit, names(units))]]
  if (!is.null(whole_years)) check_flag(whole_years)
  if (inherits(x, "mortail_lives") || per_year != 1) {
    whole_years <- whole_years %||% FALSE
  }
  dots <- rlang::enquos(...)
  if (rlang::is_string(x)) {
    cells <- reading_window(skip, range, drop_rows, labels)
    x <- read_records(x, sheet, sep, decimal, encoding, cells)
  }
  columns <- with_roles(life_columns(x), dots)
  if (!"weight" %in% names(dots) && !inherits(x, "mortail_lives")) {
    columns <- without_body_weight(columns)
  }
  columns <- with_dates_read(with_surv_entry(columns, x), date_order, youngest)
  columns <- with_ages(with_middle_births(columns, whole_years), per_year)
  span <- window_ages(window, columns, deaths_only)
  columns <- with_whole_years(with_deaths(columns), whole_years)
  columns <- with_exits(columns, span)
  lives <- check_lives(columns)
  columns <- c(lives, columns[!names(columns) %in% names(lives)])
  if (!is.null(span)) {
    columns <- within_window(columns, span, deaths_only)
  }
  new_frame(with_lives_once(with_labels_alike(columns)), "mortail_lives")
}

# `Works.` among many `Works` is no further level. Short codes may differ by
# their case alone, and names need not be alike at all.
with_labels_alike <- function(columns) {
  for (name in names(Filter(is.character, columns))) {
    x <- columns[[name]]
    labels <- first_distinct(x, 51)
    if (length(labels) <= min(50, length(x) / 2) && all(nchar(labels) > 2)) {
      columns[[name]] <- usual_spellings(x)
    }
    if (!identical(columns[[name]], x)) {
      inform_mortail("In {.field {name}}: {note_spellings(x, columns[[name]])}")
    }
  }
  with_one_spelling(columns)
}

# A `Surv` that has no start begins at 0, unless the lives have their own entry.
with_surv_entry <- function(columns, x) {
  timed <- inherits(x, "Surv") || any(vapply(x, inherits, NA, "Surv"))
  if (timed && is.null(columns[["entry"]])) {
    columns <- c(list(entry = double(length(columns$exit))), columns)
  }
  columns
}
