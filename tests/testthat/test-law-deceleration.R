baseline <- example_laws()$gompertz

test_that("the test of deceleration has a size near 5%, and power", {
  withr::local_seed(1)
  null <- test_deceleration(simulated_cohorts(baseline, 80:110, 2e4, 2000))
  expect_within(mean(null$p.value < 0.05), 0.05, 0.015)
  expect_within(mean(null$statistic == 0), 0.5, 0.05)

  law <- example_laws()$gamma_gompertz
  frail <- test_deceleration(simulated_cohorts(law, 80:110, 5e4, 600))
  expect_gt(mean(frail$p.value < 0.05), 0.99)
  expect_coverage(frail$lower, frail$upper, 0.15)
})

test_that("the onset is where the rate of aging has fallen from its peak", {
  for (name in c("gompertz", "makeham")) {
    law <- example_laws()[[paste0("gamma_", name)]]
    data <- simulated_counts(law, 50:105, 1e6, noise = FALSE)
    onset <- test_deceleration(data, law = name)$onset_age
    peak <- max(aging_rate(law, 0:1200 / 10))
    expect_relative(aging_rate(law, onset), 0.95 * peak, 1e-3)
  }
  rates <- data.frame(age = 80:90, mx = 0.1)
  expect_refusal(test_deceleration(rates), "needs counts")
})
