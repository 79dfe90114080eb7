# The numbers of a table, and the quantity that each one is.

#' The values of a table and the quantity of each
#' @param at Integer: the columns that hold values.
#' @param found A list from `found_kinds()`, or `NULL`.
#' @return A list: `value`, column after column; `kinds`, each a `measure`, the
#'   `source` that labels it and any number `per` which it is known to be given;
#'   and each value's `kind` among them.
#' @noRd
name_values <- function(table, info, facts, spec, at, found) {
  labels <- kind_labels(table, info)
  row_kind <- group_index(list(labels))
  labels <- labels[cpp_first_of_each(row_kind)]
  check_mapping_used(table, info, spec, labels)
  kinds <- value_kinds(info, spec, at, labels)
  kind <- row_kind + rep(length(labels) * (seq_along(at) - 1L),
    each = length(row_kind)
  )
  own <- match(
    paste(kinds$column, kinds$label), paste(found$column, found$label)
  )
  # Cells are parsed only once they are known to matter.
  delayedAssign("value", table_values(table, at, spec))
  token <- kinds$token
  if (all(is.na(c(token, kinds$given, own)))) {
    token[] <- implied_token(facts, spec, table, at, value)
  }
  token[!is.na(kinds$given)] <- NA
  highest <- function(own) {
    max(0, if (all(own)) value else value[own[kind]], na.rm = TRUE)
  }
  measure <- settle_measures(token, highest, kinds$given)
  measure[!is.na(own)] <- found$measure[own[!is.na(own)]]
  measure[measure %in% c("other", kinds$given, spec$unread)] <- NA
  kinds$measure <- fill_from(kinds$given, measure)
  kinds$per <- ifelse(is.na(kinds$given), c(found$per, NA)[own], NA)
  ages <- table$columns[[table$age]]
  if (all(is.na(kinds$measure)) || !(is_age(ages[1]) || any(is_age(ages)))) {
    refuse_unnamed_values(table, info)
  }
  list(value = value, kind = kind, kinds = kinds[c("measure", "source", "per")])
}

# What each row holds, where a column or a heading says so: "Deaths Rate".
kind_labels <- function(table, info) {
  parts <- table$columns[c(
    which(info$role == "indicator"), which(info$role == "unit")
  )]
  if (length(parts) == 0) {
    return(table$sections$measure %||% rep(NA, length(table$rows)))
  }
  do.call(paste, lapply(parts, block_labels))
}

# What each of some columns holds, in the rows that have each of some `labels`.
value_kinds <- function(info, spec, columns, labels) {
  column <- rep(columns, each = length(labels))
  labels <- rep_len(labels, length(column))
  token <- info$token[column]
  kinds <- list(
    source = info$label[column], token = token, given = info$given[column],
    column = column, label = labels
  )
  alike <- !"indicator" %in% info$role && length(unique(token)) == 1
  open <- which((is.na(token) | alike) & !is.na(labels))
  if (!"indicator" %in% info$role && "unit" %in% info$role) {
    labels <- paste(replace(token, is.na(token), info$titled), labels)
  }
  if (length(open) > 0) {
    kinds$source[open] <- labels[open]
    kinds$token[open] <- per_label(labels[open], measure_tokens)
    kinds$given[open] <- per_label(labels[open], mapped_labels, spec$map)
  }
  if (!is.null(spec$value) && length(unique(kinds$token)) <= 1) {
    kinds$given[is.na(kinds$given)] <- spec$value
  }
  kinds
}

# The values that carry their own percent sign.
percent_cells <- function(table, at) {
  unlist(lapply(table$columns[at], function(x) {
    if (is.numeric(x)) logical(length(x)) else grepl("%", x, fixed = TRUE)
  }), use.names = FALSE)
}

refuse_unnamed_values <- function(table, info) {
  stop_no_table(c(
    "{table$place} is not mortality data, or does not say what its numbers
     are.",
    x = "It has ages, but no deaths, exposures, rates or life table among
         {list_some(quoted(info$label[-table$age]), 6)}.",
    i = "Name a column, as in {.code deaths = \"Count\"}, or say what all the
         numbers are, as in {.code value = \"qx\"}."
  ))
}

table_values <- function(table, at, spec) {
  columns <- table$columns[at]
  text <- !vapply(columns, is.numeric, NA)
  if (any(text)) {
    numbers <- parse_numbers(
      as.character(unlist(columns[text], use.names = FALSE)), spec$decimal,
      table$sep, table$place, rep(table$rows, sum(text))
    )
    if (all(text)) {
      return(numbers)
    }
    columns[text] <- matrix_columns(matrix(numbers, ncol = sum(text)))
  }
  as.double(unlist(columns, use.names = FALSE))
}
