# Life tables in the text layout of the Human Mortality Database (HMD).

#' Life tables as the HMD writes them
#' @param rows List of columns.
#' @param keys Character: the names of the keys.
#' @return A raw vector: the file's contents.
#' @noRd
hmd_bytes <- function(rows, keys) {
  axis <- intersect(c("year", "cohort"), keys)
  place <- setdiff(keys, c(spelt_as("sex", keys), time_keys))
  sex <- parse_sexes(as.character(sex_column(rows) %||% "total"))
  check_hmd_layout(rows, axis, place, sex)
  last <- ifelse(rows$width > 1, paste0("-", rows$age + rows$width - 1), "")
  # The layout of the US states' files adds these two columns.
  cells <- list(
    PopName = if (length(place) > 0) hmd_names_of(rows[[place]]),
    Sex = if (any(sex != sex[1])) c(female = "f", male = "m", total = "b")[sex],
    Year = with_period_labels(rows[intersect(keys, time_keys)])[[axis]],
    Age = paste0(rows$age, replace(last, rows$width == Inf, "+"))
  )
  cells <- c(Filter(length, cells), lapply(rows[table_columns], function(x) {
    replace(sprintf("%.10g", x), is.na(x), ".")
  }))
  columns <- Map(function(name, x) {
    format(c(name, x), justify = "right")
  }, names(cells), cells)
  lines <- do.call(paste, c("", unname(columns), sep = "  "))
  if (!all(is.na(rows[["ex_lower"]]))) {
    inform_mortail("HMD's layout has no room for intervals: left them out.")
  }
  text_bytes(c(hmd_title(rows, axis, sex), "", lines))
}

check_hmd_layout <- function(rows, axis, place, sex) {
  faults <- c(
    "It needs one column `year` or `cohort`." = length(axis) != 1,
    "It has room for one key besides the sex and the year." = length(place) > 1,
    "It knows only females, males and their total." = anyNA(sex),
    "It needs all of a life table's columns." =
      !all(table_columns %in% names(rows)),
    "Its ages are whole years." = any(rows$age != round(rows$age))
  )
  if (any(faults)) {
    stop_mortail(c(
      "{.arg x} does not fit HMD's layout.",
      x = names(faults)[faults][1],
      i = "Change that, or write a {.file .csv} or {.file .xlsx} file."
    ))
  }
}

hmd_names_of <- function(labels) {
  labels <- squish(as.character(labels))
  ifelse(matches(labels, "^\\w+$"), labels, quote_labels(labels))
}

hmd_title <- function(rows, axis, sex) {
  sexes <- c(female = "Females", male = "Males", total = "Total")
  sprintf(
    "Population, Life tables (%s %.0fx%.0f), %s\tLast modified: %s",
    if (axis == "year") "period" else "cohort",
    max(1, rows$width[rows$width < Inf]), max(1, rows[["year_width"]]),
    toString(sexes[unique(sex)]), format(Sys.Date())
  )
}
