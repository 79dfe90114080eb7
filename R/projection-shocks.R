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
    sort(unique(c(outlying_years(population), unlist(shared))))
  })
}

# The years that population `i` leaves out of its trend.
unobserved_years <- function(plan, i) c(plan$exclude_years, plan$shocks[[i]])

#' Years whose mortality stands far above that of the years before
#'
#' Each year is compared with the last two ordinary ones. A rise that does not
#' pass is a change of level, and is not named.
#' @param population A grid.
#' @return A double vector.
#' @noRd
outlying_years <- function(population) {
  level <- drop(standardised_levels(population, 0 * population$age))
  used <- !is.na(level)
  level <- level[used]
  time <- population$year[used] / population$step
  if (length(level) < 10) {
    return(double())
  }
  outlying <- logical(length(level))
  before <- 1
  for (t in seq_along(level)[-1]) {
    # Improvement that merely stalls is no shock.
    outlying[t] <- level[t] > level[before[1]] + 0.02 && t - before[1] <= 7 &&
      stands_out(level, time, t, before)
    if (!outlying[t]) before <- c(t, before[1])
  }
  population$year[used][passing_years(outlying, population$step)]
}

# Is year `t` far above the ordinary years `before` it, the latest first?
stands_out <- function(level, time, t, before) {
  near <- which(abs(seq_along(level) - min(t, length(level) - 20)) <= 20)
  steady <- level - time * stats::median(diff(level[near]) / diff(time[near]))
  # A hard winter long ago is part of the ordinary volatility.
  least <- if (before[1] == t - 1 && t < length(level) - 5) 0.08 else 0.04
  excess <- steady[t] - mean(steady[before])
  if (excess <= least) {
    return(FALSE)
  }
  # The mean of two years has three quarters of the variance of one change.
  usual <- sqrt(0.75) * stats::mad(diff(steady[near]))
  limit <- if (before[1] < t - 1) 2 else 3.3 * sqrt(time[t] - time[t - 1])
  excess > limit * usual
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
