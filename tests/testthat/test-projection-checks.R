test_that("rates that rise several-fold are called implausible", {
  data <- males()
  data$deaths[data$year == 2011 & data$age == 60] <- 2e4
  expect_warning(
    forecast(fit_model(data, "apc"), 10),
    "raise `clip`",
    class = "mortail_implausible"
  )
  expect_silent(forecast(fit_model(data, "apc", clip = 1), 10))
})

test_that("a smooth cohort effect is not blamed on thin cohorts", {
  women <- subset(france, sex == "female")
  for (clip in c(0, 3, 6)) {
    fit <- fit_model(women, "m7", ages = 60:99, clip = clip)
    said <- expect_condition(forecast(fit, 50), "no cohort effect")
    expect_false(grepl("clip", conditionMessage(said)))
  }
  for (model in c("lc", "cbd")) {
    expect_silent(forecast(fit_model(women, model, ages = 60:99), 50))
  }
})

test_that("rates that end most lives before old age are no projection", {
  fit <- fit_model(subset(france, sex == "female"), "m7", ages = 60:99)
  expect_refusal(forecast(fit, 50), "shorter `h`")
  expect_lt(max(rates(hush(forecast(fit, 15)), ages = 60:89)), 1)
})
