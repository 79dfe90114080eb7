test_that("95% intervals cover 93-97% of the time", {
  withr::local_seed(4)
  law <- example_laws()$kannisto
  exposure <- 2e4 * survival_prob(law, 80:109, 80)
  fit <- fit_law(simulated_counts(law, 80:109, exposure, 2000), "kannisto")
  for (method in c("profile", "wald")) {
    bounds <- confint(fit, method = method)
    expect_coverage(bounds$conf.low, bounds$conf.high, coef(law))
  }
  band <- predict(fit, ages = 110)
  expect_coverage(band$mx_lower, band$mx_upper, hazard(law, 110.5))
  answer <- life_expectancy(fit, 100)
  truth <- life_expectancy(law, 100)$estimate
  expect_coverage(answer$lower, answer$upper, truth)
})

test_that("a parameter on its bound keeps a valid interval", {
  withr::local_seed(5)
  law <- mortality_law("makeham", a = 2e-5, b = 0.1, c = 0.002)
  fit <- fit_law(simulated_counts(law, 80:99, 5e3, 1000), "makeham")
  expect_gt(mean(fit$status == "boundary"), 0.3)
  bounds <- confint(fit, "c")
  expect_gte(min(bounds$conf.low), 0)
  expect_gte(mean(bounds$conf.low <= 0.002 & bounds$conf.high >= 0.002), 0.93)

  male <- subset(doray_cohort, sex == "male")
  perks <- fit_law(male, "perks", overdispersion = FALSE)
  expect_equal(glance(perks)$reason, "on a bound: c")
  for (term in c("a", "b", "c", "d")) {
    held <- stats::setNames(confint(perks, term)[2], term)
    drop <- logLik(perks) - logLik(fit_law(male, "perks", fixed = held))
    expect_within(drop, qchisq(0.95, 1) / 2, 0.002)
  }
})
