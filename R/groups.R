# The one mechanism for working by group. `group_table()` sorts the rows by
# keys and age, so that each group is a run of rows that the core can walk.

#' Check mortality data and sort it into groups
#' @param data A data frame.
#' @param by Character: the keys, or `NULL` for the default ones.
#' @param gaps Logical: may ages be absent inside a group?
#' @param arg String: the argument's name.
#' @return A list: `rows`, the sorted columns with `width` filled in; `keys`, a
#'   list of columns with one element per group; `size`, the rows per group.
#' @noRd
group_table <- function(data, by = NULL, gaps = FALSE, arg = "data") {
  columns <- check_mortality_columns(data, arg)
  keys <- default_keys(columns)
  if (!is.null(by)) {
    check_columns(columns, by)
    columns <- pool_counts(columns, unique(by), setdiff(keys, by))
    keys <- unique(by)
  }
  table <- sort_into_groups(columns, keys)
  check_keys(table)
  table$rows$width <- checked_widths(table, gaps)
  check_survivors(table)
  table
}

default_keys <- function(columns) {
  is_label <- vapply(columns, function(x) is.character(x) || is.factor(x), NA)
  labels <- names(columns)[is_label]
  if ("source" %in% labels &&
    all(columns$source %in% c("observed", "fitted", NA))) {
    labels <- setdiff(labels, c("source", "status", "reason"))
  }
  times <- c("year", "cohort", "year_width")
  c(labels[!labels %in% times], times[times %in% names(columns)])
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

order_by <- function(columns) {
  do.call(order, c(unname(columns), method = "radix"))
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
    bad <- is.na(x) | (is.numeric(x) & is.infinite(unclass(x)))
    if (any(bad)) {
      stop_mortail(c(
        "Key {.field {key}} is missing or infinite in row
         {list_some(sort(table$origin[rep(bad, table$size)]))}.",
        i = "Fill it in, drop the rows, or choose the keys with {.arg by}."
      ))
    }
  }
}

# Rows that differ only in a key that `by` leaves out are one cell.
pool_counts <- function(columns, by, left_out) {
  for (key in by) {
    check_key_type(columns[[key]], key)
  }
  cell <- group_index(columns[c(by, "age")])
  if (!anyDuplicated(cell)) {
    return(columns)
  }
  counts <- intersect(c("deaths", "exposure", "survivors"), names(columns))
  repeated <- anyDuplicated(group_index(columns[c(by, left_out, "age")]))
  if (repeated || length(counts) == 0) {
    return(columns)
  }
  if ("sex" %in% left_out && "total" %in% columns$sex &&
    any(columns$sex != "total", na.rm = TRUE)) {
    stop_mortail(c(
      "{.arg by} would add {.val total} to the sexes that it already holds.",
      i = "Keep {.field sex} in {.arg by}, or subset the data first."
    ))
  }
  inform_mortail("Summed {.field {counts}} over {.field {left_out}}.")
  kept <- intersect(c(by, "age", "width"), names(columns))
  c(
    take_rows(columns[kept], match(seq_len(max(cell)), cell)),
    lapply(columns[counts], function(x) as.vector(rowsum(x, cell)))
  )
}

#' Number the distinct combinations of some columns
#' @param columns List of equally long vectors.
#' @param n Integer: their length, needed when the list is empty.
#' @return An integer vector, numbered in order of first appearance.
#' @noRd
group_index <- function(columns, n = length(columns[[1]])) {
  index <- rep(1, n)
  for (x in columns) {
    combined <- (index - 1) * n + match(x, x)
    index <- match(combined, unique(combined))
  }
  as.integer(index)
}

# Where each row of `x` is in `y`; both are lists of the same columns.
match_rows <- function(x, y) {
  plain <- function(v) if (is.factor(v)) as.character(v) else v
  index <- group_index(Map(function(a, b) c(plain(a), plain(b)), x, y))
  own <- seq_along(x[[1]])
  match(index[own], index[-own])
}

group_count <- function(table) length(table$size)

group_of_row <- function(table) rep.int(seq_along(table$size), table$size)

last_rows <- function(table) cumsum(table$size)

first_rows <- function(table) cumsum(table$size) - table$size + 1L

# The same groups with only some of their rows, in their order.
keep_rows <- function(table, keep) {
  if (is.logical(keep) || isTRUE(keep[1] < 0)) {
    keep <- seq_len(sum(table$size))[keep]
  }
  table$size <- diff(c(0L, findInterval(last_rows(table), keep)))
  table$rows <- take_rows(table$rows, keep)
  table$origin <- table$origin[keep]
  table
}

keep_groups <- function(table, groups) {
  rows <- sequence(table$size[groups], first_rows(table)[groups])
  list(
    rows = take_rows(table$rows, rows), keys = take_rows(table$keys, groups),
    size = table$size[groups], origin = table$origin[rows]
  )
}

#' Put the keys in front of a result's columns
#' @param keys List of key columns, one element per group.
#' @param group Integer: the group of each row of the result.
#' @param columns Named list: the result's own columns.
#' @param class Character: further classes.
#' @return A tibble.
#' @noRd
with_keys <- function(keys, group, columns, class = NULL) {
  clash <- names(keys) %in% names(columns)
  names(keys)[clash] <- paste0(names(keys)[clash], "_key")
  new_frame(c(take_rows(keys, group), columns), class)
}

group_labels <- function(keys, groups = seq_along(keys[[1]])) {
  keys <- keys[names(keys) != "year_width"]
  if (length(keys) == 0) {
    return("the data")
  }
  do.call(paste, c(unname(take_rows(keys, groups)), sep = ", "))
}

# "age 101 (male, 1950)" for each of some sorted rows.
cell_labels <- function(table, rows) {
  ages <- paste("age", table$rows$age[rows])
  if (length(table$keys) == 0) {
    return(ages)
  }
  paste0(ages, " (", group_labels(table$keys, group_of_row(table)[rows]), ")")
}

#' Report failed groups once
#' @param keys List of key columns.
#' @param reason Character, one per group: `NA` where all went well.
#' @param what String: what was being done, as in "The fit".
#' @param fatal Logical: is it an error if every group failed?
#' @return Nothing.
#' @noRd
report_failures <- function(keys, reason, what, fatal = TRUE) {
  failed <- which(!is.na(reason))
  if (length(failed) == 0) {
    return(invisible())
  }
  shown <- utils::head(failed, 3)
  details <- reason[shown]
  if (length(keys) > 0) {
    details <- paste0(group_labels(keys, shown), ": ", details)
  }
  signal <- if (fatal && !anyNA(reason)) stop_mortail else warn_mortail
  signal(c(
    if (length(reason) == 1) {
      "{what} failed."
    } else {
      "{what} failed for {length(failed)} of {length(reason)} groups."
    },
    bullets("details", length(details))
  ), class = "mortail_failed_groups")
}

# Templates that show the first `n` elements of a variable, one to a line.
bullets <- function(variable, n) {
  stats::setNames(sprintf("{%s[%d]}", variable, seq_len(n)), rep("x", n))
}
