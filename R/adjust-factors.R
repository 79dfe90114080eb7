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
  factor <- with_known_names(check_data(factor), "factor")
  check_columns(factor, "factor", "factor")
  check_numbers(factor$factor, 1e-6, 1e6)
  table <- age_cells(c(factor), "factor")
  c(table[c("keys", "size")], table$rows[c("age", "width", "factor")])
}

# The values of an argument, in a column of its name, grouped by their keys.
age_cells <- function(columns, arg) {
  if (is.null(columns[["age"]])) {
    columns[c("age", "width")] <- lapply(c(0, Inf), rep, length(columns[[arg]]))
  }
  columns$age <- check_ages(columns$age, paste0(arg, "$age"))
  keys <- setdiff(names(columns), c("age", "width", arg))
  refuse_values(
    duplicated(group_index(columns[c(keys, "age")])), columns[[arg]], arg,
    "has several values for one cell",
    paste0("Add to `", arg, "` the `age` or the keys that tell its rows apart.")
  )
  with_widths(sort_into_groups(columns, keys), gaps = TRUE)
}

#' The factor of each cell
#' @param factor A result of `check_factor()`, or a number for each cell.
#' @param cells List of columns: `age` and the keys.
#' @param arg String: the argument that `factor` came from.
#' @return A double vector.
#' @noRd
cell_factors <- function(factor, cells, arg = "factor") {
  if (!is.list(factor)) {
    return(rep_len(factor, length(cells$age)))
  }
  cells <- with_both_times(cells)
  group <- factor_groups(factor, cells, arg)
  # Each group's ages have a stretch of one line to themselves.
  starts <- 1e3 * group_of_row(factor) + factor$age
  place <- 1e3 * group + cells$age + 1e-9
  row <- pmax(findInterval(place, starts), 1)
  inside <- place >= starts[row] & group_of_row(factor)[row] == group &
    place < starts[row] + factor$width[row]
  absent <- which(!inside)
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg {arg}} has no row for age {list_some(unique(cells$age[absent]))}
       ({group_labels(factor$keys, group[absent[1]])}).",
      i = "Add rows, with {no_change[[arg]]} for no change. {.code width = Inf}
           makes a last age cover all higher ones."
    ))
  }
  factor$factor[row]
}

no_change <- c(factor = "a factor of 1", improvement = "an improvement of 0")

with_both_times <- function(cells) {
  if (is.numeric(cells[["cohort"]])) {
    cells$year <- cells[["year"]] %||% (cells$cohort + cells$age)
  } else if (is.numeric(cells[["year"]])) {
    cells$cohort <- cells[["cohort"]] %||% (cells$year - cells$age)
  }
  cells
}

# For each cell, the group of `factor` that has its keys.
factor_groups <- function(factor, cells, arg) {
  keys <- check_columns(cells, as.character(names(factor$keys)), arg)
  group <- 1
  if (length(keys) > 0) {
    group <- match_rows(cells[keys], factor$keys)
  }
  if (anyNA(group)) {
    stop_mortail(c(
      "{.arg {arg}} has no row for {.field {keys}}
       {list_some(unique(group_labels(cells[keys], is.na(group))), 3, '; ')}.",
      i = "Add rows, with {no_change[[arg]]} for no change."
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
