test_that("a Lee-Carter forecast has its closed form, on the data's step", {
  fit <- fit_model(males(years = seq(1981, 2011, 2)), "lc")
  k <- effect(fit, "k")
  b <- effect(fit, "b")
  eta <- effect(fit, "a") + outer(b, k[16] + mean(diff(k)) * 1:5)
  reach <- function(steps) qnorm(0.9) * outer(b, sd(diff(k)) * sqrt(steps))
  cells <- as.data.frame(forecast(fit, 5, level = 0.8))
  expect_named(cells, c("year", "age", "width", "mx", "mx_lower", "mx_upper"))
  expect_equal(unique(cells$year), seq(2013, 2021, 2))
  expect_within(log(cells$mx), eta, 1e-10)
  expect_within(log(cells$mx_upper), eta + reach(1:5), 1e-8)
  wider <- tidy(forecast(fit, 5, drift_uncertainty = TRUE), conf.level = 0.8)
  expect_within(log(wider$mx_lower), eta - reach(1:5 + (1:5)^2 / 15), 1e-8)
})

test_that("ARIMA effects agree with predict()", {
  fit <- fit_model(males(years = 1961:2011), "apc", clip = 2)
  k <- effect(fit, "k")
  g <- na.omit(effect(fit, "g"))
  period <- predict(arima(k, c(1, 1, 1), xreg = 1:51), 6, newxreg = 52:57)
  cohort <- predict(arima(g, c(1, 0, 0)), 8)
  cells <- subset(tidy(forecast(fit, 6, order = c(1, 1, 1))), age == 60)
  expect_within(
    log(cells$mx), effect(fit, "a")[1] + period$pred + cohort$pred[3:8], 1e-3
  )
  expect_within(
    log(cells$mx_upper / cells$mx) / qnorm(0.975),
    sqrt(period$se^2 + cohort$se[3:8]^2), 1e-3
  )
})

test_that("an order can be chosen automatically", {
  skip_if_not_installed("forecast")
  fit <- fit_model(males(years = 1961:2011), "lc")
  chosen <- hush(forecast::auto.arima(unname(effect(fit, "k"))))
  k <- as.vector(forecast(chosen, 4)$mean)
  expect_within(
    log(rates(forecast(fit, 4, order = "auto"))),
    effect(fit, "a") + outer(effect(fit, "b"), k), 1e-3
  )
})

test_that("simulated paths fill the analytic intervals", {
  fit <- fit_model(males(60:71), "m7", link = "logit", clip = 2)
  settings <- list(
    list(),
    list(order = list(c(1, 1, 0), c(0, 1, 1), c(1, 0, 0))),
    list(drift_uncertainty = TRUE, exclude_years = 2011, jump_off = "observed")
  )
  for (setting in settings) {
    exact <- tidy(do.call(forecast, c(list(fit, 8), setting)))
    drawn <- tidy(do.call(simulate, c(list(fit, 20000, 1, 8), setting)))
    width <- exact$mx_upper - exact$mx_lower
    for (column in c("mx", "mx_lower", "mx_upper")) {
      expect_within((drawn[[column]] - exact[[column]]) / width, 0, 0.025)
    }
  }
})

test_that("several period effects keep their covariance", {
  fit <- fit_model(males(), "cbd")
  changes <- diff(cbind(effect(fit, "k1"), effect(fit, "k2")))
  cell <- subset(tidy(forecast(fit, 1)), age == 79)
  expect_equal(
    log(cell$mx_upper / cell$mx), qnorm(0.975) * sd(changes %*% c(1, 9.5)),
    tolerance = 1e-6
  )
})

test_that("shock years can be left out", {
  data <- males()
  shock <- function(years) {
    data$deaths <- data$deaths * ifelse(data$year %in% years, 1.3, 1)
    fit_model(data, "cbd")
  }
  before <- tidy(forecast(fit_model(data, "cbd", years = 1992:2009), 7))
  expect_equal(
    tidy(forecast(shock(2010:2011), 5, exclude_years = 2010:2011)),
    before[before$year > 2011, ],
    tolerance = 1e-6
  )
  holed <- fit_model(data[data$year != 2000, ], "cbd")
  expect_equal(
    tidy(forecast(shock(2000), 5, exclude_years = 2000)),
    tidy(forecast(holed, 5)),
    tolerance = 1e-6
  )
  expect_caution(forecast(holed, 5, exclude_years = 1918), "exclude_years")
})

test_that("an observed jump-off carries the last year's residuals", {
  data <- males()
  fit <- fit_model(data, "apc")
  last <- subset(augment(fit), year == 2011)
  ahead <- forecast(fit, 3, jump_off = "observed")
  expect_within(
    rates(ahead) / rates(forecast(fit, 3)), last$mx / last$.fitted, 1e-10
  )
  expect_equal(rates(ahead, years = 2011), rates(fit, years = 2011))
  data$deaths[390] <- 0
  expect_caution(
    forecast(fit_model(data, "lc"), 3, jump_off = "observed"), "Age 69"
  )
})

test_that("a seed fixes the paths and leaves R's stream alone", {
  fit <- fit_model(males(), "m6")
  withr::local_seed(1)
  before <- .Random.seed
  paths <- rates(simulate(fit, 300, 7, 4))
  expect_identical(.Random.seed, before)
  expect_equal(dim(paths), c(20, 4, 300))
  expect_identical(rates(simulate(fit, 70, 7, 4)), paths[, , 1:70])
  expect_false(identical(rates(simulate(fit, 300, 8, 4)), paths))
  expect_false(anyDuplicated(paths[1, 1, ]) > 0)
  unseeded <- function() withr::with_seed(2, rates(simulate(fit, 5, h = 2)))
  expect_identical(unseeded(), unseeded())
  copy <- unserialize(serialize(simulate(fit, 300, 7, 4), NULL))
  expect_identical(rates(copy), paths)
})

test_that("projections print and summarise", {
  fit <- fit_model(males(), "apc")
  expect_output(print(forecast(fit, 3)), "years 2012-2014")
  paths <- simulate(fit, 10, 1, 3)
  expect_output(print(paths), "10 paths")
  expect_equal(summary(paths)$constant[1], mean(diff(effect(fit, "k"))))
  expect_equal(glance(paths)$last_year, 2014)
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
  expect_refusal(simulate(fit, 1e6, h = 500), "limit")
  expect_refusal(simulate(fit, 5, seed = "a"), "seed")
  wide <- simulate(fit_model(ew_males, "lc"), 6e4, 1, 90)
  expect_refusal(rates(wide), "limit")
})

test_that("rates that rise several-fold are called implausible", {
  data <- males()
  data$deaths[data$year == 2011 & data$age == 60] <- 2e4
  expect_warning(
    forecast(fit_model(data, "apc"), 10),
    class = "mortail_implausible"
  )
  expect_silent(forecast(fit_model(data, "apc", clip = 1), 10))
})
