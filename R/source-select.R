#' Select tables
#'
#' People who have just passed an insurer's tests die less often than others of
#' their age. A select table gives their rates by the years since then.
#'
#' It is [mortality data][mortality_data] with a column `duration` beside the
#' attained `age`: whole years since selection, from 0, and `NA` in the ultimate
#' rows. [read_mortality()] reads the Society of Actuaries' files in this form,
#' and any table with headers such as `Duration 0`, `Duration 1` and `Ultimate`.
#'
#' Every answer and [life_table()] take `duration`, by default 0. A life of
#' `age` 67 with `duration = 2` was selected at 65, and follows that age's
#' select rates and then the ultimate ones. `NA`, or a duration past the select
#' period, gives the ultimate table. An age at selection that the table lacks is
#' an error. Durations change on birthdays. In [value_book()], `duration` is a
#' column of the book.
#'
#' [adjust_mortality()] keeps a table select, and its `factor` may vary by
#' `duration`. To close or fit a table, take its ultimate rows.
#' @examples
#' standard <- mortality_law("makeham", a = 2.7e-6, b = log(1.124), c = 0.00022)
#' ultimate <- life_table(standard, ages = 20)[c("age", "width", "qx")]
#' entrants <- subset(ultimate, age <= 90)
#' select <- rbind(
#'   transform(entrants, duration = 0, qx = 0.85 * qx),
#'   transform(entrants, duration = 1, qx = 0.95 * qx),
#'   transform(subset(ultimate, age < 120), duration = NA)
#' )
#' select$qx[select$age == 119] <- 1
#' annuity_value(select, c(50, 65), interest = 0.05)
#' annuity_value(select, c(50, 65), interest = 0.05, duration = NA)
#' life_table(select, ages = 65)
#' @name select_tables
NULL

# The years that selection lasts; `NULL` unless `duration` is what tells apart
# the rows of one age.
select_period <- function(x, by = NULL) {
  duration <- x[["duration"]]
  if (!is.numeric(duration) || is.null(x[["age"]]) || all(is.na(duration))) {
    return(NULL)
  }
  keys <- intersect(c(default_keys(c(x)), spelt_as(by, names(x))), names(x))
  repeated <- anyDuplicated(group_index(c(x)[c(keys, "age")])) > 0
  if (repeated && !"duration" %in% keys) max(duration, na.rm = TRUE) + 1
}

select_period_of <- function(x) {
  if (is.data.frame(x)) select_period(x) else x[["select"]]
}

# To a reader, other columns may yet tell the rows apart, so it needs more.
is_select_frame <- function(x) {
  anyNA(x[["duration"]]) && !is.null(select_period(x)) &&
    any(names(x) %in% value_columns)
}

check_duration_applies <- function(duration, select) {
  if (!is.null(duration) && is.null(select)) {
    stop_mortail(c(
      "{.arg duration} is for a select table, which {.arg x} is not.",
      i = "See {.code ?select_tables}."
    ))
  }
}

checked_select <- function(x) {
  columns <- check_mortality_columns(x, "x")
  duration <- columns$duration
  check_whole_durations(duration)
  if (!anyNA(duration) || !0 %in% duration) {
    stop_mortail(c(
      "A select table needs rows with a {.field duration} of 0, and of NA.",
      i = "Count the years since selection from 0, and give the ultimate rows
           NA."
    ))
  }
  columns
}

check_whole_durations <- function(duration) {
  refuse_values(
    duration < 0 | duration != round(duration) | duration > limits$age,
    duration, "duration", "must hold whole years since selection",
    "Count from 0, and give the ultimate rows NA."
  )
}

selection_labels <- function(age) {
  ifelse(is.na(age), "ultimate", paste("at", age))
}

selection_ages <- function(labels) {
  as.double(sub("^at ", "", replace(labels, labels == "ultimate", NA)))
}

