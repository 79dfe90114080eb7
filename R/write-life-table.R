#' Write life tables to a file
#'
#' @description
#' Publishes life tables as a CSV file, an Excel workbook, or text in the layout
#' of the Human Mortality Database (HMD). The file's extension chooses which.
#'
#' ```r
#' tables <- life_table(close_table(subset(france, year == 2006)))
#' write_life_table(tables, "france.xlsx")
#' ```
#'
#' [read_mortality()] reads each back as the same table.
#'
#' @section The formats:
#' | Extension | Layout |
#' |---|---|
#' | `.csv` | The keys, `age`, `width` and the table's columns, in UTF-8 |
#' | `.xlsx` | The same on one sheet. Needs the package writexl |
#' | `.txt` | HMD's, with more digits and no intervals |
#'
#' A pooled period is written as `2015-2019`, and the open group as `85+`. A
#' label that a spreadsheet would take for a formula, such as `=1+1`, stays
#' text: in a text file it gets a leading apostrophe, which the reader removes.
#'
#' HMD's layout needs a `year` or a `cohort`, and has room for `sex` and one
#' other key, which reads back as `country`.
#'
#' A file holds the limits of `ex`, but not the error behind them, so answers
#' from it have no interval. [saveRDS()] keeps everything.
#'
#' @param x A result of [life_table()], or anything that it takes. To publish
#'   fewer columns in CSV or Excel, select them first.
#' @param file String: the path, whose extension sets the format. A file that
#'   is there already is replaced, and keeps its permissions, owner and links.
#'   If the write fails, that is an error, and the file is as it was.
#' @return `file`, invisibly.
#' @seealso `vignette("regional-life-tables")`
#' @examples
#' closed <- close_table(subset(france, year == 2006))
#' file <- tempfile(fileext = ".csv")
#' write_life_table(life_table(closed, ages = c(0, 1, seq(5, 100, 5))), file)
#' read_mortality(file)
#' unlink(file)
#' @export
write_life_table <- function(x, file) {
  check_given(x)
  write <- table_writer(check_string(file))
  x <- upgrade(x)
  whole <- is.data.frame(x) && all(c("width", table_columns) %in% names(x))
  if (!whole && !inherits(x, "mortail_life_table")) {
    x <- life_table(x)
  }
  table <- chosen_table(x)
  replace_file(file, write(table$rows, names(table$keys)))
}

# The columns that the user has kept, as they are.
chosen_table <- function(x) {
  table <- group_table(x, gaps = TRUE, arg = "x")
  if (is.null(x[["width"]])) {
    last <- last_rows(table)
    table$rows$width[last[table$rows[["qx"]][last] %in% 1]] <- Inf
  }
  table
}

table_writer <- function(file) {
  switch(tolower(sub(".*\\.", "", basename(file))),
    csv = csv_bytes,
    xlsx = excel_bytes,
    txt = hmd_bytes,
    stop_mortail(c(
      "{.arg file} must end in {.or {.file {c('.csv', '.xlsx', '.txt')}}}.",
      x = "It is {.file {file}}."
    ))
  )
}

interval_columns <- c("ex_lower", "ex_upper")

# Ages are not written as "1-4", which a spreadsheet would make a date.
published_columns <- function(rows, keys) {
  open <- rows$width == Inf
  if (all(table_columns %in% names(rows))) {
    rows[setdiff(interval_columns, names(rows))] <- list(NA * rows$age)
  }
  c(
    lapply(with_period_labels(rows[keys]), function(key) {
      if (is.numeric(key)) key else as.character(key)
    }),
    list(
      age = paste0(rows$age, ifelse(open, "+", "")),
      width = replace(rows$width, open, NA)
    ),
    rows[intersect(c(table_columns, interval_columns), names(rows))]
  )
}

quote_labels <- function(x) {
  x <- sub("^('*[-+=@\t\r])", "'\\1", enc2utf8(x))
  paste0("\"", gsub("\"", "\"\"", x, fixed = TRUE), "\"")
}

text_bytes <- function(lines) {
  charToRaw(paste0(enc2utf8(lines), "\n", collapse = ""))
}

csv_bytes <- function(rows, keys) {
  cells <- lapply(published_columns(rows, keys), function(x) {
    replace(if (is.numeric(x)) sprintf("%.15g", x) else quote_labels(x),
            is.na(x), "")
  })
  lines <- c(
    paste(quote_labels(names(cells)), collapse = ","),
    do.call(paste, c(unname(cells), sep = ","))
  )
  # Excel needs a byte-order mark to take a file for UTF-8.
  mark <- if (any(matches(lines, "[^\\x01-\\x7f]"))) "\ufeff"
  text_bytes(replace(lines, 1, paste0(mark, lines[1])))
}

excel_bytes <- function(rows, keys) {
  check_installed("writexl", "to write Excel files")
  sheet <- new_frame(published_columns(rows, keys))
  path <- withr::local_tempfile(fileext = ".xlsx")
  written_or_refused("the workbook", {
    writexl::write_xlsx(list(`Life table` = sheet), path)
    stopifnot("It was cut short." = is_whole_workbook(path, sheet))
    file_bytes(path)
  })
}

# Where the disk fills, writexl packs what it has and reports no fault.
is_whole_workbook <- function(path, sheet) {
  parts <- utils::unzip(path, list = TRUE)
  xml <- unlist(Map(function(name, size) {
    connection <- unz(path, name, "rb")
    on.exit(close(connection))
    rawToChar(readBin(connection, "raw", size))
  }, parts$Name, parts$Length))
  rows <- gregexpr("</row>", xml, perl = TRUE, useBytes = TRUE)
  closed <- "(?s)^<\\?xml[^>]*>\\s*<([\\w:]+)(?:[^>]*/>|.*</\\1>)\\s*$"
  all(grepl(closed, xml, perl = TRUE, useBytes = TRUE)) &&
    sum(unlist(rows) > 0) == nrow(sheet) + 1
}

#' Read a table that `write_life_table()` wrote, in which nothing is to guess
#' @param table A table from `find_tables()`.
#' @param spec A list from `reading_spec()`.
#' @return A tibble of class `mortail_data`; `NULL` for any other table.
#' @noRd
read_written_table <- function(table, spec) {
  header <- as.vector(table$header)
  values <- c("width", table_columns, interval_columns)
  columns <- stats::setNames(table$columns, header[seq_along(table$columns)])
  if (!identical(header[-seq_len(table$age)], values) ||
        "Inf" %in% columns$width || length(c(spec$map, spec$per)) > 0) {
    return(NULL)
  }
  columns[values] <- lapply(
    columns[values], parse_numbers, spec$decimal, table$sep, table$place,
    table$rows
  )
  columns$width[endsWith(columns$age, "+")] <- Inf
  data <- long_frame_data(columns, spec)
  inform_mortail("Read a life table; {describe_keys(data)}.")
  data
}
