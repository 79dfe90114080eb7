# An answer keeps a recipe: the call of an internal function that gives its
# calculations. So `compare_answers()` can find the errors that two answers
# share, and an answer that is never compared costs nothing more.

new_recipe <- function(make, ...) {
  list(make = make, arguments = list(...), format_version = format_version)
}

first_calculations <- function(recipe) {
  without_repeats(do.call(recipe$make, recipe$arguments, envir = topenv()))
}

# What there is to say of a source was said when it first answered.
calculations_of <- function(recipe) {
  stored_version(recipe)
  without_notices(first_calculations(recipe))
}

# Its `rows` are known by their values, whatever becomes of their order.
with_recipe <- function(result, recipe) {
  own <- list(rows = new_frame(c(result)), recipe = recipe)
  with_recipes(result, list(own))
}

with_recipes <- function(result, recipes) {
  if (length(recipes) > 0) class(recipes) <- "mortail_recipes"
  `attr<-`(result, "recipes", recipes)
}

# Two answers that agree are equal, wherever each came from.
#' @export
all.equal.mortail_recipes <- function(target, current, ...) TRUE

# The same for testthat's comparisons.
register_recipes <- function() {
  proxy <- function(x, path) list(object = list(), path = path)
  vctrs::s3_register("waldo::compare_proxy", "mortail_recipes", proxy)
}

#' @export
rbind.mortail_answer <- function(...) {
  recipes <- unlist(lapply(unname(list(...)), attr, "recipes"), FALSE)
  with_recipes(rbind.data.frame(...), recipes)
}

#' The calculations that give some rows of an answer
#' @param x A data frame.
#' @param terms List: the rows of `x` to take `from`, the sums to add them `to`,
#'   and each one's `sign`.
#' @return A list: the `calculations`, and the sums whose rows are `lost`.
#' @noRd
answer_calculations <- function(x, terms) {
  calculations <- list()
  for (one in attr(x, "recipes")) {
    place <- recipe_rows(x, one$rows)[terms$from]
    if (all(is.na(place))) next
    own <- take_rows(replace(terms, "from", list(place)), !is.na(place))
    found <- lapply(calculations_of(one$recipe), with_terms, own)
    found <- Filter(function(one) length(one$terms$to) > 0, found)
    calculations <- c(calculations, found)
    terms <- take_rows(terms, is.na(place))
  }
  list(calculations = calculations, lost = terms$to)
}

# Where each row of `x` was among the `rows` of a recipe. Its keys may have been
# relabelled, but they tell apart rows that have the same values.
recipe_rows <- function(x, rows) {
  values <- intersect(c("estimate", "upper"), names(x))
  shared <- intersect(names(rows), names(x))
  fill_from(
    match_rows(c(x)[shared], rows[shared]),
    match_rows(c(x)[values], rows[values])
  )
}

# A calculation's own sums, taken on into others.
with_terms <- function(calculation, terms) {
  own <- with_wanted_uses(calculation)$terms
  at <- vctrs::vec_locate_matches(terms$from, own$to, no_match = "drop")
  calculation$terms <- list(
    from = own$from[at$haystack], to = terms$to[at$needles],
    sign = own$sign[at$haystack] * terms$sign[at$needles]
  )
  calculation
}

#' The recipe of an answer from `ask()`
#' @param x,question,arguments Those of the call.
#' @param tables,found Its results of `source_tables()` and `table_answers()`.
#' @return A recipe. It never holds individual lives, since answers are shared.
#' @noRd
question_recipe <- function(x, question, arguments, tables, found) {
  if (inherits(tables, "mortail_step_curves")) {
    steps <- found[c("group", "age", "estimate", "error")]
    names <- group_names(tables$lives, "steps", question$from)
    return(new_recipe("step_calculations", steps, names))
  }
  if (is_lives(x) || is_lives(question$second$source)) {
    question$second$source <- NULL
    return(new_recipe("table_calculations", tables, question))
  }
  new_recipe("source_calculations", x, question, arguments)
}

source_calculations <- function(x, question, arguments) {
  tables <- rlang::inject(question_tables(x, question, !!!arguments))
  table_calculations(tables, question)
}

table_calculations <- function(tables, question) {
  if (inherits(tables, "mortail_couples")) {
    return(list(couple_calculation(tables$sources, tables$lives, question)))
  }
  if (!is.null(question$prevalence)) {
    return(list(health_calculation(tables, question)))
  }
  asked <- answers_at_ages(question, tables)
  from <- rep_len(asked$from, group_count(tables))[asked$group]
  value <- curve_answers(asked, tables, asked$group, asked$age, from)
  list(new_calculation(
    list(tables), value, one_table_each(asked$group), seq_along(asked$group)
  ))
}

# `each_answer()`, with the ages that the core would take for those left open.
answers_at_ages <- function(question, tables) {
  asked <- each_answer(with_law_start(question, tables), tables)
  first <- if (!inherits(tables, "mortail_curves")) first_ages(tables)
  usual <- if (question$kind == "mode") 10 else first[asked$group]
  asked$age <- fill_from(asked$age, rep_len(usual %||% 0, length(asked$age)))
  asked
}

# The log of the lives' own survival gains an independent error with each age.
step_calculations <- function(steps, names) {
  rows <- seq_along(steps$age)
  variance <- (steps$error / steps$estimate)^2
  others <- Map(function(own, name) {
    own <- own[order(steps$age[own])]
    gain <- sqrt(pmax(diff(c(0, finite_or_zero(variance[own]))), 0))
    reached <- outer(seq_along(own), seq_along(own), "<=")
    slopes <- gain %o% (steps$estimate[own] + 0 * steps$error[own]) * reached
    index <- steps$age[own] + 1e-9 * seq_along(own) * duplicated(steps$age[own])
    new_slopes(list(new_origin(name, index)), own, slopes)
  }, split(rows, steps$group), names[sort(unique(steps$group))])
  list(new_calculation(
    list(), function(curves) cbind(steps$estimate), one_table_each(), rows,
    others = unname(others), covers = "lives"
  ))
}
