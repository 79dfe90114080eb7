# A model is a list of terms, each an age side times a period side, and perhaps
# a cohort effect. "1", "z", the polynomials of age and the model's own `given`
# expressions are known; every other side is estimated.

age_side_labels <- c(
  linear = "(x - xbar)", reversed = "(xbar - x)",
  quadratic = "((x - xbar)^2 - s2)"
)

given_sides <- c("1", "z", names(age_side_labels))

model_methods <- c(
  ml = "maximum likelihood", svd = "singular value decomposition",
  wls = "death-weighted least squares", partial = "partial maximum likelihood",
  kalman = "Kalman smoothing"
)

#' Specify a model
#' @param title String.
#' @param age,period Character: the two sides of each term.
#' @param cohort Integer: the cohort effect is orthogonal to polynomials up to
#'   this degree; -1 if there is no cohort effect.
#' @param methods Character: the estimators beside maximum likelihood.
#' @param mean_level Logical: does `"svd"` fix a(x) at the mean log rate?
#' @param ... What only some models have:
#'   * `given`, the expressions of further sides, and the `values` they use;
#'   * `cohort_side`, the cohort effect's age side; `cohort_trend` and
#'     `cohort_level`, whether its trend and its level are identified;
#'   * `apart`, for a model that pools, the keys that it does not pool by
#'     default; `common`, the sides that a pool shares; `referred`, whether it
#'     takes a reference, and `any_ages`, whether their ages may differ.
#' @param kind String, for a model with its own `estimate_model()` method.
#' @return A `mortail_model_spec`, which a fit keeps.
#' @noRd
model_spec <- function(title, age, period, cohort = -1L, methods = NULL,
                       mean_level = FALSE, ..., kind = NULL) {
  stopifnot(length(age) == length(period), methods %in% names(model_methods))
  structure(list(
    title = title, age = age, period = period, cohort = cohort,
    methods = c("ml", methods), mean_level = mean_level, ...
  ), class = sprintf("mortail_%s_spec", c(kind, "model")))
}

model_catalogue <- local({
  powers <- c("1", "linear", "quadratic")
  k <- c("k1", "k2", "k3")
  cbdx <- function(n) {
    title <- paste0("CBDX", n)
    model_spec(title, c("a", powers[1:n]), c("1", k[1:n]), n, "partial")
  }
  lee_carter <- function(kind, age, period, mean_level = FALSE) {
    title <- paste0(kind, "Lee-Carter")
    model_spec(title, age, period, -1L, c("svd", "wls"), mean_level)
  }
  auto <- model_spec(
    "Automatic", "base", "1", 0L,
    apart = character(), referred = TRUE, any_ages = TRUE,
    constants = trend_constants, kind = "auto"
  )
  list(
    auto = replace(auto, "methods", "kalman"),
    lc = lee_carter("", c("a", "b"), c("1", "k")),
    rh = model_spec("Renshaw-Haberman", c("a", "b"), c("1", "k"), 1L),
    apc = model_spec("Age-period-cohort", c("a", "1"), c("1", "k"), 1L),
    cbd = model_spec("Cairns-Blake-Dowd", powers[1:2], k[1:2]),
    m6 = model_spec("M6", powers[1:2], k[1:2], 1L),
    m7 = model_spec("M7", powers, k, 2L),
    m8 = model_spec(
      "M8", powers[1:2], k[1:2], 0L,
      cohort_side = "(xc - x)", given = alist(`(xc - x)` = xc - x),
      kind = "vanishing_age"
    ),
    plat = model_spec("Plat", c("a", "1", "reversed"), c("1", k[1:2]), 2L),
    plat3 = model_spec(
      "Full Plat", c("a", "1", "reversed", "max(xbar - x, 0)"), c("1", k), 2L,
      given = alist(`max(xbar - x, 0)` = pmax(xbar - x, 0))
    ),
    cbdx1 = cbdx(1L), cbdx2 = cbdx(2L), cbdx3 = cbdx(3L),
    apci = model_spec(
      "APCI", c("a", "b", "1"), c("1", "(t - tbar)", "k"), 2L,
      given = alist(`(t - tbar)` = t - tbar)
    ),
    lc2 = model_spec("Two-term Lee-Carter", c("a", "b1", "b2"), c("1", k[1:2])),
    cae = model_spec(
      "Common age effect", c("a", "b1", "b2"), c("1", k[1:2]),
      apart = "sex", common = c("b1", "b2"), kind = "common_age"
    ),
    li_lee = model_spec(
      "Li-Lee", c("a", "b", "A", "B"), c("1", "k", "1", "K"),
      apart = "sex", common = c("A", "B", "K"), referred = TRUE, kind = "li_lee"
    ),
    flca = lee_carter("Frailty ", c("a", "b", "1"), c("1", "k", "z"), TRUE),
    aflca = lee_carter("Age-dependent frailty ", c("z", "b"), c("1", "k")),
    iflca = lee_carter("Interaction frailty ", c("a", "b"), c("z", "k"), TRUE),
    atflca = lee_carter(
      "Age-specific and temporal frailty ", c("a", "g", "b"), c("1", "z", "k")
    )
  )
})

