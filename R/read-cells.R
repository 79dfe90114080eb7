# From a file to grids of cells. A grid is a list: `cells`, a character matrix;
# `rows`, the line of each row; `name`, the sheet's; `sep`, the delimiter.

#' The delimiters that a text could have, likeliest first
#'
#' Two blanks stand for columns aligned with runs of blanks.
#' @param lines Character vector.
#' @return A character vector.
#' @noRd
candidate_delimiters <- function(lines) {
  sample <- lines[unique(round(seq(1, length(lines), length.out = 2000)))]
  sample <- gsub("\"[^\"]*\"", "0", sample[matches(sample, "\\d")])
  marks <- c("\t", ";", "|", ",")
  share <- vapply(marks, function(x) mean(grepl(x, sample, fixed = TRUE)), 0)
  # Between aligned columns, a single blank may separate thousands.
  grouped <- any(matches(sample, "  [1-9]\\d{0,2}( \\d{3})+\\b"))
  c(marks[which(share > 0.3)], if (grouped) "  ", " ", "  ")
}

text_grid <- function(lines, sep, path) {
  aligned <- sep %in% c(" ", "  ")
  if (aligned) {
    gap <- if (sep == " ") "\"[^\"]*\"(*SKIP)(*F)|[ \t]+" else "\\s{2,}|\t"
    lines <- gsub(gap, "\t", trimws(lines), perl = TRUE)
  }
  grid <- split_lines(balance_quotes(lines), if (aligned) "\t" else sep, path)
  grid$cells <- with_row_names(grid$cells, lines)
  if (aligned) {
    grid$cells <- join_ragged_rows(grid$cells)
  }
  c(unpack_first_column(grid, path), list(name = "", sep = sep))
}

# write.table() quotes the rows' names, and gives them no header.
with_row_names <- function(cells, lines) {
  width <- ncol(cells)
  short <- width > 2 && identical(cells[1, width - 0:1] == "", c(TRUE, FALSE))
  named <- short && matches(lines[2], "^\"\\d+\"") &&
    !anyDuplicated(cells[, 1]) && all(cells[-1, width] != "")
  if (named) cells[1, ] <- c("id", cells[1, -width])
  cells
}

# Blanks cannot mark an empty cell, so a row of another length cannot be lined
# up with the rest. It is kept whole, as a title would be.
join_ragged_rows <- function(cells) {
  size <- rowSums(cells != "")
  usual <- which.max(tabulate(size[size > 1]))
  ragged <- which(size > 1 & size != usual)
  text <- row_text(cells[ragged, , drop = FALSE])
  cells[ragged, ] <- ""
  cells[ragged, 1] <- text
  cells
}

row_text <- function(cells) {
  if (length(cells) == 0) {
    return(character(nrow(cells)))
  }
  squish(do.call(paste, matrix_columns(cells)))
}

# A quote that never closes would swallow the rest of the file.
balance_quotes <- function(lines) {
  odd <- cpp_odd_quotes(lines)
  opens <- matches(lines[odd], "(^|[,;\t|]) *\"[^\"]*(\"\"[^\"]*)*$")
  if (length(odd) %% 2 == 1 || !all(opens[seq_along(odd) %% 2 == 1])) {
    lines[odd] <- gsub("\"", "", lines[odd], fixed = TRUE)
  }
  lines
}

split_lines <- function(lines, sep, path) {
  grid <- cpp_split_lines(enc2utf8(lines), sep, limits$cells / 5)
  check_grid_size(length(lines), grid$width, path)
  read_or_refuse(if (grid$unclosed) stop("A quote is never closed."), path)
  list(cells = tidy_cells(grid$cells), rows = grid$rows)
}

check_grid_size <- function(rows, columns, path) {
  if (columns > 2e4 || as.double(rows) * columns > limits$cells / 5) {
    stop_mortail(c(
      "{.file {path}} has {rows} rows by {columns} columns: too many cells.",
      i = "The limits are 20,000 columns and {limits$cells / 5e6} million
           cells. Split the file."
    ))
  }
}

