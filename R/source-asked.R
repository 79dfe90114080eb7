# Which table answers which age. As a rule every table answers every age. A
# question with `keys` names one table for each of its ages, and a select table
# has one for each age at selection.

#' Pair the ages of a question with tables
#' @param keys List: the tables' key columns.
#' @param count Integer: the tables.
#' @param question A list from `new_question()`. Its `keys` are columns with a
#'   row for each age. Those named in `lenient` are not matched where all tables
#'   have one value. `refuse(at, reason)` raises the caller's error for ages
#'   that have no table.
#' @param select Number: the select period; or `NULL`.
#' @param duration Numeric or `NULL`: years since selection.
#' @return A list, by answer: the table's `group`, and the age's place, `at`.
#' @noRd
asked_pairs <- function(keys, count, question, select = NULL, duration = NULL) {
  ages <- length(question$age)
  family <- table_families(keys, count, select)
  heads <- which(!duplicated(family))
  own <- if (is.null(question$keys)) {
    check_size(ages * length(heads), "The answer", "Ask for fewer ages.")
    rep(seq_along(heads), each = ages)
  } else {
    matching_tables(take_rows(family_keys(keys, select), heads), question)
  }
  at <- rep_len(seq_len(ages), length(own))
  if (!is.null(select)) {
    wanted <- asked_selections(keys$selection, question, select, duration)[at]
    # A plain table may be stacked with select ones.
    wanted[!own %in% family[keys$selection != "ultimate"]] <- "ultimate"
    own <- match_rows(list(own, wanted), list(family, keys$selection))
    refuse_selections(question, at[is.na(own)], wanted[is.na(own)], keys)
  }
  list(group = own, at = at)
}

# Only the tables that are asked, with their `asked`.
with_asked <- function(tables, question, select = NULL, duration = NULL) {
  if (is.null(question$keys) && is.null(select)) {
    return(tables)
  }
  asked <- asked_pairs(
    tables$keys, group_count(tables), question, select, duration
  )
  # In their own order, so that those on one surface stay together.
  used <- sort(unique(asked$group))
  tables <- keep_tables(tables, used)
  tables$asked <- list(group = match(asked$group, used), at = asked$at)
  tables
}

#' A question with an `age`, a `group` and a place `at` for each answer
#' @param question A list from `new_question()`.
#' @param tables A result of `source_tables()`.
#' @return `question`. A cohort's `start` stands for any age that is not given.
#' @noRd
each_answer <- function(question, tables) {
  asked <- tables[["asked"]] %||%
    asked_pairs(list(), group_count(tables), question[c("kind", "age")])
  question[c("group", "at")] <- asked[c("group", "at")]
  question$age <- question$age[asked$at]
  start <- tables[["start"]]
  if (question$kind != "survival") {
    question$age <- fill_from(question$age, start[asked$group])
  } else if (is.na(question$from) && !is.null(start)) {
    question$from <- as.double(start)
  }
  question
}

refuse_asked <- function(question, at, reason) {
  if (length(at) == 0) {
    return(invisible())
  }
  if (is.null(question$refuse)) {
    stop_mortail("{reason}")
  }
  question$refuse(sort(unique(at)), reason)
}

# For each age of a question, the table that has its keys.
matching_tables <- function(keys, question) {
  keys$year_width <- NULL
  question$keys <- named_as(question$keys, names(keys))
  question$lenient <- spelt_as(question$lenient, names(keys))
  varying <- names(varying_keys(keys))
  absent <- setdiff(varying, names(question$keys))
  if (length(absent) > 0) {
    refuse_asked(question, seq_along(question$age), paste0(
      "The rates differ by ", toString(absent), ", which is not given. ",
      "Give it, or keep one table."
    ))
  }
  used <- intersect(names(keys), names(question$keys))
  used <- setdiff(used, setdiff(question$lenient, varying))
  if (!"cohort" %in% used) check_one_cohort(keys[["cohort"]][1], question)
  if (length(used) == 0) {
    return(rep(1L, length(question$age)))
  }
  wanted <- question$keys[used]
  found <- match_rows(wanted, keys[used])
  lacking <- which(is.na(found))
  refuse_asked(question, lacking, paste0(
    "There are no rates for ", toString(used), " ",
    list_some(unique(group_labels(wanted, lacking)), 3, "; "), "; only for ",
    list_some(unique(group_labels(keys[used])), 5, "; "), "."
  ))
  found
}

