table <- data.frame(age = 60:100, qx = c(0.01 * 1.1^(0:39), 1))
scale <- expand.grid(age = 60:100, year = 2001:2005)
scale$improvement <- 0.001 * (scale$year - 2002) + (100 - scale$age) / 2000
improved <- adjust_mortality(table, improvement = scale, base_year = 2000)

test_that("q is the base's times the product over the years", {
  q <- function(age, year) {
    years <- pmin(2000 + seq_len(year - 2000), 2005)
    rows <- match(paste(age, years), paste(scale$age, scale$year))
    falls <- scale$improvement[rows]
    table$qx[table$age == age] * prod(1 - falls[seq_len(year - 2000)])
  }
  years <- c(2000, 2001, 2005, 2040)
  expect_equal(
    unname(rates(improved, "qx", c(60, 99), years)),
    outer(c(60, 99), years, Vectorize(q))
  )
  alive <- cumprod(1 - mapply(q, 70:99, 2003:2032))
  expect_equal(
    annuity_value(improved, 70, 0.03, year = 2003)$estimate,
    sum(alive / 1.03^(1:30))
  )
  expect_equal(subset(tidy(improved), age == 70 & year == 2010)$qx, q(70, 2010))
  expect_equal(
    annuity_value(improved, 100, 0.03, year = 2090)$estimate, 0,
    tolerance = 1e-8
  )
})

test_that("a scale may be a number, by age or by keys, after any factor", {
  q <- function(...) {
    rates(adjust_mortality(..., base_year = 2000), "qx", 70, 2010)
  }
  base <- table$qx[11]
  expect_equal(
    drop(q(table, 0.5, "qx", improvement = 0.02)), 0.5 * base * 0.98^10
  )
  bands <- data.frame(
    age = c(0, 70), width = c(70, Inf), improvement = c(0, 0.01)
  )
  expect_equal(drop(q(table, improvement = bands)), base * 0.99^10)
  sexes <- rbind(cbind(sex = "female", table), cbind(sex = "male", table))
  by_sex <- data.frame(sex = c("M", "F"), improvement = c(0.01, 0.02))
  expect_equal(
    unlist(q(sexes, improvement = by_sex)),
    base * c(female = 0.98, male = 0.99)^10
  )
  expect_refusal(q(sexes, improvement = by_sex[1, ]), "no row for sex female")
  expect_equal(drop(q(table, improvement = by_sex[1, ])), base * 0.99^10)
  expect_equal(
    drop(q(standard_law(), improvement = 0.01)),
    (1 - standard_survival(70, 1)) * 0.99^10
  )
})

test_that("a generational table keeps its base's error, and is a source", {
  closed <- close_table(subset(france, year == 2000))
  still <- adjust_mortality(closed, improvement = 0)
  columns <- c("estimate", "lower", "upper")
  expect_equal(
    c(annuity_value(still, 90, 0.02, year = 2050)[columns]),
    c(annuity_value(closed, 90, 0.02)[columns]),
    tolerance = 1e-5
  )
  file <- withr::local_tempfile()
  saveRDS(still, file)
  expect_equal(
    life_table(readRDS(file), cohort = 1940), life_table(still, cohort = 1940)
  )
  stressed <- adjust_mortality(improved, 0.8, "qx")
  expect_equal(
    rates(stressed, "qx", 70, 2010), 0.8 * rates(improved, "qx", 70, 2010)
  )
  expect_output(print(improved), "years 2000-2200\nAdjusted: improving by")
  expect_equal(summary(improved)$first_year, 2000)
  expect_silent(ggplot2::ggplot_build(autoplot(still)))
})

test_that("on a projection a scale comes on top of the trend", {
  ahead <- forecast(fit_model(ew_males, "lc", 60:89), 20)
  more <- adjust_mortality(ahead, improvement = 0.01, base_year = 2015)
  q <- function(x) drop(rates(x, "qx", 70, c(2013, 2025)))
  expect_equal(q(more), q(ahead) * c(1, 0.99^10))
})

test_that("a scale that does not fit is refused, or its use is said", {
  adjust <- function(scale, x = table, ...) {
    adjust_mortality(x, improvement = scale, ...)
  }
  expect_refusal(adjust(0.01), "base_year")
  expect_refusal(adjust_mortality(table, base_year = 2000), "improvement")
  expect_refusal(adjust(1.5, base_year = 2000), "fraction")
  expect_refusal(adjust(scale, base_year = 1990), "lacks the year 1991")
  expect_refusal(adjust(subset(scale, year != 2003), base_year = 2000), "2003")
  expect_refusal(
    adjust(rbind(scale, scale), base_year = 2000), "several values"
  )
  expect_refusal(
    adjust(0.01, subset(france, age < 100), base_year = 2000), "several years"
  )
  expect_message(
    short <- adjust(subset(scale, age <= 90), base_year = 2000), "age 91"
  )
  ratio <- rates(
    short, "qx", c(90, 95), 2020
  ) / rates(short, "qx", c(90, 95), 2000)
  expect_equal(ratio[1], ratio[2])
  expect_silent(
    adjust(data.frame(age = 60:90, improvement = 30:0 / 1e3), base_year = 2000)
  )
})
