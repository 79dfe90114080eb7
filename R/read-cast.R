# From records to mortality data, and telling the user what was taken for what.

#' Make mortality data of the tables found in a file or a data frame
#' @param tables List of tables from `find_tables()`.
#' @param spec A list from `reading_spec()`.
#' @return A tibble of class `mortail_data`.
#' @noRd
tables_to_data <- function(tables, spec) {
  parts <- lapply(tables, function(table) {
    tryCatch(melt_table(table, spec), mortail_no_table = identity)
  })
  failed <- vapply(parts, inherits, NA, "condition")
  if (all(failed)) {
    stop(parts[[1]])
  }
  for (part in parts[failed]) {
    warn_mortail(c("Left out a table.", x = "{part$message[1]}"))
  }
  gather <- function(name) unique(unlist(lapply(parts[!failed], `[[`, name)))
  cells <- stack_columns(lapply(parts[!failed], `[[`, "cells"))
  keys <- choose_keys(cells)
  data <- new_mortail_data(cast_cells(cells, keys, spec$place))
  unused <- setdiff(grep("^label:", names(cells), value = TRUE), keys)
  ignored <- c(gather("ignored"), sub("^label:", "", unused))
  if (!is.null(data[["ax"]]) && !is_years_lived_by_dying(data)) {
    data$ax <- NULL
    ignored <- c(ignored, unique(cells$source[cells$measure == "ax"]))
  }
  notes <- gather("notes")
  if (any(is_initial(unique(cells$source[cells$measure == "exposure"])))) {
    data$exposure <- exposure_from_initial(data, spec$place)
    notes <- c(notes, "Converted initial exposures to central ones.")
  }
  report_reading(data, cells, ignored, notes)
  if ("mx_error" %in% ignored) {
    report_lost_errors(list(), "A file holds only its codes, not the error.")
  }
  data
}

exposure_from_initial <- function(data, place) {
  if (is.null(data[["deaths"]])) {
    stop_mortail(c(
      "{place} has initial exposures, but no deaths to make them central with.",
      i = "Name the column of deaths, as in {.code deaths = \"Claims\"}."
    ))
  }
  central_exposure(data$exposure, data$deaths)
}

cast_cells <- function(cells, keys, place) {
  check_keys_complete(cells, keys, place)
  record <- group_index(cells[c(keys, "age")])
  check_single_values(cells, record, place)
  first <- which(!duplicated(record))
  columns <- take_rows(cells[c(keys, "age", "width", "kind")], first)
  for (measure in unique(cells$measure)) {
    at <- which(cells$measure == measure)
    columns[[measure]] <- cells$value[at][match(seq_along(first), record[at])]
  }
  columns <- anchor_open_groups(columns, keys)
  columns$kind <- NULL
  rlang::set_names(columns, make.unique(sub("^\\w+:", "", names(columns)), "_"))
}

check_keys_complete <- function(cells, keys, place) {
  for (key in keys) {
    labels <- cells[[key]]
    refuse_labels(
      is.na(labels) | labels %in% "", cells$source,
      paste("the", sub("^\\w+:", "", key), "of some values"), place,
      "Label them all, or read one `sheet` at a time.", cells$row
    )
  }
}

check_single_values <- function(cells, record, place) {
  slot <- group_index(list(record, cells$measure))
  second <- anyDuplicated(slot)
  if (second == 0) {
    return(invisible())
  }
  both <- c(match(slot[second], slot), second)
  measure <- cells$measure[second]
  stop_mortail(c(
    "{place} gives {.field {measure}} twice at age {cells$age[second]}.",
    x = "Row {toString(unique(cells$row[both]))}, under
         {toString(quoted(unique(cells$source[both])))}.",
    i = if (cells$row[both[1]] == cells$row[both[2]]) {
      "Choose the column, as in {.code {measure} = \"name\"}."
    } else {
      "Drop repeated rows, or name the column that tells them apart, as in
       {.code region = \"Code\"}. Records of individuals are not mortality data:
       count them by age first."
    }
  ))
}

# An open group that names no age begins where its own group's figures end,
# which can differ from year to year.
anchor_open_groups <- function(columns, keys) {
  if (!"rest" %in% columns$kind) {
    return(columns)
  }
  values <- columns[names(columns) %in% measure_columns]
  filled <- Reduce(`|`, lapply(values, Negate(is.na)))
  group <- group_index(columns[keys], length(filled))
  rest <- columns$kind == "rest"
  ends <- (columns$age + pmax(columns$width, 1, na.rm = TRUE))
  end <- tapply(ifelse(filled & !rest, ends, 0), group, max)[group]
  moves <- group %in% group[rest & filled] & end > 0 & is.finite(end)
  columns$age[rest & moves] <- end[rest & moves]
  take_rows(columns, rest | !moves | columns$age < end)
}

report_reading <- function(data, cells, ignored, notes) {
  measures <- intersect(names(data), cells$measure)
  taken <- vapply(measures, function(measure) {
    describe_source(measure, unique(cells$source[cells$measure == measure]))
  }, "")
  missing <- sum(is.na(cells$value))
  notes <- c(
    notes, if (missing > 0) paste0("Missing values: ", missing, "."),
    if (length(ignored) > 0) {
      paste0("Ignored ", list_some(quoted(unique(abridge(ignored))), 6), ".")
    }
  )
  inform_mortail(c(
    "Read {toString(taken)}; {describe_keys(data)}.",
    i = if (length(notes) > 0) "{paste(notes, collapse = ' ')}"
  ))
}

# A header that spells out its own symbol, or is only a year, explains nothing.
describe_source <- function(measure, sources) {
  words <- strsplit(gsub("[][()]", "", sources[1]), " ")[[1]]
  if (measure %in% words || matches(sources[1], "^[\\d/-]*$")) {
    return(measure)
  }
  more <- if (length(sources) > 1) " etc."
  paste0(measure, " from ", quoted(abridge(sources[1])), more)
}

abridge <- function(header) {
  sub("^.*?(\\w*\\(x\\)).*$", "\\1", header, perl = TRUE)
}

describe_keys <- function(data) {
  keys <- setdiff(default_keys(data), "year_width")
  shown <- vapply(data[keys], function(x) {
    if (is.numeric(x)) format_span(x) else list_some(unique(x), 3, "/")
  }, "")
  ages <- paste0(format_span(data$age), if (Inf %in% data$width) "+")
  toString(paste(c("ages", keys), c(ages, shown)))
}
