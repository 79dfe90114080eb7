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

# The same for tables from `end_tables()`. A last row that was guessed, or is
# too thin, does not count. A published life expectancy completes a table.
ends_early <- function(table, needed) {
  last <- replace(last_rows(table), table$size == 0, NA)
  rows <- take_rows(table$rows[c("age", "width", "mx", "qx", "noise")], last)
  guessed <- !is.na(table$assumed)
  open <- rows$width == Inf
  thin <- open & rows$age < 100 & rows$noise > 0 &
    (table$rows[["deaths"]][last] %||% NA) < fewest_open_deaths
  width <- replace(rows$width, guessed | thin %in% TRUE, 0)
  # A few steps, or a rate that does not change, are meant as constant hazards.
  level <- table$size < 5 | rows$mx == table$rows$mx[pmax(last - 1, 1)]
  complete <- ifelse(open, level, rows$qx == 1) & width > 0
  stops_short(rows$age, width, needed) & !complete & is.na(table$tail_rate)
}

#' Close the groups of some data that stop short
#' @param table A table from `given_table()`.
#' @param ended The same, from `ended_tables()`.
#' @param needed Numeric, from `needed_ages()`.
#' @return `table`, with the rows of `close_table()` for those groups; `NULL` if
#'   there are none.
#' @noRd
closed_data <- function(table, ended, needed) {
  short <- ends_early(ended, needed) & !ended$tailless %||% FALSE
  if (!any(short)) {
    return(NULL)
  }
  own <- keep_groups(table, which(short))
  closed <- extended_rows(own, needed)
  if (!all(closed$status == "failed")) {
    report_extension(ended$rows$age[last_rows(ended)[short]], short, "table")
  }
  unused <- setdiff(default_keys(table$rows), names(table$keys))
  others <- table$rows[!names(table$rows) %in% unused]
  others <- take_rows(others, !rep(short, table$size))
  given_table(bind_frames(list(others, c(closed))), names(table$keys))
}

# Data that are about to be adjusted. A factor on an open group's rate would
# have nearly twice its true effect, and a later closure would undo part of one.
closed_rows <- function(x, by = NULL,
                        needed = c(start = NA, end = 100, oldest = Inf)) {
  if (!is.null(select_period(x, by))) {
    return(x)
  }
  table <- without_notices(given_table(x, by))
  old <- max(table$rows$age) >= min(auto_ages)
  closed <- if (old) closed_data(table, ended_tables(table, needed), needed)
  if (is.null(closed) || !anyNA(closure_failures(closed))) {
    return(x)
  }
  new_frame(closed$rows)
}

# Published rates are all kept; counts give way where they are too thin. An open
# group keeps its life expectancy, so that answers agree whichever ages they ask
# for, and stays one row unless they look inside it. A failure is left to be
# reported with the life table.
extended_rows <- function(table, needed) {
  rows <- table$rows
  last <- take_rows(rows[c("age", "width")], last_rows(table))
  open <- all(last$width == Inf)
  keeps_open <- open && all(last$age == last$age[1]) &&
    last$age[1] >= max(needed[["oldest"]], min(auto_ages), na.rm = TRUE)
  to <- if (keeps_open) floor(last$age[1]) else 120
  whole <- open && max(last$age) <= 100 &&
    !anyNA(table$rates$mx[rows$width < Inf])
  rlang::try_fetch(
    close_table(
      new_frame(rows),
      from = if (whole || !has_sample_size(rows)) to, to = to,
      growth = if (open) 0, by = names(table$keys)
    ),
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
closed_model <- function(x, needed) {
  revisions <- x[["revisions"]]
  closing <- c("mortail_closure_revision", "mortail_table_revision")
  if (any(vapply(revisions, inherits, NA, closing))) {
    return(x)
  }
  if (length(revisions) > 0) needed[["oldest"]] <- Inf
  surfaces <- surfaces_of(x, FALSE)
  last <- function(name) {
    group_numbers(surfaces, function(s) rev(s[[name]][estimated_rows(s)])[1])
  }
  age <- last("age")
  width <- last("width")
  # A generational table's base was closed, if need be, when it was made.
  short <- stops_short(age, width, needed) &
    !(is_generational(x) & width == Inf)
  if (!any(short)) {
    return(x)
  }
  x <- closed_beneath(x)
  for (i in which(lengths(x[["surfaces"]]) > 0)) {
    x$surfaces[[i]]$own_until <- age[i]
  }
  report_extension(age[short], short, "model")
  x
}

# The closure goes beneath any adjustments, so that they hold at the added ages
# too.
closed_beneath <- function(x) {
  revisions <- x[["revisions"]]
  x$revisions <- NULL
  if (!is.null(x[["surfaces"]])) {
    x$surfaces <- map_known(x$surfaces, without_layers)
  }
  Reduce(function(x, revision) {
    revise_model(x, revision, "The adjustment", function(...) NULL)
  }, revisions, close_table(x))
}

report_extension <- function(age, short, noun) {
  inform_mortail(paste(
    if (all(short)) "The" else "In {sum(short)} of {length(short)} groups, the",
    "{noun}'s usable rates end at age {format_span(age)}, so
     {.fn close_table} extended it to the higher ages."
  ), class = "mortail_closed_tail")
}

#' Say what was assumed of tables that end at 110 or later with no open group
#' @param tables A `mortail_tables`.
#' @param needed Logical, one per table: does the result rest on the tail?
#' @return Nothing.
#' @noRd
report_assumed_tail <- function(tables, needed = TRUE) {
  groups <- which(!is.na(tables$assumed) & tables$size > 0 & needed)
  if (length(groups) > 0) {
    inform_mortail(
      "The table ends at age
       {format_span(tables$rows$age[last_rows(tables)[groups]])}, so it was
       assumed that {unique(tables$assumed[groups])}.",
      class = "mortail_assumed_tail"
    )
  }
}
