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

test_that("several period effects keep their covariance", {
  fit <- fit_model(males(), "cbd")
  changes <- diff(cbind(effect(fit, "k1"), effect(fit, "k2")))
  cell <- subset(tidy(forecast(fit, 1)), age == 79)
  expect_equal(
    log(cell$mx_upper / cell$mx), qnorm(0.975) * sd(changes %*% c(1, 9.5)),
    tolerance = 1e-6
  )
})
