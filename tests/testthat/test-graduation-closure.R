women <- subset(france, sex == "female" & year >= 2001 & age >= 60)
latest <- subset(women, year == 2006)

test_that("a closed graduation keeps its rates, and has the counts' tail", {
  smooth <- graduate(latest, overdispersion = FALSE)
  closed <- expect_silent(
    close_table(smooth, "kannisto", overdispersion = FALSE)
  )
  kept <- closed$source == "observed"
  columns <- c("mx", "mx_lower", "mx_upper")
  expect_equal(c(closed[kept, columns]), c(tidy(smooth)[which(kept), columns]))
  found <- life_expectancy(closed, c(65, 100))
  raw <- close_table(latest, "kannisto", overdispersion = FALSE)
  raw <- life_expectancy(raw, c(65, 100))
  expect_within(found$estimate, raw$estimate, 0.003)
  width <- function(x) x$upper - x$lower
  expect_within(width(found) / width(raw), c(1, 1), 0.03)
})

test_that("its interval is as wide as its answer varies", {
  data <- withr::with_seed(1, thinned_counts(0.02, 150))
  found <- life_expectancy(hush(close_table(graduate(data), "kannisto")), 88)
  error <- mean(found$upper - found$lower) / 2 / qnorm(0.975)
  expect_within(error / sd(found$estimate), 1, 0.15)
})

test_that("the split of an open group is not taken for data", {
  width <- function(x) {
    closed <- hush(close_table(x, "kannisto"))
    found <- life_expectancy(subset(closed, year == 2006), 100)
    found$upper - found$lower
  }
  split <- graduate(regroup(women, seq(60, 85, 5)))
  counts <- tidy(split)[c("year", "age", "width", "deaths", "exposure")]
  expect_gt(width(split), 3 * width(counts))
  expect_equal(width(subset(tidy(split), year == 2006)), width(split))
})

test_that("a backtest graduates again, and never sees the hidden ages", {
  smooth <- graduate(women, over = "year", lambda = 1e4)
  found <- backtest_closure(smooth, "kannisto", 80:89, 90)
  visible <- graduate(women, over = "year", lambda = 1e4, ages = 80:89)
  rate <- subset(hush(close_table(visible, "kannisto", 80:89)), age == 90)$mx
  hidden <- subset(women, age == 90)
  deviance <- poisson()$dev.resids(hidden$deaths, rate * hidden$exposure, 1)
  expect_equal(found$deviance, mean(deviance))
  longer <- graduate(subset(france, year > 1990 & age >= 60))
  expect_lt(summary(backtest_closure(longer, "auto", open_age = 85))$rmse, 0.05)
})

test_that("a graduation's year is the base of an improvement scale", {
  improving <- adjust_mortality(graduate(latest), improvement = 0.01)
  expect_equal(
    rates(improving, "qx", 70, 2008)[1],
    rates(graduate(latest), "qx", 70)[1] * 0.99^2
  )
})
