# From a fitted surface to a projected one.

project_surface <- function(surface, plan, keys, population) {
  surface <- project_periods(surface, plan, keys, population)
  surface <- project_cohorts(surface, plan)
  surface <- central_paths(surface, seq_len(surface$paths))
  if (plan$jump_off == "observed") {
    surface <- jump_from_observed(surface)
  }
  surface$implausible <- describe_implausible(surface)
  surface
}

# Gives each set of parameters its process.
project_periods <- function(surface, plan, keys, population) {
  past <- surface$year
  used <- !past %in% plan$exclude_years
  if (sum(used) < 3) {
    fail_group(
      "A projection needs at least 3 fitted years outside `exclude_years`."
    )
  }
  if (length(plan$exclude_years) > 0 && all(used)) {
    surface$cautions <- "None of `exclude_years` is a fitted year."
  }
  place <- 1 + (past[used] - past[used][1]) / surface$step
  surface$jump_year <- max(past[used])
  surface$skip <- (max(past) - surface$jump_year) / surface$step
  ahead <- max(past) + surface$step * seq_len(plan$h)
  surface$year <- c(past, ahead)
  effects <- surface$period$past
  series <- function(set) {
    spaced <- matrix(NA_real_, max(place), ncol(effects))
    spaced[place, ] <- effects[used, , set]
    spaced
  }
  first <- series(1)
  dynamics <- lapply(seq_along(plan$order), function(j) {
    choose_dynamics(first[, j], plan$order[[j]])
  })
  scenario <- scenario_values(plan$scenario, keys, population$age, ahead)
  surface$processes <- for_each_set(surface, function(set) {
    process <- estimate_process(
      series(set), dynamics, surface$skip + plan$h, plan$drift_uncertainty
    )
    follow_scenario(process, surface$indexes == "z", scenario)
  })
  surface
}

# ARIMA fits to thousands of refits take long enough to need a progress bar.
for_each_set <- function(surface, fun) {
  progress <- workers("Fitting processes")$progress
  lapply(seq_len(surface$paths), function(set) {
    if (set %% 100 == 0) progress(set / surface$paths)
    fun(set)
  })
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
  if (!is.null(scenario)) {
    last <- utils::tail(seq_len(nrow(process$mean)), length(scenario))
    process$mean[last, index] <- scenario
    process$root[index, ] <- process$sd[index] <- 0
    process$constant[index] <- NA
  }
  process
}

project_cohorts <- function(surface, plan) {
  if (is.null(surface$lattice)) {
    return(surface)
  }
  estimated <- surface$lattice$estimated
  series <- function(set) {
    effect <- replace(surface$cohort$past[, 1, set], !estimated, NA)
    cbind(effect[cumsum(estimated) > 0])
  }
  dynamics <- list(choose_dynamics(series(1)[, 1], plan$cohort_order))
  surface$cohort_processes <- for_each_set(surface, function(set) {
    estimate_process(
      series(set), dynamics, max(1, future_cohorts(surface)),
      plan$drift_uncertainty
    )
  })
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
    surface$cautions <- c(surface$cautions, paste0(
      "Age ", list_some(surface$age[rows][unknown]), " has no observed rate ",
      "above 0 in ", surface$jump_year, ", and starts from the fitted one."
    ))
  }
  surface
}
