test_that("a path far from the past is flagged in both directions", {
  fit <- fit_model(males(), "flca", frailty = sin(1:20) / 100)
  ahead <- function(pace) forecast(fit, 20, frailty = pace * 1:20)
  expect_silent(ahead(0))
  expect_warning(ahead(-0.05), "change by -", class = "mortail_implausible")
  expect_warning(ahead(0.05), "change by \\+", class = "mortail_implausible")
})

test_that("Renshaw-Haberman's runaway at the oldest ages is flagged", {
  fit <- fit_model(ew_males, "rh", ages = 60:99, clip = 3)
  expect_warning(
    forecast(fit, 50), "change by -", class = "mortail_implausible"
  )
})
