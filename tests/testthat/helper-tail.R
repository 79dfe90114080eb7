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

open_rates <- function(age, mx) {
  data.frame(age = age, width = c(diff(age), Inf), mx = mx)
}

expect_sound_table <- function(table) {
  expect_true(all(table$qx >= 0 & table$qx <= 1 & table$lx >= 0))
  expect_true(all(is.finite(table$ex) & table$ax <= table$width))
  expect_equal(sum(table$dx), table$lx[1])
  expect_equal(table$dx, table$mx * table$Lx)
  expect_equal(table$Tx, rev(cumsum(rev(table$Lx))))
}

plant_faults <- function(data) {
  age <- data$age
  list(
    heaping = scale_cells(data, "deaths", age %in% seq(60, 100, 10), 1.25),
    centenarians = scale_cells(
      scale_cells(data, "exposure", age >= 100, 5), "deaths", age >= 100, 5
    ),
    falling_rates = scale_cells(data, "deaths", age >= 95, 0.4),
    cohort = scale_cells(data, "exposure", data$year - age == 1925, 1.1)
  )
}

closures_of_single_ages <- function() {
  setdiff(names(closure_methods()), "horiuchi_coale")
}
