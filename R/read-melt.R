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
  info <- describe_columns(table, spec)
  facts <- title_facts(table)
  if (is_actuarial_export(table) && is.null(spec$value) &&
        !any(info$given %in% measure_columns)) {
    check_actuarial_export(table)
  }
  check_headed(table, info)
  facets <- header_facets(info)
  at <- pick_value_columns(
    info, !is.na(facets$sex) | !is.na(facets$period), table$age
  )
  row <- rep(seq_along(table$rows), length(at))
  column <- rep(at, each = length(table$rows))
  indicator <- if (all(is.na(info$token[at]))) {
    indicator_column(table, info, spec)
  }
  info$role[indicator] <- "indicator"
  cells <- name_values(table, info, facts, spec, row, column)
  cells <- c(
    cells, take_rows(row_labels(table, info, spec), row),
    list(row = table$rows[row])
  )
  cells <- add_facets(cells, take_rows(facets, column),
                      take_rows(table$sections, row), facts, spec)
  cells[["spare:table"]] <- rep(c(table$name[nzchar(table$name)],
                                  table$title, "")[1], length(row))
  finish_cells(cells, table, info, at, facts, spec)
}

# The sex, the period and any other words in the header of each column.
header_facets <- function(info) {
  header <- info$header
  header[, info$role != "number"] <- ""
  sex <- period <- rep(NA_character_, ncol(header))
  rest <- header
  for (i in seq_len(nrow(header))) {
    cell <- header[i, ]
    sexes <- sex_within(cell)
    periods <- period_within(cell)
    sex <- ifelse(is.na(sexes) | sexes == "total" & !is.na(sex), sex, sexes)
    period <- ifelse(is.na(periods), period, periods)
    understood <- !is.na(sexes) | !is.na(periods) | is_value_header(cell) |
      !is.na(measure_tokens(cell))
    rest[i, understood] <- ""
  }
  list(sex = sex, period = period, group = row_text(t(rest)))
}

#' The values of a table and the quantity of each
#' @param row,column Integer: where each value is.
#' @return A list: `value`, `measure` and `source`, the label that named it.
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
    given[open] <- per_label(source[open], function(x) {
      mapped_labels(x, spec$map)
    })
  }
  if (all(is.na(c(token, given, spec$value, facts$token))) &&
        !could_imply(table, facts, spec)) {
    refuse_unnamed_values(table, info)
  }
  value <- table_values(table, unique(column), spec)
  list(
    value = value, source = source,
    measure = cell_measures(token, given, value, table, info, facts, spec)
  )
}

could_imply <- function(table, facts, spec) {
  !is.na(implied_token(table, facts, spec, 0))
}

cell_measures <- function(token, given, value, table, info, facts, spec) {
  if (!is.null(spec$value) && length(unique(token)) <= 1) {
    given[is.na(given)] <- spec$value
  }
  if (all(is.na(c(token, given)))) {
    token[] <- implied_token(table, facts, spec, value)
  }
  measure <- settle_measures(replace(token, !is.na(given), NA), value, given)
  measure[!is.na(given)] <- given[!is.na(given)]
  if (all(is.na(measure))) {
    refuse_unnamed_values(table, info)
  }
  measure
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
row_labels <- function(table, info, spec) {
  first <- function(role) {
    at <- which(info$role == role)
    if (length(at) > 0) table$columns[[at[1]]]
  }
  labels <- table_ages(table, info)
  labels$width <- stated_widths(labels$width, first("width"), first("open"))
  for (role in c("sex", "year", "cohort", "year_width", "territory")) {
    labels[[role]] <- if (!is.null(first(role))) block_labels(first(role))
  }
  prefix <- c(key = "key:", place = "key:", text = "label:")[info$role]
  for (j in which(!is.na(prefix))) {
    name <- first_known(info$given[j], key_name(info$own[j], j))
    labels[[paste0(prefix[j], name)]] <- block_labels(table$columns[[j]])
  }
  labels
}

key_name <- function(header, position) {
  name <- gsub(" ", "_", sub(" (labels?|codes?)$", "", header_words(header)))
  reserved <- c(dimension_roles, measure_columns, "source", "status", "group")
  if (!nzchar(name)) {
    return(paste0("label_", position))
  }
  if (name %in% setdiff(reserved, "group")) paste0(name, "_label") else name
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
  axis <- facts$axis %||% "year"
  if (!is.null(facts$axis) && is.null(cells[["cohort"]])) {
    names(cells)[names(cells) == "year"] <- "cohort"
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
  if (length(cells$value) == 0) {
    refuse_unnamed_values(table, info)
  }
  scale <- value_scales(cells, facts$text, spec$per)
  cells$value <- ifelse(scale < 1, cells$value * 1000, cells$value / scale)
  check_rates(cells, table$place)
  list(
    cells = read_keys(cells, table$place, spec$sexes),
    ignored = ignored[nzchar(ignored)],
    notes = c(notes, note_scales(scale), note_high_rates(cells))
  )
}

note_unaged <- function(cells) {
  unknown <- cells$kind == "unknown"
  lost <- sum(cells$value[unknown & cells$measure == "deaths"], na.rm = TRUE)
  c(
    if (!all(unknown)) "Left out the totals over ages.",
    if (any(unknown)) {
      paste0("Left out unknown ages", if (lost > 0) {
        paste0(" (deaths: ", format(lost, big.mark = ","), ")")
      }, ".")
    }
  )
}

note_scales <- function(scale) {
  c(
    sprintf("Divided rates by %.0f.", unique(scale[scale > 1])),
    if (any(scale < 1)) "Multiplied counts in thousands by 1000."
  )
}
