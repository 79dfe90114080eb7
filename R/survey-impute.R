# Filling a survey's missing answers with typical ones.

#' Impute the variables of a panel
#' @param values Named list of columns.
#' @param variables Character: those to impute.
#' @param person Integer: whose each row is.
#' @param time Numeric: the year or wave of each row.
#' @return A list: `values`, and `counts`, a tibble of what was filled.
#' @noRd
impute_panel <- function(values, variables, person, time) {
  gaps <- function() vapply(values, function(x) sum(is.na(x)), 0L)
  before <- gaps()
  variables <- variables[before[variables] > 0]
  given <- lapply(rlang::set_names(variables), plain_column, data = values)
  for (name in variables) {
    x <- given[[name]]
    own <- if (tolower(name) == "age" && is.numeric(x)) {
      advancing_age(x, person, time)
    } else {
      typical_answer(x, person)
    }
    values[[name]] <- fill_missing(x, own)
  }
  between <- gaps()
  for (name in variables) {
    x <- given[[name]]
    values[[name]] <- fill_missing(values[[name]], typical_answer(x))
  }
  counts <- list(
    variable = names(values), missing = before, own = before - between,
    everyone = between - gaps()
  )
  list(values = values, counts = new_frame(lapply(counts, unname)))
}

fill_missing <- function(x, fill) replace(x, is.na(x), fill[is.na(x)])

#' The median, or the commonest answer, of each element's group
#' @param x Vector.
#' @param group Integer, as long as `x`.
#' @return A vector like `x`; `NA` for a group with no answer.
#' @noRd
typical_answer <- function(x, group = rep(1L, length(x))) {
  known <- which(!is.na(x))
  if (is.character(x) || is.factor(x) && !is.ordered(x)) {
    pair <- group_index(list(group[known], x[known]))
    # Ties go to the answer that sorts first, whatever the order of the rows.
    known <- known[order_by(list(-tabulate(pair)[pair], x[known]))]
    return(x[known[match(group, group[known])]])
  }
  known <- known[order_by(list(group[known], x[known]))]
  first <- match(group, group[known])
  size <- tabulate(group[known], max(group))[group]
  lower <- x[known[first + (size - 1) %/% 2]]
  if (!is.numeric(x) || all(x[known] %in% 0:1)) {
    return(lower)
  }
  lower / 2 + x[known[first + size %/% 2]] / 2
}

advancing_age <- function(age, person, time) {
  known <- which(!is.na(age))
  pace <- (diff(age[known]) / diff(time[known]))[diff(person[known]) == 0]
  pace <- if (length(pace) > 0) stats::median(pace) else 1
  typical_answer(age - pace * time, person) + pace * time
}
