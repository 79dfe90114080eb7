test_that("a seed gives the released draws on every platform", {
  expect_equal(
    normal_draws(3, 1, c(1, 2, 3))[, 1],
    c(-0.85938860828918007, -0.13929757834716106, 0.33686146405948164),
    tolerance = 1e-14
  )
  # Means below and above 8, and chances on both sides of a half.
  data <- data.frame(
    age = 60:63, year = rep(2001:2003, each = 4), exposure = 1000,
    deaths = c(3, 40, 300, 800, 5, 45, 320, 790, 2, 38, 310, 820)
  )
  refits <- bootstrap_fit(fit_model(data, "cbd", link = "logit"), 4, 1)
  expect_equal(
    glance(refits)$deviance, c(68.3968854, 73.6765441, 112.00871, 90.413837),
    tolerance = 1e-6
  )
})
