test_that("the age at which the cohort effect vanishes is recovered", {
  withr::local_seed(1)
  born <- outer(-(60:79), 1992:2011, "+")
  eta <- -10 + (60:79) / 10 + (95 - 60:79) * rnorm(39, 0, 0.002)[born - 1912]
  data <- exact_counts(matrix(eta, 20), 60:79, 1992:2011)
  fit <- fit_model(data, "m8")
  expect_equal(coef(fit)[["xc"]], 95, tolerance = 1e-4)
  given <- fit_model(data, "m8", xc = 95)
  expect_equal(glance(fit)$df, glance(given)$df + 1)
  expect_equal(
    hush(rates(forecast(extend_ages(fit, 110), 5))),
    hush(rates(forecast(extend_ages(given, 110), 5))),
    tolerance = 1e-4
  )
  # No cohort is seen at that age.
  at_xc <- rates(hush(extend_ages(given, 110)), ages = 95)
  expect_equal(
    c(log(at_xc)), unname(effect(given, "k1") + 25.5 * effect(given, "k2"))
  )
})

test_that("no given age fits real data better", {
  best <- deviance(hush(fit_model(males(), "m8")))
  for (xc in c(0, 50, 70.3, 85, 110, 200)) {
    expect_lte(best, deviance(fit_model(males(), "m8", xc = xc)) + 1e-6)
  }
  expect_refusal(fit_model(males(), "m7", xc = 90), "m8")
})
