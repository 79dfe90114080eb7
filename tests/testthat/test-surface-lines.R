fit <- extend_ages(fit_model(males(40:95, 1981:2011), "lc"), 110)
ahead <- forecast(fit, 70)

test_that("a cohort's table joins past and projected rates", {
  table <- life_table(ahead, type = "cohort", ages = 46, year = 2007)
  whole <- cbind(rates(fit), rates(ahead))
  expect_equal(table$mx, diag(whole[as.character(46:110), -(1:26)]))
  expect_equal(unique(table$cohort), 1961)
  expect_equal(life_table(ahead, cohort = 1961, ages = 46), table)
  expect_equal(life_table(ahead, cohort = 1930)$age[1], 51)
  expect_equal(life_expectancy(ahead, 46, cohort = 1961)$estimate, table$ex[1])
})

test_that("cohorts age by single years whatever the data's steps", {
  value <- function(data, h) {
    fit <- extend_ages(fit_model(data, "cbd"), 110)
    life_expectancy(forecast(fit, h), 65, type = "cohort", year = 2016)$estimate
  }
  yearly <- value(males(50:94, 1981:2011), 50)
  expect_within(value(males(50:94, seq(1981, 2011, 5)), 10), yearly, 1e-8)
  grouped <- banded_counts(males(50:94, 1981:2011), seq(50, 90, 5))
  expect_within(value(grouped, 50), yearly, 0.2)
})

test_that("a horizon that is too short names the one that would do", {
  expect_refusal(annuity_value(forecast(fit, 39), 70, 0.01), "h = 40")
  expect_silent(annuity_value(forecast(fit, 40), 70, 0.01))
  expect_refusal(life_expectancy(ahead, 65, year = 2100), "2100")
  expect_refusal(life_expectancy(ahead, 50, cohort = 1900), "before the first")
  expect_refusal(life_expectancy(ahead, 30), "starts at 40")
  expect_refusal(life_expectancy(ahead, cohort = 1950, year = 2000), "neither")
  expect_refusal(life_expectancy(ahead, years = 2020), "years")
})
