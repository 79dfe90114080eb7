fit <- extend_ages(fit_model(males(40:95, 1981:2011), "lc"), 110)
ahead <- forecast(fit, 70)

as_table <- function(mx, age) {
  data.frame(age, width = c(diff(age), Inf), mx = unname(mx))
}

test_that("a period answer is that of the year's rates", {
  table <- as_table(rates(ahead)[, "2030"], 40:110)
  same <- function(fun, ...) {
    expect_equal(
      fun(ahead, ..., year = 2030, type = "period")$estimate,
      fun(table, ...)$estimate
    )
  }
  same(life_expectancy, c(40, 65.5, 100))
  same(annuity_value, c(50, 70), 0.02, deferment = 3, term = 10.5)
  same(survival_curve, c(80, 90.5), from = 65)
  same(survival_curve)
  same(median_age)
  same(modal_age)
  own <- life_table(ahead, year = 2030)
  expect_equal(as.list(own)[2:11], as.list(life_table(table))[1:10])
  expect_true(all(own$ex_lower <= own$ex & own$ex <= own$ex_upper))
  expect_equal(life_expectancy(ahead, 65)$year, 2012:2081)
})

test_that("an annuity follows the cohort from the first projected year", {
  m <- diag(rates(ahead, ages = 70:110))
  value <- annuity_value(ahead, c(70, 80), 0.01)
  expect_equal(value$cohort, c(1942, 1932))
  expect_equal(
    value$estimate[1], annuity_value(as_table(m, 70:110), 70, 0.01)$estimate
  )
  alive <- cumprod(1 - m / (1 + m / 2))[1:20]
  expect_equal(
    annuity_value(forecast(fit, 20), 70, 0.01, term = 20)$estimate,
    sum(alive / 1.01^(1:20))
  )
})

test_that("a simulation's answers are those of its paths", {
  paths <- hush(simulate(fit, 40, 1, 41))
  rate <- rates(paths, ages = 70:110)
  values <- apply(rate, 3, function(m) {
    annuity_value(as_table(diag(m), 70:110), 70, 0.01)$estimate
  })
  value <- annuity_value(paths, 70, 0.01, level = 0.9)
  expect_equal(
    c(value$estimate, value$lower, value$upper),
    c(mean(values), quantile(values, c(0.05, 0.95), names = FALSE))
  )
  expect_equal(
    life_table(paths, year = 2020, ages = 70)$mx,
    unname(apply(rate[, "2020", ], 1, median))
  )
})

test_that("the delta method agrees with simulation and with the bootstrap", {
  agree <- function(exact, drawn, tolerance) {
    gap <- c(exact$lower - drawn$lower, exact$upper - drawn$upper)
    expect_within(gap / (drawn$upper - drawn$lower), 0, tolerance)
  }
  cohorts <- hush(extend_ages(fit_model(males(60:95), "cbdx2", clip = 3), 110))
  agree(
    annuity_value(forecast(cohorts, 50), 60, 0.02),
    annuity_value(hush(simulate(cohorts, 10000, 1, 50)), 60, 0.02), 0.05
  )
  agree(
    life_expectancy(fit, 65, year = 2011),
    life_expectancy(bootstrap_fit(fit, 1000, 1), 65, year = 2011), 0.08
  )
})

test_that("a projection's fitted year has the interval of the fit", {
  for (model in c("lc", "auto")) {
    fit <- fit_model(males(60:95), model)
    own <- hush(life_expectancy(fit, c(65, 100), year = 2000))
    expect_true(all(own$lower < own$estimate))
    for (ahead in list(forecast(fit, 5), simulate(fit, 400, 1, 5))) {
      found <- hush(life_expectancy(ahead, c(65, 100), year = c(2000, 2015)))
      expect_equal(c(found[1:2, ])[names(own)], c(own)[names(own)])
    }
  }
  ahead$fit <- NULL
  expect_true(is.na(life_expectancy(ahead, 65, year = 2000)$lower))
})

test_that("the default horizon serves a life of 60, as a longer one would", {
  fit <- fit_model(ew_males, ages = 50:99)
  value <- function(h, age) annuity_value(forecast(fit, h), age, 0.01)$estimate
  expect_relative(value(50, 60), value(70, 60), 1e-6)
  expect_refusal(value(50, 59), "h = 51")
})

test_that("a thin model's interval does not outlast its table", {
  thin <- withr::with_seed(3, trending_counts(size = 15))
  found <- hush(life_expectancy(forecast(fit_model(thin, "cbd")), 65))
  expect_equal(max(found$upper), 60)
})

test_that("Dowd and Blake's cohort has the recomputed survival and price", {
  paths <- hush(
    fit_model(
      australian_males, "cbdx3", 40:95, 1921:2014, method = "partial"
    ) |>
      extend_ages(150, fit_ages = 70:95) |>
      simulate(
        20000, seed = 1, h = 80,
        drift_uncertainty = FALSE, exclude_years = integer()
      )
  )
  q <- sapply(1:30, function(i) {
    mean(1 - exp(-rates(paths, ages = 69 + i, years = 2014 + i)))
  })
  expect_within(100 * cumprod(1 - q)[c(10, 20, 30)], c(77.1, 34.1, 1.7), 0.2)
  expect_within(annuity_value(paths, 70, 0.01)$estimate, 14.4, 0.1)
})
