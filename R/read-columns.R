# What each column of a table is for.

dimension_roles <- c(
  "age", "width", "open", "year", "year_width", "cohort", "sex", "territory"
)

#' Describe the columns of a table
#' @param table A table from `find_tables()`.
#' @param spec A list from `reading_spec()`.
#' @return A list of vectors with an element per column: `label`, its header;
#'   `own`, the header's lowest cell; `role`, one of `dimension_roles`,
#'   `"number"`, `"text"`, `"place"`, `"key"`, `"flag"`, `"age_end"` and
#'   `"empty"`; `given`, the argument that names it; and `token`, from
#'   `measure_tokens()`. Also `header`, with spanning labels spread out.
#' @noRd
describe_columns <- function(table, spec) {
  header <- spread_header(table$header)
  label <- row_text(t(header))
  own <- vapply(matrix_columns(table$header), function(x) {
    utils::tail(c("", x[x != ""]), 1)
  }, "")
  token <- column_tokens(header, label)
  given <- mapped_columns(header, label, spec$map)
  role <- unlist(Map(column_role, table$columns, dimension_of(own), token, own))
  role[role %in% given] <- "flag"
  role[!is.na(given)] <- "key"
  role[given %in% measure_columns] <- "number"
  role[given %in% dimension_roles] <- given[given %in% dimension_roles]
  role[table$age] <- "age"
  list(
    label = label, own = own, role = role, given = given, token = token,
    header = header
  )
}

# A label spans the empty cells to its right, as far as the next label in its
# row or a row above, but only over columns with a label of their own below.
spread_header <- function(header) {
  starts <- logical(ncol(header))
  for (i in seq_len(max(nrow(header) - 1, 0))) {
    row <- header[i, ]
    starts <- starts | row != ""
    below <- colSums(header[-seq_len(i), , drop = FALSE] != "") > 0
    spanning <- replace(row, !is.na(dimension_of(row)), "")
    spanned <- below & row == ""
    header[i, spanned] <- fill_down(spanning, starts)[spanned]
  }
  header
}

# A symbol anywhere decides; then the lowest words; then the header as a whole,
# which may be one phrase broken over rows.
column_tokens <- function(header, label) {
  whole <- measure_tokens(label)
  token <- whole
  for (i in seq_len(nrow(header))) {
    cell <- measure_tokens(header[i, ])
    better <- !is.na(cell) & nchar(whole) %in% 2:20 & whole != "other" &
      !is_value_header(header[i, ])
    token[better] <- cell[better]
  }
  # With the case lost, the second "lx" of a life table is its person-years.
  token[token %in% c("l", "L") & duplicated(label)] <- "Lx"
  token
}

mapped_columns <- function(header, label, map) {
  given <- rep(NA_character_, length(label))
  cells <- rbind(header, label)
  for (name in names(map)) {
    at <- if (is.numeric(map[[name]])) {
      intersect(map[[name]], seq_along(label))
    } else {
      col(cells)[same_label(cells, map[[name]])]
    }
    given[at] <- name
  }
  given
}

column_role <- function(x, dimension, token, own) {
  labels <- utils::head(unique(x[!is.na(x)]), 2000)
  if (is.character(labels)) {
    labels <- labels[!is_missing_mark(labels)]
  }
  if (length(labels) == 0) {
    return(if (nzchar(own) && is.na(dimension)) "number" else "empty")
  }
  # "Years" is also the unit of a life expectancy.
  if (!is.na(dimension) && is.na(token) ||
        dimension %in% c("flag", "age_end")) {
    return(dimension)
  }
  content_role(as.character(labels), token, own)
}

content_role <- function(labels, token, own) {
  numeric <- looks_numeric(labels)
  if (mean(numeric) > if (is.na(token)) 0.5 else 0) {
    dated <- !nzchar(own) && !anyNA(parse_periods(labels)$year)
    return(if (dated) "year" else "number")
  }
  sexes <- parse_sexes(labels)
  if (!anyNA(sexes) && max(nchar(labels), length(unique(sexes))) > 1) {
    return(if (all(sexes == "total")) "text" else "sex")
  }
  text_role(labels, token, own)
}

text_role <- function(labels, token, own) {
  if (!anyNA(parse_periods(labels)$year)) {
    return("year")
  }
  # A flag column has no header, or repeats that of the values beside it.
  borrowed <- !nzchar(own) || !is.na(token) || is_value_header(own)
  if (borrowed && all(nchar(labels) <= 3)) "flag" else "text"
}

# The column of a long table that says which quantity each row holds.
indicator_column <- function(table, info, spec) {
  for (j in which(info$role == "text")) {
    labels <- setdiff(unique(table$columns[[j]]), c("", NA))
    known <- !is.na(mapped_labels(labels, spec$map)) |
      !measure_tokens(labels) %in% c(NA, "other")
    if (mean(known) >= 0.5 || any(labels %in% unlist(spec$map))) {
      return(j)
    }
  }
  NULL
}

mapped_labels <- function(labels, map) {
  map <- map[names(map) %in% measure_columns & !vapply(map, is.numeric, NA)]
  mapped_columns(matrix("", 0, length(labels)), labels, map)
}

#' Choose the columns that hold values
#' @param info A list from `describe_columns()`.
#' @param faceted Logical: does each column's header name a sex or a period?
#' @param age Integer: the position of the ages.
#' @return An integer vector.
#' @noRd
pick_value_columns <- function(info, faceted, age) {
  numeric <- info$role == "number"
  mapped <- info$given %in% measure_columns
  named <- mapped | !info$token %in% c(NA, "other")
  plain <- is.na(info$token)
  choices <- list(
    named, plain & faceted, plain & is_value_header(info$own),
    plain & seq_along(plain) > age
  )
  for (choice in choices) {
    if (any(numeric & choice)) {
      return(which(numeric & choice))
    }
  }
  integer()
}

# Numbers to the right of every header are cells that have slipped sideways.
check_headed <- function(table, info) {
  loose <- which(info$role == "number" & info$label == "" & is.na(info$given))
  loose <- loose[loose > table$age]
  if (length(loose) > 0 && any(nzchar(info$label))) {
    x <- table$columns[[loose[1]]]
    refuse_labels(
      x != "", x, "numbers that have no header", table$place,
      "Name their column. In a CSV file, quote numbers that hold commas.",
      table$rows
    )
  }
}

check_mapping_used <- function(table, info, spec, labels) {
  used <- c(info$given, mapped_labels(labels, spec$map), "age")
  unused <- setdiff(names(spec$map), used)
  if (length(unused) > 0) {
    stop_no_table(c(
      "{.arg {unused[1]}} names {quoted(spec$map[[unused[1]]])}, which is not a
       column of {table$place}.",
      i = "The columns are {list_some(quoted(info$label), 12)}."
    ))
  }
}
