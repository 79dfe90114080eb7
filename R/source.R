# Whatever implies mortality is a source. Asked a question, it gives the tables
# that the question calls for, each with its error; every answer is then worked
# out in one way.

#' The tables that a question calls for
#' @param x A source, in today's format.
#' @param question A list from `new_question()`.
#' @param ... The source's own arguments, such as `by` or `year`.
#' @return A `mortail_tables`; for a law, its exact `mortail_curves`.
#' @noRd
source_tables <- function(x, question, ...) UseMethod("source_tables")

#' @export
source_tables.default <- function(x, question, ...) {
  refuse_source(x, "x")
}

refuse_source <- function(x, arg) {
  stop_mortail(c(
    "{.arg {arg}} must be mortality data, a law, a fit or a projection, not
     {.obj_type_friendly {x}}.",
    i = "{.fn as_mortality} converts matrices and other packages' objects."
  ))
}

checked_source <- function(x, arg) {
  x <- as_source(x)
  known <- is.data.frame(x) || any(startsWith(class(x), "mortail_"))
  if (known) x else refuse_source(x, arg)
}

# The age at which a source's mortality starts.
first_age <- function(x) {
  if (inherits(x, "mortail_law_fit")) {
    return(first_fitted_age(x))
  }
  if (inherits(x, law_classes)) {
    return(as_curves(x)$first)
  }
  if (!inherits(x, model_classes)) {
    return(min(check_mortality_columns(as_rows(x), "x")$age))
  }
  surfaces <- surfaces_of(x, uncertain = FALSE)
  first <- map_known(surfaces, function(s) s$age[estimated_rows(s)[1]])
  max(0, unlist(first), na.rm = TRUE)
}

# A verb with no rule for a source works on its life tables.
as_rows <- function(x, by = NULL) {
  if (is_lives(x)) {
    return(life_table(x, by = by))
  }
  if (is_graduation(x)) {
    return(as_source(x))
  }
  if (is.data.frame(x)) x else life_table(x)
}

source_keys <- function(x) {
  if (is.data.frame(x)) default_keys(c(x)) else names(x[["keys"]])
}

# Lives as their life table, from one age if it is given.
without_lives <- function(x, arguments, age = NULL) {
  if (is_lives(x)) life_table(x, by = arguments[["by"]], ages = age) else x
}

# What a verb works on: a stored object in today's layout; for a scheme's
# experience, the reference at the scheme's level; for a graduation, its rates.
as_source <- function(x) {
  x <- upgrade(x)
  if (is_graduation(x)) {
    return(x$rates[names(x$rates) != "se_log_mx"])
  }
  if (!inherits(x, "mortail_experience")) {
    return(x)
  }
  # What an improvement lacks was said when it was added.
  suppressMessages(experience_source(x), "mortail_short_scale")
}

#' Answer a question on each of some tables
#' @param tables A result of `source_tables()`.
#' @param question A list from `new_question()`.
#' @param probs Numeric: the probabilities of the quantiles that are wanted.
#' @return A list, by answer: its `group`, `age`, `estimate`, standard
#'   `error`, and a matrix of `quantiles`. Unless curves, also `needs_tail`, by
#'   table.
#' @noRd
table_answers <- function(tables, question, probs) UseMethod("table_answers")

#' A stack of complete life tables
#' @param keys,size,rows As in `group_table()`. The rows have `age`, `width`,
#'   `mx`, `qx` and `ax`.
#' @param errors List with each table's error; see `linear_error()`.
#' @param tail_rate Numeric, by table: the rate after the last row, or `NA`.
#' @param assumed Character, by table: what was assumed of the tail, or `NA`.
#' @param ... For a model's tables, `type`; and for cohorts `start`, the age at
#'   which each is first seen. Unless every table answers at every age, `asked`;
#'   see `asked_pairs()`.
#' @return A `mortail_tables`.
#' @noRd
new_tables <- function(keys, size, rows, errors, tail_rate = NA * size,
                         assumed = NA[seq_along(size)], ...) {
  rows <- c(rows)[c("age", "width", "mx", "qx", "ax")]
  stopifnot(lengths(rows) == sum(size), length(errors) == length(size))
  goes_on <- rows$qx[pmax(cumsum(size), 1)] < 1 & is.na(tail_rate)
  assumed[which(goes_on)] <- "the last rate holds at all higher ages"
  structure(list(
    keys = keys, size = size, rows = rows, errors = errors,
    sex = sex_codes(sex_column(keys), length(size)),
    tail_rate = as.double(tail_rate), assumed = assumed, ...
  ), class = "mortail_tables")
}

