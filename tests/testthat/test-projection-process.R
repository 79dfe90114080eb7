# The peers take the drift as known.
known_drift <- function(...) tidy(forecast(..., drift_uncertainty = FALSE))

test_that("ARIMA effects agree with predict()", {
  fit <- fit_model(males(years = 1961:2011), "apc", clip = 2)
  k <- effect(fit, "k")
  g <- na.omit(effect(fit, "g"))
  period <- predict(arima(k, c(1, 1, 1), xreg = 1:51), 6, newxreg = 52:57)
  cohort <- predict(arima(g, c(1, 0, 0)), 8)
  # `arima()` makes no correction for the coefficients that it estimates.
  period$se <- period$se * sqrt(50 / 47)
  cohort$se <- cohort$se * sqrt(length(g) / (length(g) - 2))
  cells <- subset(known_drift(fit, 6, order = c(1, 1, 1)), age == 60)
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

test_that("several period effects keep their covariance", {
  fit <- fit_model(males(), "cbd")
  changes <- diff(cbind(effect(fit, "k1"), effect(fit, "k2")))
  cell <- subset(known_drift(fit, 1), age == 79)
  expect_equal(
    log(cell$mx_upper / cell$mx), qnorm(0.975) * sd(changes %*% c(1, 9.5)),
    tolerance = 1e-6
  )
})

test_that("the core's processes agree with arima(), across gaps too", {
  withr::local_seed(1)
  orders <- list(
    c(1, 0, 0), c(0, 0, 1), c(0, 0, 0), c(1, 1, 0), c(0, 1, 1), c(1, 2, 0),
    c(0, 2, 1), c(0, 2, 0)
  )
  for (order in orders) {
    for (gaps in list(NULL, c(20, 21, 58))) {
      series <- 0.3 + c(arima.sim(list(ar = 0.3), 60))
      for (i in seq_len(order[2])) series <- cumsum(series)
      series[gaps] <- NA
      dynamics <- choose_dynamics(series, order)
      core <- low_order_arima(cbind(series), dynamics, 8)
      peer <- general_arima(cbind(series), dynamics, 8)
      squares <- function(fit) sum(fit$residuals^2, na.rm = TRUE)
      expect_equal(c(core$mean), c(peer$mean), tolerance = 1e-3)
      expect_equal(squares(core), squares(peer), tolerance = 1e-3)
      expect_within(c(0, core$ar, core$ma), c(0, peer$ar, peer$ma)[
        seq_len(1 + order[1] + order[3])
      ], 2e-3)
      expect_within(core$constant_error, peer$constant_error, 0.01)
    }
  }
})

test_that("ARIMA intervals are those of the package forecast", {
  skip_if_not_installed("forecast")
  fit <- fit_model(males(), "lc")
  for (order in list(c(1, 1, 0), c(0, 1, 1), c(2, 1, 0))) {
    peer <- forecast(
      hush(
        forecast::Arima(unname(effect(fit, "k")), order, include.drift = TRUE)
      ),
      h = 6, level = 95
    )
    cells <- subset(known_drift(fit, 6, order = order), age == 60)
    expect_equal(
      log(cells$mx_upper / cells$mx),
      effect(fit, "b")[[1]] * c(peer$upper - peer$mean),
      tolerance = 5e-3
    )
  }
})

test_that("a cohort effect near a unit root is projected", {
  cases <- list(
    list("DNK", "female", "apc", 60:89, 1960:1989, clip = 3),
    list("JPN", "male", "m7", 60:89, 1965:1994, clip = 3),
    list("FRATNP", "male", "plat", 60:99, 1960:2009, clip = 3),
    list("FRATNP", "male", "plat", 60:99, 1960:2009)
  )
  for (case in cases) {
    data <- subset(hmd_counts(case[[1]]), sex == case[[2]])
    ahead <- hush(forecast(do.call(fit_model, c(list(data), case[-(1:2)]))))
    expect_true(all(is.finite(tidy(ahead)$mx_upper)))
  }
})

test_that("a forecast responds to its constant as arima()'s does", {
  series <- withr::with_seed(1, cumsum(rnorm(40)))
  for (d in 0:1) {
    ahead <- function(constant) {
      fit <- arima(
        series, c(2, d, 0), xreg = (1:40)^d, include.mean = FALSE,
        fixed = c(0.7, 0.2, constant), transform.pars = FALSE
      )
      c(predict(fit, 8, newxreg = (41:48)^d)$pred)
    }
    ar <- if (d == 0) c(0.7, 0.2) else c(1.7, -0.5, -0.2)
    expect_within(constant_response(cbind(ar), d, 8), ahead(1) - ahead(0), 1e-5)
  }
})
