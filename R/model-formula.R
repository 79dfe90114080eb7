#' Specify a model of your own
#'
#' Write the predictor as a formula, and pass the result to [fit_model()],
#' [compare_models()] or [backtest_model()] in place of a model's name. The
#' constraints that identify it are found for you.
#'
#' @section Terms:
#' The formula is a sum of terms. Each is a function of age, a function of time,
#' or the product of one of each.
#'
#' | Write | For |
#' |---|---|
#' | `a(x)`, `k(t)`, `g(c)` | An estimated effect of age, year or cohort |
#' | `(x - xbar)`, `pmax(65 - x, 0)`, `log(x)` | A given function of age |
#' | `(t - tbar)` | A given function of the year, which projections continue |
#' | `I(f(x))` | A function of your own, which is then not estimated |
#'
#' An estimated effect may have any name but that of one of R's elementary
#' functions, such as `log` or `sqrt`. `xbar` and `s2` are the mean and variance
#' of the fitted ages, and `tbar` is the mean of the years. Other variables keep
#' the values that they have when the model is specified. A given function must
#' work on each age or year alone, which `mean()` and `scale()` do not.
#'
#' A model needs an estimated effect of the year. It may have up to four of age,
#' and one of the cohort, times a given function of age.
#'
#' @section Constraints:
#' * An effect of the year is orthogonal to the function of time beside each
#'   estimated effect of age: beside `a(x)`, it sums to 0.
#' * Where both sides of a term are estimated, the age side sums to 1. Several
#'   such terms are orthogonal on both sides, and the largest comes first.
#' * The cohort effect is orthogonal to every polynomial that the other terms
#'   could absorb. What else the data cannot tell apart goes to the smoothest
#'   cohort effects, and `df` counts only what is identified.
#'
#' @param formula A one-sided formula in `x`, `t` and `c`.
#' @param name String: the model's label in results.
#' @return A `mortail_model_spec`.
#' @export
#' @examples
#' hinged <- mortality_model(~ a(x) + k1(t) + pmax(x - 75, 0) * k2(t) + g(c))
#' hinged
#' fit <- fit_model(ew_males, hinged, ages = 60:89, clip = 3)
#' life_expectancy(forecast(extend_ages(fit, to = 110), h = 10), age = 65)
mortality_model <- function(formula, name = "custom") {
  if (missing(formula) || !rlang::is_formula(formula, lhs = FALSE)) {
    stop_mortail(
      "{.arg formula} must be one-sided, like {.code ~ a(x) + b(x) * k(t)}."
    )
  }
  terms <- lapply(operands(formula[[2]], "+"), read_term)
  is_cohort <- vapply(terms, .subset2, NA, "is_cohort")
  side <- function(name) vapply(terms, function(x) x[[name]]$label, "")
  given <- do.call(c, lapply(terms, function(x) c(x$age$given, x$time$given)))
  # The core looks for a(x) in the first term.
  others <- which(!is_cohort)[order(side("time")[!is_cohort] != "1")]
  spec <- model_spec(
    check_string(name), side("age")[others], side("time")[others],
    name = name, given = given[!duplicated(names(given))],
    values = formula_values(given, environment(formula))
  )
  check_terms(spec, sum(is_cohort))
  if (any(is_cohort)) with_cohort(spec, side("age")[is_cohort]) else spec
}

#' @export
print.mortail_model_spec <- function(x, ...) {
  writeLines(c(paste("Model", x$title), model_formula(x, "log")))
  invisible(x)
}

operands <- function(call, operator) {
  if (rlang::is_call(call, operator, n = 2)) {
    c(operands(call[[2]], operator), operands(call[[3]], operator))
  } else {
    list(call)
  }
}

elementary_functions <- c(
  "(", "-", "+", "I", "abs", "sqrt", "exp", "expm1", "log", "log1p", "log2",
  "log10", "sin", "cos", "tanh", "floor", "ceiling", "round", "sign"
)

# The variable that `call` is an estimated effect of, or `NULL`.
effect_variable <- function(call) {
  if (is.call(call) && length(call) == 2 && is.name(call[[1]]) &&
    !as.character(call[[1]]) %in% elementary_functions) {
    Find(function(name) identical(call[[2]], as.name(name)), c("x", "t", "c"))
  }
}

holds_effect <- function(call) {
  is.call(call) && !rlang::is_call(call, "I") &&
    (!is.null(effect_variable(call)) ||
      any(vapply(as.list(call)[-1], holds_effect, NA)))
}

