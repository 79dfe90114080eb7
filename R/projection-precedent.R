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
  level <- log(band_sums(deaths, band) / band_sums(exposure * usual, band))
  replace(level, !is.finite(level), NA)
}

# Ages are in order, so their bands need no sorting.
band_sums <- function(x, band) rowsum(x, band, reorder = FALSE)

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
  past$most <- pmax(past$most, check_limits(surface)$slowest)
  past$least <- past$least - check_limits(surface)$faster
  years <- shown_years(surface)
  cells <- surface_cells(surface, years, rows)
  sets <- seq_len(surface$paths)
  rate <- log(surface_rates(surface, cells$rows, cells$year, sets))
  rate <- if (length(sets) > 1) rowMeans(rate) else rate
  level <- band_sums(matrix(rate, length(rows)), band) / rle(band)$lengths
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
  deaths <- band_sums(rowMeans(population$deaths, na.rm = TRUE)[rows], band)
  noise <- if (counted) 2 * sqrt(2 / deaths[, 1]) / window else 0
  list(
    least = end(pmin.int), most = end(pmax.int), window = window, noise = noise
  )
}
