# From records to mortality data, and telling the user what was taken for what.

#' Make mortality data of the tables found in a file or a data frame
#' @param tables List of tables from `find_tables()`.
#' @param spec A list from `reading_spec()`.
#' @return A tibble of class `mortail_data`.
#' @noRd
tables_to_data <- function(tables, spec) {
  parts <- melt_tables(tables, spec)
  gather <- function(name) unique(unlist(lapply(parts, `[[`, name)))
  cells <- parts[[1]]$cells
  if (length(parts) > 1) {
    cells <- lapply(parts, function(x) vctrs::vec_recycle_common(!!!x$cells))
    cells <- c(bind_frames(cells, usual_keys))
  }
  cells <- with_labels_merged(structure(cells, notes = NULL))
  keys <- choose_keys(cells)
  kinds <- bind_frames(lapply(parts, `[[`, "kinds"))
  sources <- lapply(split(kinds$source, kinds$measure), unique)
  wide <- gather("select")
  data <- read_frame(cast_cells(cells, keys, spec$place), spec, list(
    stated = first_known(
      stated_select_ages(wide %||% gather("age_header")),
      if (is.null(wide)) "attained"
    ),
    beside = TRUE, signed = identical(sources$improvement, "improvement")
  ))
  notes <- c(gather("notes"), attr(cells, "notes"), attr(data, "notes"))
  attr(data, "notes") <- NULL
  unused <- setdiff(grep("^label:", names(cells), value = TRUE), keys)
  ignored <- c(gather("ignored"), sub("^label:", "", unused))
  if (!is.null(data[["ax"]]) && !is_years_lived_by_dying(data)) {
    data$ax <- NULL
    ignored <- c(ignored, sources$ax)
  }
  if (inherits(data, "mortail_data") && is.null(data[["duration"]])) {
    data <- with_central_exposure(data, sources$exposure, spec$place)
    data <- in_completed_ages(data, spec$age_definition, gather("wording"))
    data <- with_stated_date(data, c(gather("wording"), sources$population))
    if (spec$prove) data <- with_proof(data, spec$place)
  }
  missing <- sum(is.na(cells$value))
  report_reading(data, sources, ignored, gather("unread"), c(
    notes, attr(data, "notes"), note_unused_sexes(data, spec$sexes),
    if (missing > 0 && is.null(wide)) sprintf("Missing values: %d.", missing)
  ))
  structure(data, notes = NULL)
}

note_unused_sexes <- function(data, sexes) {
  if (!is.null(sexes) && is.null(data[["sex"]])) {
    "Found no label that `sexes` explains. `labels` can rename any cell."
  }
}

melt_tables <- function(tables, spec) {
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
  parts[!failed]
}

with_central_exposure <- function(data, headers, place) {
  if (!any(is_initial(headers))) {
    return(data)
  }
  data$exposure <- central_exposure(data$exposure, data[["deaths"]] %||%
    stop_mortail(c(
      "{place} has initial exposures, but no deaths to make them central with.",
      i = "Name the column of deaths, as in {.code deaths = \"Claims\"}."
    )))
  structure(data, notes = "Converted initial exposures to central ones.")
}

has_empty_text <- function(x) !is.numeric(x) && !all(nzchar(as.character(x)))

cast_cells <- function(cells, keys, place) {
  for (key in keys) {
    if (!anyNA(cells[[key]]) && !has_empty_text(cells[[key]])) next
    refuse_labels(
      cells[[key]] %in% c(NA, ""), cells$source,
      paste("the", sub("^\\w+:", "", key), "of some values"), place,
      "Read one `sheet` at a time, or leave these out with `drop_rows`.",
      cells$row
    )
  }
  record <- group_index(
    c(cells[c(keys, "age")], list(is.infinite(cells$width)))
  )
  measure <- group_index(cells["measure"])
  first <- cpp_first_of_each(record)
  slot <- record + (measure - 1L) * length(first)
  check_single_values(cells, slot, place)
  columns <- cells[c(keys, "age", "width", "kind")]
  if (length(first) < length(record)) columns <- take_rows(columns, first)
  values <- matrix(NA_real_, length(first), max(measure))
  values[slot] <- cells$value
  columns[cells$measure[cpp_first_of_each(measure)]] <- matrix_columns(values)
  columns <- one_open_group(columns, keys)
  columns$kind <- NULL
  rlang::set_names(columns, make.unique(sub("^\\w+:", "", names(columns)), "_"))
}

