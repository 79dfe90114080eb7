test_that("an unidentified cohort trend is named, with its remedy", {
  # Age-specific linear trends are the limit as the cohort trend grows.
  ages <- 60:74
  years <- 1991:2010
  eta <- 0.1 * ages - 11 + outer((ages - 67)^2 / 4000, years - 2000) +
    rep(sin(years) / 20, each = 15)
  data <- exact_counts(eta, ages, years)
  expect_caution(fit <- fit_model(data, "rh"), "cohort_trend = FALSE")
  expect_equal(fit$status, "boundary")
  held <- fit_model(data, "rh", cohort_trend = FALSE)
  expect_equal(held$status, "converged")
  g <- effect(held, "g")
  expect_within(sum(g * seq_along(g)), 0, 1e-8)
})

test_that("running out of steps is a failure", {
  expect_refusal(fit_model(ew_males, "lc", max_steps = 1), "no convergence")
})

test_that("a clip that starves the corner years is named as the cause", {
  expect_caution(fit_model(males(60:64), "m7", clip = 3), "lower `clip`")
  expect_silent(fit_model(males(60:64), "m7", clip = 2))
})
