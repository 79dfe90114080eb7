# Checks that need a group's rows in order of age.

#' Check that each group's age intervals tile, inferring widths if need be
#' @param table A table from `sort_into_groups()`.
#' @param gaps Logical: may ages be absent inside a group?
#' @return A double vector: the width of each row.
#' @noRd
checked_widths <- function(table, gaps) {
  age <- table$rows$age
  width <- table$rows[["width"]]
  inferred <- is.null(width)
  if (inferred) {
    width <- cpp_infer_widths(age, table$size)
  }
  faults <- cpp_interval_faults(age, width, table$size, inferred)
  refuse_rows(
    table, faults$repeated, "Some ages appear twice in one group.",
    "Drop the repeats, or name the column that tells them apart in `by`."
  )
  if (gaps && inferred) {
    ages <- sort(unique(age))
    return(cpp_infer_widths(ages, length(ages))[match(age, ages)])
  }
  refuse_rows(
    table, faults$overlap, "Some age intervals overlap the next one.",
    "Correct `width`; only a group's last age can be open."
  )
  if (!gaps) {
    refuse_rows(
      table, faults$gap, "There is a gap in the ages after some rows.",
      "Add the absent ages, or give `width` if these are wider groups."
    )
  }
  width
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
