test_that("rates that rise several-fold are called implausible", {
  data <- males()
  data$deaths[data$year == 2011 & data$age == 60] <- 2e4
  expect_warning(
    expect_caution(forecast(fit_model(data, "apc"), 10), "outlying"),
    "raise `clip`",
    class = "mortail_implausible"
  )
  expect_silent(forecast(fit_model(data, "apc", clip = 1), 10))
})

test_that("a smooth cohort effect is not blamed on thin cohorts", {
  women <- subset(france, sex == "female")
  for (clip in c(0, 3, 6)) {
    fit <- fit_model(women, "m7", ages = 60:99, clip = clip)
    said <- expect_caution(forecast(fit, 50), "no cohort effect")
    expect_false(grepl("clip", conditionMessage(said)))
  }
  for (model in c("lc", "cbd")) {
    expect_silent(forecast(fit_model(women, model, ages = 60:99), 50))
  }
})
