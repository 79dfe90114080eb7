# Keys from labels, and which of a file's other labels are keys.

#' Replace labels of sexes and periods by their values
#' @param cells Named list of columns, with `row`, the line of each record.
#' @param place String, for messages.
#' @param sexes Named vector of codes for the sexes, or `NULL`.
#' @return `cells`.
#' @noRd
read_keys <- function(cells, place, sexes) {
  delayedAssign("rows", rep_len(
    cells[["row"]] %||% seq_along(cells$age), max(lengths(cells))
  ))
  if (!is.null(cells[["sex"]])) {
    labels <- as.character(cells$sex)
    cells$sex <- per_label(labels, \(x) parse_sexes(decode_sexes(x, sexes)))
    refuse_labels(
      is.na(cells$sex), labels, "the sex of some values", place,
      "Explain the codes, as in `sexes = c(male = 1, female = 2)`.", rows
    )
  }
  if (is.character(cells[["year_width"]])) {
    cells$year_width <- parse_numbers(cells$year_width, ".", "", place, rows)
  }
  for (axis in intersect(c("cohort", "year"), names(cells))) {
    if (!is.numeric(cells[[axis]])) {
      periods <- parse_periods(as.character(cells[[axis]]))
      refuse_labels(
        is.na(periods$year), cells[[axis]],
        paste("the", axis, "of some values"), place,
        label_remedy(cells[[axis]][is.na(periods$year)][1], "2012-2014"), rows
      )
      columns <- period_columns(periods, axis)
      cells[names(columns)] <- columns
    }
  }
  cells
}

decode_sexes <- function(x, sexes) {
  fill_from(names(sexes)[match(x, as.character(sexes))], x)
}

# Beside M, V is a woman in Dutch, but a man in Spanish and Lithuanian.
meaning_of_v <- function(table) {
  worded <- function(x) is.character(x) && !matches(x[1], "^\\d")
  text <- Filter(is.character, table[c("header", "sheets")])
  text <- c(text, Filter(worded, table$columns))
  holds <- function(x) {
    any(vctrs::vec_in(as.vector(x), c("V", "v"))) && any(x %in% c("M", "m"))
  }
  words <- header_words(table$header[, table$age])
  if (!any(vapply(text, holds, NA)) || any(matches(words, "leeftijd"))) {
    return(NULL)
  }
  if (any(matches(words, "edad|amzius"))) {
    return(c(male = "V", female = "M", male = "v", female = "m"))
  }
  stop_mortail(c(
    "The sexes V and M mean one thing in Dutch, and the opposite in Spanish.",
    i = "Say which, as in {.code sexes = c(female = \"V\", male = \"M\")}."
  ))
}

#' Give one spelling to labels that differ only in case or punctuation
#'
#' Two labels that give the same cells are different groups, however alike.
#' @param cells Named list of columns; see `melt_table()`.
#' @return `cells`, with the attribute `notes`.
#' @noRd
with_labels_merged <- function(cells) {
  worded <- grep("^(key|label):", names(cells), value = TRUE)
  distinct <- function(cells) {
    own <- intersect(c(worded, standard_keys, "age", "measure"), names(cells))
    max(group_index(cells[own]))
  }
  for (name in worded) {
    merged <- replace(cells, name, list(usual_spellings(cells[[name]])))
    odd <- !identical(merged[[name]], cells[[name]])
    if (odd && distinct(merged) == distinct(cells)) {
      cells <- with_notes(merged, note_spellings(cells[[name]], merged[[name]]))
    }
  }
  cells
}

note_spellings <- function(old, new) {
  odd <- which(old != new & !duplicated(old))
  paste0(
    "Took ", list_some(paste(quoted(old[odd]), "for", quoted(new[odd])), 3), "."
  )
}

#' Decide which labels are keys
#'
#' A label is a key if it tells apart records that would otherwise clash, or if
#' it is the only thing that varies between whole groups. Labels that change
#' from age to age are notes or identifiers.
#' @param cells Named list of columns; see `melt_table()`.
#' @return A character vector of names in `cells`.
#' @noRd
choose_keys <- function(cells) {
  kind <- sub(":.*", "", names(cells))
  standard <- intersect(c(standard_keys, "duration"), names(cells))
  keys <- names(cells)[kind == "key"]
  optional <- c(names(cells)[kind == "label"], names(cells)[kind == "spare"])
  optional <- Filter(function(x) could_be_key(cells[[x]], cells$age), optional)
  if (length(optional) == 0) {
    return(c(keys, standard))
  }
  cell <- group_index(cells[c(keys, standard, "age", "measure")])
  group <- group_index(cells[standard], length(cell))
  for (name in optional) {
    finer <- group_index(list(cell, cells[[name]]))
    alone <- length(keys) == 0 && startsWith(name, "label:") &&
      max(group_index(list(group, cells[[name]]))) == max(group)
    if (max(finer) > max(cell) || alone) {
      keys <- c(keys, name)
      cell <- finer
    }
  }
  c(keys, standard)
}

could_be_key <- function(labels, age) {
  if (length(cpp_run_starts(list(labels), length(labels))) == 1) {
    return(FALSE)
  }
  levels <- vctrs::vec_unique_count(labels)
  levels > 1 && !anyNA(labels) && all(nzchar(labels)) &&
    (all(age == age[1]) || max(group_index(list(labels, age))) > 1.5 * levels)
}

# What these keys are in a table that does not have them.
usual_keys <- list(year_width = 1, territory = "same")
