# Select tables, from whatever file they were read.

#' The duration that each column's header names
#' @param own Character: the headers' lowest cells.
#' @param numeric Logical: which columns hold numbers.
#' @return A double vector, `Inf` for the ultimate rates and `NA` for any other
#'   column; `NULL` unless the columns are those of a select table.
#' @noRd
header_durations <- function(own, numeric) {
  text <- gsub("\\[[^]]*\\]", "[x]", fold_text(own))
  duration <- captured(text, "^\\D*(\\d\\d?)\\D*$")
  duration[matches(text, "^[ql]_? ?\\(?\\[x\\]\\)?$")] <- 0
  duration[matches(text, "^ult|^[ql]_?\\(?x\\)?$")] <- Inf
  at <- which(numeric & !is.na(duration))
  select <- duration[utils::head(at, -1)]
  worded <- any(matches(text[at], "dur|sel|ult|\\[x\\]|year"))
  counts_up <- length(select) > 0 && select[1] %in% 0:1 &&
    isTRUE(all(diff(c(select, min(duration[max(at)], max(select) + 1))) == 1))
  if (counts_up && (worded || length(at) > 3)) {
    replace(NA * duration, at, c(select, Inf))
  }
}

# What the words of a select table say of the age in each row.
stated_select_ages <- function(text) {
  text <- paste(fold_text(text), collapse = " ")
  start <- "(issue|entry|select\\w*)"
  classify(text, c(
    attained = "\\[ ?x ?- ?[t1] ?\\]|durations? \\d+ ?\\+",
    issue = paste0("x\\]? ?\\+ ?\\d|", start, ".?age|age.at.", start),
    attained = "attained"
  ))
}

#' Put a select table's rates at their attained ages
#' @param columns List: keys, `age`, `qx`, and `duration`, which is `Inf` in the
#'   ultimate rows.
#' @param stated String: `"issue"` or `"attained"`, if the file or the user says
#'   what its ages are; else `NA`.
#' @param beside Logical: do the ultimate rates stand in the select rates' rows?
#' @param place String, for messages.
#' @return `columns`, with durations from 0, or `NA`; and the attribute `notes`.
#' @noRd
with_attained_ages <- function(columns, stated, beside, place) {
  ultimate <- columns$duration == Inf
  duration <- columns$duration - min(columns$duration)
  period <- max(duration[!ultimate]) + 1
  layouts <- list(
    attained = 0, issue = replace(duration, ultimate, 0),
    issue = replace(duration, ultimate, period)
  )
  possible <- vapply(layouts, function(shift) {
    is_selection_possible(columns, columns$age + shift, ultimate)
  }, NA)
  # Rates that end with the select ones are in their rows, whatever a file says.
  short <- max(columns$age[ultimate]) < max(columns$age[!ultimate]) + period - 1
  issue <- if (beside || short && period >= 5 && possible[1]) 3 else 2
  ages <- first_known(stated, likely_select_ages(
    possible[c(1, issue)], period, if (issue == 3) beside else NA
  ))
  if (is.na(ages)) {
    stop_mortail(c(
      "{place} does not say whether its rows are ages at selection or attained
       ages.",
      i = "Give {.code select = \"issue\"} or {.code select = \"attained\"}."
    ))
  }
  columns$age <- columns$age + layouts[[if (ages == "issue") issue else 1]]
  columns$duration <- replace(duration, ultimate, NA)
  structure(columns, notes = paste0(
    "It is select for ", in_years(period), ": see ?select_tables. Took its ",
    "rows for ", if (ages == "issue") "ages at selection." else "attained ages."
  ))
}

# Those just selected do not die more often than others of their age.
is_selection_possible <- function(columns, age, ultimate) {
  cells <- c(columns[default_keys(columns)], list(age = age))
  same <- match_rows(take_rows(cells, !ultimate), take_rows(cells, ultimate))
  higher <- columns$qx[!ultimate] > 1.02 * columns$qx[ultimate][same]
  last <- columns$duration[!ultimate] == max(columns$duration[!ultimate])
  !isTRUE(mean(higher[last], na.rm = TRUE) > 0.1)
}

# `possible` is for attained ages, then for ages at selection. `beside` is `NA`
# where the ultimate rates have their own attained ages.
likely_select_ages <- function(possible, period, beside) {
  if (sum(possible) == 1) {
    return(c("attained", "issue")[possible])
  }
  if (is.na(beside)) {
    return(if (period >= 5 && possible[1]) "attained" else "issue")
  }
  if (period >= 5) "issue" else NA_character_
}

# Where no rows are marked as ultimate, each attained age's longest duration is.
with_longest_as_ultimate <- function(columns) {
  rates <- identical(intersect(names(columns), measure_columns), "qx")
  if (!rates || !all(matches(columns$duration, "^\\d+$"))) {
    return(columns)
  }
  duration <- columns$duration <- as.double(columns$duration)
  ultimate <- take_rows(columns, order(-duration))
  ultimate$age <- ultimate$age + ultimate$duration - max(duration) - 1
  ultimate$duration[] <- Inf
  cell <- group_index(ultimate[c(default_keys(ultimate), "age")])
  Map(c, columns, take_rows(ultimate, !duplicated(cell)))
}

# A life's survivors run through the durations, and on into the ultimate rows.
with_select_probabilities <- function(columns) {
  if (!is.null(columns[["qx"]]) || is.null(columns[["lx"]])) {
    return(columns)
  }
  notes <- attr(columns, "notes")
  cells <- later <- columns[c(default_keys(columns), "age", "duration")]
  later$age <- cells$age + 1
  later$duration <- cells$duration + 1
  later$duration[!later$duration %in% cells$duration] <- NA
  columns$qx <- 1 - columns$lx[match_rows(later, cells)] / columns$lx
  columns$lx <- NULL
  structure(take_rows(columns, !is.na(columns$qx)), notes = notes)
}

select_frame <- function(columns) {
  keys <- default_keys(columns)
  columns$width <- rep(1, length(columns$age))
  columns <- check_mortality_columns(new_frame(columns), "file")
  sorted <- order_by(columns[c(keys, "duration", "age")])
  shown <- union(c(keys, "age", "width", "duration"), names(columns))
  new_frame(take_rows(columns[shown], sorted), "mortail_data")
}
