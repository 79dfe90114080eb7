law <- standard_law()
table <- cbind(year = 2005, life_table(law, ages = 50)[c("age", "width", "mx")])
# A scheme at 80% of the table in 2005, which has improved by 2% a year since.
truth <- adjust_mortality(table, 0.8, improvement = 0.02)
scheme <- subset(tidy(truth), year %in% 2014:2018 & age %in% 60:99)
scheme <- with(scheme, data.frame(year, age, exposure = 1e4, deaths = 1e4 * mx))
fitted <- fit_experience(scheme, table)
value <- function(x, ...) annuity_value(x, 65, 0.02, ...)

test_that("improvements start from the years of the experience", {
  expected <- value(truth, year = 2019)
  found <- value(adjust_mortality(fitted, improvement = 0.02))
  expect_equal(found$year, 2019)
  expect_relative(found$estimate, expected$estimate, 1e-3)
  expect_message(
    again <- adjust_mortality(fitted, improvement = 0.02, base_year = 2005),
    "2014-2018.*not from 2005"
  )
  expect_equal(value(again)$estimate, found$estimate)
  later <- adjust_mortality(fitted, improvement = 0.02, base_year = 2019)
  expect_equal(
    value(later, type = "period", year = 2019)$estimate, value(fitted)$estimate
  )
  expect_output(print(fitted), "years 2014-2018")
})

test_that("its table has its own year, and can be improved from there", {
  own <- life_table(fitted)
  expect_equal(unique(own$year), 2016)
  expect_relative(
    value(adjust_mortality(own, improvement = 0.02), year = 2019)$estimate,
    value(truth, year = 2019)$estimate, 1e-3
  )
})

test_that("against a generational table it values after its own years", {
  improving <- adjust_mortality(table, improvement = 0.02)
  found <- value(fit_experience(scheme, improving))
  expect_equal(found$year, 2019)
  expect_relative(found$estimate, value(truth, year = 2019)$estimate, 3e-3)
})

test_that("table, experience and projection make one basis, with both risks", {
  ahead <- close_table(forecast(fit_model(france, "lc", 55:99), 60))
  cells <- subset(france, year >= 2002 & age %in% 60:99)
  cells$exposure <- cells$exposure / 2000
  cells$deaths <- 0.8 * cells$deaths / 2000
  direct <- value(fit_experience(cells, ahead))
  spread <- function(x) log(x$upper / x$lower)
  references <- list(
    life_table(ahead, year = 1995)[c("sex", "year", "age", "width", "mx")],
    close_table(subset(france, year >= 2000 & age >= 55))
  )
  for (reference in references) {
    basis <- adjust_mortality(
      fit_experience(cells, reference), improvement = ahead
    )
    found <- value(basis)
    expect_equal(found$year, c(2007, 2007))
    expect_relative(found$estimate, direct$estimate, 0.006)
    expect_relative(spread(found), spread(direct), 0.05)
  }
  expect_refusal(
    adjust_mortality(fit_experience(cells, ahead), improvement = ahead), "twice"
  )
})

test_that("an experience with no years starts from its reference's", {
  undated <- fit_experience(subset(scheme, year == 2016)[-1], table)
  expect_equal(value(adjust_mortality(undated, improvement = 0.02))$year, 2005)
})
