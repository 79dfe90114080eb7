# Expected counts of a stationary population under a Kannisto curve.
kannisto_counts <- function(ages = 50:109, years = 2000, size = 1e5,
                            level = -2.2, slope = 0.13) {
  rate <- stats::plogis(level + slope * (ages - 85))
  exposure <- size * exp(rate / 2 - cumsum(rate))
  data.frame(
    year = rep(years, each = length(ages)), age = ages, width = 1,
    deaths = rate * exposure, exposure = exposure
  )
}

with_noise <- function(data, seed = 1) {
  data$deaths <- withr::with_seed(seed, stats::rpois(nrow(data), data$deaths))
  data
}

# Sums single ages into groups that start at `starts`.
in_age_groups <- function(data, starts) {
  data$age <- starts[findInterval(data$age, starts)]
  stats::aggregate(cbind(width, deaths, exposure) ~ year + age, data, sum)
}

scale_cells <- function(data, column, where, factor) {
  data[[column]][where] <- data[[column]][where] * factor
  data
}
