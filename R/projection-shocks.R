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
  series <- list(
    stage = "common", scales = c(lasting = 1, passing = 1),
    aside = logical(length(year)), information = rbind(deaths),
    score = rbind(deaths * finite_or_zero(level))
  )
  step <- population$step
  aside <- find_shocks(list(series), level_dynamics(step), step)[[1]]$aside
  if (any(aside)) year[aside & !never_passes(aside, level)] else double()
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

# As `trend_dynamics()`, for one level that moves at a slowly changing pace.
level_dynamics <- function(step) {
  list(stages = list(common = list(
    transition = rbind(c(1, step), 0:1), design = cbind(1, 0),
    noise = list(level = step * diag(c(0.011, 0.0003)^2), slope = 0, pace = 0),
    start = list(fixed = diag(c(1, 0.02)^2), slope = 0), shock = matrix(0.012^2)
  )), outliers = shock_rule(matrix(trend_priors$outlier^2)))
}

# When the core sets a year aside; see its `OutlierRule`.
shock_rule <- function(covariance) {
  list(
    covariance = covariance, above = 3, continued = 2, least = 0.04,
    aftermath = 0.04
  )
}

#' Find the years that some series should set aside
#'
#' Surprises are measured against a series' own, in its last 50 years.
#' @param series,dynamics As for `smooth_series()`.
#' @param step Number: the years in a step.
#' @return `series`, with more years `aside`.
#' @noRd
find_shocks <- function(series, dynamics, step) {
  open <- Map(function(one, plain) {
    # The first two years only set the level and the trend.
    judged <- !one$aside & cumsum(is.finite(plain$surprises)) > 2
    seen <- plain$surprises[judged & is.finite(plain$surprises)]
    recent <- utils::tail(seen, ceiling(volatile_years / step))
    squares <- pmin(recent^2, 3.5^2 * stats::median(recent^2))
    one$usual_surprise <- sqrt((sum(squares) + 3) / (length(squares) + 3))
    `[[<-`(one, "aside", replace(one$aside, judged, NA))
  }, series, smooth_series(series, dynamics, 0L))
  Map(function(one, found) {
    own <- found$aside & !one$aside
    # Too few deaths for more than a year are progress, not late registration.
    low <- own & found$surprises < 0 & one$stage == "common"
    own <- passing_years(own & !low, step) | passing_years(low, 1, 1)
    `[[<-`(one, "aside", one$aside | own)
  }, series, smooth_series(open, dynamics, 0L))
}

# How far back volatility is measured: it was far higher in earlier centuries.
volatile_years <- 50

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
