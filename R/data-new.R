# The last step of every reader: check the columns and put them in order.

table_columns <- c("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex")

measure_columns <- c(
  "deaths", "exposure", "survivors", "population", table_columns
)

read_measures <- c(measure_columns, "improvement")

#' Check, sort and class mortality data
#' @param columns Named list of keys, `age` and values. `width` may be absent,
#'   or `NA` where a label did not give it.
#' @return A tibble of class `mortail_data`.
#' @noRd
new_mortail_data <- function(columns) {
  if (all(columns[["year_width"]] %in% 1)) {
    columns$year_width <- NULL
  }
  keys <- default_keys(columns)
  first <- c(keys, "age", "width", measure_columns)
  for (name in intersect(c("width", table_columns), names(columns))) {
    columns[[name]] <- as_number_column(columns[[name]], name)
  }
  columns <- with_stated_widths(with_open_cohorts(columns))
  rows <- with_intervals(in_groups(columns))$rows
  new_frame(
    rows[union(intersect(first, names(rows)), names(rows))], "mortail_data"
  )
}

# Beside "1-4", the label "0" is one year. In "0, 1, 5, ..., 110+" each label
# runs to the next.
with_stated_widths <- function(columns) {
  stated <- columns[["width"]]
  if (any(is.finite(stated) & stated != 1)) {
    stated[is.na(stated)] <- 1
  }
  columns$width <- if (!anyNA(stated)) stated
  columns <- check_mortality_columns(new_frame(columns), "x")
  columns$width <- columns[["width"]] %||% stated
  columns
}

#' Turn labels of periods into key columns
#' @param periods A list from `parse_periods()`.
#' @param axis String: `"year"` or `"cohort"`.
#' @return A named list: the axis, and `year_width` and `territory` if needed.
#' @noRd
period_columns <- function(periods, axis = "year") {
  columns <- rlang::set_names(list(periods$year), axis)
  if (any(periods$width != 1)) {
    columns$year_width <- periods$width
  }
  if (any(periods$territory != "same")) {
    columns$territory <- periods$territory
  }
  columns
}

#' Refuse labels that could not be read
#' @param bad Logical: which labels failed.
#' @param labels Vector of labels.
#' @param what String: what they should have been.
#' @param place String: the file or column that holds them.
#' @param remedy String.
#' @param rows Integer: the line or row of each label.
#' @return Nothing.
#' @noRd
refuse_labels <- function(bad, labels, what, place, remedy,
                          rows = seq_along(labels)) {
  if (any(bad)) {
    bad <- which(bad)[!duplicated(rows[bad])]
    stop_mortail(c(
      "Cannot read {what} in {place}.",
      x = "Row {list_some(rows[bad], 3)}: {list_some(quoted(labels[bad]), 3)}.",
      i = "{remedy}"
    ))
  }
}
