# Numbers as they are printed: with either decimal mark, thousands separators,
# quality flags and signs for a missing value.

is_missing_mark <- function(x) {
  matches(x, paste0(
    "(?i)^(|[-.:/x*?\u2026]|\\.{2,4}|--+|: ?[a-z]{1,3}|\\[[a-z]\\]|#?n/?a|",
    "n\\.[ad]\\.?|nd|null|none|missing|suppressed|unreliable|",
    "not (applicable|available)|confidential|n\\.?p\\.?|nan|< ?\\d\\d?|",
    "#(div/0|value|ref|num|name)[!?])$"
  ))
}

# A sign of money goes too. Not "k" or "m", which may be thousands or millions.
drop_flags <- function(x) {
  money <- "(?:\\p{Sc}|<a[35]>|<80>)"
  money <- paste0("^(-?) ?", money, " ?| ?", money, "$")
  x <- gsub(money, "\\1", x, perl = TRUE)
  flag <- " ?(\\*+|\\([a-z]{1,3}\\)|\\[[^]]*\\]|[b-fnprsuz]{1,3}|[EPR\u2020])"
  note <- "| [a-z]{1,3}| ?\\(\\d\\)|[\u00b9\u00b2\u00b3]"
  sub(paste0("(?<=\\d)(", flag, note, ")$"), "", x, perl = TRUE)
}

looks_numeric <- function(x) {
  number <- "^[-+]?[.,]?\\d[\\d.,' \u2019]*([eE][-+]?\\d+)?( ?%)?$"
  matches(drop_flags(x), number)
}

either_mark <- "^[1-9]\\d{0,2}[.,]\\d{3}$"

#' Work out the decimal mark of a table
#' @param x Character vector: the cells that hold values.
#' @param sep String: the file's delimiter.
#' @param place String: where the cells are, for messages.
#' @param rows Integer: the row of each cell.
#' @param shapes A result of `cpp_cell_shapes()` for the cells.
#' @return `"."` or `","`.
#' @noRd
detect_decimal <- function(x, sep, place, rows, shapes = cpp_cell_shapes(x)) {
  kinds <- x[shapes$first]
  marked <- matches(kinds, "\\d[.,]|[.,]\\d") & looks_numeric(kinds)
  unclear <- matches(kinds, either_mark)
  clear <- tabulate(shapes$shape) * (marked & !unclear)
  if (any(clear > 0)) {
    comma <- matches(kinds, "^[^,]*,[^.,]*$|^[^,]*\\.[^,]*\\.[^,]*$")
    return(if (sum(clear[comma]) > sum(clear) / 2) "," else ".")
  }
  if (!any(unclear)) {
    return(".")
  }
  unclear <- unclear[shapes$shape]
  mark <- if (matches(x[unclear][1], ",")) "," else "."
  if (marks_thousands(x[unclear], x[matches(kinds, "^\\d+$")[shapes$shape]])) {
    return(setdiff(c(".", ","), mark))
  }
  refuse_labels(
    unclear & !(mark == "." & sep %in% c(",", " ", "  ")), x,
    "whether the mark is for decimals or thousands", place,
    "Give `decimal = \".\"` or `decimal = \",\"`.", rows
  )
  "."
}

# Whoever prints whole numbers bare also drops the last zeros of decimals, so
# "987" beside "1.230", or beside many such numbers, shows a thousands mark.
marks_thousands <- function(marked, whole) {
  any(whole != "0") && all(nchar(whole) <= 3) &&
    (any(endsWith(marked, "0")) || length(unique(marked)) >= 60)
}

#' Read cells as numbers
#' @inheritParams detect_decimal
#' @param decimal String, or `NULL` to detect it.
#' @param detected Logical: is the mark the package's guess, and so in doubt?
#' @return A double vector, `NA` where a cell is marked as missing.
#' @noRd
parse_numbers <- function(x, decimal, sep, place, rows = seq_along(x),
                          detected = is.null(decimal)) {
  force(detected)
  text <- if (anyNA(x)) replace(x, is.na(x), "") else x
  shapes <- cpp_cell_shapes(text)
  flagged <- drop_flags(text[shapes$first]) != text[shapes$first]
  if (any(flagged)) {
    text[flagged[shapes$shape]] <- drop_flags(text[flagged[shapes$shape]])
  }
  decimal <- decimal %||% detect_decimal(text, sep, place, rows, shapes)
  if (detected) text <- with_one_mark(text, shapes, decimal)
  group <- if (decimal == ".") "[,' \u2019]" else "[.' \u2019]"
  whole <- paste0("(\\d*|[1-9]\\d{0,2}(", group, "\\d{3})+)")
  valid <- matches(text[shapes$first], paste0(
    "^[-+]?(?=[.,]?\\d)", whole, "([", decimal, "]\\d*)?([eE][-+]?\\d+)?( ?%)?$"
  ))
  refuse_labels(
    (!valid & !is_missing_mark(text[shapes$first]))[shapes$shape], x,
    "some numbers", place,
    paste0(
      "The decimal mark was taken to be \"", decimal, "\"; `decimal` sets it. ",
      "Correct these cells, or say what they mean with `labels`."
    ),
    rows
  )
  numbers <- cpp_read_numbers(text, valid[shapes$shape], decimal)
  unclear <- matches(text[shapes$first], either_mark)
  if (detected && any(unclear)) {
    check_neighbours(numbers, unclear[shapes$shape], x, place, rows)
  }
  numbers
}

# Where no cell could have a thousands mark, both marks are for decimals.
with_one_mark <- function(text, shapes, decimal) {
  kinds <- text[shapes$first]
  other <- setdiff(c(".", ","), decimal)
  stray <- matches(kinds, paste0("^-?\\d+[", other, "]\\d+([eE][-+]?\\d+)?$"))
  if (any(stray) && !any(matches(kinds, "^-?[1-9]\\d{0,2}[.,]\\d{3}\\b"))) {
    stray <- stray[shapes$shape]
    text[stray] <- chartr(other, decimal, text[stray])
  }
  text
}

# A few cells such as "1.512" may have been typed with the other mark.
check_neighbours <- function(numbers, unclear, x, place, rows) {
  known <- which(numbers > 0)
  if (length(known) < 3 || !any(unclear) ||
    mean(unclear[known]) > 1 / 3) {
    return(invisible())
  }
  size <- log10(numbers[known])
  off <- Filter(function(i) {
    near <- size[setdiff(intersect(i + -3:3, seq_along(size)), i)]
    diff(range(near)) < 1.5 && abs(abs(size[i] - mean(near)) - 3) < 0.8
  }, utils::head(which(unclear[known]), 1000))
  refuse_labels(
    unclear & seq_along(x) %in% known[off], x,
    "numbers that are about 1000 times off their neighbours", place,
    "Say what they mean with `labels`, or give `decimal` to keep them.", rows
  )
}
