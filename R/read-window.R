# The arguments that say which cells of a file to read, and what some mean.

#' Check those arguments
#' @inheritParams read_mortality
#' @return A list: the first and last `rows` and `columns`, `drop_rows` and
#'   `labels`.
#' @noRd
reading_window <- function(skip = 0, range = NULL, drop_rows = NULL,
                           labels = NULL) {
  corners <- if (is.null(range)) c(1, 1, Inf, Inf) else range_corners(range)
  named <- is.atomic(labels) && all(nzchar(rlang::names2(labels)))
  if (!is.null(labels) && !named) {
    stop_mortail(c(
      "{.arg labels} must be named by the text that the file has.",
      i = "For example {.code labels = c(\"P1\" = \"0\", \"Sum\" = NA)}."
    ))
  }
  if (any(matches(names(labels), "^\\d{1,3}$"))) {
    stop_mortail(c(
      "{.arg labels} would change every cell that holds such a small number.",
      i = "For codes of the sexes give {.arg sexes}; else {.arg drop_rows}."
    ))
  }
  list(
    rows = c(max(corners[2], check_number(skip, 0, 1e9, TRUE) + 1), corners[4]),
    columns = corners[c(1, 3)], labels = labels,
    drop_rows = if (!is.null(drop_rows)) check_numbers(drop_rows, 1, 1e9, TRUE)
  )
}

range_corners <- function(range) {
  pattern <- "^\\$?([A-Z]{1,3})\\$?(\\d+):\\$?([A-Z]{1,3})\\$?(\\d+)$"
  text <- toupper(check_string(range))
  parts <- regmatches(text, regexec(pattern, text))[[1]][-1]
  if (length(parts) == 0) {
    stop_mortail("{.arg range} must be two corners, as in {.val B5:H110}.")
  }
  column <- function(x) Reduce(\(a, b) 26 * a + b, utf8ToInt(x) - 64)
  rbind(vapply(parts[c(1, 3)], column, 0), as.double(parts[c(2, 4)]))[1:4]
}

# A label whose meaning is `NA` takes its rows with it.
in_window <- function(grid, window) {
  if (is.null(window) || identical(window, reading_window())) {
    return(grid)
  }
  inside <- function(x, ends) x >= ends[1] & x <= ends[2]
  columns <- inside(seq_len(ncol(grid$cells)), window$columns)
  if (!all(columns)) grid$cells <- grid$cells[, columns, drop = FALSE]
  kept <- inside(grid$rows, window$rows) & !grid$rows %in% window$drop_rows
  if (length(window$labels) > 0) {
    meaning <- match(grid$cells, tidy_cells(names(window$labels)))
    at <- which(!is.na(meaning))
    grid$cells[at] <- as.character(window$labels)[meaning[at]]
    kept <- kept & rowSums(is.na(grid$cells)) == 0
  }
  grid_rows(grid, kept)
}

# The remedy for a cell that cannot be read.
label_remedy <- function(example, meaning) {
  paste0(
    "Say what it means, as in `labels = c(", quoted(example), " = \"", meaning,
    "\")`, or leave rows out with `drop_rows` or `range`."
  )
}
