fit <- fit_model(males(60:95, 1981:2011), "cbdx2", clip = 3)

test_that("each path and year gets its own least-squares curve", {
  paths <- simulate(fit, 5, 1, 4)
  x <- 80:95
  m <- rates(paths, ages = x)[, 3, 4]
  at <- function(method) {
    closed <- hush(close_table(paths, method))
    expect_equal(rates(closed, ages = 60:95), rates(paths))
    rates(closed, ages = 96:120)[, 3, 4]
  }
  new <- list(x = 96:120)
  expect_within(at("kannisto"), plogis(predict(lm(qlogis(m) ~ x), new)), 1e-10)
  expect_within(at("gompertz"), exp(predict(lm(log(m) ~ x), new)), 1e-9)
  expect_within(
    at("log_quadratic"), exp(predict(lm(log(m) ~ poly(x, 2)), new)), 1e-9
  )
})

test_that("a law that a model's rates follow is recovered", {
  beard <- function(age, year) {
    u <- exp(0.12 * age - 0.01 * (year - 2000))
    4e-6 * u / (1 + 5e-6 * u)
  }
  rate <- outer(70:99 + 0.5, 2000:2009, beard)
  model <- fit_model(exact_counts(log(rate), 70:99, 2000:2009), "lc")
  expect_relative(
    rates(close_table(model, "beard"), ages = 100:119, years = 2005),
    beard(100:119 + 0.5, 2005), 0.002
  )
})
