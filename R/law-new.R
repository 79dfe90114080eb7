#' A mortality law: from the catalogue, or your own formula
#'
#' @description
#' Makes a law whose parameters you know, or a new one to fit. Name one of
#' [mortality_laws()], or write its hazard as a formula. Either can then be
#' evaluated, fitted, given a frailty, used to close a table and saved.
#'
#' ```r
#' law <- mortality_law("kannisto", a = 2e-5, b = 0.105)
#' life_expectancy(law, age = 80)
#' own <- mortality_law(~ a * exp(b * x) + c, a = 1e-5, b = 0.1, c = 1e-3)
#' fit_law(subset(france, year == 2005), own, ages = 50:90)
#' ```
#'
#' @section Your own formula:
#' Write the hazard in age `x`, as in `~ a * exp(b * x)`, and give each other
#' name a value. A fit starts from those values. The formula is compiled, with
#' its derivatives, so it runs on threads and holds no R code.
#'
#' | Left side | The formula is |
#' |---|---|
#' | None, or `mu` | The hazard |
#' | `q` or `odds` | The probability of death within a year, or its odds |
#' | `S` | Survival from birth, from which each year's q is taken |
#'
#' It may use arithmetic, `<`, `>`, `<=`, `>=`, `&`, `|`, `pi`, and `exp()`,
#' `expm1()`, `log()`, `log1p()`, `log2()`, `log10()`, `sqrt()`, `abs()`,
#' `sinh()`, `cosh()`, `tanh()`, `plogis()`, `pnorm()`, `dnorm()`, `pmin()`,
#' `pmax()` and `ifelse()`. In braces it can name its parts. It has at most 20
#' parameters. The hazard is integrated numerically: to about nine digits where
#' it is smooth, and less closely in a year that has a corner or a pole.
#'
#' A parameter that starts above 0 stays there if it multiplies an exponential,
#' is divided by, has its log taken or is raised to a varying power. The printed
#' law lists these. All others are free, unless `lower` and `upper` say more.
#'
#' @param name A string: a name from [mortality_laws()]. Or a formula.
#' @param ... The parameters, by name, or one named vector or list of them.
#'   Gompertz also takes the mode `m` and slope `k`, with
#'   \eqn{a = k e^{-k m}} and \eqn{b = k}. `"gm"` infers its orders from the
#'   names given, or takes `r` and `s`. With no parameters, the law can only
#'   be fitted. `"pareto"` also takes its threshold `u`, by default 0.
#' @param n A number: Wittstein's exponent.
#' @param lower,upper Named numeric vectors: bounds on a formula's parameters.
#' @return A `mortail_law`. [coef()] gives its parameters.
#' @seealso [hazard()], [life_expectancy()], [with_frailty()],
#'   [with_misreporting()], [convert_law()]
#' @examples
#' law <- mortality_law("kannisto", a = 2e-5, b = 0.105)
#' hazard(law, c(80, 100, 120))
#' life_expectancy(law, age = 80)
#'
#' mortality_law("gompertz", m = 88, k = 0.11)
#'
#' own <- mortality_law(
#'   ~ a * exp(b * x) / (1 + (a * exp(b * x))^k)^(1 / k),
#'   a = 1e-5, b = 0.11, k = 1
#' )
#' fit_law(subset(france, year == 2000), own, ages = 70:109)
#' @export
mortality_law <- function(name, ..., n = NULL, lower = NULL, upper = NULL) {
  check_given(name)
  values <- list(...)
  if (length(values) == 1 && is.null(names(values))) {
    values <- as.list(values[[1]])
  }
  values$n <- values[["n"]] %||% n
  if (rlang::is_formula(name)) {
    return(formula_law(name, values, lower, upper))
  }
  if (length(c(lower, upper)) > 0) {
    stop_mortail("{.arg lower} and {.arg upper} are for a formula.")
  }
  catalogue_law(check_choice(name, names(law_catalogue)), values)
}

catalogue_law <- function(name, values) {
  if (name == "gompertz" && any(c("m", "k") %in% names(values))) {
    return(convert_law(mortality_law("gompertz_mode", values), "gompertz"))
  }
  law <- if (name == "gm") gm_law(values) else blank_law(name)
  if (name == "gm") {
    values[c("r", "s")] <- NULL
  }
  if (name == "pareto" && length(values) > 0) {
    law$threshold <- check_number(
      values[["u"]] %||% 0, 0, limits$age, arg = "u"
    )
    values$u <- NULL
  }
  if (length(values) > 0) {
    law$parameters <- check_parameters(values, law, "...")
    # The number of states alone makes a law that is to be fitted.
    if (name != "phase_type" || !identical(names(values), "m")) {
      check_complete(law)
    }
  }
  law
}

gm_law <- function(values) {
  terms <- function(stem) {
    if (any(!names(values) %in% c("r", "s"))) sum(grepl(stem, names(values)))
  }
  blank_law(
    "gm", values[["r"]] %||% terms("^a"), values[["s"]] %||% terms("^b")
  )
}

#' The catalogue of mortality laws
#'
#' In the formulas `x` is the real age, with no shift, and `u = exp(b x)`. `mu`
#' is the hazard and `q` the probability of death within a year. A law of `q`
#' has the hazard `-log(1 - q(x))` throughout each year of age.
#'
#' In `le_bras`, people start in health state 0, leave state `i` for the next
#' at the rate `lambda0 + i lambda`, and die in it at the rate `mu0 + i mu`.
#' `gm` takes the orders `r` and `s`, by default 1 and 2.
#'
#' `phase_type` is Markov aging, and has [its own page][phase_type].
#'
#' `pareto` starts at a threshold age, which in a fit is `from` or the first
#' age, and nobody dies before it. If `xi` is negative, life ends by
#' `threshold - sigma / xi`; see [upper_limit()].
#'
#' The formulas with `*` are R code, compiled as [mortality_law()] compiles your
#' own; `odds` is `q / (1 - q)`, and `S` is survival from birth. Carriere's laws
#' are mixtures whose childhood part outlives the rest, so their hazard falls at
#' the highest ages: do not close a table by them.
#'
#' @return A tibble: `name`, `formula`, `parameters`, the `ages` that the law
#'   suits, and its `source`.
#' @references Pitacco, E. (2016). High age mortality and frailty: some remarks
#'   and hints for actuarial modeling. *ARCH 2017.1 Proceedings*, which
#'   surveys these laws and gives their sources.
#' @seealso [mortality_law()], [fit_law()]
#' @examples
#' print(mortality_laws(), n = Inf)
#' @export
mortality_laws <- function() {
  field <- function(i) unname(vapply(law_catalogue, `[`, "", i))
  parameters <- vapply(names(law_catalogue), function(name) {
    toString(names(blank_law(name)$parameters))
  }, "", USE.NAMES = FALSE)
  new_frame(list(
    name = names(law_catalogue), formula = field(1), parameters = parameters,
    ages = field(2), source = field(3)
  ))
}
