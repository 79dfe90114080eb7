# A model is a list of terms, each an age side times a period side, and perhaps
# a cohort effect. "1", "z" and the polynomials of age are given; the core
# estimates every other side.

given_sides <- c("1", "z", "linear", "reversed", "quadratic")

model_methods <- c(
  ml = "maximum likelihood", svd = "singular value decomposition",
  wls = "death-weighted least squares", partial = "partial maximum likelihood"
)

#' Specify a model
#' @param title String.
#' @param age,period Character: the two sides of each term.
#' @param cohort Integer: the cohort effect is orthogonal to polynomials up to
#'   this degree; -1 if there is no cohort effect.
#' @param methods Character: the estimators beside maximum likelihood.
#' @param mean_level Logical: does `"svd"` fix a(x) at the mean log rate?
#' @return A `mortail_model_spec`, which a fit keeps.
#' @noRd
model_spec <- function(title, age, period, cohort = -1L, methods = NULL,
                       mean_level = FALSE) {
  stopifnot(length(age) == length(period), methods %in% names(model_methods))
  structure(list(
    title = title, age = age, period = period, cohort = cohort,
    methods = c("ml", methods), mean_level = mean_level
  ), class = "mortail_model_spec")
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
  list(
    lc = lee_carter("", c("a", "b"), c("1", "k")),
    rh = model_spec("Renshaw-Haberman", c("a", "b"), c("1", "k"), 1L),
    apc = model_spec("Age-period-cohort", c("a", "1"), c("1", "k"), 1L),
    cbd = model_spec("Cairns-Blake-Dowd", powers[1:2], k[1:2]),
    m6 = model_spec("M6", powers[1:2], k[1:2], 1L),
    m7 = model_spec("M7", powers, k, 2L),
    plat = model_spec("Plat", c("a", "1", "reversed"), c("1", k[1:2]), 2L),
    cbdx1 = cbdx(1L), cbdx2 = cbdx(2L), cbdx3 = cbdx(3L),
    flca = lee_carter("Frailty ", c("a", "b", "1"), c("1", "k", "z"), TRUE),
    aflca = lee_carter("Age-dependent frailty ", c("z", "b"), c("1", "k")),
    iflca = lee_carter("Interaction frailty ", c("a", "b"), c("z", "k"), TRUE),
    atflca = lee_carter(
      "Age-specific and temporal frailty ", c("a", "g", "b"), c("1", "z", "k")
    )
  )
})

as_model_spec <- function(model) {
  model_catalogue[[check_choice(model, names(model_catalogue))]]
}

# What a model's z is indexed by: "age", "year", or NULL if it has none.
frailty_side <- function(spec) {
  if ("z" %in% spec$age) "age" else if ("z" %in% spec$period) "year"
}

# Beside a term with two estimated sides, a cohort effect's trend is identified.
has_cohort_trend <- function(spec) {
  spec$cohort >= 0 &&
    any(!spec$age %in% given_sides & !spec$period %in% given_sides)
}

# Whether a model needs to know where in its interval an age lies.
needs_age_position <- function(spec) {
  spec$cohort >= 0 || any(spec$age %in% c("linear", "reversed", "quadratic"))
}

#' The given age sides of a model's terms, with zeros for the others
#' @param sides Character: the age side of each term.
#' @param position Numeric: the ages, from `age_position()`.
#' @param fitted Numeric: the positions of the ages in the fit.
#' @param z Numeric: frailty by age, for a model that has it.
#' @return A matrix, ages by terms.
#' @noRd
given_age_sides <- function(sides, position, fitted = position, z = NULL) {
  centre <- sum(fitted) / length(fitted)
  x <- position - centre
  side_matrix(sides, length(x), function(side) {
    switch(side,
      `1` = 1,
      linear = x,
      reversed = -x,
      quadratic = x^2 - mean((fitted - centre)^2),
      z = z %||% 0,
      0
    )
  })
}

given_period_sides <- function(sides, years, z = NULL) {
  side_matrix(sides, years, function(side) {
    switch(side,
      `1` = 1,
      z = z %||% 0,
      0
    )
  })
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

model_formula <- function(spec, link) {
  age <- c(
    `1` = "", linear = "(x - xbar) ", reversed = "(xbar - x) ",
    quadratic = "((x - xbar)^2 - s2) "
  )[spec$age]
  age[is.na(age)] <- paste0(spec$age[is.na(age)], "(x) ")
  period <- ifelse(spec$period == "1", "", paste0(spec$period, "(t)"))
  terms <- c(trimws(paste0(age, period)), if (spec$cohort >= 0) "g(c)")
  paste(
    if (link == "log") "log m =" else "logit q =",
    paste(terms, collapse = " + ")
  )
}
