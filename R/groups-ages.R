# Choosing a table's rows by age or by year.

rows_at_ages <- function(table, ages, arg = "ages") {
  if (is.null(ages)) {
    return(seq_along(table$rows$age))
  }
  rows <- cpp_rows_at_ages(table$rows$age, sort.int(ages, method = "quick"))
  if (length(rows) == 0) {
    refuse_none_of(ages, table$rows$age, arg)
  }
  rows
}

check_age_range <- function(table, ages, arg = "ages") {
  if (!is.null(ages)) {
    check_not_ends(check_ages(ages, arg), table$rows[["age"]], arg)
  }
}

# `c(80, 100)` is an easy slip for `80:100`. Returns `asked`.
check_not_ends <- function(asked, known, arg) {
  if (length(asked) == 2 && any(known > min(asked) & known < max(asked))) {
    stop_mortail(c(
      "{.arg {arg}} names {min(asked)} and {max(asked)}, but nothing between
       them.",
      i = "For the range, write {.code {arg} = {min(asked)}:{max(asked)}}. For
           those two alone, subset the data."
    ))
  }
  asked
}

# An old-age law is not put to the young ages unless the user asks.
old_ages <- function(table) {
  age <- table$rows[["age"]]
  if (length(age) > 0 && min(age) < 50 && max(age) >= 90) unique(age[age >= 80])
}

#' The ages to fit when the user names none
#' @param table A table from `group_table()`.
#' @param lowest,highest Numbers: the usual range.
#' @param most Number: the highest age to use, if that range is too short.
#' @return Numeric: that range, or the last 20 years of data that end early.
#' @noRd
default_fit_ages <- function(table, lowest, highest = NULL, most = highest) {
  rows <- table$rows
  highest <- highest %||% if (has_sample_size(rows)) Inf else 100
  ages <- sort(unique(rows$age[is.finite(rows$width)]))
  if (length(ages) == 0) {
    stop_mortail("The data have only an open age group, so nothing to fit.")
  }
  usual <- ages[ages >= lowest & ages <= highest]
  ages <- ages[ages <= max(most, min(ages))]
  if (length(usual) >= 5) usual else ages[ages >= min(lowest, max(ages) - 20)]
}

#' The ages to fit in each group, as if it stood alone
#' @param table A table from `group_table()`.
#' @param choose Function of a table, and of which groups it holds.
#' @return Numeric: the ages of any group. If they differ between groups, the
#'   attribute `lowest` has each one's first.
#' @noRd
own_fit_ages <- function(table, choose) {
  groups <- seq_along(table$size)
  last <- table$rows$age[replace(last_rows(table), table$size < 2, NA)]
  layout <- group_index(list(last))
  if (max(layout) == 1 || !is.null(table[["lives"]])) {
    return(choose(table, groups))
  }
  each <- lapply(unname(split(groups, layout)), function(own) {
    if (is.na(last[own[1]])) own <- groups
    choose(keep_groups(table, own), own)
  })
  structure(unique(unlist(each)), lowest = vapply(each, min, 0)[layout])
}

# Drops the rows that only other groups are fitted to.
from_own_lowest <- function(table, lowest) {
  if (is.null(lowest)) {
    return(table)
  }
  keep_rows(table, table$rows$age >= rep(lowest, table$size))
}

# The ten single ages, or three wider groups, that lie nearest to an age.
ages_around <- function(table, age) {
  closed <- is.finite(table$rows$width)
  ages <- default_fit_ages(table, 0, Inf)
  width <- table$rows$width[closed][match(ages, table$rows$age[closed])]
  nearest <- order(abs(ages + width / 2 - age))
  ages[utils::head(nearest, if (isTRUE(width[nearest[1]] > 1)) 3 else 10)]
}

refuse_none_of <- function(asked, known, arg) {
  stop_mortail(c(
    "None of {.arg {arg}} ({format_span(asked)}) is in the data.",
    i = "They have {format_span(known)}, and none in common."
  ))
}

# A logical vector along the table's rows; NULL for all of them.
wanted_rows <- function(table, ages, years) {
  wanted <- NULL
  if (!is.null(ages)) {
    wanted <- is_wanted(
      table$rows$age, table$rows$width, check_ages(ages), "ages"
    )
  }
  if (!is.null(years)) {
    in_years <- is_wanted(
      table$keys$year, table$keys[["year_width"]] %||% 1, check_numbers(years),
      "years"
    )
    wanted <- (wanted %||% TRUE) & rep.int(in_years, table$size)
  }
  wanted
}

is_wanted <- function(start, width, asked, arg) {
  wanted <- start %in% check_not_ends(asked, start, arg)
  if (!any(wanted)) {
    refuse_none_of(asked, start, arg)
  }
  beyond <- asked[asked < min(start) | asked >= max(start + width)]
  if (length(beyond) > 0) {
    inform_mortail(
      "{.arg {arg}} asks for {list_some(beyond)}, which the data lack."
    )
  }
  wanted
}

# The rows from the lowest of `ages` to the highest.
within_ages <- function(table, ages) {
  age <- table$rows$age
  range <- range(check_ages(ages %||% age, "ages"))
  kept <- age >= range[1] & age <= range[2]
  if (any(kept)) keep_rows(table, kept) else refuse_none_of(ages, age, "ages")
}
