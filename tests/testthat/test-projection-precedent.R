test_that("outlying years are named, with a remedy that works", {
  data <- males(60:89, 1961:2011)
  shocked <- function(years) {
    data$deaths <- data$deaths * ifelse(data$year %in% years, 1.18, 1)
    fit_model(data, "lc")
  }
  expect_silent(forecast(shocked(NULL), 20))
  expect_warning(
    forecast(shocked(2010:2011), 5), "2010, 2011.*exclude_years",
    class = "mortail_outlying_years"
  )
  expect_silent(forecast(shocked(2010:2011), 5, exclude_years = 2010:2011))
  expect_message(forecast(shocked(1990), 5), "1990")
  expect_silent(forecast(shocked(1990:2011), 5))
  nation <- transform(data, deaths = deaths * ifelse(year == 2011, 1.18, 1))
  scheme <- subset(data, year > 1985)
  scheme$deaths <- scheme$deaths * exp(sin(scheme$year * scheme$age) / 20)
  expect_warning(
    forecast(fit_model(scheme, "li_lee", reference = nation), 1),
    class = "mortail_outlying_years"
  )
})

test_that("the pandemic is found in real data, and a stall is not", {
  years <- function(code, last) {
    data <- subset(hmd_counts(code), sex != "total")
    fit <- fit_model(data, "lc", ages = 60:99, years = 1960:last)
    lapply(fit$populations, outlying_years, NULL)
  }
  for (code in c("USA", "ITA", "POL")) {
    expect_equal(years(code, 2021), rep(list(2020:2021), 2), label = code)
  }
  expect_length(unlist(years("JPN", 2019)), 0)
})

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
