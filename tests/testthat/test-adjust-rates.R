fit <- fit_model(males(60:95, 1981:2011), "lc")

test_that("every path of a projection is adjusted", {
  paths <- simulate(fit, 5, 1, 10)
  expect_equal(rates(adjust_mortality(paths, 0.8)), 0.8 * rates(paths))
  expect_equal(
    rates(adjust_mortality(paths, 0.8, "qx"), "qx"), 0.8 * rates(paths, "qx")
  )
  shock <- data.frame(year = 1981:2021, factor = 1 + (1981:2021 == 2015))
  ratio <- rates(adjust_mortality(paths, shock)) / rates(paths)
  expect_equal(unname(ratio[1, , 1]), 1 + (2012:2021 == 2015))
})
