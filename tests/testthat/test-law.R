all_laws <- c(example_laws(), example_frailty_laws())

test_that("bad laws and ages are refused by name", {
  expect_refusal(mortality_law("kanisto"), "Did you mean .kannisto")
  expect_refusal(mortality_law("gompertz", a = 1e-5), "lacks `b`")
  expect_refusal(mortality_law("gompertz", a = -1, b = 0.1), "`a`")
  expect_refusal(mortality_law("gompertz", a = 1, b = 1, z = 1), "parameters")
  expect_refusal(hazard(all_laws$gompertz, c(1, NA)), "Position 2")
  expect_refusal(cum_hazard(all_laws$gompertz, 50, from = 60), "at least")
  expect_refusal(hazard(fit_law(doray_cohort, "gompertz"), 90), "2 groups")
  falling <- mortality_law("gm", a0 = 0.1, a1 = -0.01)
  expect_caution(hazard(falling, 50), "negative")
  expect_caution(life_expectancy(falling, 50), "negative")
})
