# What each column of a table is for.

standard_keys <- c("sex", "territory", "year", "cohort", "year_width")

dimension_roles <- c("age", "width", "open", "duration", standard_keys)

#' Describe the columns of a table
#' @param table A table from `find_tables()`.
#' @param spec A list from `reading_spec()`.
#' @param titled String: the quantity that the title names, or `NA`.
#' @return A list of vectors with an element per column: `label`, its header;
#'   `own`, the header's lowest cell; `role`, one of `dimension_roles`,
#'   `"number"`, `"text"`, `"place"`, `"key"`, `"code"`, `"unit"`, `"flag"`,
#'   `"age_end"` and `"empty"`; `given`, the argument that names it; and
#'   `token`, from `measure_tokens()`. Also `header`, with spanning labels
#'   spread out, and `titled`.
#' @noRd
describe_columns <- function(table, spec, titled) {
  header <- spread_header(table$header)
  label <- row_text(t(header))
  own <- vapply(matrix_columns(table$header), function(x) {
    utils::tail(c("", x[x != ""]), 1)
  }, "")
  given <- mapped_columns(header, label, spec$map, table$position)
  for (i in seq_len(nrow(header))) {
    header[i, ] <- spell_letters(decode_sexes(header[i, ], spec$sexes), titled)
    titled <- first_known(titled, measure_tokens(header[i, ]))
  }
  token <- column_tokens(header, row_text(t(header)))
  # "Rate" says less than a title does.
  vague <- token %in% "mx" & is_value_header(label)
  token[vague & titled %in% c("improvement", "qx")] <- NA
  role <- unlist(Map(column_role, table$columns, dimension_of(own), token, own))
  role[role %in% given] <- "flag"
  role[!is.na(given)] <- "key"
  role[given %in% read_measures] <- "number"
  role[given %in% dimension_roles] <- given[given %in% dimension_roles]
  role[table$age] <- "age"
  list(
    label = label, own = own, role = role, given = given, token = token,
    header = header, titled = titled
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
  token
}

mapped_columns <- function(header, label, map, position = NULL) {
  given <- rep(NA_character_, length(label))
  cells <- rbind(header, label)
  for (name in names(map)) {
    at <- if (is.numeric(map[[name]])) {
      which((position %||% seq_along(label)) == map[[name]])
    } else {
      col(cells)[same_label(cells, map[[name]])]
    }
    given[at] <- name
  }
  given
}

column_role <- function(x, dimension, token, own) {
  labels <- as.character(first_distinct(x, 2000))
  labels <- labels[!is_missing_mark(labels)]
  if (length(labels) == 0) {
    return(if (nzchar(own) && is.na(dimension)) "number" else "empty")
  }
  # "Years" is also the unit of a life expectancy.
  if (!is.na(dimension) && is.na(token) ||
        dimension %in% c("flag", "age_end")) {
    return(dimension)
  }
  content_role(labels, token, own)
}

first_distinct <- function(x, most) {
  labels <- unique(utils::head(x, 4 * most))
  if (length(labels) <= most) labels <- vctrs::vec_unique(x)
  utils::head(labels[!is.na(labels)], most)
}

all_periods <- function(x) is_period(x[1]) && all(is_period(x))

content_role <- function(labels, token, own) {
  # Under a quantity, a sex or a year, what starts as a number has to be one.
  promised <- !is.na(token) | !is.na(parse_sexes(own)) | is_period(own)
  numeric <- looks_numeric(labels) | promised & matches(labels, "^\\d+[^-/]*$")
  dated <- all_periods(labels)
  if (mean(numeric) > if (promised) 0 else 0.5) {
    return(if (dated && !nzchar(own)) "year" else "number")
  }
  label_role(labels, token, own, dated)
}

label_role <- function(labels, token, own, dated) {
  sexes <- parse_sexes(labels)
  if (!anyNA(sexes) && max(nchar(labels), length(unique(sexes))) > 1) {
    return(if (all(sexes == "total")) "text" else "sex")
  }
  if (all(matches(header_words(labels), unit_words))) {
    return("unit")
  }
  # A flag column has no header, or repeats that of the values beside it.
  borrowed <- !nzchar(own) | !is.na(token) | is_value_header(own)
  flagged <- borrowed & all(nchar(labels) <= 3)
  c("year", "flag", "text")[c(dated, flagged, TRUE)][1]
}

# The column of a long table that says which quantity each row holds.
indicator_column <- function(table, info, spec) {
  Find(x = which(info$role == "text"), function(j) {
    labels <- setdiff(table$columns[[j]], c("", NA))
    mean(!measure_tokens(labels) %in% c(NA, "other")) >= 0.5 ||
      !all(is.na(mapped_labels(labels, spec$map)))
  })
}

mapped_labels <- function(labels, map) {
  map <- map[names(map) %in% read_measures & !vapply(map, is.numeric, NA)]
  mapped_columns(matrix("", 0, length(labels)), labels, map)
}

#' Choose the columns that hold values
#'
#' A reading has to explain a column's neighbours too: beside "Vienna", "Total"
#' is not a sex, and beside "DE" and "FR", "SE" is not a standard error.
#' @param info A list from `describe_columns()`.
#' @param facets A list from `header_facets()`.
#' @param table A table from `find_tables()`.
#' @return An integer vector.
#' @noRd
pick_value_columns <- function(info, facets, table) {
  numeric <- info$role == "number"
  numeric[seq_along(table$position)] <- FALSE
  named <- info$given %in% read_measures | !info$token %in% c(NA, "other")
  plain <- numeric & is.na(info$token)
  after <- plain & seq_along(plain) > table$age
  sexed <- !is.na(facets$sex) &
    (all(c("female", "male") %in% facets$sex) | !anyNA(facets$sex[after]))
  coded <- nchar(info$label) == 2 & sum(nchar(info$label[after]) == 2) > 1
  choices <- list(
    named, plain & (sexed | !is.na(facets$period)),
    plain & is_value_header(info$own), after | coded
  )
  which(numeric & Find(function(x) any(numeric & x), choices, nomatch = FALSE))
}

# Numbers that change from age to age, under a header that says nothing known.
unexplained_numbers <- function(table, info) {
  found <- info$role == "number" & seq_along(info$role) > table$age &
    is.na(info$token) & !matches(info$label, "(?i)code|\\bid\\b|\\(x\\)") &
    !any(info$given %in% measure_columns)
  replace(found, found, vapply(table$columns[found], function(x) {
    isTRUE(mean(x[-1] != x[-length(x)]) > 0.5) &&
      length(unique(x)) >= min(length(x), 3)
  }, NA))
}

# Numbers to the right of every header are cells that have slipped sideways.
check_headed <- function(table, info) {
  loose <- info$role == "number" & info$label == "" & is.na(info$given) &
    seq_along(info$role) > table$age & any(nzchar(info$label))
  for (x in table$columns[loose]) {
    refuse_labels(
      x != "", x, "numbers that have no header", table$place,
      "Quote numbers that hold commas, or leave the column out with `range`.",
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