check_one_cohort <- function(cohort, question) {
  if (!is.numeric(cohort)) {
    return(invisible())
  }
  born <- question$keys[["cohort"]]
  if (!is.numeric(born)) {
    born <- cohort + floor(question$age) - floor(question$age[1])
  }
  if (any(born != cohort, na.rm = TRUE)) {
    refuse_other_cohorts(cohort)
  }
}

refuse_other_cohorts <- function(cohort) {
  stop_mortail(c(
    "The table is of those born in {cohort}, but some lives were not.",
    i = "Give the projection itself, or a table for each cohort. To use this one
         for everybody, drop its column {.field cohort}."
  ), class = "mortail_other_cohorts")
}

# An open group is taken to reach the highest age that anyone has lived to.
highest_known_age <- 123

# A named life needs a table that did not fail, and that has its age.
check_asked_ages <- function(tables, question) {
  group <- tables$asked$group
  at <- tables$asked$at
  failed <- tables$size[group] == 0
  if (!is.null(question$keys)) {
    refuse_asked(question, at[failed], paste0(
      "The table failed for ", group_labels(tables$keys, group[failed][1]), "."
    ))
  }
  span <- take_rows(table_spans(tables), group)
  age <- rep_len(question[[start_field(question)]], length(question$age))[at]
  young <- age < span$first & question$kind != "mode"
  outside <- which(young | age >= span$end & !is.null(question$keys))
  refuse_asked(question, at[outside], paste0(
    "There are no rates at age ", list_some(unique(signif(age[outside], 5))),
    ". ", if (isTRUE(young[outside[1]])) {
      paste0("They start at ", span$first[outside[1]], ".")
    } else {
      paste0("They end at ", span$end[outside[1]], "; see `close_table()`.")
    }
  ))
}

table_spans <- function(tables) {
  if (inherits(tables, "mortail_curves")) {
    first <- (tables$law[["threshold"]] %||% -Inf) - law_shift(tables$law)
    return(list(first = first + 0 * tables$size, end = Inf + tables$size))
  }
  last <- replace(last_rows(tables), tables$size == 0, NA)
  rows <- take_rows(tables$rows, last)
  open <- rows$width == Inf | !is.na(tables$tail_rate)
  list(first = first_ages(tables), end = ifelse(
    open, pmax(rows$age + 1, highest_known_age), rows$age + rows$width
  ))
}

#' The tables of a source, given only the arguments that it takes
#' @param x A source.
#' @param question A list from `new_question()`.
#' @param arguments Named list: those of all the sources in a call.
#' @return A result of `source_tables()`.
#' @noRd
tables_given <- function(x, question, arguments) {
  own <- arguments[names(arguments) %in% source_arguments(x)]
  tables <- rlang::inject(source_tables(x, question, !!!own))
  # A source need not know of keys.
  if (is.null(tables[["asked"]]) && !is.null(question$keys)) {
    tables <- reached(with_asked(tables, question), question)
  }
  tables
}

source_arguments <- function(x) {
  select <- select_period_of(x)
  c(if (!is.null(select)) "duration", if (inherits(x, model_classes)) {
    c("type", "year", "cohort")
  } else if (is.data.frame(x)) {
    c("by", if (is_lives(x)) "from" else "overdispersion",
      if (is_rates_by_year(x)) "type")
  } else if (!is.null(x[["covariates"]])) {
    "newdata"
  })
}

check_arguments_used <- function(arguments, sources, others = NULL) {
  known <- c(unlist(lapply(sources, source_arguments)), others)
  rlang::inject(
    check_no_dots(!!!arguments[!rlang::names2(arguments) %in% known])
  )
}
