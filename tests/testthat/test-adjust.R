counts <- french_year(c("female", "male"))
closed <- close_table(counts)
fit <- fit_model(males(60:95, 1981:2011), "lc")
ahead <- close_table(forecast(fit, 60))

test_that("a factor multiplies m or q, and a shift moves the ages", {
  expect_equal(adjust_mortality(closed, 0.8)$mx, 0.8 * closed$mx)
  inner <- closed$width == 1
  expect_equal(
    adjust_mortality(closed, 0.8, "qx")$qx[inner], 0.8 * closed$qx[inner]
  )
  older <- adjust_mortality(closed, age_shift = 2)
  expect_equal(older$mx, closed$mx[closed$age >= 2])
  columns <- c("estimate", "lower", "upper")
  expect_equal(
    c(life_expectancy(older, 65)[columns]),
    c(life_expectancy(closed, 67)[columns])
  )
})

test_that("a stress keeps about the same relative width", {
  width <- function(x) {
    with(life_expectancy(x, c(65, 100)), (upper - lower) / estimate)
  }
  expect_relative(width(adjust_mortality(closed, 1.02)), width(closed), 0.02)
  expect_relative(width(adjust_mortality(closed, 0.8)), width(closed), 0.15)
})

test_that("a Gompertz law's stress is a change of its level", {
  law <- function(a) mortality_law("gompertz", a = a, b = 0.1)
  stressed <- adjust_mortality(law(2e-5), 0.8, age_shift = -3)
  same <- law(2e-5 * 0.8 * exp(-0.3))
  expect_equal(hazard(stressed, 60:110), hazard(same, 60:110))
  expect_equal(
    annuity_value(stressed, 65, 0.02)$estimate,
    annuity_value(same, 65, 0.02)$estimate
  )
  expect_refusal(fit_law(counts, stressed), "adjusted law")
})

test_that("a stressed fit has the interval of a fit to stressed exposure", {
  answer <- function(x) c(life_expectancy(x, 85))
  fitted <- function(data) fit_law(data, "gompertz", 80:100)
  expect_equal(
    answer(adjust_mortality(fitted(counts), 0.8)),
    answer(fitted(transform(counts, exposure = exposure / 0.8))),
    tolerance = 1e-6
  )
})

test_that("an adjusted model stays so when it is projected", {
  first <- forecast(adjust_mortality(close_table(fit), 0.8, age_shift = 1), 60)
  expect_equal(tidy(first), tidy(adjust_mortality(ahead, 0.8, age_shift = 1)))
  expect_output(print(first), "mx times 0.8, age \\+1")
})

test_that("adjustments undo one another", {
  withr::local_seed(1)
  for (x in list(closed, ahead, fit_law(counts, "beard", 80:100))) {
    factor <- runif(1, 0.5, 1)
    back <- adjust_mortality(adjust_mortality(x, factor), 1 / factor)
    expect_equal(c(life_expectancy(back, 85)), c(life_expectancy(x, 85)))
  }
})

test_that("certain death and bad arguments are reported", {
  expect_message(adjust_mortality(closed, 3, "qx"), "reaches 1")
  expect_message(adjust_mortality(ahead, 3, "qx"), "reaches 1")
  expect_refusal(adjust_mortality(closed, 0), "`factor`")
  expect_refusal(adjust_mortality(closed, 1:2), "one number")
  expect_refusal(adjust_mortality(closed, scale = "lx"), "`scale`")
  expect_refusal(adjust_mortality(ahead, by = "sex"), "is for data")
  expect_refusal(adjust_mortality(counts[1:50, ], age_shift = 60), "no age")
  expect_refusal(adjust_mortality(fit, age_shift = 99), "no age")
})

test_that("an adjusted fit refuses the methods of a fit", {
  adjusted <- adjust_mortality(fit_law(counts, "kannisto", 80:100), 0.8)
  for (method in list(tidy, glance, coef, summary, predict, confint)) {
    expect_refusal(method(adjusted), "original fit")
  }
})
