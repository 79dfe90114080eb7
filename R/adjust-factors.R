# The factors of an adjustment, by age and keys.

#' Check the argument `factor`
#' @param factor A number or a data frame.
#' @return The number; or a list with `factor` and its `cells`: the keys, `age`
#'   and `width`.
#' @noRd
check_factor <- function(factor) {
  if (!is.data.frame(factor)) {
    return(check_number(factor, 1e-6, 1e6))
  }
  check_columns(check_data_frame(factor), "factor", "factor")
  columns <- c(factor)
  if (is.null(columns[["age"]])) {
    columns[c("age", "width")] <- lapply(c(0, Inf), rep, nrow(factor))
  }
  columns$age <- check_ages(columns$age, "factor$age")
  check_numbers(factor$factor, 1e-6, 1e6)
  keys <- setdiff(names(columns), c("age", "width", "factor"))
  refuse_values(
    duplicated(group_index(columns[c(keys, "age")])), factor$factor, "factor",
    "has several values for one cell",
    "Add to `factor` the `age` or the keys that tell its rows apart."
  )
  table <- sort_into_groups(columns, keys)
  table <- with_widths(table, gaps = TRUE)
  c(table[c("keys", "size")], table$rows[c("age", "width", "factor")])
}

#' The factor of each cell
#' @param factor A result of `check_factor()`, or a number for each cell.
#' @param cells List of columns: `age` and the keys.
#' @return A double vector.
#' @noRd
cell_factors <- function(factor, cells) {
  if (!is.list(factor)) {
    return(rep_len(factor, length(cells$age)))
  }
  cells <- with_both_times(cells)
  group <- factor_groups(factor, cells)
  # Each group's ages have a stretch of one line to themselves.
  starts <- 1e3 * group_of_row(factor) + factor$age
  place <- 1e3 * group + cells$age + 1e-9
  row <- pmax(findInterval(place, starts), 1)
  inside <- place >= starts[row] & group_of_row(factor)[row] == group &
    place < starts[row] + factor$width[row]
  absent <- which(!inside)
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg factor} has no row for age {list_some(unique(cells$age[absent]))}
       ({group_labels(factor$keys, group[absent[1]])}).",
      i = "Add rows, with a factor of 1 for no change. {.code width = Inf} makes
           a last age cover all higher ones."
    ))
  }
  factor$factor[row]
}

with_both_times <- function(cells) {
  if (is.numeric(cells[["cohort"]])) {
    cells$year <- cells[["year"]] %||% (cells$cohort + cells$age)
  } else if (is.numeric(cells[["year"]])) {
    cells$cohort <- cells[["cohort"]] %||% (cells$year - cells$age)
  }
  cells
}

# For each cell, the group of `factor` that has its keys.
factor_groups <- function(factor, cells) {
  keys <- check_columns(cells, as.character(names(factor$keys)), "factor")
  group <- if (length(keys) > 0) match_rows(cells[keys], factor$keys) else 1
  if (anyNA(group)) {
    stop_mortail(c(
      "{.arg factor} has no row for {.field {keys}}
       {list_some(unique(group_labels(cells[keys], is.na(group))), 3, '; ')}.",
      i = "Add rows, with a factor of 1 for no change."
    ))
  }
  group
}

# `tables` is a list of anything with `age` and `width`.
report_split_groups <- function(factor, tables) {
  changes <- if (is.list(factor)) {
    following <- next_in_group(factor, factor$factor)
    sort(unique(factor$age[which(following != factor$factor) + 1]))
  }
  split <- unlist(lapply(tables[length(changes) > 0], function(rows) {
    change <- changes[findInterval(rows$age + 1e-9, changes) + 1]
    inside <- change < rows$age + rows$width - 1e-9
    rows$age[which(inside & rows$age < pooled_until)]
  }))
  if (length(split) > 0) {
    warn_mortail(c(
      "{.arg factor} changes inside the age group at {list_some(unique(split))},
       which takes the factor of its first age.",
      i = "Give it bands that start where the age groups do."
    ))
  }
}
