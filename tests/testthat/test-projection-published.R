published <- read_lines_as_table(c(
  "age,2023,2024,2025", "98,.30,.25,.20", "99,.40,.35,.30", "100,1,1,1"
))
value <- function(x, ...) hush(annuity_value(x, ..., interest = 0))$estimate

test_that("a published projection is valued by cohort", {
  expect_remark(annuity_value(published, 98, 0), "projection")
  expect_equal(value(published, 98), 0.7 + 0.7 * 0.65)
  expect_equal(value(published, 98, year = 2024), 0.75 + 0.75 * 0.7)
  expect_equal(value(published, 98, year = 2030), 0.8 + 0.8 * 0.7)
  expect_equal(value(published, 98, type = "period"), c(1.12, 1.2375, 1.36))
  expect_equal(nrow(life_expectancy(published, 98)), 3)
  expect_equal(hush(life_table(published, cohort = 1925))$qx[1:2], c(0.3, 0.35))
})

# Noisy rates, so that only their years can show them to be a projection.
future <- withr::with_seed(1, {
  cells <- expand.grid(
    age = 60:120, year = 2100 + 0:70, sex = c("female", "male"),
    stringsAsFactors = FALSE
  )
  noise <- exp(rnorm(nrow(cells), -0.015 * (cells$year - 2100), 0.05))
  q <- pmin(0.005 * 1.1^(cells$age - 60) * noise, 0.9)
  cbind(cells, qx = replace(q, cells$age == 120, 1))
})
diagonal <- function(sex, age, year, factor = 1) {
  own <- future[future$sex == sex & future$year - future$age == year - age, ]
  sum(cumprod(1 - factor * own$qx[own$age >= age & own$age < 120]))
}

test_that("every value follows the diagonal, as a plain sum does", {
  expected <- c(diagonal("female", 65, 2105), diagonal("male", 65, 2105))
  expect_equal(value(future, 65, year = 2105), expected)
  expect_equal(value(subset(future, year >= 2105), 65), expected)
  expect_equal(
    value(hush(adjust_mortality(future, 0.8, "qx")), 65, year = 2105)[2],
    diagonal("male", 65, 2105, 0.8),
    tolerance = 1e-4
  )
  book <- data.frame(sex = c("female", "male"), age = c(65, 80), amount = 1)
  valued <- hush(value_book(book, future, interest = 0, year = 2105, nsim = 0))
  expect_equal(
    glance(valued)$mean, expected[1] + diagonal("male", 80, 2105),
    tolerance = 1e-4
  )
  men <- subset(future, sex == "male")
  couple <- function(status) {
    value(men, 65, second_age = 70, status = status, year = 2105)
  }
  expect_equal(
    couple("joint") + couple("last"),
    expected[2] + diagonal("male", 70, 2105)
  )
})

test_that("years that a table skips are interpolated", {
  steady <- transform(future, qx = ifelse(
    age == 120, 1, pmin(0.005 * 1.1^(age - 60), 0.9) * 0.99^(year - 2100)
  ))
  expect_equal(value(subset(steady, year %% 10 == 0), 65), value(steady, 65))
})

test_that("the rates of past years are valued by period, unless asked", {
  past <- transform(future, year = year - 200)
  expect_length(value(past, 65), 2 * 71)
  expect_equal(value(past, 65, type = "cohort"), value(future, 65))
  expect_refusal(value(france, 65, type = "cohort"), "fit_model")
})
