# From a table to one record per value, with every label that applies to it.
# Labels that may become keys are named "key:...", "label:..." and "spare:...";
# `choose_keys()` keeps them always, if they mark groups, or as a last resort.

#' One record per value of a table
#' @param table A table from `find_tables()`.
#' @param spec A list from `reading_spec()`.
#' @return A list: `cells`, a list of equally long vectors; `ignored`, the
#'   headers left unread; and `notes`, what the user should be told.
#' @noRd
melt_table <- function(table, spec) {
  spec$sexes <- spec$sexes %||% meaning_of_v(table)
  table$name <- decode_sexes(table$name, spec$sexes)
  facts <- title_facts(table)
  info <- describe_columns(table, spec, spec$value %||% facts$token)
  told <- any(info$given %in% measure_columns)
  if (is_actuarial_export(table) && is.null(spec$value) && !told) {
    check_actuarial_export(table)
  }
  check_headed(table, info)
  facets <- header_facets(info)
  at <- pick_value_columns(info, facets, table)
  info$token[at][info$token[at] %in% "other"] <- NA
  if (anyNA(facets$sex[at]) && all(is.na(c(info$token[at], facets$period)))) {
    facets[c("sex", "group")] <- list(facets$period, info$label)
  }
  row <- rep(seq_along(table$rows), length(at))
  column <- rep(at, each = length(table$rows))
  indicator <- if (all(is.na(info$token[at]))) {
    indicator_column(table, info, spec)
  }
  info$role[indicator] <- "indicator"
  cells <- c(
    name_values(table, info, facts, spec, row, column),
    take_rows(c(row_labels(table, info), list(row = table$rows)), row)
  )
  cells <- add_facets(cells, take_rows(facets, column),
                      take_rows(table$sections, row), facts, spec)
  name <- c(setdiff(table$name, ""), table$title, "")[1]
  cells[["spare:table"]] <- rep(name, length(row))
  finish_cells(cells, table, info, at, facts, spec)
}

# The sex, the period and any other words in the header of each column.
header_facets <- function(info) {
  header <- info$header
  header[, info$role != "number"] <- ""
  sex <- period <- rep(NA_character_, ncol(header))
  for (i in seq_len(nrow(header))) {
    cell <- header[i, ]
    sexes <- sex_within(cell)
    periods <- period_within(cell)
    sex <- ifelse(is.na(sexes) | sexes == "total" & !is.na(sex), sex, sexes)
    period <- fill_from(periods, period)
    header[i, !is.na(sexes) | !is.na(periods) | is_value_header(cell) |
             !is.na(measure_tokens(cell))] <- ""
  }
  list(sex = sex, period = period, group = row_text(t(header)))
}

#' The values of a table and the quantity of each
#' @param row,column Integer: where each value is.
#' @return A list: `value`, `measure`, `source` (its label) and `percent`.
#' @noRd
name_values <- function(table, info, facts, spec, row, column) {
  source <- info$label[column]
  token <- info$token[column]
  given <- info$given[column]
  labels <- table$sections$measure
  if ("indicator" %in% info$role) {
    labels <- block_labels(table$columns[[which(info$role == "indicator")]])
  }
  check_mapping_used(table, info, spec, unique(labels))
  if (!all(is.na(labels))) {
    open <- (is.na(token) | !"indicator" %in% info$role) & !is.na(labels[row])
    open <- open & (is.na(token) | length(unique(token)) == 1)
    source[open] <- labels[row][open]
    token[open] <- per_label(source[open], measure_tokens)
    given[open] <- per_label(source[open], mapped_labels, spec$map)
  }
  if (!is.null(spec$value) && length(unique(token)) <= 1) {
    given[is.na(given)] <- spec$value
  }
  # Cells are parsed only once they are known to matter.
  delayedAssign("value", table_values(table, unique(column), spec))
  if (all(is.na(c(token, given)))) {
    token[] <- implied_token(facts, spec, value)
  }
  token[!is.na(given)] <- NA
  measure <- fill_from(given, settle_measures(token, value, given))
  if (all(is.na(measure)) || !any(is_age(table$columns[[table$age]]))) {
    refuse_unnamed_values(table, info)
  }
  percent <- grepl("%", unlist(table$columns[unique(column)]), fixed = TRUE)
  list(value = value, source = source, measure = measure, percent = percent)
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
    columns[text] <- matrix_columns(matrix(numbers, ncol = sum(text)))
  }
  as.double(unlist(columns, use.names = FALSE))
}

# A label that is never repeated on the next row stands for its whole block.
# Among repeated labels, an empty cell is a fault and stays empty.
block_labels <- function(x) {
  x <- as.character(x)
  x[is.na(x)] <- ""
  repeated <- x[-1] != "" & x[-1] == x[-length(x)]
  if (any(repeated)) x else fill_down(x)
}

