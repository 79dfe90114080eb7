old <- subset(france, age %in% 60:99)
fit <- fit_model(old, "lc")
index <- subset(tidy(fit), term == "k")
steps <- diff(matrix(index$estimate, ncol = 2))
tied <- cor(steps)[1, 2]
couple <- data.frame(age = 65, sex = c("female", "male"), amount = 1)
every_year <- function(verb, ...) {
  verb(fit, h = 50, exclude_years = integer(), drift_uncertainty = FALSE, ...)
}

test_that("the sexes' paths have the correlation of their indexes", {
  expect_gt(tied, 0.8)
  paths <- every_year(simulate, nsim = 4000, seed = 1)
  rates <- rates(paths, ages = 80, years = c(2007, 2040))
  for (year in 1:2) {
    drawn <- vapply(rates, function(x) log(x[1, year, ]), double(4000))
    expect_equal(cor(drawn)[1, 2], tied, tolerance = 0.015)
  }
  b <- subset(tidy(fit), term == "b" & age == 80)$estimate
  expect_relative(apply(drawn, 2, sd), b * apply(steps, 2, sd) * sqrt(34), 0.04)
})

test_that("a forecast's sexes move together in a book and in a difference", {
  ahead <- every_year(forecast)
  risk <- function(book) {
    value_book(book, ahead, 0.02, term = 30, nsim = 0)$sd_systematic
  }
  own <- c(risk(couple[1, ]), risk(couple[2, ]))
  expect_equal(
    risk(couple), sqrt(sum(own^2) + 2 * tied * prod(own)), tolerance = 3e-3
  )
  # The sexes' values rest on somewhat different years, which widens their gap.
  values <- annuity_value(ahead, 65, 0.02, term = 30)
  gap <- compare_answers(values[1, -1], values[2, -1])
  expect_equal(
    (gap$upper - gap$lower) / (2 * qnorm(0.975)),
    sqrt(sum(own^2) - 2 * tied * prod(own)),
    tolerance = 0.1
  )
})

test_that("their one-year values at risk nearly add up", {
  ahead <- forecast(fit, 31)
  capital <- function(book) {
    found <- value_book(
      book, ahead, 0.02, term = 30, nsim = 0, refits = 2000, seed = 1,
      risk_level = 0.95
    )
    found$one_year_value_at_risk - found$mean
  }
  own <- c(capital(couple[1, ]), capital(couple[2, ]))
  expect_equal(
    capital(couple), sqrt(sum(own^2) + 2 * tied * prod(own)), tolerance = 0.05
  )
})

test_that("several indexes, bootstraps and unlike years move together too", {
  early <- subset(old, sex == "female" | year <= 2000)
  sources <- list(
    fit_model(old, "cbd"), bootstrap_fit(fit, 20, seed = 1),
    fit_model(early, "lc")
  )
  for (x in sources) {
    rates <- rates(hush(simulate(x, 1000, 1, 40)), ages = 80, years = 2030)
    expect_gt(cor(log(c(rates$female)), log(c(rates$male))), 0.6)
  }
  alone <- forecast(fit_model(subset(old, sex == "male"), "cbd"), 20)
  paths <- simulate(sources[[1]], 4000, 1, 20)
  paths <- rates(paths, ages = 80, years = 2026)$male
  bounds <- subset(tidy(alone), age == 80 & year == 2026)
  expect_relative(
    quantile(paths, c(0.025, 0.975)), c(bounds$mx_lower, bounds$mx_upper), 0.02
  )
})
