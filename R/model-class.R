# What a kind of model can do in its own way. A model's class is that of its
# specification, and each generic here has the method that serves most. The
# others are `estimate_model()`, `period_processes()` and `shock_years()`; and
# for the processes that it projects by, those in `projection-class.R`.

#' Why a model cannot take a step
#' @param spec A model's specification.
#' @param step String: `"bootstrap"`, `"extension"`, `"order"`,
#'   `"long_term_rate"` or `"shock_half_life"`.
#' @return A message; `NULL` if it can.
#' @noRd
refusal <- function(spec, step) UseMethod("refusal")

#' @export
refusal.mortail_model_spec <- function(spec, step) {
  if (step %in% c("long_term_rate", "shock_half_life")) {
    "{.arg {step}} is for the model {.val auto}."
  }
}

check_step <- function(fit, step) {
  why <- refusal(fit$spec, step)
  if (!is.null(why)) stop_mortail(why)
}

own_dynamics <- "Model {.val {fit$model}} has its own dynamics, so it takes no
  {.arg order} or {.arg cohort_order}."

# The model as a printed fit shows it.
model_formula <- function(spec, link) UseMethod("model_formula")

#' What the core's engine is to estimate
#' @param spec A model's specification.
#' @return A list: for the `age` and the `period` side of each term, whether it
#'   is free; and whether the cohort effect's `trend` is identified.
#' @noRd
free_terms <- function(spec) UseMethod("free_terms")

#' @export
free_terms.mortail_model_spec <- function(spec) {
  age <- !is_given(spec$age, spec)
  period <- !is_given(spec$period, spec)
  # Beside a term with two estimated sides, a cohort trend is identified.
  trend <- spec$cohort_trend %||% (spec$cohort >= 0 && any(age & period))
  age <- age & !spec$age %in% spec$common
  period <- period & !spec$period %in% spec$common
  list(age = age, period = period, trend = trend)
}

#' A fit's estimate, then the same perturbed along each part of its error
#' @param spec A model's specification.
#' @param population A grid with its `estimate`.
#' @param fit The `mortail_model` that it belongs to.
#' @return A list of estimates, with the attribute `origins`; `NULL` if there is
#'   no usable covariance.
#' @noRd
perturbed_estimates <- function(spec, population, fit) {
  UseMethod("perturbed_estimates")
}

# The fit that a projection starts from, if these years are not to count.
without_years <- function(spec, fit, years) UseMethod("without_years")

#' @export
without_years.mortail_model_spec <- function(spec, fit, years) fit

# A population's grid, made ready again after its data have changed.
prepared_again <- function(spec, population, fit) UseMethod("prepared_again")

#' @export
prepared_again.mortail_model_spec <- function(spec, population, fit) {
  prepare_population(population, refit_plan(fit, population))
}

# `estimate_model()` on such grids, for a projection with this `plan`.
estimate_again <- function(spec, prepared, pools, fit, plan) {
  UseMethod("estimate_again")
}

#' @export
estimate_again.mortail_model_spec <- function(spec, prepared, pools, fit,
                                              plan) {
  first <- Find(Negate(is.null), fit$populations)
  estimate_model(spec, prepared, refit_plan(fit, first), pools)
}
