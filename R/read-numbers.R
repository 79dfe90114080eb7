# Numbers as they are printed: with either decimal mark, thousands separators,
# quality flags and signs for a missing value.

is_missing_mark <- function(x) {
  matches(x, paste0(
    "(?i)^(|[-.:/x*?\u2026]|\\.{2,4}|--+|: ?[a-z]{1,3}|\\[[a-z]\\]|#?n/?a|",
    "n\\.[ad]\\.?|nd|null|none|missing|suppressed|unreliable|",
    "not (applicable|available)|confidential|n\\.?p\\.?)$"
  ))
}

# Not "k" or "m", which may be thousands or millions.
drop_flags <- function(x) {
  flag <- " ?(\\*+|\\([a-z]{1,3}\\)|\\[[^]]*\\]|[b-fnprsuz]{1,3}|[EPR\u2020])"
  note <- "| [a-z]{1,3}| ?\\(\\d\\)|[\u00b9\u00b2\u00b3]"
  sub(paste0("(?<=\\d)(", flag, note, ")$"), "", x, perl = TRUE)
}

looks_numeric <- function(x) {
  number <- "^[-+]?[.,]?\\d[\\d.,' \u2019]*([eE][-+]?\\d+)?( ?%)?$"
  matches(drop_flags(x), number)
}

#' Work out the decimal mark of a table
#' @param x Character vector: the cells that hold values.
#' @param sep String: the file's delimiter.
#' @param place String: where the cells are, for messages.
#' @param rows Integer: the row of each cell.
#' @return `"."` or `","`.
#' @noRd
detect_decimal <- function(x, sep, place, rows) {
  marked <- matches(x, "\\d[.,]|[.,]\\d") & looks_numeric(x)
  unclear <- matches(x, "^[1-9]\\d{0,2}[.,]\\d{3}$")
  clear <- marked & !unclear
  if (any(clear)) {
    # A cell that goes against the majority is then refused as unreadable.
    comma <- matches(x[clear], "^[^,]*,[^.,]*$|^[^,]*\\.[^,]*\\.[^,]*$")
    return(if (mean(comma) > 0.5) "," else ".")
  }
  if (!any(unclear)) {
    return(".")
  }
  mark <- if (matches(x[unclear][1], ",")) "," else "."
  if (marks_thousands(x[unclear], x[matches(x, "^\\d+$")])) {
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
#' @return A double vector, `NA` where a cell is marked as missing.
#' @noRd
parse_numbers <- function(x, decimal, sep, place, rows = seq_along(x)) {
  text <- drop_flags(replace(x, is.na(x), ""))
  decimal <- decimal %||% detect_decimal(text, sep, place, rows)
  group <- if (decimal == ".") "[,' \u2019]" else "[.' \u2019]"
  whole <- paste0("(\\d*|[1-9]\\d{0,2}(", group, "\\d{3})+)")
  valid <- matches(text, paste0(
    "^[-+]?(?=[.,]?\\d)", whole, "([", decimal, "]\\d*)?([eE][-+]?\\d+)?( ?%)?$"
  ))
  bad <- !valid
  bad[bad] <- !is_missing_mark(text[bad])
  refuse_labels(
    bad, x, "some numbers", place,
    paste0("Correct or empty these cells. The decimal mark was taken to be \"",
           decimal, "\"; `decimal` sets it."),
    rows
  )
  digits <- gsub(paste0(group, "|%"), "", text[valid], perl = TRUE)
  out <- rep(NA_real_, length(x))
  out[valid] <- as.numeric(chartr(",", ".", digits))
  out / ifelse(endsWith(text, "%"), 100, 1)
}
