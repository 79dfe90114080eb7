# What the checks of `check_mortality()` share.

#' Keep the cases that a check flags
#' @param flagged Logical, one per case.
#' @param group,age,cohort,ratio,z,finding Vectors, recycled to the cases.
#' @return A list of columns.
#' @noRd
findings <- function(flagged, group, ratio, z, finding, age = NA, cohort = NA) {
  columns <- list(
    group = group, age = as.double(age), cohort = as.double(cohort),
    ratio = ratio, z = z, finding = finding
  )
  take_rows(lapply(columns, rep_len, length(flagged)), which(flagged))
}

#' One column of a table as a matrix of single ages by groups
#' @param table A table from `group_table()`.
#' @param name String: the column.
#' @param ages Numeric: the ages wanted.
#' @param absent Number: the value for cells that the table lacks.
#' @return A matrix.
#' @noRd
by_single_age <- function(table, name, ages, absent = NA_real_) {
  row <- match(table$rows$age, ages)
  own <- which(!is.na(row) & table$rows$width == 1)
  values <- matrix(absent, length(ages), group_count(table))
  values[cbind(row[own], group_of_row(table)[own])] <- table$rows[[name]][own]
  values
}

# Sums over the rows of each group that `own` picks.
sum_by_group <- function(table, x, own) {
  group_sums(keep_rows(table, own), x[own])
}

percent_off <- function(ratio) {
  paste0(round(100 * abs(ratio - 1)), ifelse(ratio > 1, "% above", "% below"))
}
