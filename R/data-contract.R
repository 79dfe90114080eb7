#' The data that mortail takes
#'
#' Every function with a `data` argument takes one long data frame, so
#' [subset()] and dplyr work on it. [read_hmd()], [read_mortality()] and
#' [as_mortality()] make one. For records of individuals, see [as_lives()].
#'
#' | Column | Meaning |
#' |---|---|
#' | `age`, `width` | Start and width of the age interval; `Inf` if open |
#' | `year` or `cohort` | Optional; `year_width` if it spans several years |
#' | `sex` | Optional: `"female"`, `"male"` or `"total"` |
#' | `deaths`, `exposure` | Deaths and person-years: a Poisson likelihood |
#' | `exposure_squares` | With counts by amounts; see [count_lives()] |
#' | `survivors` | A real head count at exact age: a binomial likelihood |
#' | `mx`, `qx`, `lx`, `ex` | Published table columns: no likelihood |
#' | `population` | Head count on 1 January |
#'
#' Without `width`, each interval runs to the next age and the last is as wide
#' as the one before it. `width = Inf` makes an open group. So does a last row
#' that holds twice as many people as its age could, or whose `mx` leaps above
#' the rest, with a message.
#'
#' Names, labels and methods match in any letter case, so `Age` is `age`, and
#' one table's `Male` is another's `male`. A key called `gender` is the sex.
#' Only `Lx` and `Ex` keep their own meanings, of years lived and exposure,
#' unless their numbers are those of `lx` and `ex`.
#'
#' A published table that has `ex`, or `lx` and `Tx`, gives those life
#' expectancies again, since its own years lived in each group are used. If you
#' edit its rates, the usual rule takes over.
#'
#' A `qx` at every fifth age is taken for five years, unless `width` is 1 or it
#' is far too low for that. It is then for one year, and the ages between are
#' interpolated.
#'
#' @section Groups:
#' The **keys** are `year`, `cohort` and every character or factor column. Each
#' combination of keys is a group, and every function works on all groups at
#' once. `by =` names other keys; counts are summed over the keys that it
#' leaves out. An exposure that every `cause` of death repeats is counted once.
#' A group that cannot be handled gets `status = "failed"` and a reason, with
#' one warning for all such groups. If every group fails, that is an error.
#'
#' @section The error of a table:
#' A closed table, an adjusted one and a life table have the column `mx_error`.
#' Like a factor, it holds codes; what they stand for is the joint error of each
#' table's rates. Answers take their intervals from it, and [two_lives] says
#' which errors two tables share. Some rows of a table keep only their own.
#'
#' | You do this | The interval is |
#' |---|---|
#' | Filter, sort, join, stack, rename a key, or [saveRDS()] | Unchanged |
#' | [adjust_mortality()] or [close_table()] | Carried through |
#' | Edit rates or ages, or splice two tables | `NA`, with a message |
#' | Drop the column `mx_error` | `NA`, with a message |
#' | Write a CSV file and read it again | `NA`, with a message |
#'
#' The message has the class `mortail_lost_error`. Of `mx` and `qx`, the one
#' that was edited is used. An edit of `lx` alone is an error. To take edited
#' rates as known, keep only the keys, `age`, `width` and `mx` or `qx`. A table
#' closed by mortail 0.1.0 has no such column until it is used, so it loses its
#' error if its keys are renamed or it comes second in `bind_rows()`: close it
#' again.
#'
#' @section Missing and impossible values:
#' `NA` marks a missing cell. Cells that are missing at the ends of the age
#' range, or have no exposure, carry no weight in a fit, as `nobs` shows; a
#' missing cell inside the range fails its group. An age without a row, among
#' counts of 100 or fewer or past 95, is taken to have nobody. Where an age has
#' no rate, only the answers that need it are lost. `NaN`, `Inf`, negative
#' numbers, `qx` above 1, survivors that rise, repeated rows and other gaps
#' between ages are errors. So are rates too high for people, and an `mx`, a
#' `qx` and counts that disagree: drop those that are not to be used.
#'
#' Where the rates are rougher than counts of people would be, as with counts
#' weighted by pension, intervals are widened to match.
#' @name mortality_data
NULL

value_columns <- c(
  "deaths", "exposure", "survivors", "mx", "qx", "lx", "ex", "population"
)

