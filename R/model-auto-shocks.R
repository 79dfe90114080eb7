# Shocks, such as wars and epidemics, in the "auto" model. Each adds to an
# overlay on the trend, which then fades.

# The yearly `chance` of a shock, hard winters included, and what a shock to the
# world adds to it; the share of shocks that raise a pool's rates; and the
# chance and the mean size of a large one in future. The rest is the core's
# `ShockRule`.
shock_priors <- list(
  chance = 0.05, shared = 0.5, rises = 0.9,
  future_chance = 0.02, future_size = 0.1,
  sizes = c(0.08, 0.25, 1), shares = c(0.7, 0.25, 0.05),
  recurrence = 0.9, fading_sd = 0.6, lasting_sd = 0.4, persistence = 0.75
)

shock_rule <- function(rough, step) {
  rule <- c(shock_priors, list(rough = rough))
  rule$recurrence <- rule$recurrence^step
  rule$fading_sd <- rule$fading_sd / step
  rule
}

#' The chance of a new shock in each year
#' @param years Numeric.
#' @param excluded Numeric: years that must count as shocks. An empty vector,
#'   unlike `NULL`, allows no shock at all.
#' @param world A list as `world_trend`, whose shocks make others likelier.
#' @param year_width Number: the years in a period.
#' @return A double vector, by year.
#' @noRd
shock_chances <- function(years, excluded = NULL, world = NULL,
                          year_width = 1) {
  inside <- within_periods(world$year %||% 0, years, year_width)
  elsewhere <- apply(inside * world$shocks %||% 0, 2, max)
  chance <- shock_priors$chance + shock_priors$shared * elsewhere
  replace(chance * !identical(excluded, double()), years %in% excluded, 1)
}

# A matrix, years by periods.
within_periods <- function(years, starts, year_width) {
  outer(years, floor(starts), \(x, first) x >= first & x < first + year_width)
}

# A year is named as a shock if the overlay moves its deaths by this share.
named_excess <- 0.03

# The shocks to come, as a part of a projection. The core draws each as an
# exponential jump; a forecast's interval has their variance.
future_shocks <- function(knots, clock, half_life) {
  chance <- 1 - (1 - shock_priors$future_chance)^clock$year_width
  size <- shock_priors$future_size / sqrt(clock$year_width)
  design <- cbind(age_fade(curve_ages(knots), 115))
  list(
    stage = "shocks", stream = stage_stream("shocks", 0), chance = chance,
    design = design, transition = cbind(0.5^(clock$step / half_life)),
    noise = cbind(2 * chance * size^2), start = cbind(0), state = 0,
    shock = 0 * tcrossprod(design)
  )
}

#' What shocks add in a population's last year
#'
#' Too few deaths are more often late registration than a shock that saves lives
#' for years, so an excess that is clearly negative ends at once.
#' @param population A grid.
#' @param size Number: the excess, on the log scale.
#' @param half_life Number: the pool's.
#' @return A list: its `first` and `last` year, `size` and `half_life`.
#' @noRd
last_excess <- function(population, size, half_life) {
  first <- max(population$year)
  list(
    first = first, last = first + population$year_width - 1, size = size,
    half_life = half_life * min(1, max(0, 1 + size / named_excess))
  )
}

#' Say how much of the shocks is left
#' @param keys List of the populations' key columns.
#' @param items List of populations or surfaces, each with its `last_excess()`.
#' @return Character: lines, or `NULL`.
#' @noRd
describe_excess <- function(keys, items) {
  each <- function(name) group_numbers(items, \(x) x$excess[[name]] %||% NA)
  shown <- which(abs(each("size")) >= 0.01)
  if (length(shown) == 0) {
    return(NULL)
  }
  sizes <- sprintf("%+.1f%%", 100 * expm1(each("size")[shown]))
  if (length(items) > 1) {
    sizes <- paste0(sizes, " (", group_labels(keys, shown), ")")
  }
  half_life <- unique(sprintf("%.1f", range(each("half_life")[shown])))
  strwrap(paste0(
    "Shocks change the rates of ",
    format_span(c(each("first")[shown], each("last")[shown])), " by ",
    list_some(sizes, 4, "; "), ". That excess ",
    switch(toString(half_life),
      "Inf" = "is taken to last.",
      "0.0" = "is taken to end at once.",
      paste("halves every", paste(half_life, collapse = " to "), "years.")
    )
  ), exdent = 2)
}
