test_that("two ends are not taken for two ages or years", {
  year <- french_year("male")
  abridged <- regroup(year, seq(0, 100, 5))
  expect_refusal(fit_law(year, "gompertz", c(60, 99)), "ages = 60:99")
  expect_refusal(fit_law(abridged, "gompertz", c(80, 90)), "ages = 80:90")
  expect_refusal(graduate(year, ages = c(99, 60)), "ages = 60:99")
  expect_refusal(close_table(year, fit_ages = c(80, 95)), "fit_ages = 80:95")
  expect_refusal(fit_model(france, "lc", c(60, 89)), "ages = 60:89")
  expect_refusal(
    fit_model(france, "lc", years = c(1980, 2000)), "years = 1980:2000"
  )
  expect_identical(check_age_range(group_table(abridged), c(80, 85)), c(80, 85))
})
