# A couple as a source: each life's tables, and the answers on both.

#' The tables of both lives
#' @inheritParams source_tables
#' @return A `mortail_couples`: by couple, the first life's `keys`, `size` and
#'   what the `errors` cover; the two `sources`; and their `lives`.
#' @noRd
couple_tables <- function(x, question, ...) {
  second <- question$second
  x <- checked_source(x, "x")
  own <- is_own_source(second$source)
  other <- if (own) checked_source(second$source, "second") else x
  arguments <- list(...)
  other <- followed_source(other, question, arguments)
  check_arguments_used(arguments, list(x, other))
  without_repeats({
    question$also <- if (!own) second$age
    first <- tables_given(x, question, arguments)
    asked <- each_answer(question, first)
    alive <- which(first$size[asked$group] > 0)
    keys <- take_rows(first$keys, asked$group)
    next_question <- second_question(
      question, take_rows(keys, alive), asked$at[alive], x, arguments
    )
    unshared <- c("cohort", "duration", if (!own) "newdata")
    sources <- list(first, tables_given(
      other, next_question, arguments[!names(arguments) %in% unshared]
    ))
    report_basis(sources[[1]], question)
    report_basis(sources[[2]], next_question)
  })
  table <- rep(NA_integer_, length(asked$at))
  found <- sources[[2]]$asked
  table[alive[found$at]] <- found$group
  lives <- list(
    list(table = asked$group, age = asked$age),
    list(table = table, age = second$age[asked$at])
  )
  covers <- Map(
    union, error_covers(first)[asked$group], error_covers(sources[[2]])[table]
  )
  structure(list(
    keys = keys, size = first$size[asked$group], sources = sources,
    lives = lives, errors = lapply(covers, function(x) list(covers = x)),
    type = first[["type"]] %||% sources[[2]][["type"]]
  ), class = "mortail_couples")
}

# The second lives, under the keys of the first ones.
second_question <- function(question, keys, at, x, arguments) {
  second <- question$second
  age <- second$age[at]
  keys$selection <- NULL
  if (is.numeric(keys[["cohort"]])) {
    keys$year <- keys[["year"]] %||% (keys$cohort + floor(question$age[at]))
  }
  if (!inherits(x, model_classes) && !is.null(arguments[["year"]])) {
    keys$year <- NULL
  }
  if (is.numeric(keys[["year"]])) {
    keys$cohort <- keys$year - floor(age)
  }
  keys$duration <- keys[["duration"]] %||% if (!is.null(arguments$duration)) {
    rep_len(arguments$duration, length(question$age))[at]
  }
  own <- is_own_source(second$source)
  changed <- if (!own) checked_keys(second$source, names(keys), x)
  keys[names(changed)] <- lapply(changed, rep, length(at))
  lenient <- setdiff(if (own) names(keys) else "cohort", names(changed))
  replace(question, c("age", "also", "keys", "lenient", "refuse"), list(
    age, if (!own) question$age, keys, lenient, function(at, reason) {
      stop_mortail(c("The second life has no table.", x = "{reason}"))
    }
  ))
}

checked_keys <- function(changed, keys, x) {
  changed <- as.list(changed)
  known <- union(keys, intersect("duration", source_arguments(x)))
  changed <- named_as(changed, known)
  if (!all(names(changed) %in% known, lengths(changed) == 1)) {
    stop_mortail(c(
      "{.arg second} must be a source, or one value for each of some keys.",
      i = if (length(known) > 0) "The keys of {.arg x} are {.field {known}}."
    ))
  }
  changed
}

# What a value assumes beyond the ends of its tables.
report_basis <- function(tables, question) {
  if (inherits(tables, "mortail_curves")) {
    return(invisible())
  }
  if (!all(is.na(tables$assumed))) {
    central <- table_answers(without_errors(tables), question, 0.5)
    report_assumed_tail(tables, central$needs_tail)
  }
  first <- max(first_ages(tables), na.rm = TRUE)
  if (isTRUE(question$whole) && first > 0) {
    inform_mortail(
      "The rates start at age {first}, so the copula assumes that nobody dies
       before that age.",
      class = "mortail_late_copula"
    )
  }
}

#' @export
table_answers.mortail_couples <- function(tables, question, probs) {
  count <- length(tables$size)
  found <- list(
    group = seq_len(count), age = tables$lives[[1]]$age,
    second = second_columns(tables), estimate = rep(NA_real_, count),
    error = rep(NA_real_, count),
    quantiles = matrix(NA_real_, count, length(probs))
  )
  alive <- which(tables$size > 0)
  together <- Map(function(source, life) {
    surface_numbers(source$errors)[life$table[alive]]
  }, tables$sources, tables$lives)
  without_repeats(for (own in split(alive, group_index(together))) {
    lives <- lapply(tables$lives, take_rows, own)
    calculation <- couple_calculation(tables$sources, lives, question)
    part <- calculated_answers(list(calculation), probs)
    found$estimate[own] <- part$estimate
    found$error[own] <- part$error
    found$quantiles[own, ] <- part$quantiles
  })
  found
}

second_columns <- function(couples) {
  keys <- take_rows(couples$sources[[2]]$keys, couples$lives[[2]]$table)
  own <- named_as(couples$keys, names(keys))
  differs <- vapply(names(keys), function(name) {
    first <- own[[name]]
    changed <- paste(first) != paste(keys[[name]])
    is.null(first) || any(changed & couples$size > 0)
  }, NA)
  keys <- keys[differs & names(keys) != "cohort"]
  columns <- c(list(age = couples$lives[[2]]$age), keys)
  stats::setNames(columns, paste0("second_", names(columns)))
}

# A couple whose first life's table failed has no second life.
couple_calculation <- function(sources, lives, question) {
  sound <- !is.na(lives[[2]]$table)
  for (i in 1:2) {
    lives[[i]] <- kept_rows(lives[[i]], sound)
    used <- sort(unique(lives[[i]]$table))
    sources[[i]] <- keep_tables(sources[[i]], used)
    lives[[i]]$table <- match(lives[[i]]$table, used)
    lives[[i]]$source <- rep(i, sum(sound))
  }
  value <- function(curves) {
    at_sound_rows(
      cpp_couple_values(curves, lives[[1]], lives[[2]], question, workers()),
      sound
    )
  }
  uses <- one_table_each(lives[[1]]$table, lives[[2]]$table)
  uses$block <- which(sound)[uses$block]
  new_calculation(
    sources, value, uses, seq_along(sound),
    joint = TRUE, size = 20 * length(sound)
  )
}