first_ages <- function(tables) {
  tables$rows$age[replace(first_rows(tables), tables$size == 0, NA)]
}

#' @export
table_answers.mortail_tables <- function(tables, question, probs) {
  asked <- each_answer(question, tables)
  found <- cpp_table_answers(tables, asked, workers())
  found$group <- asked$group
  found$age <- fill_from(asked$age, first_ages(tables)[asked$group])
  with_quantiles(found, tables, asked, probs)
}

#' Carry the errors of some tables to their answers
#' @param found List, by answer: `estimate`, and the standard `error` where the
#'   table's is linear.
#' @param tables,probs As for `table_answers()`.
#' @param asked A question from `each_answer()`.
#' @return `found`, with every `error`, and `quantiles`.
#' @noRd
with_quantiles <- function(found, tables, asked, probs) {
  found$estimate[is.nan(found$estimate)] <- NA
  found$quantiles <- error_quantiles(
    found$estimate, found$error, probs, asked$chance,
    error_freedom(tables)[asked$group], asked$signed
  )
  for (groups in path_batches(tables, asked$group)) {
    own <- which(asked$group %in% groups)
    part <- replace(asked, c("age", "group", "from"), list(
      asked$age[own], match(asked$group[own], groups),
      rep_len(asked$from, group_count(tables))[groups]
    ))
    linear <- lengths(lapply(tables$errors[groups], .subset2, "noise")) > 0
    paths <- path_answers(
      keep_groups(tables, groups), part, probs,
      ifelse(linear[part$group], found$error[own], 0)
    )
    found$error[own] <- paths$error
    found$quantiles[own, ] <- paths$quantiles %||%
      forecast_quantiles(found$estimate[own], paths$error, probs, part)
    # A table that the user holds keeps its own estimate.
    if (!is.null(tables[["type"]])) {
      found$estimate[own] <- replace(paths$estimate, is.na(paths$estimate), NA)
    }
  }
  found
}

# On a very thin model the delta method would let lives outlast their table.
forecast_quantiles <- function(estimate, error, probs, asked) {
  quantiles <- error_quantiles(
    estimate, error, probs, asked$chance,
    signed = asked$signed
  )
  if (asked$kind != "life_expectancy") {
    return(quantiles)
  }
  pmin(quantiles, pmax(125 - finite_or_zero(asked$age), estimate + 5))
}

# Under a layer, cohorts share the work of a year's rates, so they go together
# as far as memory allows. Otherwise, small batches spare R its collections.
path_batches <- function(tables, group) {
  answers <- tabulate(group, group_count(tables))
  own <- which(vapply(tables$errors, on_paths, NA) & answers > 0)
  errors <- tables$errors[own]
  per_answer <- vapply(errors, function(x) {
    shares <- length(x$surface$layers) > 0 && any(x$year != x$year[1])
    path_count(x$surface) / if (shares) 2.5e7 else 1e6
  }, 0)
  load <- cumsum(pmax(answers[own] * per_answer, tables$size[own] / 5e3))
  split(own, group_index(list(surface_numbers(errors), floor(load))))
}

# The answers of tables on one surface, a few thousand paths at a time. `linear`
# is the standard error that their other variables give.
path_answers <- function(tables, asked, probs, linear) {
  surface <- tables$errors[[1]]$surface
  paths <- path_count(surface)
  check_size(
    length(asked$age) * paths, "The answers on all paths", "Ask for fewer ages."
  )
  values <- lapply(memory_chunks(paths, sum(tables$size)), function(chunk) {
    rates <- error_rates(tables$errors, chunk)
    cpp_path_answers(tables, rates, asked, workers("Answering"))
  })
  found <- summarise_paths(values, surface, probs, linear, asked$signed)
  if (asked$chance && surface$drawn) {
    found$quantiles <- pmin(found$quantiles, 1)
  }
  found
}
