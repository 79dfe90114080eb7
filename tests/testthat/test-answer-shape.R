test_that("a Gompertz law's table has its mode and its rate of aging", {
  law <- mortality_law("gompertz", m = 88, k = 0.11)
  table <- life_table(law)
  expect_within(aging_rate(table, c(0, 40, 70.3))$estimate, 0.11, 1e-4)
  expect_within(modal_age(table)$estimate, 88, 0.02)
  expect_equal(aging_rate(law, 70, level = 0.9)$estimate, 0.11)
})

test_that("counts give a smooth mode and rate, whose intervals hold", {
  withr::local_seed(1)
  law <- graduation_truth()
  counts <- thinned_counts(0.05, 150)
  for (x in list(counts, hush(regroup(counts, ages = seq(60, 100, 5))))) {
    mode <- hush(modal_age(x))
    expect_lt(root_mean_square(mode$estimate - modal_age(law)$estimate), 0.3)
    expect_covered(holds(mode, modal_age(law)$estimate), 0.9, 1)
    slope <- hush(aging_rate(x, c(70, 90)))
    expect_covered(holds(slope, aging_rate(law, c(70, 90))), 0.9, 1)
  }
})

test_that("the mode of real counts moves smoothly over the years", {
  men <- subset(france, sex == "male" & year >= 1985)
  jumps <- function(x) sd(diff(hush(modal_age(x))$estimate))
  expect_lt(jumps(men), jumps(hush(life_table(men))) / 2)
  expect_true(all(is.na(hush(modal_age(life_table(men)))$upper)))
})

test_that("rates that were edited are used, and not the counts beside them", {
  closed <- close_table(subset(france, year == 2005))
  edited <- closed
  edited$mx <- closed$mx / 2
  edited$qx <- NULL
  gain <- hush(modal_age(edited))$estimate - modal_age(closed)$estimate
  expect_gt(min(gain), 3)
})

test_that("a fit to several groups gives a row for each", {
  fit <- fit_law(subset(france, year == 2005), "gompertz", 60:90)
  found <- aging_rate(fit, c(70, 80))
  slopes <- subset(tidy(fit, conf.int = TRUE), term == "b")
  expect_equal(found$sex, rep(c("female", "male"), each = 2))
  expect_equal(found$estimate, rep(slopes$estimate, each = 2), tolerance = 1e-6)
  expect_equal(found$upper[c(1, 3)], slopes$conf.high, tolerance = 1e-3)
})

test_that("a rate of aging can be negative", {
  child <- aging_rate(subset(france, year == 1960), 3)
  expect_true(all(child$lower < child$estimate & child$estimate < child$upper))
  expect_true(all(child$upper < 0))
})