is_model_spec <- function(x) inherits(x, "mortail_model_spec")

is_own_model <- function(x) is_model_spec(x) || rlang::is_formula(x)

as_model_spec <- function(model) {
  if (!missing(model) && is_own_model(model)) {
    return(if (is_model_spec(model)) model else mortality_model(model))
  }
  model_catalogue[[check_choice(model, names(model_catalogue))]]
}

model_name <- function(model) {
  spec <- if (is_own_model(model)) as_model_spec(model)
  spec[["name"]] %||% spec$title %||% tolower(model)
}

# Which of the arguments that only some models have does this one take?
takes_arguments <- function(spec) {
  c(
    frailty = !is.null(frailty_side(spec)), pool = !is.null(spec$apart),
    reference = isTRUE(spec$referred),
    xc = inherits(spec, "mortail_vanishing_age_spec")
  )
}

# Arguments that are meant for several models, less those that one lacks.
arguments_for <- function(model, arguments) {
  takes <- takes_arguments(as_model_spec(model))
  arguments[!rlang::names2(arguments) %in% names(takes)[!takes]]
}

is_given <- function(sides, spec) sides %in% c(given_sides, names(spec$given))

# What a model's z is indexed by: "age", "year", or NULL if it has none.
frailty_side <- function(spec) {
  if ("z" %in% spec$age) "age" else if ("z" %in% spec$period) "year"
}

# Whether a model needs to know where in its interval an age lies.
needs_age_position <- function(spec) {
  spec$cohort >= 0 ||
    any(spec$age %in% c(names(age_side_labels), names(spec$given)))
}

#' The given age sides of a model's terms, with zeros for the others
#' @param sides Character: the age side of each term.
#' @param spec The model's specification.
#' @param position Numeric: the ages, from `age_position()`.
#' @param fitted Numeric: the positions of the ages in the fit.
#' @param z Numeric: frailty by age, for a model that has it.
#' @return A matrix, ages by terms.
#' @noRd
given_age_sides <- function(sides, spec, position, fitted = position,
                            z = NULL) {
  centre <- sum(fitted) / length(fitted)
  x <- position - centre
  variance <- function() mean((fitted - centre)^2)
  side_matrix(sides, length(x), function(side) {
    switch(side,
      `1` = 1,
      linear = x,
      reversed = -x,
      quadratic = x^2 - variance(),
      z = z %||% 0,
      given_side(spec, side, list(x = position, xbar = centre, s2 = variance()))
    )
  })
}

given_period_sides <- function(sides, spec, year, fitted = year, z = NULL) {
  side_matrix(sides, length(year), function(side) {
    switch(side,
      `1` = 1,
      z = z %||% 0,
      given_side(spec, side, list(t = year, tbar = mean(fitted)))
    )
  })
}

given_side <- function(spec, side, variables) {
  if (is.null(spec$given[[side]])) {
    return(0)
  }
  at <- function(points) {
    variables[[1]] <- points
    value <- tryCatch(
      eval(spec$given[[side]], c(variables, spec$values), baseenv()),
      error = conditionMessage
    )
    if (is.character(value) || !length(value) %in% c(1, length(points))) {
      stop_mortail(c(
        "The model's {.code {side}} must give a number for each age or year.",
        x = if (is.character(value)) "{value[1]}"
      ))
    }
    rep_len(as.double(value), length(points))
  }
  points <- variables[[1]]
  value <- at(points)
  # Such a function would be another one on the added ages and the future years.
  ends <- c(1, length(points))
  alone <- suppressWarnings(vapply(points[ends], at, 0))
  if (!isTRUE(all.equal(alone, value[ends]))) {
    stop_mortail(c(
      "The model's {.code {side}} must not depend on the other ages or years.",
      i = "For their mean and variance, use {.code xbar}, {.code s2} and
           {.code tbar}."
    ))
  }
  value
}

# By age, or `NULL` where the cohort effect is the same at all ages.
cohort_loading <- function(spec, population, position) {
  if (!is.null(spec$cohort_side)) {
    spec$values <- c(population[["values"]], spec$values)
    fitted <- age_position(population$age, population$width)
    drop(given_age_sides(spec$cohort_side, spec, position, fitted))
  }
}

side_matrix <- function(sides, rows, value) {
  result <- matrix(0, rows, length(sides))
  for (i in seq_along(sides)) {
    result[, i] <- value(sides[i])
  }
  result
}

# A group stands at its middle single age, so a single age stands for itself.
age_position <- function(age, width) {
  age + (replace(width, is.infinite(width), 1) - 1) / 2
}

#' @export
model_formula.mortail_model_spec <- function(spec, link) {
  written <- function(sides, variable) {
    text <- ifelse(
      sides %in% names(spec$given), sides, paste0(sides, "(", variable, ")")
    )
    fill_from(unname(c(`1` = "", age_side_labels)[sides]), text)
  }
  terms <- paste(written(spec$age, "x"), written(spec$period, "t"))
  if (spec$cohort >= 0) {
    terms <- c(terms, paste(written(spec$cohort_side %||% "1", "x"), "g(c)"))
  }
  paste(
    if (link == "log") "log m =" else "logit q =",
    paste(trimws(terms), collapse = " + ")
  )
}
