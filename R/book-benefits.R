# What each row of a book promises beyond a level pension: when it starts, how
# it rises, and its lump sums.

lump_sum_columns <- paste0("lump_sum", c("", "_death_before", "_death_after"))

# A blank cell in these columns means that there is none.
optional_column <- function(name, none, book) {
  given <- !is.na(book[[name]] %||% NA)
  fill_from(book_column(name, NA, book, given), rep_len(none, nrow(book)))
}

# The years until each pension starts, from the age at which it does.
with_deferments <- function(book) {
  if (is.null(book[["pension_age"]])) {
    return(book)
  }
  if (!is.null(book[["deferment"]])) {
    stop_mortail(
      "{.arg book} has both {.field pension_age} and {.field deferment}. Drop
       one."
    )
  }
  age <- book_column("age", NA, book)
  start <- optional_column("pension_age", NA_real_, book)
  # Records often leave it blank once a pension is being paid.
  refuse_values(
    is.na(start) & age < max(start, 55, na.rm = TRUE), start, "pension_age",
    "is missing for members who may not have retired",
    "Fill it in, with 0 for a pension that is being paid."
  )
  lump_sum <- optional_column("lump_sum", 0, book)
  refuse_values(
    lump_sum > 0 & !(age < start + 1) %in% TRUE, lump_sum, "lump_sum",
    "is given for members who are past their `pension_age`",
    "Leave it blank if it was paid. If it is due now, make that their age."
  )
  `[[<-`(book, "deferment", value = pmax(start - age, 0, na.rm = TRUE))
}

#' The rises of each row
#' @param name String: `"escalation"` or `"revaluation"`.
#' @param given That argument.
#' @param book A data frame.
#' @param needed Logical, by row: do they matter?
#' @return A list: the argument's `curves`; and by row, the `curve` that it
#'   follows, and its `floor` and `cap`. A row with a rate of its own has that
#'   for both.
#' @noRd
book_rises <- function(name, given, book, needed) {
  rises <- check_rises(given, name)
  own <- optional_column(name, NA_real_, book)
  follows <- is.na(own) & needed
  if (!is.null(book[[name]])) {
    check_rises_given_once(name, rises, own, follows)
  }
  floor <- optional_column(paste0(name, "_floor"), -0.5, book)
  cap <- optional_column(paste0(name, "_cap"), 1, book)
  refuse_values(
    floor > cap, floor, paste0(name, "_floor"), "is above its cap",
    "Correct these rows."
  )
  fixed <- pmin(pmax(own, floor), cap)
  list(
    curves = rises$curves, curve = followed_curves(rises, book, follows, name),
    floor = fill_from(fixed, floor), cap = fill_from(fixed, cap)
  )
}

check_rises_given_once <- function(name, rises, own, follows) {
  given <- any(unlist(lapply(rises$curves, .subset2, "rate")) != 0)
  refuse_values(
    follows & !given, own, name, "is missing",
    paste0(
      "Fill it in, with 0 for none; or give the argument `", name,
      "`, which the blank rows then follow."
    )
  )
  if (given && !anyNA(own)) {
    stop_mortail(c(
      "{.arg {name}} is both in {.arg book} and in the call. Drop one.",
      i = "Only the rows where the column is blank follow the argument."
    ))
  }
}

followed_curves <- function(rises, book, follows, name) {
  if (length(rises$curves) == 1) {
    return(rep(1L, nrow(book)))
  }
  keys <- check_columns(book, names(rises$keys), name)
  trimmed <- function(columns) {
    lapply(columns, \(x) if (is.numeric(x)) x else per_label(x, squish))
  }
  curve <- match_rows(
    trimmed(c(book)[keys]), stats::setNames(trimmed(rises$keys), keys)
  )
  refuse_values(
    follows & is.na(curve), group_labels(c(book)[keys]), keys[1],
    paste0("names no curve of `", name, "`"),
    paste0("Add rows to `", name, "`, with a `rate` of 0 for no rise.")
  )
  replace(curve, is.na(curve), 1L)
}

#' Add the lump sums and the rises to a book's rows
#' @param rows List of the columns so far.
#' @param book A data frame.
#' @param rises List: the arguments `escalation` and `revaluation`.
#' @return `rows`, with the attribute `curves`: one list, named by argument.
#' @noRd
with_tranche_terms <- function(rows, book, rises) {
  rows[lump_sum_columns] <- lapply(lump_sum_columns, optional_column, 0, book)
  rows$spouse_deferment <-
    optional_column("spouse_deferment", rows$deferment, book)
  needed <- list(escalation = TRUE, revaluation = rows$deferment > 0)
  curves <- list()
  for (name in names(needed)) {
    found <- book_rises(name, rises[[name]] %||% 0, book, needed[[name]])
    found$curve <- found$curve + length(curves)
    rows[paste0(name, "_", names(found)[-1])] <- found[-1]
    curves <- c(curves, rlang::set_names(found$curves, name))
  }
  structure(rows, curves = curves)
}

# The highest rate at which any pension goes on rising.
lasting_rise <- function(rows, rises) {
  last <- vapply(rises, function(rate) rate[length(rate)], 0)
  max(pmin(
    pmax(last[rows$escalation_curve], rows$escalation_floor),
    rows$escalation_cap
  ))
}
