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
  cells$value <- values$value
  cells$source <- values$kind
  finish_cells(cells, values$kinds, table, info, at, facts, spec)
}

#' Choose the columns that hold values, by their numbers or else their headers
#' @return A list: `at`, those columns; `found`, from `found_kinds()`; and `info`
#'   and `facets`, brought up to date.
#' @noRd
choose_values <- function(table, spec, info, facets) {
  at <- pick_value_columns(info, facets, table)
  info$token[at][info$token[at] %in% "other"] <- NA
  if (anyNA(facets$sex[at]) && all(is.na(c(info$token[at], facets$period)))) {
    facets[c("sex", "group")] <- list(facets$period, info$label)
  }
  unnamed <- all(is.na(c(info$token[at], info$given[at])))
  if (all(is.na(info$token[at]))) {
    info$role[indicator_column(table, info, spec)] <- "indicator"
  }
  find <- function(info) {
    found_kinds(table, spec, info, facets, kind_labels(table, info))
  }
  found <- find(info)
  # A column of labels in unknown words may say what each row holds.
  for (j in which(info$role == "text" & unnamed & is.na(info$titled))) {
    if (length(found$measure) > 1 || "indicator" %in% info$role) break
    trial <- replace(info, "role", list(replace(info$role, j, "indicator")))
    tried <- if (value_count(table$columns[[j]]) <= 20) find(trial)
    if (value_count(tried$measure) > 1) {
      info <- trial
      found <- tried
    }
  }
  if (!is.null(found) && all(is.na(found$label))) {
    new <- info$token[found$column] %in% c(NA, "other") | found$measure == "other"
    info$token[found$column[new]] <- found$measure[new]
    facets$group[found$column] <- found$block
    named <- !info$token %in% c(NA, "other") | !is.na(info$given)
    at <- sort(intersect(c(at, found$column), which(named)))
  }
  list(at = at, found = found, info = info, facets = facets)
}

# The columns of a select table are probabilities, whatever their headers say.
with_durations <- function(info, table) {
  free <- seq_along(info$role) > table$age & is.na(info$given) &
    !info$token %in% c(count_measures, "D", "d")
  if (is.null(header_durations(info$own, free))) {
    return(info)
  }
  numeric <- vapply(table$columns, function(x) {
    x <- utils::head(x, 200)
    any(looks_numeric(x)) && !any(is_period(x))
  }, NA)
  duration <- header_durations(info$own, free & numeric)
  if (is.null(duration) || !info$titled %in% c(NA, "qx", "q", "mx")) {
    return(info)
  }
  info$role[free & numeric] <- "flag"
  info$role[!is.na(duration)] <- "number"
  info$token[!is.na(duration)] <- "qx"
  c(info, list(duration = duration))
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
  facets <- list(sex = sex, period = period, group = row_text(t(header)))
  if (!is.null(info$duration)) {
    facets[c("duration", "group")] <- list(info$duration, character(length(sex)))
  }
  facets
}

# A label that is never repeated on the next row stands for its whole block.
# Among repeated labels, an empty cell is a fault and stays empty.
block_labels <- function(x) {
  x <- as.character(x)
  if (anyNA(x)) x[is.na(x)] <- ""
  if (all(nzchar(x))) {
    return(x)
  }
  repeated <- x[-1] != "" & x[-1] == x[-length(x)]
  if (any(repeated)) x else fill_down(x)
}

# The labels that columns give to each row.
row_labels <- function(table, info, sexes) {
  columns <- rlang::set_names(table$columns, info$role)
  labels <- table_ages(table, info)
  labels$width <- stated_widths(labels$width, columns[["width"]], columns$open)
  roles <- intersect(standard_keys, info$role)
  labels[roles] <- lapply(columns[roles], block_labels)
  labels <- with_period_ends(labels, columns[info$role == "year"], info)
  unsexed <- per_label(labels[["sex"]] %||% "", function(x) {
    says_unknown(fold_text(decode_sexes(x, sexes)))
  })
  labels$kind[which(unsexed)] <- "unknown"
  labels <- c(labels, row_durations(columns[["duration"]]))
  prefix <- c(key = "key:", place = "key:", text = "label:", code = "spare:")
  prefix <- prefix[info$role]
  for (j in intersect(order(info$role == "key"), which(!is.na(prefix)))) {
    blank <- if (is.null(table$position)) paste0("label_", j) else "group"
    name <- first_known(info$given[j], key_name(info$own[j]), blank)
    labels[[paste0(prefix[j], name)]] <- block_labels(table$columns[[j]])
  }
  labels
}

# A period may have a column for its first year, and one for its last.
with_period_ends <- function(labels, years, info) {
  header <- info$own[info$role == "year"]
  if (length(years) == 2 && matches(header[2], "(?i)2$|\\b(end|to|last)\\b")) {
    ends <- lapply(years, function(x) parse_periods(block_labels(x))$year)
    labels$year_width <- ends[[2]] - ends[[1]] + 1
  }
  labels
}

# Durations are those of a select table if some rows are its ultimate ones.
row_durations <- function(x) {
  if (is.null(x)) {
    return(NULL)
  }
  ultimate <- is.na(x) | is_missing_mark(x) | matches(x, "(?i)^ult|\\+$")
  duration <- suppressWarnings(as.double(replace(x, ultimate, Inf)))
  if (any(ultimate) && !all(ultimate) && !anyNA(duration)) {
    return(list(duration = duration))
  }
  list("label:duration" = as.character(x))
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
    label_remedy(table$columns[[table$age]][is.na(ages$kind)][1], "85-89"),
    table$rows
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
    stated[stated %in% c(-1, 99, 999)] <- Inf
    width <- ifelse(is.na(stated) | width %in% Inf, width, stated)
  }
  replace(width, which(toupper(open) %in% c("TRUE", "T", "1")), Inf)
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
