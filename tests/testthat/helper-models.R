period_cohort_models <- c(
  "lc", "rh", "apc", "cbd", "m6", "m7", "plat", "cbdx1", "cbdx2", "cbdx3"
)

males <- function(ages = 60:79, years = 1992:2011) {
  data <- mortail::ew_males
  as.data.frame(data[data$age %in% ages & data$year %in% years, ])
}

# One term's estimates, named by age, year or cohort.
effect <- function(fit, term) {
  values <- stats::coef(fit)
  values <- values[startsWith(names(values), paste0(term, "["))]
  stats::setNames(values, gsub(".*\\[|\\]", "", names(values)))
}

# Counts summed into wider age groups and periods.
banded_counts <- function(data, starts, year_width = 1) {
  place <- findInterval(data$age, starts)
  cells <- list(
    age = starts[place], width = diff(c(starts, max(data$age) + 1))[place],
    year = data$year - (data$year - min(data$year)) %% year_width
  )
  grouped <- stats::aggregate(data[c("deaths", "exposure")], cells, sum)
  if (year_width > 1) grouped$year_width <- year_width
  grouped
}

# Deaths that are exactly their expectation under an age-by-year predictor.
exact_counts <- function(eta, ages, years, exposure = 1e5) {
  data.frame(
    age = ages, year = rep(years, each = length(ages)),
    deaths = exposure * exp(as.vector(eta)), exposure = exposure
  )
}

hush <- function(code) suppressMessages(suppressWarnings(code))

unfitted_deaths <- function(fit) {
  stats::residuals(fit, "response") * generics::augment(fit)$exposure
}

# Poisson deaths about a Gompertz curve that falls by `trend` a year.
trending_counts <- function(trend = 0.02, size = 1e5, level = 1,
                            years = 1985:2014, ages = 60:94) {
  data <- expand.grid(age = ages, year = years)
  data$exposure <- size * exp(-(data$age - 60)^2 / 500)
  data$deaths <- stats::rpois(
    nrow(data), data$exposure * level * true_rate(data$age, data$year, trend)
  )
  data
}

true_rate <- function(age, year, trend = 0.02) {
  exp(-11 + 0.1 * age - trend * (year - 2000))
}

# The two sexes of France as two places too, the second a noisy copy.
two_places <- function(ages = 70:79, years = 1987:2006) {
  one <- mortail::france
  one <- as.data.frame(one[one$age %in% ages & one$year %in% years, ])
  other <- one
  other$exposure <- one$exposure / 10
  wave <- exp(sin(one$year / 3) * (one$age - 65) / 150)
  other$deaths <- stats::rpois(nrow(one), one$deaths / 10 * wave)
  rbind(cbind(place = "a", one), cbind(place = "b", other))
}

# The maximum likelihood deviance and rank of a design that may be singular.
glm_figures <- function(design, data, offset = 0) {
  decomposed <- qr(design, tol = 1e-9)
  fit <- suppressWarnings(stats::glm.fit(
    qr.Q(decomposed)[, seq_len(decomposed$rank)], data$deaths,
    offset = log(data$exposure) + offset, family = stats::poisson()
  ))
  list(deviance = fit$deviance, df = decomposed$rank)
}

dummies <- function(x) outer(x, sort(unique(x)), "==") + 0

# Each population's log rate in one cell, paths by populations.
path_logs <- function(paths, age, year) {
  vapply(rates(paths, ages = age, years = year), log, double(paths$nsim))
}
