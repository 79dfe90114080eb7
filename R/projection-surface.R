# From a fitted surface to a projected one.

#' Give each population's period effects their processes
#' @param spec The model's specification.
#' @param surfaces List of the fitted surfaces.
#' @param fit A model or a bootstrap.
#' @param plan A list from `projection_plan()`.
#' @return A list from `each_group()`: surfaces with their future years, and
#'   `processes`, one for each set of parameters.
#' @noRd
period_processes <- function(spec, surfaces, fit, plan) {
  UseMethod("period_processes")
}

#' @export
period_processes.mortail_model_spec <- function(spec, surfaces, fit, plan) {
  outcome <- each_group(surfaces, function(surface, i) {
    surface <- with_own_processes(with_jump_off(surface, i, plan), plan)
    with_scenarios(
      surface, spec, plan, take_rows(fit$keys, i), fit$populations[[i]]
    )
  })
  `[[<-`(outcome, "values", moving_together(outcome$values))
}

# The rest of a projection, once the period effects have their processes.
project_surface <- function(surface, plan, population) {
  surface$shocks <- NULL
  if (is.null(surface$cohort_processes)) {
    surface <- project_cohorts(surface, plan)
  }
  # The checks look at twenty sets of parameters at most.
  checked <- central_paths(surface, seq_len(min(surface$paths, 20)))
  if (plan$jump_off == "observed") {
    surface <- central_paths(surface, seq_len(surface$paths))
    surface <- jump_from_observed(surface)
    checked$jump <- surface$jump
  }
  checked$implausible <- surface$implausible %||%
    describe_implausible(checked) %||%
    if (is.null(plan$long_term)) describe_unprecedented(checked, population)
  `[[<-`(checked, "remarks", surface$remarks)
}

with_jump_off <- function(surface, population, plan) {
  used <- !surface$year %in% unobserved_years(plan, population)
  surface$set_aside <- surface$year[!used]
  if (sum(used) < 3) {
    fail_group(
      "A projection needs at least 3 fitted years outside `exclude_years`."
    )
  }
  with_future_years(surface, plan, max(surface$year[used]))
}

with_future_years <- function(surface, plan, jump_year) {
  last <- max(surface$year)
  surface$jump_year <- jump_year
  surface$skip <- (last - jump_year) / surface$step
  surface$year <- c(surface$year, last + surface$step * seq_len(plan$h))
  surface
}

# `shocks` keeps the residuals, for populations that are to be correlated.
with_own_processes <- function(surface, plan) {
  past <- surface$year[seq_len(surface$past)]
  past[past %in% surface$set_aside] <- NA
  years <- seq(min(past, na.rm = TRUE), surface$jump_year, by = surface$step)
  found <- estimate_processes(
    surface$period$past[match(years, past), , , drop = FALSE], plan$order,
    surface$skip + plan$h, plan$drift_uncertainty
  )
  surface$processes <- found$processes
  surface$shocks <- list(year = years, values = found$residuals)
  surface
}

# A given function of the year goes on by its formula, and z(t) by a scenario.
with_scenarios <- function(surface, spec, plan, keys, population) {
  ahead <- shown_years(surface)
  given <- intersect(surface$indexes, names(spec$given))
  values <- given_period_sides(given, spec, ahead, population$year)
  if (!all(is.finite(values))) {
    fail_group("The model's function of the year is not finite in all of `h`.")
  }
  scenarios <- stats::setNames(split(values, col(values)), given)
  scenarios$z <- scenario_values(plan$scenario, keys, population$age, ahead)
  for (name in names(scenarios)) {
    surface$processes <- lapply(
      surface$processes, follow_scenario, surface$indexes == name,
      scenarios[[name]]
    )
  }
  surface
}

scenario_values <- function(scenario, keys, ages, years) {
  if (is.null(scenario)) {
    return(NULL)
  }
  if (identical(lengths(scenario), c(score = 1L))) {
    return(rep(scenario$score, length(years)))
  }
  frailty_series(scenario, keys, list(age = ages, year = years), "year")
}

follow_scenario <- function(process, index, scenario) {
  last <- utils::tail(seq_len(nrow(process$mean)), length(scenario))
  process$mean[last, index] <- scenario
  process$root[index, ] <- process$sd[index] <- 0
  process$constant[index] <- NA
  process
}

project_cohorts <- function(surface, plan) {
  if (is.null(surface$lattice)) {
    return(surface)
  }
  estimated <- surface$lattice$estimated
  rows <- replace(seq_along(estimated), !estimated, NA)[cumsum(estimated) > 0]
  surface$cohort_processes <- estimate_processes(
    surface$cohort$past[rows, , , drop = FALSE], list(plan$cohort_order),
    max(1, future_cohorts(surface)), plan$drift_uncertainty
  )$processes
  surface
}

# Each age's last residual stays in all projected years.
jump_from_observed <- function(surface) {
  observed <- surface$observed
  rows <- seq_len((surface$first_added %||% (length(surface$age) + 1)) - 1)
  rate <- observed$rate[rows, match(surface$jump_year, observed$year)]
  fitted <- surface_rates(surface, rows, rep(surface$jump_year, length(rows)))
  jump <- link_of_rate(rate, surface$logit) - link_of_rate(
    fitted, surface$logit
  )
  unknown <- !is.finite(rowSums(jump))
  jump[unknown, ] <- 0
  surface$jump[rows, 1, ] <- jump
  if (any(unknown)) {
    surface$remarks <- paste0(
      "Age ", list_some(surface$age[rows][unknown]), " has no observed rate ",
      "above 0 in ", surface$jump_year, ", and starts from the fitted one."
    )
  }
  surface
}
