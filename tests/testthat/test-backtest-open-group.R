test_that("it scores what closing the pooled data by hand would give", {
  data <- subset(france, year >= 2000)
  result <- backtest_closure(data, open_age = c(80, 85))
  closed <- close_table(regroup(data, seq(0, 85, 5)), "auto")
  error <- life_expectancy(closed, 65)$estimate -
    hush(life_expectancy(data, 65))$estimate
  own <- result$method == "auto" & result$open_age == 85
  expect_equal(result$error[own], error)
  expect_equal(summary(result[own, ])$rmse, sqrt(mean(error^2)))
  expect_equal(nrow(summary(result, by = "sex")), 8)
  expect_equal(nrow(ggplot2::layer_data(autoplot(result), 2)), 4)
})

test_that("a method that fails is counted, and bad arguments are named", {
  data <- french_year("male")[c("age", "width", "deaths", "exposure")]
  expect_caution(
    result <- backtest_closure(data, c("auto", "hmd"), open_age = 80), "hmd"
  )
  expect_equal(summary(result)$failed, 0:1)
  expect_refusal(backtest_closure(data, open_age = 105), "ten years")
  expect_refusal(backtest_closure(data, open_age = 85, age = 90), "age")
  expect_refusal(backtest_closure(data, "auto", 80:84, open_age = 85), "either")
})

test_that("the closures meet their targets on HMD data", {
  codes <- c("AUS", "CAN", "DNK", "GBR_NP", "JPN", "NLD", "NOR", "POL", "SWE")
  data <- do.call(rbind, lapply(codes, function(code) {
    own <- subset(hmd_counts(code), year %in% 2000:2019 & sex != "total")
    cbind(country = code, own)
  }))
  scores <- summary(backtest_closure(data, open_age = c(85, 80)))
  expect_true(all(scores$rmse < c(0.1, 0.04, 0.15, 0.15)))
  expect_true(all(scores$coverage > 0.9))
})