check_single_values <- function(cells, slot, place) {
  if (max(tabulate(slot)) == 1) {
    return(invisible())
  }
  second <- anyDuplicated(slot)
  both <- c(match(slot[second], slot), second)
  measure <- cells$measure[second]
  stop_mortail(c(
    "{place} gives {.field {measure}} twice at age {cells$age[second]}.",
    x = "Row {toString(unique(cells$row[both]))}, under
         {toString(quoted(unique(cells$source[both])))}.",
    i = if (cells$row[both[1]] == cells$row[both[2]]) {
      "Choose the column, as in {.code {measure} = \"name\"}."
    } else {
      "Leave repeats out with {.arg drop_rows}, or name the column that tells
       them apart, as in {.code region = \"Code\"}. Records of individuals are
       not mortality data: count them by age first."
    }
  ))
}

# A file may offer several open groups, or one that names no age, because its
# populations end at different ages. Each keeps the open group that follows its
# own figures, and loses the empty rows that this covers.
one_open_group <- function(columns, keys) {
  open <- is.infinite(columns$width)
  age <- columns$age
  if (!any(open) ||
    identical(open, age == max(age)) && !"rest" %in% columns$kind[open]) {
    return(columns)
  }
  values <- columns[names(columns) %in% read_measures]
  filled <- Reduce(`|`, lapply(values, Negate(is.na)))
  group <- group_index(columns[keys], length(filled))
  highest <- function(x, at) {
    rising <- which(at)[order(x[at])]
    `[<-`(rep(-1, max(group)), group[rising], x[rising])[group]
  }
  end <- highest(age + pmax(columns$width, 1, na.rm = TRUE), filled & !open)
  rest <- columns$kind == "rest"
  filled[rest & highest(age, open & filled & !rest) == end] <- FALSE
  moved <- rest & filled & end > 0
  columns$age[moved] <- age[moved] <- end[moved]
  top <- highest(age, open & filled & (age <= end | end < 0))
  top[top < 0] <- highest(age, open)[top < 0]
  kept <- open & age == top | !open & (filled | age < top | top < 0)
  kept_rows(columns, kept)
}

report_reading <- function(data, sources, ignored, unread, notes) {
  measures <- intersect(names(data), names(sources))
  if (length(measures) == 0) measures <- names(sources)
  taken <- unlist(Map(describe_source, measures, sources[measures]))
  notes <- c(notes, if (length(ignored) > 0) {
    paste0("Ignored ", list_some(quoted(unique(abridge(ignored))), 6), ".")
  })
  inform_mortail(c(
    "Read {toString(taken)}; {describe_keys(data)}.",
    i = if (length(notes) > 0) "{paste(notes, collapse = ' ')}"
  ))
  if (length(unread) > 0) {
    warn_mortail(c(
      "Left out the numbers under {list_some(quoted(unread), 6)}.",
      i = "To read one, name it, as in {.code qx = \"name\"} or
           {.code exposure = \"name\"}."
    ), class = "mortail_unread_columns")
  }
  if ("mx_error" %in% ignored) {
    inform_mortail(
      "A file holds only the codes of {.field mx_error}, so answers from it have
       no interval. {.fn saveRDS} keeps the error.",
      class = "mortail_lost_error"
    )
  }
}

# A header that spells out its own symbol, or is only a year, explains nothing.
describe_source <- function(measure, sources) {
  plain <- paste0("^[\\d/-]*$|^value$|(^| )", measure, "( |$)")
  paste0(measure, if (!matches(gsub("[][()]", "", sources[1]), plain)) {
    more <- if (length(sources) > 1) " etc."
    paste0(" from ", quoted(abridge(sources[1])), more)
  })
}

abridge <- function(x) sub("^.*?(\\w*\\(x\\)).*$", "\\1", x, perl = TRUE)

describe_keys <- function(data) {
  keys <- setdiff(default_keys(data), "year_width")
  shown <- vapply(data[keys], function(x) {
    if (is.numeric(x)) format_span(x) else list_some(unique(x), 3, "/")
  }, "")
  ages <- paste0(format_span(data$age), if (Inf %in% data[["width"]]) "+")
  toString(paste(c("ages", keys), c(ages, shown)))
}
