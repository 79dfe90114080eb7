# From dates to ages, and from all of each life to the part that a study saw.

with_ages <- function(columns, per_year) {
  birth <- columns[["birth"]]
  check_births(birth)
  for (role in intersect(time_roles[-1], names(columns))) {
    x <- columns[[role]]
    # Databases write "never" as 31 December 9999, or 2999.
    if (inherits(x, "Date")) x[which(x >= as.Date("2999-01-01"))] <- NA
    if (inherits(x, "Date") || !is.null(birth) && holds_years(x, per_year)) {
      columns[[role]] <- age_on(x, birth, role)
    } else if (is.numeric(x) && per_year != 1) {
      columns[[role]] <- x / per_year
    }
  }
  columns
}

holds_years <- function(x, per_year) {
  is.numeric(x) && per_year == 1 &&
    all(x > 999 & (x < 3000 | x == Inf), na.rm = TRUE)
}

age_on <- function(time, birth, role) {
  if (is.null(birth)) {
    stop_mortail(c(
      "{.arg {role}} holds dates, so ages need the date of birth.",
      i = "Name its column, as in {.code birth = \"born\"}."
    ))
  }
  if (inherits(time, "Date") && inherits(birth, "Date")) {
    return((as.double(time) - as.double(birth)) / 365.25)
  }
  year <- function(x) if (inherits(x, "Date")) exact_year(x) else x
  year(time) - year(birth)
}

# Each life's ages at the `start` of the window and at its `end`; or `NULL`.
window_ages <- function(window, columns, deaths_only) {
  if (is.null(window)) {
    if (!is.null(deaths_only) && check_flag(deaths_only)) {
      stop_mortail("{.arg deaths_only} needs a {.arg window}; or give
                    {.field last}.")
    }
    return(NULL)
  }
  window <- from_date_text(window)
  if (!inherits(window, "Date") || length(window) != 2 ||
        !isTRUE(window[1] <= window[2])) {
    stop_mortail("{.arg window} must be a first and a last day, as in
                  {.code c(\"2015-01-01\", \"2019-12-31\")}.")
  }
  list(
    start = pmax(age_on(window[1], columns[["birth"]], "window"), 0),
    end = age_on(window[2] + 1, columns[["birth"]], "window")
  )
}

# `death` becomes `died` and an `exit`.
with_deaths <- function(columns) {
  death <- columns[["death"]]
  if (!is.null(death) && is.null(columns[["died"]])) {
    death <- check_life_column(death, "exit_upper", "death")
    exit <- columns[["exit"]] %||% death
    columns$died <- !is.na(death) & (is.na(exit) | death <= exit)
    report_later_deaths(which(!is.na(death) & !columns$died))
    columns$exit <- ifelse(columns$died, death, exit)
    columns$death <- NULL
  }
  columns
}

# The window supplies the entries and exits that are not given.
with_exits <- function(columns, span) {
  exit <- columns[["exit"]]
  if (is.null(span) || is.null(exit) || is.null(columns[["died"]])) {
    return(columns)
  }
  if (is.numeric(exit) || all(is.na(exit))) {
    entry <- columns[["entry"]] %||% pmin(span$start, exit, na.rm = TRUE)
    open <- which((is.na(exit) | exit > limits$age) & !as_died(columns$died))
    columns$exit[open] <- pmax(span$end, entry)[open]
    columns$entry <- entry
  }
  columns
}

report_later_deaths <- function(rows) {
  if (length(rows) > 0) {
    inform_mortail(c(
      "{length(rows)} death{?s} come{?s/} after {.field exit}, so
       {?it does/they do} not count: row {list_some(rows)}.",
      i = "If those lives were still followed, set their {.field exit} to NA."
    ))
  }
}

#' Settle the deaths whose interval reaches across an end of the window
#'
#' If the data go no further, such a death was seen, and so lies inside. If they
#' go on, it is inside as often as that share of its interval is.
#' @param columns Named list of checked columns.
#' @param span A list from `window_ages()`.
#' @return `columns`, in which no interval reaches across an end.
#' @noRd
with_straddling_deaths <- function(columns, span) {
  exit <- columns$exit
  upper <- columns[["exit_upper"]]
  inside <- function(at, part, goes_on) {
    share <- if (any(goes_on, na.rm = TRUE)) (part / (upper - exit))[at] else 1
    # Every so many in order of age, so that no random number is needed.
    taken <- floor(cumsum(c(0.5, rep_len(share, length(at)))))
    at[diff(taken) > 0]
  }
  by_age <- function(flag) which(flag)[order(exit[which(flag)])]
  early <- by_age(columns$died & exit < span$start & upper > span$start)
  kept <- inside(early, upper - span$start, upper < span$start - 0.01)
  columns$exit[kept] <- span$start[kept]
  late <- by_age(columns$died & exit < span$end & upper > span$end)
  kept <- inside(late, span$end - exit, exit > span$end + 0.01)
  columns$exit_upper[kept] <- span$end[kept]
  columns$exit[setdiff(late, kept)] <- span$end[setdiff(late, kept)]
  columns
}

within_window <- function(columns, span, deaths_only) {
  all_died <- all(columns$died) && length(columns$died) >= 20
  if (!is.null(columns[["exit_upper"]])) {
    columns <- with_straddling_deaths(columns, span)
  }
  columns$died <- columns$died & columns$exit < span$end
  kept <- columns$exit >= span$start & columns$entry < span$end
  # A select table counts from the entry itself.
  if (any(kept & columns$entry < span$start)) {
    columns$first_entry <- columns[["first_entry"]] %||% columns$entry
  }
  columns$entry <- pmax(columns$entry, span$start)
  columns$exit <- pmin(columns$exit, span$end)
  if (!is.null(columns[["exit_upper"]])) {
    columns$exit_upper[!columns$died] <- NA
  }
  if (check_flag(deaths_only %||% all_died, "deaths_only")) {
    columns$last <- pmin(columns[["last"]] %||% Inf, span$end)
    kept <- kept & columns$died
  }
  if (!any(kept)) {
    stop_mortail("No life is seen within {.arg window}.")
  }
  report_window(which(!kept), all_died && is.null(deaths_only))
  take_rows(columns, which(kept))
}

report_window <- function(outside, truncated) {
  if (length(outside) > 0) {
    inform_mortail("Left out {length(outside)} li{?fe/ves} outside the window:
                    row {list_some(outside)}.")
  }
  if (truncated) {
    inform_mortail(c(
      "Every life has died, so the data were read as a register that lists only
       those who died by the end of the window.",
      i = "If the living would have been listed, give
           {.code deaths_only = FALSE}."
    ))
  }
}