# The labels that columns give to each row.
row_labels <- function(table, info) {
  columns <- rlang::set_names(table$columns, info$role)
  labels <- table_ages(table, info)
  labels$width <- stated_widths(labels$width, columns[["width"]], columns$open)
  roles <- intersect(standard_keys, info$role)
  labels[roles] <- lapply(columns[roles], block_labels)
  prefix <- c(key = "key:", place = "key:", text = "label:")[info$role]
  for (j in intersect(order(info$role == "key"), which(!is.na(prefix)))) {
    blank <- if (is.null(table$position)) paste0("label_", j) else "group"
    name <- first_known(info$given[j], key_name(info$own[j]), blank)
    labels[[paste0(prefix[j], name)]] <- block_labels(table$columns[[j]])
  }
  labels
}

key_name <- function(header) {
  name <- gsub(" ", "_", sub(" (labels?|codes?)$", "", header_words(header)))
  reserved <- c(dimension_roles, measure_columns, "source", "status")
  if (nzchar(name)) paste0(name, if (name %in% reserved) "_label")
}

# Where one column starts each interval and another ends it, they are one label.
age_labels <- function(table, info) {
  first <- table$columns[[table$age]]
  if (!"age_end" %in% info$role) {
    return(first)
  }
  last <- table$columns[[match("age_end", info$role)]]
  open <- !(parse_ages(last)$age <= limits$age) %in% TRUE
  spans <- paste0(first, "-", replace(last, open, ""))
  ifelse(matches(first, "^[\\d.]+$"), spans, first)
}

# Tables side by side repeat their ages, which have to agree.
table_ages <- function(table, info) {
  ages <- parse_ages(age_labels(table, info))
  refuse_labels(
    is.na(ages$kind), table$columns[[table$age]], "some ages", table$place,
    "Write ages as 85, 85-89 or 110+.", table$rows
  )
  for (x in table$columns[setdiff(which(info$role == "age"), table$age)]) {
    other <- parse_ages(x)
    refuse_labels(
      (other$age != ages$age) %in% TRUE, x, "two different ages for one row",
      table$place, "Choose the column with `age`.", table$rows
    )
    ages$width <- ifelse(is.na(ages$width), other$width, ages$width)
  }
  ages
}

stated_widths <- function(width, stated, open) {
  if (!is.null(stated)) {
    stated <- suppressWarnings(as.numeric(chartr(",", ".", stated)))
    stated[stated %in% -1] <- Inf
    width <- ifelse(is.na(stated) | width %in% Inf, width, stated)
  }
  replace(width, which(toupper(open) %in% c("TRUE", "T", "1")), Inf)
}

# The nearest label wins: a row's own, its section's, its column's, the title's.
add_facets <- function(cells, facets, sections, facts, spec) {
  nearest <- function(name) {
    labels <- fill_from(sections[[name]], facets[[name]])
    replace(labels, is.na(labels), facts[[name]] %||% NA)
  }
  known <- function(x) if (!all(is.na(x))) x
  cells$sex <- cells[["sex"]] %||% spec$constant[["sex"]] %||%
    known(nearest("sex"))
  axis <- first_known(facts$axis, "year")
  if (is.null(cells[["cohort"]])) {
    names(cells)[names(cells) == "year"] <- axis
  }
  for (name in intersect(c("year", "cohort"), names(spec$constant))) {
    cells[[name]] <- cells[[name]] %||% spec$constant[[name]]
  }
  if (is.null(cells[["cohort"]]) || !all(is.na(facets$period))) {
    cells[[axis]] <- cells[[axis]] %||% known(nearest("period"))
  }
  cells[["spare:group"]] <- known(squish(paste(
    replace(sections$group, is.na(sections$group), ""), facets$group
  )))
  lapply(cells, rep_len, length(cells$value))
}

finish_cells <- function(cells, table, info, at, facts, spec) {
  unread <- info$role %in% c("number", "flag") & !seq_along(info$role) %in% at
  unread <- unread & !info$label %in% info$label[at] &
    !(info$role == "flag" & info$token %in% stats::na.omit(info$token[at]))
  ignored <- c(info$label[unread], unique(cells$source[is.na(cells$measure)]))
  cells <- take_rows(cells, !is.na(cells$measure))
  unaged <- cells$kind %in% c("total", "unknown")
  notes <- note_unaged(take_rows(cells[c("kind", "value", "measure")], unaged))
  cells <- take_rows(cells, !unaged)
  cells <- in_plain_units(cells, facts$text, spec$per, table$place)
  list(
    cells = read_keys(cells, table$place, spec$sexes),
    ignored = ignored[nzchar(ignored)],
    unread = info$label[unread & unexplained_numbers(table, info)],
    notes = c(notes, attr(cells, "notes")),
    wording = paste(facts$text, info$label[table$age])
  )
}

note_unaged <- function(cells) {
  unknown <- cells$kind == "unknown"
  lost <- sum(cells$value[unknown & cells$measure == "deaths"], na.rm = TRUE)
  lost <- if (lost > 0) paste0(" (deaths: ", format(lost, big.mark = ","), ")")
  c(
    if (!all(unknown)) "Left out the totals over ages.",
    if (any(unknown)) paste0("Left out unknown ages", lost, ".")
  )
}
