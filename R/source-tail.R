# A source that stops short of the oldest ages is closed before it answers.

# An open group's 1 / m can be several times the truth on fewer deaths.
fewest_open_deaths <- 5

#' Does a question need ages that some tables lack?
#'
#' An open group gives a life expectancy at its own age, but no shape beyond.
#' From 110 on, too few are left for the shape to matter.
#' @param age,width Numeric, by table: those of its last row.
#' @param needed Numeric, from `needed_ages()`.
#' @return A logical vector, by table.
#' @noRd
stops_short <- function(age, width, needed) {
  end <- min(needed[["end"]], pooled_until, na.rm = TRUE)
  inside <- width == Inf & age < min(needed[["oldest"]], 100)
  (age + width < end | inside) %in% TRUE
}

# The same for tables from `end_tables()`. A last row that was guessed does not
# count, and a published life expectancy makes it an open group.
ends_early <- function(table, needed) {
  last <- replace(last_rows(table), table$size == 0, NA)
  rows <- take_rows(table$rows[c("age", "width", "qx")], last)
  guessed <- !is.na(table$assumed)
  published <- !is.na(table$tail_rate)
  thin <- rows$width == Inf & rows$age < 100 &
    (table$rows[["deaths"]][last] %||% NA) < fewest_open_deaths &
    table$rows$noise[last] > 0
  age <- rows$age + ifelse(published, rows$width, 0)
  width <- replace(rows$width, published, Inf)
  width[guessed | thin %in% TRUE] <- 0
  complete <- rows$qx == 1 & rows$width < Inf & !guessed
  stops_short(age, width, needed) & !complete
}

#' Close the groups of some data that stop short
#' @param table A table from `given_table()`.
#' @param needed Numeric, from `needed_ages()`.
#' @return `table`, with the rows of `close_table()` for those groups.
#' @noRd
closed_data <- function(table, needed) {
  ended <- ended_tables(table, needed)
  short <- ends_early(ended, needed) & !ended$tailless %||% FALSE
  if (!any(short)) {
    return(table)
  }
  own <- rep(short, table$size)
  keys <- names(table$keys)
  closed <- extended_rows(take_rows(table$rows, own), keys)
  if (!all(closed$status == "failed")) {
    report_extension(ended$rows$age[last_rows(ended)[short]], short, "table")
  }
  given_table(bind_frames(list(take_rows(table$rows, !own), c(closed))), keys)
}

# Published rates are all kept; counts give way where they are too thin. A
# failure is left to be reported with the life table.
extended_rows <- function(rows, keys) {
  from <- if (!has_sample_size(rows)) pooled_until
  rlang::try_fetch(
    close_table(new_frame(rows), from = from, by = keys),
    mortail_failed_groups = function(condition) {
      rlang::cnd_muffle(condition)
      reason <- paste(
        "it ends below the oldest ages, and `close_table()` cannot extend it;",
        "if its last age is an open group, set that `width` to Inf"
      )
      labels <- list(source = "observed", status = "failed", reason = reason)
      replace(rows, names(labels), lapply(labels, rep, length(rows$age)))
    }
  )
}

# Why each group of a closed table has no tail; else `NA`.
closure_failures <- function(table) {
  rows <- table$rows
  if (is.null(rows[["source"]]) || is.null(rows[["reason"]])) {
    return(rep(NA_character_, group_count(table)))
  }
  as.character(rows$reason[first_where(table, rows[["status"]] == "failed")])
}

#' Close a model or a projection that stops short
#' @param x A model, a bootstrap or a projection.
#' @param needed Numeric, from `needed_ages()`.
#' @return `x`.
#' @noRd
closed_model <- function(x, needed = whole_table) {
  surfaces <- surfaces_of(x, FALSE)
  last <- function(name) {
    group_numbers(surfaces, function(s) rev(s[[name]][estimated_rows(s)])[1])
  }
  short <- stops_short(last("age"), last("width"), needed)
  if (!any(short)) {
    return(x)
  }
  x <- close_table(x)
  report_extension(last("age")[short], short, "model")
  x
}

report_extension <- function(age, short, noun) {
  inform_mortail(paste(
    if (all(short)) {
      "The {noun} ends at age {format_span(age)}, so it was"
    } else {
      "In {sum(short)} of {length(short)} groups the {noun} ends at age
       {format_span(age)}, so it was"
    },
    "extended to 120 by {.fn close_table}."
  ), class = "mortail_closed_tail")
}

#' Say what was assumed of tables that end at 110 or later with no open group
#' @param schedule A `mortail_schedule`.
#' @param needed Logical, one per table: does the result rest on the tail?
#' @return Nothing.
#' @noRd
report_assumed_tail <- function(schedule, needed = TRUE) {
  groups <- which(!is.na(schedule$assumed) & schedule$size > 0 & needed)
  if (length(groups) > 0) {
    inform_mortail(
      "The table ends at age
       {format_span(schedule$rows$age[last_rows(schedule)[groups]])}, so it was
       assumed that {unique(schedule$assumed[groups])}.",
      class = "mortail_assumed_tail"
    )
  }
}
