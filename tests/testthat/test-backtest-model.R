test_that("scores match a fit and forecast made by hand", {
  result <- backtest_model(
    ew_males, "lc",
    ages = 60:89, h = 5, origins = 2000, window = 30, level = 0.8
  )
  fit <- fit_model(ew_males, "lc", ages = 60:89, years = 1971:2000)
  both <- merge(as.data.frame(forecast(fit, h = 5, level = 0.8)), ew_males)
  rate <- both$deaths / both$exposure
  by_year <- function(x) as.vector(tapply(x, both$year, mean))
  expect_equal(result$distance, 1:5)
  expect_equal(
    result$deviance,
    by_year(poisson()$dev.resids(both$deaths, both$mx * both$exposure, 1))
  )
  expect_equal(
    result$coverage_measured,
    by_year(rate >= both$mx_lower & rate <= both$mx_upper)
  )
  # Mortality fell faster after 2000 than before.
  expect_lt(result$ex_bias[5], 0)
})

test_that("a steady trend is foreseen, for each population and origin", {
  data <- kannisto_counts(60:89, seq(1960, 2000, 2))
  data$deaths <- data$deaths * exp(-0.01 * (data$year - 1960))
  data <- rbind(cbind(region = "a", data), cbind(region = "b", data))
  result <- backtest_model(data, "lc", h = 3)
  expect_equal(result$region, rep(c("a", "b"), each = 3))
  expect_equal(result$distance, rep(c(2, 4, 6), 2))
  expect_equal(result$cells, rep(5 * 30, 6))
  expect_within(result$ex_error, 0, 1e-4)
})

test_that("years past the horizon have no influence", {
  run <- function(data) {
    backtest_model(data, c("cbd", "apc"), 60:89, h = 3, origins = 1990)
  }
  changed <- scale_cells(ew_males, "deaths", ew_males$year > 1993, 1.5)
  expect_equal(run(changed), run(ew_males))
})

test_that("arguments reach the fit and the forecast", {
  models <- list(log = "cbd", logit = list("cbd", link = "logit"))
  run <- function(...) summary(backtest_model(ew_males, ..., ages = 60:89))
  scores <- run(models)
  expect_gt(abs(scores$ratio[2] - 1), 0.001)
  expect_equal(run("cbd", link = "logit")$deviance, scores$deviance[2])
  expect_refusal(run(list(list("cbd", forecast = list(odd = 1)))), "odd")
})

test_that("bad input is refused", {
  expect_refusal(backtest_model(ew_males, "lcc"), "lc")
  expect_refusal(backtest_model(ew_males, h = 50), "5 to fit")
  expect_refusal(backtest_model(ew_males, origins = 2011), "2011")
  expect_refusal(backtest_model(ew_males, window = 1), "window")
  expect_refusal(backtest_model(subset(ew_males, year == 2000, -year)), "year")
})
