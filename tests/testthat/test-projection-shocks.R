shocked <- function(years, data = males(60:89, 1961:2011)) {
  data$deaths <- data$deaths * ifelse(data$year %in% years, 1.18, 1)
  data
}

test_that("every kind of model sets shocks aside, and names them", {
  data <- subset(france, age %in% 60:89)
  for (model in c("auto", "lc", "cbd", "apc", "li_lee", "cae")) {
    pool <- if (model %in% c("li_lee", "cae")) "sex"
    fit <- function(data) hush(fit_model(data, model, pool = pool))
    level <- function(x) mean(log(unlist(rates(x, years = 2016))))
    hit <- fit(shocked(2005:2006, data))
    ahead <- expect_silent(forecast(hit, 10))
    expect_output(print(ahead), "set aside.*2005, 2006")
    before <- forecast(fit(subset(data, year < 2005)), 12)
    expect_within(level(ahead), level(before), 0.015)
    kept <- hush(forecast(hit, 10, exclude_years = integer()))
    expect_gt(level(kept), level(before) + 0.1)
    expect_false(any(grepl("set aside", capture.output(kept))))
  }
})

test_that("each population has its own shocks, and a lasting rise is none", {
  places <- rbind(
    cbind(place = "calm", shocked(NULL)), cbind(place = "hit", shocked(1990)),
    cbind(place = "worse", shocked(1990:2011))
  )
  fit <- fit_model(places, "lc")
  expect_output(print(simulate(fit, 2, 1, 5)), "trend: 1990 \\(hit\\)\n")
  expect_output(print(forecast(fit, 5, exclude_years = 1970)), "trend: 1970\n")
})

test_that("a shock to the reference is set aside for a noisy scheme", {
  scheme <- males(60:89, 1986:2011)
  scheme$deaths <- scheme$deaths * exp(sin(scheme$year * scheme$age) / 20)
  fit <- fit_model(scheme, "li_lee", reference = shocked(2011))
  expect_output(print(forecast(fit, 1)), "set aside.*2011")
})

test_that("the pandemic is found in real data, and a stall is not", {
  years <- function(code, last) {
    data <- subset(hmd_counts(code), sex != "total")
    fit <- fit_model(data, "lc", ages = 60:99, years = 1960:last)
    lapply(fit$populations, outlying_years)
  }
  for (code in c("USA", "ITA", "POL")) {
    found <- lapply(years(code, 2021), function(year) year[year > 2015])
    expect_equal(found, rep(list(2020:2021), 2), label = code)
  }
  expect_true(all(vapply(years("NLD", 2023), is.element, NA, el = 2020)))
  expect_length(unlist(years("JPN", 2019)), 0)
})

test_that("the pandemic does not move the price of US men's annuities", {
  men <- subset(hmd_counts("USA"), sex == "male")
  price <- function(last, ...) {
    ahead <- forecast(fit_model(men, "lc", 60:99, 1970:last), 60, ...)
    hush(annuity_value(ahead, 65, 0.02, year = 2022))$estimate
  }
  expect_within(price(2021), price(2019), 0.05)
  expect_within(price(2021), 15.2, 0.1)
  expect_lt(price(2021, exclude_years = integer()), 14.2)
})

test_that("a fit to rates alone finds its shocks too", {
  data <- transform(shocked(1990), mx = deaths / exposure)
  fit <- hush(fit_model(data[c("year", "age", "mx")], "lc"))
  expect_output(print(forecast(fit, 1)), "trend: 1990\n")
})