# What a web page, a chat or a terminal leaves around a label.
markup <- c(
  "</?(b|i|em|strong)>|\\e\\[[\\d;]*m" = "", "^\\*\\*(.+)\\*\\*$" = "\\1"
)

# Spreadsheets keep a label from becoming a date by writing it as ="1-4".
tidy_cells <- function(x) {
  shapes <- cpp_cell_shapes(x)
  # Words with single blanks between them are tidy, and spare a copy.
  odd <- "[^ -~]|^[ ='*]|[&<]| $|  |.{2001}"
  untidy <- matches(x[shapes$first], odd)
  if (!any(untidy)) {
    return(x)
  }
  untidy <- which(untidy[shapes$shape])
  x[untidy] <- per_label(x[untidy], function(labels) {
    entities <- c("&lt;" = "<", "&gt;" = ">", "&nbsp;" = " ", "&amp;" = "&")
    text <- rewrite(substr(labels, 1, 2000), c(entities, markup))
    wide <- matches(text, "^[ -~\uff01-\uff5e]+$")
    text[wide] <- narrow_letters(text[wide])
    text <- utf8::utf8_normalize(squish(text))
    sub("^=(?=[\\d-]+\\+?$)|^'(?=\\d|'*[-+=@])", "", text, perl = TRUE)
  })
  x
}

# Bulk downloads pack several labels into a column headed "sex,age,geo\time".
unpack_first_column <- function(grid, path) {
  packed <- grid$cells[, 1]
  if (!matches(packed[1], "^\\w+(,\\w+)+\\\\\\w+$")) {
    return(grid)
  }
  packed[1] <- sub("\\\\.*", "", packed[1])
  labels <- split_lines(c(gsub("\"", "", packed), ""), ",", path)$cells
  grid$cells <- cbind(
    labels[seq_along(packed), , drop = FALSE], grid$cells[, -1, drop = FALSE]
  )
  grid
}

check_workbook <- function(path) {
  members <- read_or_refuse(utils::unzip(path, list = TRUE), path)
  if (!any(startsWith(members$Name, "xl/"))) {
    stop_mortail(c(
      "{.file {path}} is a zip archive, not an Excel workbook.",
      i = "Unpack it or save it as CSV. {.fn read_hmd} reads HMD's archives."
    ))
  }
  check_file_size(sum(members$Length), path)
}

workbook_grids <- function(path, sheet) {
  zipped <- readxl::format_from_signature(path) == "xlsx"
  if (zipped) check_workbook(path)
  # readxl goes by the extension.
  copy <- tempfile(fileext = if (zipped) ".xlsx" else ".xls")
  on.exit(unlink(copy))
  file.copy(path, copy)
  sheets <- read_or_refuse(readxl::excel_sheets(copy), path)
  lapply(choose_sheets(sheet %||% sheets, sheets), function(name) {
    columns <- read_or_refuse(readxl::read_excel(
      copy, name,
      range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE,
      col_types = "list", .name_repair = "minimal", progress = FALSE
    ), path)
    cells <- as.character(unlist(lapply(columns, excel_text)))
    cells <- matrix(tidy_cells(cells), nrow(columns))
    list(
      cells = cells, rows = seq_len(nrow(cells)), name = name, sep = "",
      sheets = sheets
    )
  })
}

choose_sheets <- function(sheet, sheets) {
  if (is.character(sheet) && length(sheet) > 0) {
    return(vapply(unique(sheet), check_choice, "", sheets, "sheet"))
  }
  sheets[unique(check_numbers(sheet, 1, length(sheets), whole = TRUE))]
}

excel_text <- function(column) {
  text <- character(length(column))
  number <- vapply(column, is.numeric, NA)
  text[!number] <- vapply(column[!number], as.character, "")
  # A fourth decimal keeps a true number from looking like "1.234" thousand.
  text[number] <- sub(
    "(\\.\\d{3})$", "\\10", sprintf("%.17g", unlist(column[number]))
  )
  replace(text, is.na(text), "")
}
