# Checks of a projection against the population's own past.

#' Log mortality by year, in some groups of ages
#' @param population A grid.
#' @param band Integer, by age.
#' @return A matrix, bands by years, standardised for age.
#' @noRd
standardised_levels <- function(population, band) {
  deaths <- population$deaths
  exposure <- population$exposure
  unused <- which(population$weight == 0)
  deaths[unused] <- exposure[unused] <- 0
  usual <- finite_or_zero(rowSums(deaths) / rowSums(exposure))
  level <- log(rowsum(deaths, band) / rowsum(exposure * usual, band))
  replace(level, !is.finite(level), NA)
}

#' Years whose mortality stands far above that of the years before
#'
#' Each year is compared with the last two ordinary ones. A rise that does not
#' pass is a change of level, and is not named.
#' @param population A grid.
#' @param excluded Numeric: years to pass over.
#' @return A double vector.
#' @noRd
outlying_years <- function(population, excluded) {
  level <- drop(standardised_levels(population, 0 * population$age))
  used <- !is.na(level) & !population$year %in% excluded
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
  # A hard winter long ago is not worth a message.
  least <- if (before[1] == t - 1 && t < length(level) - 2) 0.08 else 0.04
  excess <- steady[t] - mean(steady[before])
  if (excess <= least) {
    return(FALSE)
  }
  # The mean of two years has three quarters of the variance of one change.
  usual <- sqrt(0.75) * stats::mad(diff(steady[near]))
  limit <- if (before[1] < t - 1) 2 else 3.3 * sqrt(time[t] - time[t - 1])
  excess > limit * usual
}

# A shock in the last years sets the jump-off and the drift. An earlier one only
# widens the intervals.
report_outlying <- function(fit, plan) {
  found <- map_known(fit$populations, function(population) {
    common <- if (!is.null(fit[["pools"]])) fit$pools[[population$pool]]$common
    grids <- c(list(population), if (!is.null(common)) list(common))
    unlist(lapply(grids, outlying_years, plan$exclude_years))
  })
  last <- group_numbers(fit$populations, function(x) {
    max(x$year[!x$year %in% plan$exclude_years], -Inf)
  })
  ends <- unlist(Map(function(years, end) any(years >= end - 2), found, last))
  notes <- lapply(found, function(years) {
    if (length(years) > 0) paste0(list_latest(years), ".")
  })
  advice <- "Name them in `exclude_years`, or fit \"auto\", which finds them."
  report_groups(
    fit$keys, replace(notes, !ends, list(NULL)), warn_mortail,
    "Years of outlying mortality bear on the jump-off and the drift.",
    "mortail_outlying_years", advice
  )
  report_groups(
    fit$keys, replace(notes, ends, list(NULL)), inform_mortail,
    "Years of outlying mortality widen the intervals.",
    "mortail_outlying_years", advice
  )
}

#' Say if a central path changes as the population never has
#'
#' In five-year bands of age, the projected change is set against what the
#' fastest and the slowest half of the fitted years would give if it went on.
#' @param surface A projected surface, with its central paths.
#' @param population Its grid.
#' @return A string, or `NULL`.
#' @noRd
describe_unprecedented <- function(surface, population) {
  rows <- checked_rows(surface)
  if (length(rows) == 0 || surface$past < 6) {
    return(NULL)
  }
  band <- surface$age[rows] %/% 5
  counted <- !is.null(surface$observed$deaths)
  past <- past_changes(population, rows, band, counted)
  if (is_smoothed(surface)) {
    # Leaders slow down on purpose, and laggards take up their pool's pace.
    past$most <- pmax(past$most, 0)
    past$least <- past$least - 0.01
  }
  years <- shown_years(surface)
  cells <- surface_cells(surface, years, rows)
  sets <- seq_len(surface$paths)
  rate <- log(surface_rates(surface, cells$rows, cells$year, sets))
  rate <- if (length(sets) > 1) rowMeans(rate) else rate
  level <- rowsum(matrix(rate, length(rows)), band) / rle(band)$lengths
  change <- level - level[, 1]
  span <- years - years[1]
  excess <- pmax(
    change - (past$most + past$noise) %o% span,
    (past$least - past$noise) %o% span - change
  )
  # The slack lets a path pass that is only a little outside its past.
  excess <- t(t(excess) - 0.25 - 0.003 * span)
  if (!any(excess > 0, na.rm = TRUE)) {
    return(NULL)
  }
  worst <- arrayInd(which.max(excess), dim(excess))
  yearly <- function(x) sprintf("%+.1f%%", 100 * expm1(x))
  paste0(
    "At ages ", format_span(surface$age[rows][band == unique(band)[worst[1]]]),
    " the rates change by ", yearly(change[worst] / span[worst[2]]),
    " a year up to ", years[worst[2]], "; over any ", past$window,
    " fitted years it was between ", yearly(past$least[worst[1]]), " and ",
    yearly(past$most[worst[1]]), ". ",
    implausible_remedy(surface, exp(abs(change[worst])))
  )
}

# The least and the most yearly change in each band, over half of the years.
past_changes <- function(population, rows, band, counted) {
  every <- replace(rep(-1, length(population$age)), rows, band)
  level <- standardised_levels(population, every)
  level <- level[rownames(level) != "-1", , drop = FALSE]
  year <- population$year
  lag <- length(year) %/% 2
  changes <- lapply(seq_len(length(year) - lag), function(t) {
    (level[, t + lag] - level[, t]) / (year[t + lag] - year[t])
  })
  end <- function(fun) do.call(fun, c(changes, na.rm = TRUE))
  window <- round(mean(diff(year, lag)))
  # A small population's few windows may all lie to one side of its trend.
  deaths <- rowsum(rowMeans(population$deaths, na.rm = TRUE)[rows], band)[, 1]
  noise <- if (counted) 2 * sqrt(2 / deaths) / window else 0
  list(
    least = end(pmin.int), most = end(pmax.int), window = window, noise = noise
  )
}
