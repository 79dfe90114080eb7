#' A mortality law with given parameters
#'
#' @param name A string: a name from [mortality_laws()].
#' @param ... The parameters, by name, or one named vector or list of them.
#'   Gompertz also takes the mode `m` and slope `k`, with
#'   \eqn{a = k e^{-k m}} and \eqn{b = k}. `"gm"` infers its orders from the
#'   names given, or takes `r` and `s`. With no parameters, the law can only
#'   be fitted.
#' @param n A number: Wittstein's exponent.
#' @return A `mortail_law`. [coef()] gives its parameters.
#' @seealso [hazard()], [life_expectancy()], [with_frailty()], [convert_law()]
#' @examples
#' law <- mortality_law("kannisto", a = 2e-5, b = 0.105)
#' hazard(law, c(80, 100, 120))
#' life_expectancy(law, age = 80)
#'
#' mortality_law("gompertz", m = 88, k = 0.11)
#' @export
mortality_law <- function(name, ..., n = NULL) {
  check_choice(name, names(law_catalogue))
  values <- list(...)
  if (length(values) == 1 && is.null(names(values))) {
    values <- as.list(values[[1]])
  }
  values$n <- values[["n"]] %||% n
  if (name == "gompertz" && any(c("m", "k") %in% names(values))) {
    return(convert_law(mortality_law("gompertz_mode", values), "gompertz"))
  }
  law <- if (name == "gm") gm_law(values) else blank_law(name)
  if (name == "gm") {
    values[c("r", "s")] <- NULL
  }
  if (length(values) > 0) {
    law$parameters <- check_parameters(values, law, "...")
    check_complete(law)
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
