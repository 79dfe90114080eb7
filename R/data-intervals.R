# Checks that need a group's rows in order of age.

#' Give a table its widths, and check that each group's age intervals tile
#' @param table A table from `sort_into_groups()`.
#' @param gaps Logical: may ages be absent inside a group?
#' @return The table. Ages that nobody has may have been added.
#' @noRd
with_widths <- function(table, gaps) {
  age <- table$rows$age
  stated <- table$rows[["width"]]
  inferred <- is.null(stated) || anyNA(stated)
  width <- if (inferred) cpp_infer_widths(age, table$size) else stated
  faults <- cpp_interval_faults(age, width, table$size, inferred)
  refuse_rows(
    table, faults$repeated, "Some ages appear twice in one group.",
    if (is.numeric(table$rows[["duration"]]) && is.null(table$keys$duration)) {
      "For a select table, take its ultimate rows: those with no `duration`."
    } else {
      "Drop the repeats, or name the column that tells them apart in `by`."
    }
  )
  if (inferred) {
    width <- shared_widths(table, width, gaps, length(faults$gap) > 0)
    known <- which(!is.na(stated))
    table$rows$width <- replace(width, known, stated[known])
    table$inferred <- !last_rows(table) %in% known
    if (gaps) {
      return(table)
    }
    hidden <- if (any(width != min(width))) faults$gap
    faults <- cpp_interval_faults(age, table$rows$width, table$size, FALSE)
    refuse_gaps(table, hidden)
  }
  refuse_rows(
    table, faults$overlap, "Some age intervals overlap the next one.",
    "Correct `width`; only a group's last age can be open."
  )
  if (gaps || length(faults$gap) == 0) table else fill_gaps(table, faults$gap)
}

# Where ages may be absent, the step to a group's next age is not the width.
shared_widths <- function(table, width, gaps, absent) {
  age <- table$rows$age
  if (gaps) {
    ages <- sort(unique(age))
    return(cpp_infer_widths(ages, length(ages))[match(age, ages)])
  }
  if (min(width) == max(width)) {
    return(width)
  }
  # Tabulations of deaths leave out the ages at which nobody died.
  sparse <- identical(intersect(names(table$rows), measure_columns), "deaths")
  absent <- absent || sparse && !all(width %in% c(1, 4, 5, 10))
  even <- absent && mean(width == min(width)) > 0.5 &&
    all(width %% min(width) == 0)
  if (even) rep(min(width), length(age)) else width
}

refuse_gaps <- function(table, rows) {
  refuse_rows(
    table, rows, "There is a gap in the ages after some rows.",
    "Add the absent ages, or give `width` if these are wider groups."
  )
}

#' Put back the ages that counts leave out because nobody has them
#' @param table A table from `sort_into_groups()`, with widths.
#' @param before Integer: the rows that a gap follows.
#' @return The table, with counts of 0 in the gaps.
#' @noRd
fill_gaps <- function(table, before) {
  rows <- table$rows
  counts <- intersect(c("exposure", "population", "deaths"), names(rows))
  if (length(counts) == 0 || !is.null(rows[["mx_error"]])) {
    refuse_gaps(table, before)
  }
  size <- rows[[counts[1]]]
  thin <- pmin(size[before], size[before + 1], na.rm = TRUE) <= 100 |
    rows$age[before] >= 95
  lacking <- (rows$age[before + 1] - rows$age[before]) / rows$width[before] - 1
  refuse_gaps(table, before[!(thin & lacking %in% 1:250) %in% TRUE])
  times <- replace(rep(1, length(size)), before, lacking + 1)
  source <- rep(seq_along(size), times)
  added <- duplicated(source)
  own <- !names(rows) %in% c(names(table$keys), "age", "width")
  table$size <- tabulate(group_of_row(table)[source], group_count(table))
  table$origin <- table$origin[source]
  table$rows[!own] <- take_rows(rows[!own], source)
  table$rows[own] <- take_rows(rows[own], replace(source, added, NA))
  table$rows[counts] <- lapply(table$rows[counts], replace, added, 0)
  steps <- (sequence(times) - 1) * table$rows$width
  table$rows$age[added] <- table$rows$age[added] + steps[added]
  inform_mortail(c(
    "Took {.field {counts}} to be 0 at ages that have no row.",
    i = "{list_some(cell_labels(table, which(added)), 3, '; ')}."
  ), class = "mortail_absent_ages")
  table
}

check_survivors <- function(table) {
  for (name in c("survivors", "lx")) {
    alive <- table$rows[[name]]
    if (!is.null(alive)) {
      refuse_rows(
        table, which(next_in_group(table, alive) > alive * (1 + 1e-12)),
        paste0("Column `", name, "` rises with age after some rows."),
        "Survivors can only fall. Is this a population count?"
      )
    }
  }
  if (is.null(table$rows[["exposure"]])) {
    refuse_rows(
      table, which(table$rows[["deaths"]] > table$rows[["survivors"]]),
      "There are more `deaths` than `survivors` in some rows.",
      "`survivors` counts those alive at the start of the interval."
    )
  }
}
