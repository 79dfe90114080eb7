# A model is a list of terms, each an age side times a period side, and perhaps
# a cohort effect. "1", "z" and the polynomials of age are given; the core
# estimates every other side.

given_sides <- c("1", "z", "linear", "reversed", "quadratic")

# In the order of `Method` in inst/include/mortail/model/problem.h.
model_methods <- c(
  ml = "maximum likelihood", svd = "singular value decomposition",
  wls = "death-weighted least squares", partial = "partial maximum likelihood"
)

#' Describe a model
#' @param title String.
#' @param age,period Character: the two sides of each term.
#' @param cohort Integer: the cohort effect is orthogonal to polynomials up to
#'   this degree; -1 if there is no cohort effect.
#' @param methods Character: the estimators beside maximum likelihood.
#' @param inside Character: the models that hold this one as a special case.
#' @return A list.
#' @noRd
model_entry <- function(title, age, period, cohort = -1L, methods = NULL,
                        inside = NULL) {
  list(
    title = title, age = age, period = period, cohort = cohort,
    methods = c("ml", methods), inside = inside
  )
}

model_catalogue <- local({
  squares <- c("svd", "wls")
  powers <- c("1", "linear", "quadratic")
  indexes <- c("k1", "k2", "k3")
  cbdx <- function(k, inside) {
    model_entry(
      paste0("CBDX", k), c("a", powers[1:k]), c("1", indexes[1:k]), k,
      "partial", inside
    )
  }
  above_apc <- c("rh", "plat", "cbdx2", "cbdx3")
  list(
    lc = model_entry(
      "Lee-Carter", c("a", "b"), c("1", "k"),
      methods = squares, inside = c("rh", "atflca")
    ),
    rh = model_entry("Renshaw-Haberman", c("a", "b"), c("1", "k"), 1L),
    apc = model_entry(
      "Age-period-cohort", c("a", "1"), c("1", "k"), 1L,
      inside = above_apc
    ),
    cbd = model_entry(
      "Cairns-Blake-Dowd", powers[1:2], indexes[1:2],
      inside = c("m6", "m7", "plat", "cbdx2", "cbdx3")
    ),
    m6 = model_entry(
      "M6", powers[1:2], indexes[1:2], 1L,
      inside = c("m7", "plat", "cbdx2", "cbdx3")
    ),
    m7 = model_entry("M7", powers, indexes, 2L, inside = "cbdx3"),
    plat = model_entry(
      "Plat", c("a", "1", "reversed"), c("1", indexes[1:2]), 2L,
      inside = "cbdx3"
    ),
    cbdx1 = cbdx(1L, above_apc),
    cbdx2 = cbdx(2L, "cbdx3"),
    cbdx3 = cbdx(3L, NULL),
    flca = model_entry(
      "Frailty Lee-Carter", c("a", "b", "1"), c("1", "k", "z"),
      methods = squares, inside = "atflca"
    ),
    aflca = model_entry(
      "Age-dependent frailty Lee-Carter", c("z", "b"), c("1", "k"),
      methods = squares, inside = c("lc", "rh", "atflca")
    ),
    iflca = model_entry(
      "Interaction frailty Lee-Carter", c("a", "b"), c("z", "k"),
      methods = squares, inside = "atflca"
    ),
    atflca = model_entry(
      "Age-specific and temporal frailty Lee-Carter",
      c("a", "g", "b"), c("1", "z", "k"),
      methods = squares
    )
  )
})

# Whether a model needs to know where in its interval an age lies.
needs_age_position <- function(entry) {
  entry$cohort >= 0 || any(entry$age %in% c("linear", "reversed", "quadratic"))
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

model_formula <- function(entry, link) {
  age <- c(
    `1` = "", linear = "(x - xbar) ", reversed = "(xbar - x) ",
    quadratic = "((x - xbar)^2 - s2) "
  )[entry$age]
  age[is.na(age)] <- paste0(entry$age[is.na(age)], "(x) ")
  period <- ifelse(entry$period == "1", "", paste0(entry$period, "(t)"))
  terms <- c(trimws(paste0(age, period)), if (entry$cohort >= 0) "g(c)")
  paste(
    if (link == "log") "log m =" else "logit q =",
    paste(terms, collapse = " + ")
  )
}
