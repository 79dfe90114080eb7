# Adding up the counts of several rows.

summed_columns <- c("deaths", "exposure", "survivors", "exposure_squares")

# Rows that differ only in a key that `by` leaves out are one cell.
pool_counts <- function(columns, by, left_out) {
  for (key in by) {
    check_key_type(columns[[key]], key)
  }
  cell <- group_index(columns[c(by, "age")])
  if (!anyDuplicated(cell)) {
    return(columns)
  }
  counts <- intersect(summed_columns, names(columns))
  repeated <- anyDuplicated(group_index(columns[c(by, left_out, "age")]))
  if (repeated || length(counts) == 0) {
    return(columns)
  }
  check_poolable(columns, left_out, c(by, left_out))
  report_missing_counts(columns, cell, left_out, by)
  for (key in left_out) {
    columns <- with_exposure_once(columns, key, c(by, left_out))
  }
  inform_mortail("Summed {.field {counts}} over {.field {left_out}}.")
  sum_cells(columns, cell, c(by, "age", "width"), counts)
}

#' Add up the counts of rows that are to be one cell
#' @param columns Named list of columns.
#' @param cell Integer, by row: from `group_index()`.
#' @param labels,counts Character: the columns to take from each cell's first
#'   row, and those to sum. They need not all be there.
#' @return A named list of columns.
#' @noRd
sum_cells <- function(columns, cell, labels, counts) {
  present <- function(names) columns[intersect(names, names(columns))]
  total <- function(x) as.vector(rowsum(x, cell))
  c(
    take_rows(present(labels), !duplicated(cell)),
    lapply(present(counts), total),
    lapply(Filter(is.logical, present("extinct")), function(x) total(+!x) == 0)
  )
}

#' Name the rows whose missing counts make a sum missing
#' @param columns,cell As for `sum_cells()`.
#' @param summed,kept Character: the keys that are summed over, and the others.
#' @return Nothing. If no sum is left, that is an error.
#' @noRd
report_missing_counts <- function(columns, cell, summed, kept) {
  counts <- columns[names(columns) %in% c("deaths", "exposure")]
  missing <- is.na(Reduce(`+`, counts, 0 * cell))
  # Where the data run out, missing cells are usual.
  faulty <- missing & cell %in% cell[!missing] &
    (columns$age < 95 | (columns[["deaths"]] %||% 0) > 0)
  faulty <- which(faulty)
  if (length(faulty) == 0) {
    return(invisible())
  }
  keys <- columns[setdiff(c(kept, summed), c("age", "year_width"))]
  owner <- group_index(take_rows(keys, faulty), length(faulty))
  ages <- vapply(split(columns$age[faulty], owner), format_span, "")
  where <- paste0(
    group_labels(keys, faulty[!duplicated(owner)]), " (age ", ages, ")"
  )
  signal <- if (all(cell %in% cell[missing])) stop_mortail else inform_mortail
  signal(c(
    "Some counts are missing, and so are their sums over {.field {summed}}.",
    x = "{list_some(where, 3, '; ')}.",
    i = "Fill them in, or leave those rows out."
  ), class = "mortail_missing_counts")
}

check_poolable <- function(columns, left_out, keys) {
  if ("fitted" %in% columns[["source"]]) {
    stop_mortail(c(
      "{.arg by} cannot pool a closed table, whose tail has no counts.",
      i = "Pool first: pass {.arg by} to {.fn close_table}."
    ))
  }
  for (key in left_out) {
    check_no_total(columns, key, keys)
  }
}

# The rows that differ only in `key` get one number.
cells_across <- function(columns, key, keys) {
  group_index(columns[c(setdiff(keys, key), "age")])
}

# A total among its parts shows by its label, or by being half of every sum.
check_no_total <- function(columns, key, keys, arg = "by") {
  labels <- paste(columns[[key]])
  counts <- columns[intersect(count_columns, names(columns))]
  sums <- rowsum(counts[[1]], labels, na.rm = TRUE)[, 1]
  total <- matches(fold_text(names(sums)), whole_label(
    sex_words$total, "all (regions|areas|countries|causes)"
  ))
  half <- which(abs(sums / sum(sums) - 0.5) < 2e-3 & sum(sums > 0) > 2)[1]
  if (!is.na(half)) {
    signed <- ifelse(labels == names(half), 1, -1) * counts[[1]]
    gaps <- rowsum(signed, cells_across(columns, key, keys), na.rm = TRUE)
    total[half] <- total[half] || sum(abs(gaps)) < 4e-3 * sum(sums)
  }
  if (any(total) && !all(total)) {
    stop_mortail(c(
      "{.arg {arg}} would add {.val {names(sums)[total]}} to the parts that it
       already holds.",
      i = "Keep each {.field {key}} apart, or subset the data first."
    ))
  }
}

#' Count once the exposure that the causes of death share
#' @param columns Named list of columns.
#' @param key String: a key that is to be summed over.
#' @param keys Character: all the keys.
#' @return `columns`. If `key` holds causes, all but the first in each cell have
#'   nobody at risk.
#' @noRd
with_exposure_once <- function(columns, key, keys) {
  at_risk <- intersect(setdiff(summed_columns, "deaths"), names(columns))
  if (length(at_risk) == 0 || key %in% time_keys || is_sex_column(key)) {
    return(columns)
  }
  cell <- cells_across(columns, key, keys)
  later <- duplicated(cell)
  size <- columns[[at_risk[1]]]
  gap <- sum(abs(size - size[match(cell, cell)]), na.rm = TRUE)
  if (gap >= 1e-3 * sum(size[later], na.rm = TRUE)) {
    return(columns)
  }
  if (!matches(header_words(key), cause_words)) {
    refuse_shared_exposure(key, size)
    return(columns)
  }
  inform_mortail("Every {.field {key}} has the whole {.field {at_risk[1]}}, so
                  that was counted once.")
  replace(columns, at_risk, lapply(columns[at_risk], replace, later, 0))
}

cause_words <- "cause|causa|\\b(icd|cod\\b)|ursache|oorzaak|orsak|disease"

# Only made-up places are equal in size, or made-up ages.
refuse_shared_exposure <- function(key, size) {
  if (value_count(size) > 2 && !dimension_of(key) %in% "place") {
    stop_mortail(c(
      "Every {.field {key}} has the same exposure, so they may all be the same
       people.",
      i = "If they are causes of death, name that column {.field cause}. If they
           are separate populations, name it {.field region}."
    ))
  }
}

# The keys, but for time, that are left once those in `sum_over` are added up.
summed_keys <- function(table, sum_over) {
  times <- intersect(time_keys, names(table$keys))
  sum_over <- check_columns(table$keys, sum_over %||% character(), "sum_over")
  kept <- setdiff(names(table$keys), c(times, sum_over))
  for (key in sum_over) {
    check_no_total(table$rows, key, names(table$keys), "sum_over")
  }
  index <- function(more) {
    group_index(table$keys[c(kept, more)], group_count(table))
  }
  sums <- index(NULL)
  each <- function(more) tabulate(sums[!duplicated(index(more))])
  if (any(each(setdiff(sum_over, times)) * each(times) != tabulate(sums))) {
    stop_mortail(c(
      "Cannot add up {.field {sum_over}}: its groups have different years.",
      i = "Keep the years that all of them have."
    ))
  }
  kept
}
