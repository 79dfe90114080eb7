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
  expect_remark(
    forecast(fit_model(data, "lc"), 3, jump_off = "observed"), "Age 69"
  )
})
