own <- mortality_law(~ a * exp(b * x), a = 1e-5, b = 0.1)
counts <- subset(france, year %in% 2003:2005 & age >= 70 & age < 105)

expect_same_fit <- function(data, law, twin, ...) {
  fits <- list(fit_law(data, law, ...), fit_law(data, twin, ...))
  testthat::expect_equal(logLik(fits[[1]]), logLik(fits[[2]]), tolerance = 1e-8)
  testthat::expect_equal(tidy(fits[[1]]), tidy(fits[[2]]), tolerance = 1e-3)
}

test_that("a formula fits as its twin does, on every kind of data", {
  withr::local_seed(1)
  expect_same_fit(counts, own, "gompertz")
  expect_same_fit(counts, own, "gompertz", method = "nls")
  expect_same_fit(counts, own, "gompertz", covariates = ~sex)
  expect_same_fit(doray_cohort, own, "gompertz")
  expect_same_fit(truncated_lives(600), own, "gompertz")
  expect_same_fit(counts, with_frailty(own), "gamma_gompertz")
  expect_same_fit(
    simulated_lives(2000, 0.3), with_frailty(own), "gamma_gompertz",
    covariates = ~sex
  )
  odds <- mortality_law(odds ~ a * exp(b * x), a = 1e-5, b = 0.1)
  expect_same_fit(doray_cohort, odds, "heligman_pollard_old")
})

test_that("a formula closes data and projections, and is saved", {
  logistic <- mortality_law(~ plogis(a + b * x), a = -10, b = 0.1)
  file <- withr::local_tempfile()
  saveRDS(logistic, file)
  expect_equal(
    life_expectancy(close_table(counts, readRDS(file)), 90)$upper,
    life_expectancy(close_table(counts, "kannisto"), 90)$upper,
    tolerance = 1e-5
  )
  ahead <- forecast(fit_model(ew_males, "lc", 70:95, 1990:2011), 5)
  expect_equal(
    rates(close_table(ahead, logistic)),
    rates(close_table(ahead, "kannisto", fit_method = "ml")),
    tolerance = 1e-4
  )
  expect_false(any(rapply(logistic, function(x) !is.atomic(x))))
})

test_that("threads do not change a formula's fit", {
  fit <- function(threads) {
    withr::local_options(mortail.threads = threads)
    coef(fit_law(counts, own))
  }
  expect_identical(fit(1), fit(2))
})

test_that("integrals are right, through poles and corners", {
  twin <- mortality_law("gompertz", a = 1e-5, b = 0.1)
  ages <- c(110.3, 0, 0.01, 3:9 * 11.1)
  expect_equal(cum_hazard(own, ages), cum_hazard(twin, ages), tolerance = 1e-10)
  expect_equal(annuity_value(own, 65, 0.02), annuity_value(twin, 65, 0.02))
  infant <- mortality_law(~ a * x^b, a = 0.01, b = -0.5)
  expect_relative(cum_hazard(infant, c(0.1, 9)), 0.02 * sqrt(c(0.1, 9)), 1e-6)
  corner <- mortality_law(~ a * pmax(x - 61, 0), a = 0.01)
  expect_equal(cum_hazard(corner, 71), 0.5)
})

test_that("levels stay positive, and bounds can be given", {
  makeham <- function(...) {
    mortality_law(~ c + a * exp(b * x), a = 1e-5, b = 0.1, c = 0.001, ...)
  }
  expect_output(
    print(makeham()), "mu = c + a * exp(b * x); a > 0", fixed = TRUE
  )
  men <- subset(ew_males, year == 2000 & age >= 60)
  expect_lt(coef(fit_law(men, makeham()))[["c"]], 0)
  bounded <- fit_law(men, makeham(lower = c(a = 0, c = 0)))
  expect_equal(logLik(bounded), logLik(fit_law(men, "makeham")))
  expect_equal(glance(bounded)$reason, "on a bound: c")
  expect_refusal(makeham(upper = c(b = 0.05)), "`b` must lie between")
  expect_refusal(makeham(lower = c(d = 0)), "named from")
  expect_refusal(mortality_law("gompertz", lower = c(b = 0)), "for a formula")
})

test_that("values and formulas must match", {
  expect_refusal(mortality_law(~ a * exp(b * x)), "no value")
  expect_refusal(mortality_law(~ a * x, a = 1, b = 2), "once each")
  expect_refusal(mortality_law(~ a * x, a = 1, x = 2), "once each")
  expect_refusal(mortality_law(~ a * x, a = NA), "`a`")
  expect_refusal(mortality_law(~ 0.01 * x), "1 to 20")
  expect_refusal(fit_law(counts, ~ a * x), "mortality_law")
  expect_refusal(with_frailty(mortality_law(~variance, variance = 1)), "Rename")
  expect_equal(hazard(mortality_law(~ n * x, n = 2), 3), 6)
})
