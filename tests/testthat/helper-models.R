period_cohort_models <- c(
  "lc", "rh", "apc", "cbd", "m6", "m7", "plat", "cbdx1", "cbdx2", "cbdx3"
)

males <- function(ages = 60:79, years = 1992:2011) {
  data <- mortail::ew_males
  as.data.frame(data[data$age %in% ages & data$year %in% years, ])
}

australian_males <- function() {
  data <- hmd_counts("AUS") # nolint: object_usage_linter.
  data[data$sex == "male", ]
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

excess_deaths <- function(fit) {
  stats::residuals(fit, "response") * generics::augment(fit)$exposure
}
