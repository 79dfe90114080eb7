# A file with a row of names and then one record per row.

#' Read a file of records
#' @param path String.
#' @inheritParams read_mortality
#' @return A tibble. Columns that hold only numbers are numeric, and all others
#'   are text.
#' @noRd
read_records <- function(path, sheet, sep, decimal, encoding) {
  check_file(path, "x")
  place <- quoted(basename(path))
  if (!is.null(decimal)) check_choice(decimal, c(".", ","))
  grid <- if (is_workbook(path)) {
    workbook_records(path, sheet)
  } else {
    lines <- text_lines(path, sep, encoding, place)
    text_grid(lines, sep %||% candidate_delimiters(lines)[1], path)
  }
  filled <- rowSums(grid$cells != "")
  # Titles above the names fill fewer than half of the columns.
  header <- which(filled > max(filled, 0) / 2)[1]
  body <- which(seq_along(filled) > header & filled > 0)
  if (length(body) == 0 || max(filled) < 2) {
    stop_mortail(c(
      "Found no records in {place}.",
      i = "It needs a row of names, and then a row for each life."
    ))
  }
  names <- record_names(grid, header, body, place)
  cells <- matrix_columns(grid$cells[body, !is.na(names), drop = FALSE])
  new_frame(stats::setNames(
    typed_columns(cells, decimal, grid$sep, place, grid$rows[body]),
    names[!is.na(names)]
  ))
}

workbook_records <- function(path, sheet) {
  grids <- Filter(function(x) length(x$cells) > 0, workbook_grids(path, sheet))
  if (length(grids) != 1) {
    stop_mortail(c(
      "{.file {path}} has {length(grids)} sheets with something in them.",
      i = "Choose one with {.arg sheet}."
    ))
  }
  grids[[1]]
}

# `NA` for a column that is empty throughout.
record_names <- function(grid, header, body, place) {
  names <- grid$cells[header, ]
  used <- colSums(grid$cells[body, , drop = FALSE] != "") > 0
  # A delimiter inside a cell moves all the later ones along.
  past <- seq_along(names) > max(which(names != ""))
  refuse_labels(
    rowSums(grid$cells[body, past, drop = FALSE] != "") > 0,
    grid$cells[body, 1], "rows that have more cells than there are names",
    place, "Name every column, and quote cells that hold the delimiter.",
    grid$rows[body]
  )
  unnamed <- names == ""
  names[unnamed] <- ifelse(
    used, paste0("column_", seq_along(names)), NA
  )[unnamed]
  check_unique_names(names[!is.na(names)], "x")
  names
}

typed_columns <- function(cells, decimal, sep, place, rows) {
  labels <- lapply(cells, unique)
  absent <- lapply(labels, function(x) x[is_missing_mark(x)])
  numeric <- unlist(Map(function(x, absent) {
    x <- setdiff(x, absent)
    # Dates with dots are not numbers, and nor are codes such as 007 or 12b.
    all(looks_numeric(x) & drop_flags(x) == x &
          !matches(x, "^0\\d|\\d\\.\\d\\d?\\.\\d"))
  }, labels, absent))
  decimal <- decimal %||% if (any(numeric)) {
    x <- unlist(labels[numeric])
    where <- unlist(Map(match, labels[numeric], cells[numeric]))
    detect_decimal(x, sep, place, rows[where])
  }
  Map(function(x, labels, numeric) {
    if (!numeric) {
      return(replace(x, x %in% c("", "NA"), NA))
    }
    first <- rows[match(labels, x)]
    parse_numbers(labels, decimal, sep, place, first)[match(x, labels)]
  }, cells, labels, numeric)
}