#' Split a term into its sides
#' @param term A call.
#' @return A list: `is_cohort`, and the sides `age` and `time`, each with a
#'   `label` and, if it is not estimated, the named expression `given`.
#' @noRd
read_term <- function(term) {
  refuse <- function(fault) {
    stop_mortail(c(
      "The term {.code {deparse1(term)}} {fault}.",
      i = "Write a sum of terms like {.code b(x) * k(t)} and {.code g(c)}. For
           the mean age write {.code xbar}; see {.code ?mortality_model}."
    ))
  }
  factors <- operands(term, "*")
  uses <- function(names) {
    vapply(factors, function(x) any(all.vars(x) %in% names), NA)
  }
  of_time <- uses(c("t", "c"))
  estimated <- lengths(lapply(factors, effect_variable)) > 0
  if (any(of_time & uses("x")) || any(!estimated & uses("c")) ||
    any(!estimated & vapply(factors, holds_effect, NA))) {
    refuse("cannot be read as a function of age times a function of time")
  }
  sides <- lapply(list(age = !of_time, time = of_time), function(own) {
    if (any(estimated[own]) && sum(own) > 1) {
      refuse("multiplies an estimated effect by more of its own variable")
    }
    read_side(factors[own], any(estimated[own]))
  })
  if (any(uses("c")) && any(estimated[!of_time])) {
    refuse("estimates the cohort effect's loading, which must be given")
  }
  c(sides, is_cohort = any(uses("c")))
}

read_side <- function(factors, estimated) {
  if (length(factors) == 0) {
    return(list(label = "1"))
  }
  if (estimated) {
    label <- as.character(factors[[1]][[1]])
    if (label %in% given_sides) {
      stop_mortail("An effect cannot be named {.code {label}}; rename it.")
    }
    return(list(label = label))
  }
  product <- Reduce(function(a, b) call("*", a, b), factors)
  label <- deparse1(product)
  known <- names(age_side_labels)[match(label, age_side_labels)]
  if (!is.na(known) || label == "1") {
    return(list(label = if (label == "1") label else known))
  }
  list(label = label, given = stats::setNames(list(product), label))
}

# A stored model must not change with the workspace, so it keeps copies.
formula_values <- function(given, envir) {
  own <- c("x", "xbar", "s2", "t", "tbar")
  names <- setdiff(as.character(unlist(lapply(given, all.names))), own)
  values <- mget(names, envir, inherits = TRUE, ifnotfound = list(NULL))
  absent <- names[vapply(values, is.null, NA)]
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg formula} uses {.code {absent}}, which {?is/are} not defined.",
      i = "Age is {.code x}, the year {.code t} and the cohort {.code c}."
    ))
  }
  in_base <- function(name) identical(values[[name]], baseenv()[[name]])
  values[!vapply(names, in_base, NA)]
}

check_terms <- function(spec, cohorts) {
  sides <- c(spec$age, spec$period)
  estimated <- sides[!is_given(sides, spec)]
  free <- lapply(spec[c("age", "period")], function(x) !is_given(x, spec))
  fault <- if (!any(free$period)) {
    "needs an estimated effect of the year, such as `k(t)`"
  } else if (sum(free$age) > 4 || cohorts > 1) {
    "has more than four effects of age, or more than one of the cohort"
  } else if (anyDuplicated(estimated)) {
    paste0("uses the name `", estimated[anyDuplicated(estimated)], "` twice")
  } else if (anyDuplicated(spec$age[free$period & !free$age]) ||
    anyDuplicated(spec$period[free$age & !free$period])) {
    "has two terms that cannot be told apart"
  }
  if (!is.null(fault)) {
    stop_mortail("{.arg formula} {fault}.")
  }
}

# Beside a(x) and b(x) k(t) alone, the cohort trend is identified, but barely:
# it is then searched for as in Renshaw-Haberman.
with_cohort <- function(spec, side) {
  spec$cohort_side <- if (side != "1") side
  degree <- absorbed_degree(spec)
  bilinear <- !is_given(spec$age, spec) & !is_given(spec$period, spec)
  spec$cohort_trend <- degree == 0 && any(bilinear) && side == "1"
  spec$cohort <- max(degree, spec$cohort_trend)
  spec$cohort_level <- degree < 0
  spec
}

# The highest degree of a polynomial in the cohort that the linear terms absorb.
absorbed_degree <- function(spec, age = 0:110, year = 1950:2020) {
  given <- lapply(spec[c("age", "period")], is_given, spec)
  sides <- suppressWarnings(list(
    age = given_age_sides(
      c(spec$cohort_side %||% "1", spec$age[given$age & !given$period]), spec,
      age
    ),
    period = given_period_sides(
      spec$period[given$period & !given$age], spec, year
    )
  ))
  rows <- lapply(sides, function(x) is.finite(rowSums(x)))
  sides <- Map(function(x, kept) x[kept, , drop = FALSE], sides, rows)
  born <- outer(mean(age) - age[rows$age], year[rows$period] - mean(year), "+")
  for (degree in 0:8) {
    effect <- sides$age[, 1] * (born / 50)^degree
    left <- qr.resid(qr(sides$age[, -1, drop = FALSE]), effect)
    left <- qr.resid(qr(sides$period), t(left))
    if (sum(left^2) > 1e-16 * sum(effect^2)) {
      return(degree - 1L)
    }
  }
  8L
}
