#' Values on two lives
#'
#' Given `second_age`, [annuity_value()] and [insurance_value()] value a
#' contract on two people, who are both alive now.
#'
#' | `status` | An annuity is paid | An insurance is paid |
#' |---|---|---|
#' | `"joint"` | While both live | On the first death |
#' | `"last"` | While either lives | On the second death |
#' | `"reversionary"` | To the second life, after the first | On the death of the second life, if the first died before |
#'
#' @section The second life's mortality:
#' | `second` | The second life is on |
#' |---|---|
#' | `NULL` | The same table as the first |
#' | `list(sex = "female")` | The table of `x` with those keys changed |
#' | Any other source | Its table that has the first life's keys |
#'
#' A source with one value of a key, such as one sex, serves every first life.
#' On a projection both start in the same year, and each follows its own cohort.
#' On a [select table][select_tables] both have the same `duration`, unless the
#' list gives another.
#'
#' @section Shared errors:
#' An error that the two lives share counts once, and in full: that of one table
#' or one fit, of a source and its adjustment, and the common trend of a pooled
#' model. A forecast's pooled trend is sampled, so the interval's width is right
#' to about 2%. Simulations are paired path by path.
#'
#' Populations that were fitted apart, as by `"lc"`, have independent trends,
#' which understates a couple's risk; `"auto"` fits them together. The errors of
#' two populations' closures, and of a pooled model's fitted years, are taken as
#' independent.
#'
#' @section Dependence:
#' Spouses tend to die close together. `copula` is the \eqn{a} of Frank's copula
#' \deqn{C(u, v) = \log(1 + (e^{a u} - 1)(e^{a v} - 1) / (e^a - 1)) / a}
#' on the two chances of survival from birth. **It is negative for lives that
#' die together**; Frees, Carriere and Valdez found -3.367. Knowing that one is
#' alive then says something of the other, so joint plus last survivor is no
#' longer exactly the sum of the two single values.
#'
#' Survival before a source's first age is taken to be 1, and a message says so.
#' Before a model's first year, the rates of that year are used.
#'
#' @param second The second life's mortality: `NULL`, a named list of keys, or a
#'   source like `x`. See [two_lives].
#' @param second_age Numeric: the second life's exact ages; one, or one for each
#'   `age`.
#' @param status A string: `"joint"`, `"last"` or `"reversionary"`.
#' @param copula A number from -20 to 20: the parameter of Frank's copula. It is
#'   0 for independent lives, and negative for lives that die together.
#' @references Frees, E. W., Carriere, J. and Valdez, E. (1996). Annuity
#'   valuation with dependent mortality. *Journal of Risk and Insurance*, 63,
#'   229-261.
#' @examples
#' closed <- close_table(subset(france, year == 2000))
#' wife <- list(sex = "female")
#' annuity_value(closed, 65, 0.02, second = wife, second_age = 62)
#' annuity_value(
#'   closed, 65, 0.02,
#'   second = wife, second_age = 62, status = "reversionary", copula = -3.367
#' )
#' @name two_lives
NULL

# Is `second` a source, rather than nothing or some keys?
is_own_source <- function(second) {
  !is.null(second) && !(rlang::is_named(second) && !is.object(second))
}

check_copula <- function(copula) check_number(copula, -20, 20)

# The question with its `second` life, if it has one.
with_second <- function(question, second, second_age, status, copula) {
  check_choice(status, c("joint", "last", "reversionary"))
  check_copula(copula)
  if (is.null(second_age)) {
    if (!is.null(second) || status != "joint" || copula != 0) {
      stop_mortail("A value on two lives needs {.arg second_age}.")
    }
    return(question)
  }
  sizes <- c(length(question$age), length(check_ages(second_age)))
  if (!all(sizes %in% c(1, max(sizes)))) {
    stop_mortail(
      "{.arg age} has {sizes[1]} values and {.arg second_age} has {sizes[2]}.
       Give one of each for every couple."
    )
  }
  terms <- question$terms
  if (status == "reversionary" && terms$guarantee + terms$endowment > 0) {
    stop_mortail("A reversion takes no {.arg guarantee} or {.arg endowment}.")
  }
  question$age <- rep_len(question$age, max(sizes))
  c(question, list(
    second = list(source = second, age = rep_len(second_age + 0, max(sizes))),
    status = status, copula = as.double(copula), whole = copula != 0
  ))
}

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
  covers <- Map(union, error_covers(first)[asked$group], error_covers(sources[[2]])[table])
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
      "The rates start at age {first}, so the copula takes everyone to reach it.",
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
    part <- couple_values(tables$sources, lives, question, probs)
    found$estimate[own] <- replace(part$estimate, is.na(part$estimate), NA)
    found$error[own] <- part$error
    found$quantiles[own, ] <- part$quantiles
  })
  found
}

second_columns <- function(couples) {
  keys <- take_rows(couples$sources[[2]]$keys, couples$lives[[2]]$table)
  differs <- vapply(names(keys), function(name) {
    first <- couples$keys[[name]]
    is.null(first) || any(paste(first) != paste(keys[[name]]) & couples$size > 0)
  }, NA)
  keys <- keys[differs & names(keys) != "cohort"]
  columns <- c(list(age = couples$lives[[2]]$age), keys)
  stats::setNames(columns, paste0("second_", names(columns)))
}

couple_values <- function(sources, lives, question, probs) {
  for (i in 1:2) {
    used <- sort(unique(lives[[i]]$table))
    sources[[i]] <- keep_tables(sources[[i]], used)
    lives[[i]]$table <- match(lives[[i]]$table, used)
    lives[[i]]$source <- rep(i, length(lives[[i]]$age))
  }
  value <- function(curves, ...) {
    cpp_couple_values(curves, lives[[1]], lives[[2]], question, workers())
  }
  runs <- error_runs(sources)
  count <- length(lives[[1]]$age)
  check_size(
    count * max(0, vapply(runs, .subset2, 0, "paths")),
    "The answers on all paths", "Ask for fewer couples, or use `value_book()`."
  )
  size <- sum(sources[[1]]$size, sources[[2]]$size, 20 * count)
  responses <- error_responses(sources, runs, value, size)
  summarise_responses(
    drop(value(moved_sources(sources))), responses, sources, probs
  )
}

describe_couple <- function(question) {
  if (is.null(question$second)) {
    return(NULL)
  }
  paid <- c(
    joint = "while both live", last = "while either lives",
    reversionary = "to the second life after the first"
  )
  if (question$kind == "insurance") {
    paid[] <- c(
      "on the first death", "on the last death",
      "on the second life's death, if that is the later"
    )
  }
  paste0(
    " Paid ", paid[[question$status]], ". ", describe_copula(question$copula)
  )
}

describe_copula <- function(copula) {
  if (copula == 0) {
    return("The two lives die independently.")
  }
  paste0(
    "The two lives tend to die ", if (copula < 0) "together" else "far apart",
    " (Frank's copula, ", copula, ")."
  )
}
