test_that("rates that rise several-fold are called implausible", {
  data <- males()
  data$deaths[data$year == 2011 & data$age == 60] <- 2e4
  expect_warning(
    forecast(fit_model(data, "apc"), 10),
    class = "mortail_implausible"
  )
  expect_silent(forecast(fit_model(data, "apc", clip = 1), 10))
})
