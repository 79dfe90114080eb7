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

# The ages at which the factors of an adjustment change, under any keys.
changing_ages <- function(adjustment) {
  bands <- Filter(is.list, adjustment[c("factor", "improvement")])
  ages <- lapply(unname(bands), function(band) {
    band$age[which(next_in_group(band, band$factor) != band$factor) + 1]
  })
  sort(unique(as.double(unlist(ages))))
}

#' The factor of each age group, over all the bands in it
#'
#' A band counts by its share of the group's hazard, which rises with an adult's
#' age.
#' @inheritParams cell_factors
#' @param width Numeric, by cell. An open group has the factor of its first age.
#' @return A list, by cell: the `factor`, and how many years `later` its deaths
#'   are than if that held throughout.
#' @noRd
group_factors <- function(factor, cells, width) {
  found <- list(factor = cell_factors(factor, cells), later = 0 * cells$age)
  changes <- changing_ages(list(factor = factor))
  wide <- which(width < Inf & findInterval(cells$age + 1e-9, changes) <
    findInterval(cells$age + width - 1e-9, changes))
  if (length(wide) == 0) {
    return(found)
  }
  years <- outer(width[wide], (1:60 - 0.5) / 60)
  parts <- take_rows(with_both_times(cells), rep(wide, ncol(years)))
  hazard <- exp(0.1 * years * (parts$age >= 30))
  parts$age <- parts$age + as.vector(years)
  adjusted <- hazard * cell_factors(factor, parts)
  mean_age <- function(x) rowSums(x * years) / rowSums(x)
  found$factor[wide] <- rowSums(adjusted) / rowSums(hazard)
  found$later[wide] <- mean_age(adjusted) - mean_age(hazard)
  found
}

# The same probabilities of death, with the deaths some years later.
with_later_deaths <- function(rates, rows, later) {
  at <- which(later != 0)
  width <- rows$width[at]
  q <- rates$qx[at]
  rates$ax[at] <- pmin(pmax(rates$ax[at] + later[at], 0.01 * width), width)
  rates$mx[at] <- q / (width * (1 - q) + rates$ax[at] * q)
  rates
}

#' Close a source if an adjustment changes past the start of its last row
#'
#' That row stands for all higher ages, and can have only one factor.
#' @param x Data or a model.
#' @param adjustment List, as in `adjust_mortality()`.
#' @param by Character or `NULL`.
#' @return `x`.
#' @noRd
reaching_bands <- function(x, adjustment, by = NULL) {
  changes <- changing_ages(adjustment) + adjustment$age_shift
  age <- if (length(changes) > 0) extensible_ages(x, by)
  reach <- min(max(changes, 0), pooled_until)
  if (!any(age < reach, na.rm = TRUE)) {
    return(x)
  }
  inform_mortail(
    "The adjustment changes past age {min(age, na.rm = TRUE)}, where the table
     ends, so that was first extended to 120 by {.fn close_table}.",
    class = "mortail_closed_tail"
  )
  if (!is.data.frame(x)) {
    return(close_table(x))
  }
  # Published rates are all kept.
  close_table(x, from = if (!has_sample_size(x)) pooled_until, by = by)
}

# The last age of each table that a closure could carry on.
extensible_ages <- function(x, by) {
  if (!is.data.frame(x)) {
    surfaces <- if (!is_generational(x)) surfaces_of(x, FALSE)
    return(group_numbers(surfaces, function(surface) max(surface$age)))
  }
  if (!is.null(select_period(x, by))) {
    return(NULL)
  }
  table <- without_notices(given_table(x, by))
  last <- take_rows(
    c(table$rows[c("age", "width")], table$rates), last_rows(table)
  )
  certain <- last$mx >= 1.5 | last$qx == 1 & last$width < Inf
  last$age[!certain %in% TRUE]
}
