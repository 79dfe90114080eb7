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
  info <- with_durations(with_codes(info, table), table)
  check_headed(table, info)
  chosen <- choose_values(table, spec, info, header_facets(info))
  info <- chosen$info
  facets <- chosen$facets
  at <- chosen$at
  values <- name_values(table, info, facts, spec, at, chosen$found)
  labels <- c(row_labels(table, info, spec$sexes), list(row = table$rows))
  cells <- add_facets(
    labels, take_rows(facets, at), table$sections, facts, spec
  )
  cells[["spare:table"]] <- c(setdiff(table$name, ""), table$title, "")[1]
  cells <- with_named_sexes(cells, spec$sexes)
  cells$value <- values$value
  cells$source <- values$kind
  finish_cells(cells, values$kinds, table, info, at, facts, spec)
}

# The nearest label wins: a row's own, its section's, its column's, the title's.
# A label that is the same in every column is not yet repeated for each.
add_facets <- function(cells, facets, sections, facts, spec) {
  count <- length(cells$row)
  nearest <- function(name) {
    headed <- replace(
      facets[[name]], is.na(facets[[name]]), facts[[name]] %||% NA
    )
    labels <- crossed_labels(sections[[name]], headed, count, fill_from)
    if (!all(is.na(labels))) labels
  }
  cells$sex <- cells[["sex"]] %||% spec$constant[["sex"]] %||% nearest("sex")
  axis <- first_known(facts$axis, "year")
  if (is.null(cells[["cohort"]])) {
    names(cells)[names(cells) == "year"] <- axis
  }
  for (name in intersect(c("year", "cohort"), names(spec$constant))) {
    cells[[name]] <- cells[[name]] %||% spec$constant[[name]]
  }
  if (is.null(cells[["cohort"]]) || !all(is.na(facets$period))) {
    cells[[axis]] <- cells[[axis]] %||% nearest("period")
  }
  if (!is.null(facets$duration)) {
    cells$duration <- rep(facets$duration, each = count)
  }
  cells[["spare:group"]] <- crossed_labels(
    sections$group, facets$group, count,
    function(row, column) squish(paste(replace(row, is.na(row), ""), column))
  )
  cells
}

# Labels that the user explains as sexes are those, wherever they stand.
with_named_sexes <- function(cells, sexes) {
  if (is.null(sexes) || !is.null(cells[["sex"]])) {
    return(cells)
  }
  explained <- vapply(cells, function(x) {
    all(x %in% sexes) && (value_count(x) > 1 || !looks_numeric(x[1]))
  }, NA)
  at <- which(explained & grepl(":", names(cells), fixed = TRUE))
  names(cells)[utils::head(at, 1)] <- "sex"
  cells
}

# `join(row, column)` for each cell, or as few labels as recycle to that.
crossed_labels <- function(by_row, by_column, count, join) {
  if (all(by_column %in% by_column[1])) by_column <- by_column[1]
  rows <- vctrs::vec_unique(by_row %||% NA)
  joined <- outer(rows, by_column, join)
  if (length(joined) == 1) {
    return(joined[1])
  }
  if (length(rows) == 1) {
    return(rep(joined, each = count))
  }
  as.vector(joined[vctrs::vec_match(by_row, rows), ])
}

# Until the end, `source` is the position of each value's kind in `kinds`.
finish_cells <- function(cells, kinds, table, info, at, facts, spec) {
  unread <- info$role %in% c("number", "flag") & !seq_along(info$role) %in% at
  unread <- unread & !info$label %in% info$label[at] &
    !(info$role == "flag" & info$token %in% stats::na.omit(info$token[at]))
  ignored <- c(info$label[unread], unique(kinds$source[is.na(kinds$measure)]))
  if (any(kinds$measure %in% rate_measures)) {
    cells$percent <- percent_cells(table, at)
  }
  records <- usable_records(cells, kinds, table$place, spec$sexes)
  cells <- in_plain_units(
    records$cells, kinds, facts$text, spec$per, table$place
  )
  used <- tabulate(cells$source, length(kinds$source)) > 0
  cells$source <- kinds$source[cells$source]
  list(
    cells = cells, kinds = take_rows(kinds, used),
    ignored = ignored[nzchar(ignored)],
    unread = info$label[unread & unexplained_numbers(table, info)],
    notes = c(table$notes, records$notes, attr(cells, "notes")),
    select = if (!is.null(info$duration)) c(info$label, facts$text),
    age_header = info$label[table$age],
    wording = paste(facts$text, info$label[table$age])
  )
}

# The `cells` that have an age and a quantity, with their keys read; and `notes`
# on the others. If all have, the keys are read before they are repeated.
usable_records <- function(cells, kinds, place, sexes) {
  aged <- cells$kind == "age" | cells$kind == "rest"
  repeated <- function(cells, idle = FALSE) {
    short <- lengths(cells) < length(cells$value) & !idle
    cells[short] <- lapply(cells[short], rep_len, length(cells$value))
    `[[<-`(cells, "measure", kinds$measure[cells$source])
  }
  if (all(aged) && !anyNA(kinds$measure)) {
    cells <- read_keys(cells, place, sexes)
    # A spare label that never changes matters only beside another table.
    idle <- lengths(cells) == 1 & startsWith(names(cells), "spare:")
    return(list(cells = repeated(cells, idle)))
  }
  cells <- repeated(cells)
  used <- !is.na(cells$measure)
  list(
    cells = read_keys(take_rows(cells, which(used & aged)), place, sexes),
    notes = note_unaged(take_rows(cells, which(used & !aged)))
  )
}

note_unaged <- function(cells) {
  unknown <- cells$kind == "unknown"
  lost <- sum(cells$value[unknown & cells$measure == "deaths"], na.rm = TRUE)
  lost <- if (lost > 0) paste0(" (deaths: ", format(lost, big.mark = ","), ")")
  c(
    if (!all(unknown)) "Left out the totals over ages.",
    if (any(unknown)) paste0("Left out unknown ages or sexes", lost, ".")
  )
}
