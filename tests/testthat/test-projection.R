test_that("a Lee-Carter forecast has its closed form, on the data's step", {
  fit <- fit_model(males(years = seq(1981, 2011, 2)), "lc")
  k <- effect(fit, "k")
  b <- effect(fit, "b")
  eta <- effect(fit, "a") + outer(b, k[16] + mean(diff(k)) * 1:5)
  reach <- function(steps) qnorm(0.9) * outer(b, sd(diff(k)) * sqrt(steps))
  cells <- as.data.frame(
    forecast(fit, 5, level = 0.8, drift_uncertainty = FALSE)
  )
  expect_named(cells, c("year", "age", "width", "mx", "mx_lower", "mx_upper"))
  expect_equal(unique(cells$year), seq(2013, 2021, 2))
  expect_within(log(cells$mx), eta, 1e-10)
  expect_within(log(cells$mx_upper), eta + reach(1:5), 1e-8)
})

test_that("the drift's error is held by default, and intervals cover", {
  withr::local_seed(1)
  count <- 600
  k <- apply(matrix(rnorm(90 * count, -0.02, 0.02), 90), 2, cumsum)
  data <- expand.grid(age = 70:71, year = 1:40, walk = sprintf("%03d", 1:count))
  data$mx <- exp(data$age / 10 - 10 + rep(k[1:40, ], each = 2))
  fit <- fit_model(data, "lc")
  cells <- subset(tidy(forecast(fit)), age == 70 & year %in% c(55, 90))
  truth <- exp(-3 + c(k[c(55, 90), ]))
  covered <- matrix(cells$mx_lower < truth & truth < cells$mx_upper, 2)
  expect_within(rowMeans(covered), 0.95, 0.02)
  # Where the pace was steady, it is the usual standard error.
  usual <- qnorm(0.975) * apply(diff(k[1:40, ]), 2, sd) * sqrt(50 + 50^2 / 39)
  reach <- with(subset(cells, year == 90), log(mx_upper / mx))
  expect_equal(median(reach / usual), 1, tolerance = 1e-6)
})

test_that("Lee-Carter's intervals cover 90% of real years lived from 60", {
  codes <- dir(data_path("hmd"), "^[A-Z_]+$")
  counts <- do.call(rbind, lapply(setdiff(codes, "GBRTENW"), function(code) {
    if (file.exists(data_path("hmd", code, "Exposures_1x1.txt"))) {
      cbind(code, subset(hush(hmd_counts(code)), sex != "total" & year >= 1960))
    }
  }))
  scores <- hush(backtest_model(
    counts, "lc", 60:99, 1960:2019, h = 15, origins = seq(1989, 2009, 5)
  ))
  expect_gt(summary(scores)$ex_coverage, 0.9)
})

test_that("impossible projections are refused at once", {
  fit <- fit_model(males(), "m7")
  expect_refusal(forecast(fit, 0), "`h`")
  expect_refusal(forecast(fit, 501), "500")
  expect_refusal(forecast(fit, 5, order = 1), "order")
  expect_refusal(forecast(fit, 5, order = list("auto")), "each of")
  expect_refusal(forecast(fit, 5, order = c(10, 1, 10)), "needs at least")
  expect_refusal(forecast(fit, 5, jump_off = "actual"), "observed")
  expect_refusal(forecast(fit, 5, exclude_years = 1990:2009), "at least 3")
  expect_refusal(forecast(fit, horizon = 5), "horizon")
  expect_refusal(simulate(fit, 2e6), "nsim")
  expect_refusal(simulate(fit_model(males(), "lc"), 1e6, h = 500), "limit")
  expect_refusal(simulate(fit, 5, seed = "a"), "seed")
  wide <- simulate(fit_model(ew_males, "lc"), 3e4, 1, 90)
  expect_refusal(rates(wide), "limit")
})

test_that("a simulation has the seed attribute of stats::simulate()", {
  withr::local_preserve_seed()
  fit <- fit_model(males(), "lc")
  expect_identical(
    attr(simulate(fit, 3, 7, 2), "seed"),
    attr(simulate(lm(deaths ~ age, males()), seed = 7), "seed")
  )
  suppressWarnings(rm(".Random.seed", envir = globalenv()))
  first <- simulate(fit, 3, h = 2)
  rlang::env_bind(globalenv(), .Random.seed = attr(first, "seed"))
  expect_identical(simulate(fit, 3, h = 2), first)
  expect_identical(
    attr(adjust_mortality(first, 0.9), "seed"), attr(first, "seed")
  )
})

test_that("a named list of orders goes by its names", {
  fit <- fit_model(ew_males, "cbd", ages = 60:89)
  ahead <- forecast(fit, 5, order = list(k2 = c(0, 1, 0), k1 = c(1, 1, 0)))
  expect_equal(summary(ahead)$process, c("ARIMA(1,1,0)", "ARIMA(0,1,0)"))
  expect_refusal(
    forecast(fit, 5, order = list(k1 = c(0, 1, 0), z = c(1, 1, 0))), "k1 and k2"
  )
})
