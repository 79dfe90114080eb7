draw <- function(model, nsim = 60, data = males(70:89), h = 45) {
  hush(simulate(fit_model(data, model), nsim, seed = 1, h = h))
}
lc <- draw("lc")
cbd <- draw("cbd")

test_that("a mixture's paths are its members', in the shares asked for", {
  mixed <- combine_projections(lc, cbd, weights = c(cbd = 1, lc = 3))
  expect_equal(summary(mixed)$paths, c(60, 20))
  cell <- function(x) c(rates(x, ages = 80, years = 2030))
  expect_setequal(cell(mixed), c(cell(lc), cell(cbd)[1:20]))
  expect_equal(sum(cell(mixed)[1:8] %in% cell(cbd)), 2)
  value <- function(x) annuity_value(x, 70, 0.02, term = 15)
  equal <- value(combine_projections(list(lc, cbd)))
  expect_equal(equal$estimate, (value(lc)$estimate + value(cbd)$estimate) / 2)
  expect_output(print(equal), "the choice")
})

test_that("weights can come from a backtest", {
  scores <- backtest_model(males(70:89), c("cbd", "apc", "lc"), h = 3)
  ratio <- summary(scores)$ratio
  mixed <- summary(combine_projections(lc, cbd, weights = scores))
  expect_within(mixed$weight[1], ratio[1] / (ratio[1] + ratio[3]), 0.01)
  expect_refusal(combine_projections(lc, mine = cbd, weights = scores), "mine")
})

test_that("a mixture is closed and adjusted as its members would be", {
  expect_equal(
    rates(adjust_mortality(combine_projections(lc, cbd), 0.8, "qx")),
    rates(combine_projections(
      lapply(list(lc, cbd), adjust_mortality, 0.8, "qx")
    ))
  )
  closed <- hush(close_table(combine_projections(lc, cbd), "auto"))
  apart <- hush(combine_projections(lapply(list(lc, cbd), close_table, "auto")))
  expect_within(
    annuity_value(closed, 80, 0.02)$estimate,
    annuity_value(apart, 80, 0.02)$estimate, 0.03
  )
})

test_that("populations are matched by their keys, and keep one model a path", {
  data <- subset(france, age %in% 70:79 & year > 1990)
  reversed <- transform(data, sex = factor(sex, c("male", "female")))
  first <- draw("lc", 10, data, 3)
  second <- draw("cbd", 10, reversed, 3)
  mixed <- path_logs(combine_projections(first, second), 75, 2008)
  from_second <- mixed[, "male"] %in% path_logs(second, 75, 2008)[, "male"]
  expect_equal(sum(from_second), 10)
  expect_equal(mixed[, "female"] %in% path_logs(first, 75, 2008), !from_second)
  expect_refusal(combine_projections(first, lc), "different populations")
})

test_that("what is left out is said, and what cannot be mixed is refused", {
  expect_message(
    short <- combine_projections(draw("auto"), draw("lc", h = 10)),
    "ages 70-89 and years 2012-2021"
  )
  expect_remark(life_expectancy(short, 70), "end at age 89")
  expect_refusal(autoplot(short, "effects"), "plot its rates")
  expect_refusal(
    combine_projections(lc, cbd, weights = c(1, 1e-4)), "too small"
  )
  expect_refusal(combine_projections(lc, cbd, weights = 1), "2 numbers")
  expect_refusal(combine_projections(lc, fit_model(males(), "lc")), "simulate")
  expect_refusal(
    combine_projections(lc, draw("lc", data = males(50:60))), "common"
  )
})
