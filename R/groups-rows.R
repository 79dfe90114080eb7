# Working with a table of groups: its rows, its keys and its failures.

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

# Sums within groups, some of which may have no rows.
group_sums <- function(table, x) {
  sums <- rep(0, group_count(table))
  sums[table$size > 0] <- rowsum(as.double(x), group_of_row(table), FALSE)
  sums
}
