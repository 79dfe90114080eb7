# The years of a war or an epidemic, which a projection sets aside.

#' Find the shock years of a fit's populations
#' @param spec The model's specification.
#' @param fit A model or a bootstrap.
#' @return A list with each population's years.
#' @noRd
shock_years <- function(spec, fit) UseMethod("shock_years")

# A shock to a common trend is one for every population that is drawn with it.
#' @export
shock_years.mortail_model_spec <- function(spec, fit) {
  pools <- fit[["pools"]]
  common <- map_known(lapply(pools, .subset2, "common"), outlying_years)
  family <- group_numbers(pools, function(pool) pool$family)
  map_known(fit$populations, function(population) {
    shared <- common[family %in% family[population[["pool"]]]]
    sort(unique(c(outlying_years(population, fit$counted), unlist(shared))))
  })
}

# The years that population `i` leaves out of its trend.
unobserved_years <- function(plan, i) c(plan$exclude_years, plan$shocks[[i]])

#' The years in which a population's level of mortality shows a shock
#' @param population A grid.
#' @param counted Logical: are its deaths counts? Rates are taken as precise.
#' @return A double vector; empty with fewer than ten years to judge by.
#' @noRd
outlying_years <- function(population, counted = TRUE) {
  year <- seq(min(population$year), max(population$year), by = population$step)
  at <- match(year, population$year)
  level <- standardised_levels(population, 0 * population$age)[at]
  if (sum(!is.na(level)) < 10) {
    return(double())
  }
  deaths <- if (counted) colSums(weighted_counts(population, "deaths"))[at]
  deaths <- finite_or_zero((deaths %||% 1e5) + 0 * level)
  found <- smooth_level(
    finite_or_zero(level), deaths, population$step,
    shock_chances(year, world = world_trend)
  )
  # A mild winter is no shock, but a year of late registrations may be.
  excess <- drop(found$overlay)
  aside <- found$shocks > 0.5 & (excess > named_excess | excess < -0.1)
  aside <- passing_years(aside, population$step)
  if (any(aside)) year[aside & !never_passes(aside, level)] else double()
}

#' The "auto" model for one flat curve, with a drift of its own
#' @param level,deaths,chance Numeric, by year: the log rate, its precision, and
#'   the chance of a new shock.
#' @param step Number: the years in a step.
#' @param wanted Character: the scales to estimate.
#' @return A posterior from `smooth_series()`.
#' @noRd
smooth_level <- function(level, deaths, step, chance,
                         wanted = c("passing", "lasting")) {
  variances <- c(
    base = 4, level = 2, slope = 1, moved = 1, pace = 1, drift = 1, passing = 1,
    overlay = 1, rough = 0, selected = 0
  )
  dynamics <- trend_dynamics(
    lapply(variances, cbind), trend_constants,
    list(step = step, year_width = 1), "world"
  )
  series <- list(
    stage = "world", scales = usual_scales, chance = chance,
    information = rbind(deaths), score = rbind(deaths * level)
  )
  recent <- list(series = list(recent_years(series, step)), dynamics = dynamics)
  series$scales <- with_scales(recent, wanted)$series[[1]]$scales
  smooth_series(list(series), dynamics, 1L)[[1]]
}

# The filter soon takes a lasting rise for the new level, and so ends its run.
# Such a run shows by the next three years, which stay over half as high.
never_passes <- function(aside, level) {
  drift <- stats::median(diff(level), na.rm = TRUE)
  steady <- level - seq_along(level) * drift
  runs <- rle(aside)
  rep(unlist(Map(function(end, length) {
    excess <- steady[end + seq(1 - length, 3)] - steady[max(end - length, 1)]
    after <- utils::tail(excess, 3)
    isTRUE(mean(after) > max(excess) / 2)
  }, cumsum(runs$lengths), runs$lengths)), runs$lengths)
}

# A rise that lasts longer than a war is a change of level, not a shock.
passing_years <- function(aside, step, longest = 6) {
  runs <- rle(aside)
  aside & rep(runs$lengths * step <= max(longest, step), runs$lengths)
}

describe_set_aside <- function(keys, years) {
  listed <- vapply(years, list_latest, "")
  if (all(listed == "")) {
    return(NULL)
  }
  if (any(listed != listed[1])) {
    own <- which(listed != "")
    listed <- list_some(
      paste0(listed[own], " (", group_labels(keys, own), ")"), 4, "; "
    )
  }
  strwrap(
    paste("Years set aside, which do not move the trend:", listed[1]),
    exdent = 2
  )
}