#' Check each column of mortality data on its own
#' @param data A data frame.
#' @param arg String: the argument's name.
#' @return A named list of columns, with ages and values as doubles.
#' @noRd
check_mortality_columns <- function(data, arg = "data") {
  data <- upgrade(check_data_frame(data, arg))
  if (inherits(data, "vital")) {
    data <- as_mortality(data)
  }
  columns <- as.list(data)
  attributes(columns) <- list(names = names(data))
  check_column_names(names(columns), arg)
  totals <- list()
  numeric_columns <- c("age", "width", value_columns, "ax", "exposure_squares")
  for (name in numeric_columns[numeric_columns %in% names(columns)]) {
    columns[[name]] <- as_number_column(columns[[name]], name)
    scan <- cpp_scan_column(columns[[name]])
    if (!scan_is_clean(scan, name)) {
      columns[[name]] <- check_column_values(columns, name)
    }
    totals[[name]] <- scan[["sum"]]
  }
  check_not_swapped(totals, columns[["width"]])
  if (!is.null(columns[["mx"]])) check_rate_unit(columns)
  columns
}

check_unique_names <- function(present, arg) {
  if (anyDuplicated(present)) {
    stop_mortail(c(
      "{.arg {arg}} has two columns called
       {.field {unique(present[duplicated(present)])}}.",
      i = "Drop or rename one."
    ))
  }
}

check_column_names <- function(present, arg) {
  check_unique_names(present, arg)
  if (!"age" %in% present || !any(value_columns %in% present)) {
    stop_mortail(c(
      "{.arg {arg}} needs an {.field age} column and at least one of
       {.field {value_columns}}.",
      x = "Its columns are {list_some(present, 12)}.",
      i = if ("exit" %in% present) {
        "For individuals, see {.fn as_lives}; {.fn count_lives} counts them."
      } else {
        "{.fn as_mortality} renames columns; see {.code ?mortality_data}."
      }
    ))
  }
}

as_number_column <- function(x, name) {
  all_missing <- is.logical(x) && all(is.na(x))
  if (!(is.numeric(x) || all_missing) || length(dim(x)) > 1) {
    stop_mortail(c(
      "Column {.field {name}} must be numeric, not {.obj_type_friendly {x}}.",
      i = "{.fn as_mortality} converts labels such as {.val 110+} to numbers."
    ))
  }
  as.double(x)
}

column_ceiling <- function(name) {
  switch(name,
    age = limits$age,
    width = Inf,
    qx = 1,
    exposure_squares = 1e45,
    1e15
  )
}

scan_is_clean <- function(scan, name) {
  complete <- name %in% c("age", "width")
  lowest <- if (name == "width") 1e-6 else 0
  scan[["nan"]] == 0 && !(complete && scan[["na"]] > 0) &&
    scan[["min"]] >= lowest && scan[["max"]] <= column_ceiling(name)
}

check_column_values <- function(columns, name) {
  x <- columns[[name]]
  refuse <- function(bad, fault, remedy) {
    refuse_values(bad, signif(x, 6), name, fault, remedy, columns$age)
  }
  if (name == "exposure" && !is.null(columns[["deaths"]])) {
    # Exposure recovered as deaths / rate is 0 / 0 where nobody died.
    x[is.nan(x) & columns[["deaths"]] %in% 0] <- NA
  }
  if (name %in% c("age", "width")) {
    refuse(is.na(x), "has missing values", "Fill in or drop these rows.")
  }
  refuse(is.nan(x), "holds NaN", "Use NA for a missing value.")
  refuse(x < 0, "is negative", "Correct these rows, or set them to NA.")
  if (name == "width") {
    refuse(x < 1e-6, "must be above 0", "Use Inf for an open group.")
  }
  refuse(
    x > column_ceiling(name), paste("is above", column_ceiling(name)),
    switch(name,
      qx = "If it is per mille or per cent, divide by 1000 or 100.",
      age = "Ages are in years.",
      "Correct these rows, or set them to NA."
    )
  )
  x
}

# Only in the first days of life do so many die in a year of it.
check_not_swapped <- function(totals, width) {
  exposure <- totals[["exposure"]] %||% 0
  if (exposure > 0 && (totals[["deaths"]] %||% 0) > 2 * exposure + 100 &&
        any((width %||% 1) > 0.05)) {
    stop_mortail(c(
      "There are {signif(totals$deaths / exposure, 3)} deaths per person-year,
       which is too many for people.",
      i = "Are {.field deaths} and {.field exposure} swapped? If
           {.field exposure} is in thousands, multiply it by 1000."
    ))
  }
}

# A life table of the package's own has `ax`, and may be of any hazard.
check_rate_unit <- function(columns) {
  if (any(c("ax", "mx_error") %in% names(columns))) {
    return(invisible())
  }
  rates <- columns$mx[which(
    columns$mx > 0 & columns$age < 100 & (columns[["width"]] %||% 1) > 0.05
  )]
  if (length(rates) > 0 && mean(rates > 2) > 0.25) {
    stop_mortail(c(
      "Column {.field mx} reaches {signif(max(rates), 3)} below age 100, which
       is too high for people.",
      i = "If it is per cent, per mille or per 100,000, divide by that, or give
           that as {.arg per} in {.fn as_mortality}."
    ), class = "mortail_per_mille")
  }
}
