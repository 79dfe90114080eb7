french_backtest <- function() backtest_closure(france[france$year >= 2003, ])

test_that("the ratio is a geometric mean over populations", {
  result <- french_backtest()
  total <- with(result, tapply(deviance * cells, list(sex, method), sum))
  ratios <- unname(total[, "auto"] / total[, "kannisto"])
  expect_equal(summary(result)$ratio, c(1, sqrt(prod(ratios))))
  by_sex <- summary(result, by = "sex", baseline = "auto")
  expect_equal(by_sex$ratio[by_sex$method == "kannisto"], 1 / ratios)
  expect_equal(nrow(summary(result, by = "distance")), 30)
  expect_refusal(summary(result, by = "country"), "country")
  expect_refusal(summary(result, baseline = "beard"), "baseline")
  expect_refusal(summary(result["method"]), "distance")
})
