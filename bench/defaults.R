# What each default of the models and the answers costs, as a ratio to the
# simpler method that an argument asks for.
source("bench/helpers.R")

fit <- fit_model(ew_males, "lc", ages = 60:95)
poisson <- fit_model(ew_males, "lc", ages = 60:95, overdispersion = FALSE)
ahead <- forecast(fit)
closed <- close_table(ahead)
short <- subset(france, year == 2005 & age < 100)
short_closed <- close_table(short)

report_cost(
  "The model \"auto\", against \"lc\"",
  function() fit_model(ew_males, ages = 60:95),
  function() fit_model(ew_males, "lc", ages = 60:95)
)
report_cost(
  "A model's standard errors with overdispersion",
  function() vcov(fit), function() vcov(poisson)
)
report_cost(
  "Finding shock years, in a forecast",
  function() forecast(fit), function() forecast(fit, exclude_years = integer())
)
report_cost(
  "The drift's error, in 5,000 paths",
  function() simulate(fit, 5000),
  function() simulate(fit, 5000, drift_uncertainty = FALSE)
)
report_cost(
  "The residual bootstrap, against redrawn deaths",
  function() bootstrap_fit(fit, 500),
  function() bootstrap_fit(fit, 500, type = "semiparametric")
)
report_cost(
  "Closing a forecast by \"auto\", against \"kannisto\"",
  function() close_table(ahead), function() close_table(ahead, "kannisto")
)
report_cost(
  "An annuity that closes its forecast, against closed",
  function() annuity_value(ahead, 65, 0.02),
  function() annuity_value(closed, 65, 0.02)
)
report_cost(
  "An answer that closes its data, against closed",
  function() life_expectancy(short), function() life_expectancy(short_closed)
)