# The tables that differ only by `selection` are a family.
family_keys <- function(keys, select) {
  keys[is.null(select) | names(keys) != "selection"]
}

# Where there is no select period, each table is a family by itself.
table_families <- function(keys, count, select) {
  if (is.null(select)) {
    return(seq_len(count))
  }
  group_index(family_keys(keys, select), count)
}

# An ordinary table for each age at selection, under the key `selection`.
selection_tables <- function(x, by = NULL, ...) {
  columns <- checked_select(x)
  by <- spelt_as(by, names(columns))
  family <- group_index(
    columns[union(default_keys(columns), intersect(by, names(columns)))],
    length(columns$age)
  )
  refuse_values(
    duplicated(group_index(c(list(family), columns[c("age", "duration")]))),
    columns$duration, "duration", "appears twice at one age",
    "Drop the repeats, or name the column that tells them apart in `by`.",
    columns$age
  )
  refuse_values(
    !family %in% family[is.na(columns$duration)], columns$duration, "duration",
    "has no ultimate rows under these rows' keys",
    "Add them, with a `duration` of NA; or correct the keys."
  )
  lines <- lapply(unname(split(seq_along(family), family)), function(own) {
    lapply(select_lines(columns$age[own], columns$duration[own]), \(i) own[i])
  })
  lines <- unlist(lines, recursive = FALSE)
  errors <- if (!is.null(columns[["mx_error"]])) line_errors(x, by, lines)
  own <- !names(columns) %in% c("duration", "mx_error")
  columns <- take_rows(columns[own], unlist(lines))
  columns$mx_error <- errors
  columns$selection <- rep(names(lines), lengths(lines))
  as_tables(new_frame(columns), if (!is.null(by)) c(by, "selection"), ...)
}

# The rows of each life's path. Those before selection serve a copula.
select_lines <- function(age, duration) {
  ultimate <- which(is.na(duration))
  select <- which(!is.na(duration))
  lines <- split(select, age[select] - duration[select])
  names(lines) <- selection_labels(as.double(names(lines)))
  check_select_periods(vapply(lines, function(own) max(duration[own]), 0))
  c(lapply(lines, function(own) {
    whole <- 0 %in% duration[own] && (min(age[own]) - 1) %in% age[ultimate]
    before <- whole & age[ultimate] < min(age[own])
    c(ultimate[before], own, ultimate[age[ultimate] > max(age[own])])
  }), list(ultimate = ultimate))
}

# Selection may wear off sooner at either end of the ages, but not in between.
check_select_periods <- function(last) {
  short <- last < pmin(cummax(last), rev(cummax(rev(last))))
  if (any(short)) {
    stop_mortail(c(
      "There is a gap in the last durations of those selected
       {list_some(names(last)[short])}.",
      i = "Add the rows; {.field age} is the attained age."
    ))
  }
}

# The label of the table that each age of a question is on.
asked_selections <- function(labels, question, select, duration) {
  count <- length(question$age)
  duration <- question$keys[["duration"]] %||% duration %||% 0
  known <- duration[!is.na(duration)]
  if (length(known) > 0) {
    check_numbers(known, 0, up_to_infinity, whole = TRUE, arg = "duration")
  }
  if (!length(duration) %in% c(1, count)) {
    stop_mortail("{.arg duration} must be one number, or one for each age.")
  }
  duration <- rep_len(as.double(duration), count)
  start <- rep_len(question[[start_field(question)]], count)
  selected <- floor(start) - duration
  selected[is.na(start)] <- min(selection_ages(labels), na.rm = TRUE)
  selection_labels(replace(selected, is.na(duration) | duration >= select, NA))
}

refuse_selections <- function(question, at, wanted, keys) {
  refuse_asked(question, at, paste0(
    "The table has no selection ", list_some(unique(wanted)), "; only at ",
    format_span(selection_ages(keys$selection)),
    ". A `duration` of NA gives the ultimate rates."
  ))
}
