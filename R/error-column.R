# A table's error travels with its rows, in the column `mx_error`. Like a
# factor, the column holds codes, and an attribute holds what they stand for.
# Some of its rows keep only their own errors.

#' The column of errors
#' @param codes Numeric: positions in `errors`, or `NA`.
#' @param errors List. Each names its surface, which a saved file would
#'   otherwise hold once for each table.
#' @param surfaces List, named by their hashes.
#' @param keys Character: the names of the table's keys.
#' @return A `mortail_error_code`.
#' @noRd
new_error_column <- function(codes = NULL, errors = list(), surfaces = list(),
                             keys = NULL) {
  structure(
    as.double(codes),
    errors = errors, surfaces = surfaces, keys = keys,
    format_version = format_version,
    class = c("mortail_error_code", "numeric")
  )
}

is_error_column <- function(x) inherits(x, "mortail_error_code")

#' Write a table's errors as a column
#'
#' Each keeps the ages and rates that it belongs to, so that an edit shows.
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
    # Many tables' errors are large, so one that is right already is not copied.
    own <- list(age = age, mx = mx)
    if (!identical(error[names(own)], own)) error[names(own)] <- own
    error
  }, table$errors[own], by_table("age"), by_table("mx"))
  codes <- rep(match(seq_along(table$size), own), table$size)
  listed_errors(codes, errors, keys)
}

listed_errors <- function(codes, errors, keys) {
  own <- which(vapply(errors, on_paths, NA))
  number <- surface_numbers(errors[own])
  surfaces <- hashed(lapply(errors[own[!duplicated(number)]], `[[`, "surface"))
  errors[own] <- Map(`[[<-`, errors[own], "surface", names(surfaces)[number])
  new_error_column(codes, errors, surfaces, keys)
}

hashed <- function(x) {
  if (is.null(names(x))) stats::setNames(x, vapply(x, rlang::hash, "")) else x
}

# Errors need hashes only once they meet those of another column.
hashed_column <- function(x) {
  x <- upgrade_column(x)
  if (is_error_column(x)) attr(x, "errors") <- hashed(attr(x, "errors"))
  x
}

#' The errors that a table's own column records
#' @param table A table from `group_table()`.
#' @param mx Numeric: its rates.
#' @return A list with an error per group; `NULL` where there is none, or where
#'   the rows are not all of one table, with the rates that it had.
#' @noRd
recorded_errors <- function(table, mx) {
  column <- table$rows[["mx_error"]]
  if (!is_error_column(column)) {
    return(vector("list", group_count(table)))
  }
  codes <- as.double(column)
  code <- codes[first_rows(table)]
  spliced <- first_where(table, is.na(codes) | codes != rep(code, table$size))
  errors <- unname(attr(column, "errors"))[replace(code, !is.na(spliced), NA)]
  own <- vapply(errors, on_paths, NA)
  surfaces <- attr(column, "surfaces")[vapply(errors[own], `[[`, "", "surface")]
  errors[own] <- Map(`[[<-`, errors[own], "surface", surfaces)
  Map(function(error, age, mx) {
    if (identical(mx, error$mx) && identical(age, error$age)) {
      return(error)
    }
    at <- match(age, error$age)
    same <- rates_agree(mx, error$mx[at]) | is.na(mx)
    if (isTRUE(all(length(at) > 0, at, same))) slice_error(error, at)
  }, errors, split_rows(table, table$rows$age), split_rows(table, mx))
}

#' Some columns end to end
#'
#' Plain numbers, as from a CSV file, stand for no error that is known.
#' @param columns A list.
#' @return A `mortail_error_code`, whose errors start with the first column's.
#' @noRd
stack_errors <- function(columns) {
  columns <- lapply(unname(columns), hashed_column)
  each <- function(name) lapply(columns, attr, name)
  errors <- do.call(c, c(list(list()), each("errors")))
  surfaces <- do.call(c, c(list(list()), each("surfaces")))
  place <- match(names(errors), unique(names(errors)))
  places <- split_rows(list(size = lengths(each("errors"))), place)
  new_error_column(
    unlist(Map(function(x, place) place[as.double(x)], columns, places)),
    errors[!duplicated(place)], surfaces[!duplicated(names(surfaces))],
    unique(unlist(each("keys")))
  )
}

# A column with no rows, which has the errors of both.
unite_errors <- function(x, y, ...) {
  without_rows <- function(x) `attributes<-`(double(), attributes(unname(x)))
  stack_errors(list(without_rows(x), without_rows(y)))
}

# Recodes `x` for the errors of `to`, which must hold its own.
recode_errors <- function(x, to, ...) {
  x <- hashed_column(x)
  to <- hashed_column(to)
  place <- match(names(attr(x, "errors")), names(attr(to, "errors")))
  `attributes<-`(as.double(place[as.double(x)]), attributes(unname(to)))
}

# Base R would copy all the errors, only to drop them.
#' @export
as.double.mortail_error_code <- function(x, ...) .subset(x, seq_along(x))

#' @exportS3Method vctrs::vec_proxy
vec_proxy.mortail_error_code <- function(x, ...) x

# With no codes at all, this is a prototype that vctrs may be about to fill.
#' @exportS3Method vctrs::vec_restore
vec_restore.mortail_error_code <- function(x, to, ...) {
  x <- upgrade_column(`attributes<-`(x, attributes(unname(to))))
  used <- unique(as.double(x))
  used <- used[!is.na(used)]
  errors <- attr(x, "errors")
  if (length(used) %in% c(0, length(errors))) {
    return(x)
  }
  used <- used[used >= 1 & used <= length(errors)]
  surfaces <- unique(unlist(lapply(errors[used], .subset2, "surface")))
  new_error_column(
    match(as.double(x), used), errors[used], attr(x, "surfaces")[surfaces],
    attr(x, "keys")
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
  `attributes<-`(codes, attributes(both))
}

#' @export
c.mortail_error_code <- function(...) stack_errors(list(...))

#' @exportS3Method vctrs::vec_ptype_abbr
vec_ptype_abbr.mortail_error_code <- function(x, ...) "code"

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

# Tables of different versions, or with and without errors, differ in columns.
# Their errors are stacked once, where base R would do so again for each table.
#' @export
rbind.mortail_data <- function(...) {
  parts <- list(...)
  own <- vapply(parts, is.data.frame, NA)
  # The names of the parts would only become the names of rows.
  names(parts) <- ifelse(own, "", rlang::names2(parts))
  frames <- parts[own]
  if (length(unique(lapply(frames, attr, "closure"))) > 1) {
    frames <- lapply(frames, upgrade)
  }
  added <- intersect(
    c("ex_lower", "ex_upper", "mx_error"), unlist(lapply(frames, names))
  )
  frames <- lapply(frames, function(x) {
    for (name in setdiff(added, names(x))) x[[name]] <- rep(NA_real_, nrow(x))
    x
  })
  stack <- function(frames) {
    do.call(rbind.data.frame, replace(parts, own, frames))
  }
  if (!"mx_error" %in% added) {
    return(stack(frames))
  }
  columns <- lapply(frames, .subset2, "mx_error")
  errors <- stack_errors(columns)
  codes <- split_rows(list(size = lengths(columns)), as.double(errors))
  stacked <- stack(Map(`[[<-.data.frame`, frames, "mx_error", value = codes))
  stacked$mx_error <- vctrs::vec_restore(as.double(stacked$mx_error), errors)
  stacked
}
