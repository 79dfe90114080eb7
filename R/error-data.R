# The errors of data: those that came with their rows, or else the noise of
# their counts.

#' Find the errors that came with a table's rows, where they still fit
#' @param table A table from `group_table()`.
#' @param rates List: its `mx` and `noise`.
#' @param given The same table before any of its rows were changed.
#' @param closing Logical: is a curve about to be fitted to the table?
#' @return `table` with, by group: its `errors`, `NULL` where its counts give
#'   the whole error; the origin of what is `counted`; and whether it has `lost`
#'   an error that neither gives.
#' @noRd
with_errors <- function(table, rates, given = table, closing = FALSE) {
  errors <- recorded_errors(table, rates$mx)
  report_stale_counts(table, rates, errors, closing)
  table$lost <- lost_errors(table, rates, errors)
  report_lost_errors(table$keys, table$lost, closing)
  table$counted <- lapply(errors, .subset2, "counted")
  fresh <- lengths(table$counted) == 0
  if (any(fresh) && (closing || !all(is.na(rates$noise)))) {
    table$counted[fresh] <- .mapply(new_origin, list(
      "counts", split_rows(table, table$rows$age)[fresh],
      group_counts(given)[fresh]
    ), NULL)
  }
  # Adjusted counts record an error only to say whose counts they are.
  counts <- lengths(lapply(errors, .subset2, "loadings")) == 0 & !fresh
  counts <- counts & !is.na(first_where(table, !is.na(rates$noise)))
  `[[<-`(table, "errors", replace(errors, counts, list(NULL)))
}

# The `errors` of a table from `with_errors()`, and else its `noise`.
errors_or_noise <- function(table, noise) {
  noisy <- !is.na(first_where(table, !is.na(noise)))
  own <- lengths(table$errors) == 0 & !table$lost & noisy
  if (!any(own)) {
    return(table$errors)
  }
  replace(table$errors, own, .mapply(linear_error, list(
    split_rows(table, matrix(0, length(noise), 0))[own], list(list()), "counts",
    Inf, split_rows(table, noise)[own], table$counted[own]
  ), NULL))
}

lost_errors <- function(table, rates, errors) {
  rows <- table$rows
  known <- function(name) !is.na(rows[[name]] %||% NA)
  lost <- lengths(errors) == 0
  if (any(lost)) {
    uncounted <- is.na(rates$noise) & !is.na(rates$mx)
    uncertain <- known("mx_error") | known("mx_upper") | known("ex_upper") |
      (rows[["source"]] %||% "") %in% "fitted"
    lost <- lost & !is.na(first_where(table, uncertain & uncounted))
  }
  lost
}

report_stale_counts <- function(table, rates, errors, closing = FALSE) {
  rows <- table$rows
  # A graduation's rates are meant to differ from its counts.
  if (all(vapply(errors, is_graduated, NA))) {
    return(invisible())
  }
  odd <- which(is.na(rates$noise))
  counts <- rows[["deaths"]][odd] + rates$mx[odd]
  odd <- odd[!is.na(counts) & (rows[["exposure"]][odd] > 0) %in% TRUE]
  odd <- odd[!(rows[["source"]][odd] %||% "") %in% "fitted"]
  if (length(odd) == 0) {
    return(invisible())
  }
  # A fitted rate has no noise, and is meant to differ from its counts.
  noise <- Map(function(error, size) {
    error$noise %||% rep(as.double(is.null(error)), size)
  }, errors, table$size)
  stale <- first_where(table, seq_along(rows$age) %in% odd & unlist(noise) > 0)
  # Edited rates are the ones to use, but a curve would be fitted to the counts.
  edited <- !closing & lengths(errors) == 0 & !is.null(rows[["mx_error"]])
  where <- paste0("From age ", rows$age[stale], ".")
  report_groups(
    table$keys, replace(where, edited | is.na(stale), NA), stop_mortail,
    "The counts and the rates beside them disagree.", "mortail_stale_counts",
    paste(
      "Drop those that are not to be used: `deaths` and `exposure`, or `mx`",
      "and `qx`. To change mortality, use `adjust_mortality()`."
    )
  )
}

# An answer can go without its interval. A closure gives one all the same, and
# nothing tells how much too narrow it is.
report_lost_errors <- function(keys, lost, closing = FALSE) {
  outcome <- if (closing) {
    "Its intervals will leave that error out."
  } else {
    "They have no interval."
  }
  report_groups(
    keys, ifelse(lost, outcome, NA),
    if (closing) warn_mortail else inform_mortail,
    "The rates have lost their error: they were edited, or read from a file.",
    "mortail_lost_error",
    paste(
      "Make the table again from its source. `close_table()`, `life_table()`,",
      "`adjust_mortality()` and `saveRDS()` keep the error."
    )
  )
}
