test_that("closing a forecast's life table keeps the risk of the trend", {
  ahead <- forecast(fit_model(males(60:95, 1981:2011), "lc"), 30)
  table <- hush(life_table(ahead, year = 2040))
  direct <- life_expectancy(close_table(ahead), 65, year = 2040)
  found <- life_expectancy(hush(close_table(table)), 65)
  expect_equal(
    found$upper - found$lower, direct$upper - direct$lower,
    tolerance = 0.05
  )
  expect_output(print(found), "risk of the trend")
})
