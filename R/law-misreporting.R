#' Add misreported ages to a law
#'
#' A few people who are younger than their records say can make mortality seem
#' to level off. They outlive the rest, so at the highest ages they are most of
#' those left. This gives the hazard that would be *recorded*. Fit it, to learn
#' how few wrong ages would explain a deceleration.
#'
#' Of those who are recorded as reaching the age `from`, a `share` are really
#' `years` younger. From that age on, the recorded hazard is the mean of the two
#' groups' hazards, weighted by their survivors. Below it, ages are right.
#'
#' @section Fitting:
#' [fit_law()] estimates the true law and `share`, from 0 to 0.5. A `share`
#' that you give here is only its start; `fixed = c(share = )` holds it. It
#' always holds `years` and `from`, so try several. [confint()] gives the
#' profile interval of `share`, and [compare_laws()] tests the fit against the
#' true law alone. Covariates multiply the recorded hazard.
#'
#' A good fit does not show that ages are wrong, since a real deceleration has
#' the same shape. It shows what error would be enough; whether the records
#' could hold so much is a question for their validation. If it takes tens of
#' per cent, look for another fault, such as deaths that were never reported.
#'
#' @param law The true law: a law, a law's name, or a fit to one group. If it
#'   has misreporting already, that is replaced; so `share = 0` gives a fit's
#'   true curve, with no interval.
#' @param share A number from 0 to 1. Leave it out for a law that is only to be
#'   fitted.
#' @param years A number: by how much the wrong ages are too high.
#' @param from A number, at least `years`: the recorded age at which `share`
#'   applies.
#' @return A `mortail_law`, which adds these three to the true law's parameters.
#' @references Newman, S. J. (2018). Errors as a primary cause of late-life
#'   mortality deceleration and plateaus. *PLoS Biology*, 16(12), e2006776.
#' @seealso [check_mortality()] flags rates that stall or fall.
#' @examples
#' true <- mortality_law("makeham", a = 2.7e-6, b = log(1.124), c = 0.00022)
#' recorded <- with_misreporting(true, share = 0.001, years = 10, from = 50)
#' plot(recorded, ages = c(80, 125))
#'
#' women <- subset(france, year == 2005 & sex == "female")
#' fit <- fit_law(women, with_misreporting("gompertz"), ages = 85:109)
#' confint(fit, "share")
#' @export
with_misreporting <- function(law, share = NULL, years = 10, from = 50) {
  truth <- as_law(law)
  if (is_misreported(truth)) {
    truth <- with_parameters(truth$truth, utils::head(truth$parameters, -3))
  }
  added <- c(
    share = if (is.null(share)) NA else check_number(share),
    years = check_number(years), from = check_number(from)
  )
  taken <- intersect(names(added), names(truth$parameters))
  if (length(taken) > 0) {
    stop_mortail("Misreporting has a parameter {.arg {taken}} too. Rename the
                  formula's.")
  }
  if (truth$baseline == "pareto") {
    stop_mortail(c(
      "A {.val pareto} law has no younger ages for people really to be.",
      i = "Use a law that has, such as {.val gompertz}."
    ))
  }
  law <- structure(list(
    name = "misreported", baseline = "misreported",
    truth = with_parameters(truth), format_version = format_version
  ), class = "mortail_law")
  law <- with_parameters(law, c(truth$parameters, added))
  check_misreporting(law$parameters, law)
  law
}

is_misreported <- function(law) !is.null(law[["truth"]])

misreporting_formula <-
  "A `share` of those recorded at the age `from` are `years` younger"

# `values` are named, and `NA` where none was given.
check_misreporting <- function(values, law) {
  ages <- c(0, limits$age)
  check_known_values(values, list(share = c(0, 1), years = ages, from = ages))
  if (isTRUE(values[["years"]] > values[["from"]])) {
    stop_mortail("{.arg from} must be at least {.arg years}, or some would be
                  younger than 0.")
  }
  if (law$truth$baseline == "phase_type") check_phase_type(values)
}
