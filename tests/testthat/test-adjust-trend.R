fit <- fit_model(france, "lc", 55:99, 1975:2006)
ahead <- close_table(forecast(fit, 60))
table <- do.call(rbind, lapply(c("female", "male"), function(sex) {
  data.frame(sex, age = 50:119, qx = c(1 - standard_survival(50:118, 1), 1))
}))
basis <- hush(adjust_mortality(table, improvement = ahead, base_year = 2000))
value <- function(x, ...) annuity_value(x, 65, 0.02, ...)
spread <- function(x) log(x$upper / x$lower) / (2 * qnorm(0.975))

test_that("a table takes the projection's improvements since its base year", {
  rate <- function(x, year) life_table(x, year = year, ages = 60:100)$mx
  inside <- rep(60:100, 2) < 100
  expect_equal(
    (rate(basis, 2030) / rate(basis, 2000))[inside],
    (rate(ahead, 2030) / rate(ahead, 2000))[inside]
  )
  expect_equal(
    rate(basis, 2000)[inside], life_table(table, ages = 60:100)$mx[inside]
  )
  expect_equal(value(basis)$year, c(2007, 2007))
  expect_message(
    adjust_mortality(table, improvement = ahead, base_year = 2000), "age 55"
  )
})

test_that("the projection's own table gives back the projection and its risk", {
  paths <- close_table(simulate(fit, 500, 1, 60))
  auto <- forecast(fit_model(france, ages = 55:99, years = 1975:2006), 60)
  for (x in list(ahead, paths, auto)) {
    own <- life_table(x, year = 2004)[c("sex", "year", "age", "width", "mx")]
    found <- value(adjust_mortality(own, improvement = x))
    expect_relative(found$estimate, value(x)$estimate, 1e-4)
    expect_relative(spread(found), spread(value(x)), 0.02)
  }
})

test_that("the base table's error is added to the trend's", {
  counts <- subset(france, year == 2000 & age %in% 55:99)
  counts[c("deaths", "exposure")] <- counts[c("deaths", "exposure")] / 300
  closed <- close_table(counts)
  known <- life_table(closed)[c("sex", "year", "age", "width", "mx")]
  trend <- spread(value(adjust_mortality(known, improvement = ahead)))
  flat <- spread(
    value(adjust_mortality(closed, improvement = 0.018), year = 2007)
  )
  both <- adjust_mortality(closed, improvement = ahead)
  expect_relative(spread(value(both)), sqrt(trend^2 + flat^2), 0.05)
  paths <- adjust_mortality(closed, improvement = simulate(fit, 2000, 1, 60))
  expect_relative(spread(value(paths)), spread(value(both)), 0.08)
  expect_output(print(value(both)), "trend.*counts|counts.*trend")
})

test_that("a factor, a shift and a select table go with it", {
  rated <- hush(adjust_mortality(
    table, 0.8, age_shift = 2, improvement = ahead, base_year = 2000
  ))
  first <- hush(adjust_mortality(
    adjust_mortality(table, 0.8, age_shift = 2),
    improvement = ahead, base_year = 2000
  ))
  expect_equal(value(rated)$estimate, value(first)$estimate, tolerance = 1e-6)
  men <- forecast(fit_model(ew_males, "lc", 20:99), 60)
  select <- hush(
    adjust_mortality(standard_select(), improvement = men, base_year = 2011)
  )
  for (duration in c(0, NA)) {
    expect_equal(
      value(select, year = 2011, type = "period", duration = duration)$estimate,
      value(standard_select(), duration = duration)$estimate,
      tolerance = 1e-6
    )
  }
})

test_that("a basis is a projection to every verb", {
  expect_output(print(basis), "improvements since 2000")
  expect_equal(nrow(tidy(basis)), 2 * 70 * 60)
  expect_equal(nrow(summary(basis)), 2)
  expect_s3_class(ggplot2::ggplot_build(autoplot(basis)), "ggplot_built")
  stressed <- value(adjust_mortality(basis, 0.8))
  expect_true(all(stressed$estimate > value(basis)$estimate))
  closed <- hush(close_table(basis, "kannisto"))
  expect_relative(value(closed)$estimate, value(basis)$estimate, 0.01)
  expect_equal(
    life_expectancy(basis, 65, year = 2000)$estimate,
    life_expectancy(table, 65)$estimate
  )
  file <- withr::local_tempfile()
  saveRDS(basis, file)
  expect_equal(value(readRDS(file)), value(basis))
})

test_that("improvements that do not suit the table are refused", {
  refused <- function(x, improvement, pattern, base_year = 2000) {
    expect_refusal(hush(
      adjust_mortality(x, improvement = improvement, base_year = base_year)
    ), pattern)
  }
  refused(table, fit, "forecast")
  refused(ahead, ahead, "count twice")
  refused(table, ahead, "covers only 1975-2066", 1970)
  refused(table, ahead, "needs `base_year`", NULL)
  refused(standard_law(), ahead, "differs by sex")
  men <- forecast(fit_model(subset(france, sex == "male"), "lc", 55:99))
  refused(table, men, "no sex female")
  short <- hush(adjust_mortality(
    table, improvement = close_table(forecast(fit, 20)), base_year = 2000
  ))
  book <- data.frame(age = c(80, 56), sex = "male", amount = 1)
  expect_refusal(value_book(book, short, 0.02), "horizon is too short.*h = 54")
})
