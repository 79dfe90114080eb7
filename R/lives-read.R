# A file with a row of names and then one record per row.

#' Read a file of records
#' @param path String.
#' @inheritParams read_mortality
#' @param window A list from `reading_window()`.
#' @return A tibble. Columns that hold only numbers are numeric, and all others
#'   are text.
#' @noRd
read_records <- function(path, sheet, sep, decimal, encoding, window = NULL) {
  check_file(path, "x")
  place <- quoted(basename(path))
  if (!is.null(decimal)) check_choice(decimal, c(".", ","))
  grid <- if (is_workbook(path)) {
    workbook_records(path, sheet)
  } else {
    lines <- text_lines(path, sep, encoding, place)
    text_grid(lines, sep %||% candidate_delimiters(lines)[1], path)
  }
  grid <- in_window(grid, window)
  filled <- rowSums(grid$cells != "")
  # Titles above the names fill fewer than half of the columns.
  header <- which(filled > max(filled, 0) / 2)[1]
  body <- which(seq_along(filled) > header & filled > 0)
  if (length(body) == 0 || max(filled) < 2) {
    stop_mortail(c(
      "Found no records in {place}.",
      i = "It needs a row of names, and then a row for each life. Give their
           place with {.arg range}."
    ))
  }
  body <- without_asides(grid, body, filled)
  names <- record_names(grid, header, body, place)
  cells <- matrix_columns(grid$cells[body, !is.na(names), drop = FALSE])
  names <- names[!is.na(names)]
  rows <- grid$rows[body]
  columns <- typed_columns(cells, names, decimal, grid$sep, place, rows)
  new_frame(stats::setNames(columns, names))
}

# A row of units stands first, and a row of totals last. Neither is a life.
without_asides <- function(grid, body, filled) {
  ends <- unique(c(body[1], utils::tail(body, 3)))
  cells <- grid$cells[ends, , drop = FALSE]
  numbers <- count_cells(cells, function(x) matches(x, "\\d"))
  totals <- count_cells(cells, function(x) parse_ages(x)$kind %in% "total")
  sparse <- filled[ends] < stats::median(filled[body])
  aside <- ends[(numbers == 0 | totals > 0 & sparse) & length(body) > 1]
  if (length(aside) > 0) {
    inform_mortail("Left out row {list_some(grid$rows[aside])}: it holds units,
                    totals or notes.")
  }
  setdiff(body, aside)
}

# The sheet of records has many more numbers than any sheet of notes.
workbook_records <- function(path, sheet) {
  grids <- workbook_grids(path, sheet)
  numbers <- vapply(grids, function(x) sum(matches(x$cells, "^\\d")), 0)
  large <- numbers >= max(numbers) / 10
  names <- vapply(grids, .subset2, "", "name")
  if (sum(large) > 1) {
    stop_mortail(c(
      "{.file {path}} has records on sheets {list_some(quoted(names[large]))}.",
      i = "Choose one with {.arg sheet}."
    ))
  }
  if (length(grids) > 1) {
    inform_mortail("Read the sheet {quoted(names[large])}.")
  }
  grids[[which(large)]]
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
    place, "Quote cells that hold the delimiter, or give a `range`.",
    grid$rows[body]
  )
  unnamed <- names == ""
  names[unnamed] <- ifelse(
    used, paste0("column_", seq_along(names)), NA
  )[unnamed]
  check_unique_names(names[!is.na(names)], "x")
  names
}

# A few words among many numbers are slips, which must not make text of them.
has_stray_text <- function(x, plain, name) {
  sum(plain) >= 2 && sum(!plain) <= max(1, length(x) / 50) &&
    !any(looks_numeric(x[!plain]) | matches(x[!plain], "\\d[-/]\\d")) &&
    (sum(plain) > 12 || any(matches(x[plain], "\\d{3}"))) &&
    !matches(header_words(name), "\\b(id|no|nr|number|code|ref)\\b")
}

typed_columns <- function(cells, names, decimal, sep, place, rows) {
  labels <- lapply(cells, unique)
  absent <- lapply(labels, function(x) x[is_missing_mark(x)])
  numeric <- unlist(Map(function(x, absent, name) {
    x <- setdiff(x, absent)
    # Dates with dots are not numbers, and nor are codes such as 007 or 12b.
    plain <- looks_numeric(x) & matches(x, "[\\d.,%>\\p{Sc}]$") &
      !matches(x, "^0\\d|\\d\\.\\d\\d?\\.\\d")
    all(plain) || has_stray_text(x, plain, name)
  }, labels, absent, names))
  given <- decimal
  decimal <- decimal %||% if (any(numeric)) {
    x <- drop_flags(unlist(labels[numeric]))
    where <- unlist(Map(match, labels[numeric], cells[numeric]))
    detect_decimal(x, sep, place, rows[where])
  }
  Map(function(x, labels, numeric) {
    if (!numeric) {
      return(replace(x, x %in% c("", "NA"), NA))
    }
    first <- rows[match(labels, x)]
    numbers <- parse_numbers(labels, decimal, sep, place, first, is.null(given))
    numbers[match(x, labels)]
  }, cells, labels, numeric)
}
