# The one mechanism for working by group. `group_table()` sorts the rows by
# keys and age, so that each group is a run of rows that the core can walk.

#' Check mortality data and sort it into groups
#' @param data A data frame.
#' @param by Character: the keys, or `NULL` for the default ones.
#' @param gaps Logical: may ages be absent inside a group?
#' @param arg String: the argument's name.
#' @param amounts Logical: leave counts by amounts as they are?
#' @return A list: `rows`, the sorted columns with `width` filled in; `keys`, a
#'   list of columns with one element per group; `size`, the rows per group.
#' @noRd
group_table <- function(data, by = NULL, gaps = FALSE, arg = "data",
                        amounts = FALSE) {
  table <- with_ages_between(in_groups(check_mortality_columns(data, arg), by))
  table <- with_agreed_rates(with_intervals(table, gaps))
  if (!amounts) {
    table$rows <- as_equal_lives(table$rows)
  }
  table
}

in_groups <- function(columns, by = NULL) {
  columns <- with_one_spelling(columns)
  keys <- default_keys(columns)
  if (!is.null(by)) {
    by <- unique(check_columns(columns, by))
    # A period is its first year and its length.
    if (any(by %in% time_keys)) by <- union(by, intersect("year_width", keys))
    columns <- pool_counts(columns, by, setdiff(keys, by))
    keys <- by
  }
  table <- sort_into_groups(columns, keys)
  check_keys(table)
  table
}

# `width` may be `NA` here, where a reader's label did not give it.
with_intervals <- function(table, gaps = FALSE) {
  table <- with_open_groups(with_widths(table, gaps))
  check_survivors(table)
  table
}

# A result remembers, beside its error, the numeric keys that `by` named.
default_keys <- function(columns) {
  is_label <- vapply(columns, function(x) is.character(x) || is.factor(x), NA)
  remembered <- names(columns) %in% attr(columns[["mx_error"]], "keys")
  labels <- names(columns)[is_label | remembered]
  labels <- labels[labels != "mx_error"]
  if ("source" %in% labels &&
    all(columns$source %in% c("observed", "fitted", NA))) {
    labels <- setdiff(labels, c("source", "status", "reason"))
  }
  c(labels[!labels %in% time_keys], time_keys[time_keys %in% names(columns)])
}

#' Sort columns by keys and age
#' @param columns Named list of columns.
#' @param keys Character: names of the keys.
#' @return A table as from `group_table()`, with `origin`, the row that each
#'   sorted row came from.
#' @noRd
sort_into_groups <- function(columns, keys) {
  for (key in keys) {
    check_key_type(columns[[key]], key)
  }
  origin <- seq_along(columns$age)
  first <- cpp_run_starts(columns[keys], length(origin))
  if (!runs_are_sorted(columns, keys, first)) {
    text <- keys[vapply(columns[keys], is.character, NA)]
    columns[text] <- lapply(columns[text], enc2utf8)
    origin <- order_by(columns[c(keys, "age")])
    columns <- take_rows(columns, origin)
    first <- cpp_run_starts(columns[keys], length(origin))
  }
  list(
    rows = columns,
    keys = take_rows(columns[keys], first),
    size = c(first[-1], length(origin) + 1L) - first,
    origin = origin
  )
}

runs_are_sorted <- function(columns, keys, first) {
  if (!cpp_rises_within_runs(columns$age, first)) {
    return(FALSE)
  }
  if (length(first) == 1) {
    return(TRUE)
  }
  heads <- lapply(take_rows(columns[keys], first), function(x) {
    if (is.character(x)) enc2utf8(x) else x
  })
  !is.unsorted(order_by(heads)) &&
    length(cpp_run_starts(heads, length(first))) == length(first)
}

check_key_type <- function(x, key) {
  usable <- typeof(x) %in% c("character", "integer", "double", "logical")
  if (!usable || !is.null(dim(x)) || key %in% c("age", value_columns)) {
    stop_mortail(c(
      "Column {.field {key}} cannot be a key.",
      i = "Keys are plain vectors that label groups; choose them in {.arg by}."
    ))
  }
}

check_keys <- function(table) {
  for (key in names(table$keys)) {
    x <- table$keys[[key]]
    bad <- if (is.numeric(x)) !is.finite(unclass(x)) else is.na(x)
    if (any(bad)) {
      stop_mortail(c(
        "Key {.field {key}} is missing or infinite in row
         {list_some(sort(table$origin[rep(bad, table$size)]))}.",
        i = "Fill it in, drop the rows, or choose the keys with {.arg by}."
      ))
    }
  }
}

time_keys <- c("year", "cohort", "year_width")
