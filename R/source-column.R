# A table's error travels with its rows, in the column `mx_error`. Like a
# factor, the column holds codes, and an attribute holds what they stand for.
# Each error keeps the ages and rates that it belongs to, so an edit shows.

#' The column of errors
#' @param codes Numeric: positions in `errors`, or `NA`.
#' @param errors List of errors, and of the surfaces that they lie on.
#' @param checksums Numeric: tells each of `errors` from all others.
#' @param keys Character: the names of the table's keys.
#' @return A `mortail_error_code`.
#' @noRd
new_error_column <- function(codes, errors, checksums, keys) {
  structure(
    as.double(codes),
    errors = errors, checksums = checksums, keys = keys,
    format_version = format_version,
    class = c("mortail_error_code", "numeric")
  )
}

# Unlike a hash, it differs by no more than rounding between two machines.
checksum <- function(parts) {
  sum(rapply(parts, function(x) if (is.numeric(x)) sum(abs(x[is.finite(x)]))))
}

#' Write a table's errors as a column
#' @param table A table with `errors`, and `age` and `mx` among its rows.
#' @return A `mortail_error_code`; `NULL` if there is nothing to carry.
#' @noRd
error_column <- function(table) {
  named <- names(Filter(is.numeric, table$keys))
  keys <- c(setdiff(named, time_keys), names(Filter(is.logical, table$keys)))
  own <- which(lengths(table$errors) > 0)
  if (length(own) + length(keys) == 0) {
    return(NULL)
  }
  by_table <- function(name) split_rows(table, table$rows[[name]])[own]
  errors <- Map(function(error, age, mx) {
    replace(error, c("age", "mx"), list(age, mx))
  }, table$errors[own], by_table("age"), by_table("mx"))
  shared <- share_surfaces(errors)
  checksums <- vapply(lapply(shared$errors, unclass), function(x) {
    sum(x$mx, x$noise, abs(x$loadings %||% x$year), x$surface, na.rm = TRUE)
  }, 0)
  new_error_column(
    rep(match(seq_along(table$size), own), table$size),
    c(shared$errors, shared$surfaces), c(checksums, shared$checksums), keys
  )
}

# A saved file would hold a surface once for each of its tables, so they name
# it by its checksum.
share_surfaces <- function(errors) {
  surfaces <- list()
  checksums <- double()
  for (i in which(vapply(errors, on_paths, NA))) {
    surface <- errors[[i]]$surface
    if (!identical(surface, rev(surfaces)[1][[1]])) {
      surfaces <- c(surfaces, list(surface))
      checksums <- c(checksums, checksum(surface))
    }
    errors[[i]]$surface <- checksums[length(checksums)]
  }
  list(errors = errors, surfaces = surfaces, checksums = checksums)
}

#' The errors that a table's own column records
#' @param table A table from `group_table()`.
#' @param mx Numeric: its rates.
#' @return A list with an error per group; `NULL` where there is none, or where
#'   the rows are not all of one table, with the rates that it had.
#' @noRd
recorded_errors <- function(table, mx) {
  column <- table$rows[["mx_error"]]
  if (!inherits(column, "mortail_error_code")) {
    return(vector("list", group_count(table)))
  }
  errors <- attr(column, "errors")
  checksums <- attr(column, "checksums")
  codes <- as.double(column)
  code <- codes[first_rows(table)]
  spliced <- first_where(table, is.na(codes) | codes != rep(code, table$size))
  code[!is.na(spliced)] <- NA
  Map(function(error, age, mx) {
    if (on_paths(error)) {
      error$surface <- errors[[match(error$surface, checksums)]]
    }
    if (identical(mx, error$mx) && identical(age, error$age)) {
      return(error)
    }
    at <- match(age, error$age)
    same <- rates_agree(mx, error$mx[at]) | is.na(mx)
    if (isTRUE(all(length(at) > 0, at, same))) slice_error(error, at)
  }, errors[code], split_rows(table, table$rows$age), split_rows(table, mx))
}

# Recodes `x` for the errors of `to`, which must hold its own.
recode_errors <- function(x, to, ...) {
  place <- match(attr(x, "checksums"), attr(to, "checksums"))
  `attributes<-`(as.double(place[as.double(x)]), attributes(to[0]))
}

unite_errors <- function(x, y, ...) {
  both <- function(name) c(attr(x, name), attr(y, name))
  first <- !duplicated(both("checksums"))
  new_error_column(
    NULL, both("errors")[first], both("checksums")[first], unique(both("keys"))
  )
}

#' @export
`[.mortail_error_code` <- function(x, i, ...) {
  vctrs::vec_restore(.subset(x, i), x)
}

#' @export
`[<-.mortail_error_code` <- function(x, i, value) {
  both <- unite_errors(x, value)
  codes <- as.double(recode_errors(x, both))
  codes[i] <- recode_errors(value, both)
  vctrs::vec_restore(codes, both)
}

#' @export
c.mortail_error_code <- function(...) vctrs::vec_c(...)

#' @exportS3Method vctrs::vec_ptype_abbr
vec_ptype_abbr.mortail_error_code <- function(x, ...) "code"

# Plain numbers, as from a CSV file, stand for no error that is known.
register_error_column <- function() {
  own <- "mortail_error_code"
  for (other in c(own, "double", "integer")) {
    register <- function(generic, classes, method) {
      vctrs::s3_register(generic, paste(classes, collapse = "."), method)
    }
    register("vctrs::vec_ptype2", c(own, other), unite_errors)
    register("vctrs::vec_ptype2", c(other, own), unite_errors)
    register("vctrs::vec_cast", c(own, other), recode_errors)
  }
}

#' The errors that came with a table's rows, where they still fit
#' @param table A table from `group_table()`.
#' @param rates List: its `mx` and `noise`.
#' @param closing Logical: is a curve about to be fitted to the table?
#' @return A list as from `recorded_errors()`. Its attribute `lost` marks the
#'   groups whose rates have an error that neither it nor the counts give.
#' @noRd
carried_errors <- function(table, rates, closing = FALSE) {
  rows <- table$rows
  errors <- recorded_errors(table, rates$mx)
  known <- function(name) !is.na(rows[[name]] %||% NA)
  lost <- lengths(errors) == 0
  if (any(lost)) {
    uncounted <- is.na(rates$noise) & !is.na(rates$mx)
    uncertain <- known("mx_error") | known("mx_upper") | known("ex_upper") |
      (rows[["source"]] %||% "") %in% "fitted"
    lost <- lost & !is.na(first_where(table, uncertain & uncounted))
  }
  report_stale_counts(table, rates, errors, closing)
  report_lost_errors(table$keys, lost, closing)
  structure(errors, lost = lost)
}

report_stale_counts <- function(table, rates, errors, closing = FALSE) {
  rows <- table$rows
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
