test_that("projections print and summarise", {
  fit <- fit_model(males(), "apc")
  expect_output(print(forecast(fit, 3)), "years 2012-2014")
  paths <- simulate(fit, 10, 1, 3)
  expect_output(print(paths), "10 paths")
  expect_equal(summary(paths)$constant[1], mean(diff(effect(fit, "k"))))
  expect_equal(glance(paths)$last_year, 2014)
})
