# Shortcuts in the core, against plain work on inputs of the size users bring.

# Rates that jump from age to age, with a year of no deaths and one of many.
rough_table <- function() {
  mx <- 0.003 * 1.1^(0:69) * sample(c(0.2, 1, 1.9), 70, TRUE)
  data.frame(age = 50:119, mx = replace(mx, c(10, 20), c(0, 3)))
}

# Survival on such a table, for lives of some exact ages: lives by times.
rough_survival <- function(table, age, time) {
  rate <- function(sex, age, year) table$mx[pmin(age, 119) - 49]
  time <- matrix(time, length(age), length(time), byrow = TRUE)
  plain_survival(NA, age, 1, time, rate, 1)
}

test_that("thousands of exact ages are each their plain sum", {
  withr::local_seed(1)
  table <- rough_table()
  age <- runif(3000, 50, 105)
  value <- function(fun, ...) hush(fun(table, age, 0.03, ...))$estimate
  alive <- rough_survival(table, age, 1:70)
  expect_within(value(annuity_value), alive %*% 1.03^-(1:70), 1e-6)
  dying <- cbind(1, alive[, 1:19]) - alive[, 1:20]
  expect_within(
    value(insurance_value, term = 20), dying %*% 1.03^-(1:20), 1e-7
  )
  time <- 2.3 + 1:40 / 4
  expect_within(
    value(
      annuity_value,
      frequency = 4, fractional = "exact", deferment = 2.3, term = 10
    ),
    rough_survival(table, age, time) %*% 1.03^-time / 4, 1e-6
  )
})

test_that("so are they on every path, and under a scale or a layer", {
  withr::local_seed(2)
  fit <- fit_model(ew_males, "lc", 55:99, 1980:2011)
  paths <- simulate(extend_ages(fit, 130), 20, 1, 80)
  sources <- hush(list(
    adjust_mortality(rough_table(), improvement = 0.02, base_year = 2020),
    adjust_mortality(paths, 1.8, "qx"), close_table(forecast(fit, 70))
  ))
  age <- runif(2000, 56, 115)
  # Three ages or fewer are valued one by one.
  few <- split(sample(2000, 12), 1:4)
  for (x in sources) {
    value <- function(age) {
      found <- hush(annuity_value(x, age, 0.03, deferment = 1, term = 30))
      cbind(found$estimate, pmax(found$upper, 0, na.rm = TRUE))
    }
    alone <- do.call(rbind, lapply(few, function(own) value(age[own])))
    expect_within(value(age)[unlist(few), ], alone, 1e-6)
  }
})

test_that("couples and portfolios are their integrals, even at high rates", {
  withr::local_seed(3)
  table <- transform(rough_table(), mx = pmin(mx, 4))
  age <- matrix(runif(60, 50, 112), 30)
  edges <- (0:8000 / 8000)^2 * 64
  time <- edges[-1] - diff(edges) / 2
  paid <- diff(edges) / 1.02^time
  first <- rough_survival(table, age[, 1], time)
  second <- rough_survival(table, age[, 2], time)
  both <- function(fun, ...) {
    hush(fun(table, age[, 1], 0.02, "continuous", second_age = age[, 2], ...))
  }
  expect_within(both(annuity_value)$estimate, (first * second) %*% paid, 2e-3)
  dying <- -t(diff(t(rough_survival(table, age[, 2], edges))))
  expect_within(
    both(insurance_value, status = "reversionary")$estimate,
    (dying * (1 - first)) %*% 1.02^-time, 2e-3
  )
  square <- first %*% (2 * paid * (1 - 1.02^-time) / log(1.02))
  expect_relative(
    hush(portfolio_risk(table, age[, 1], 1, 0.02, "continuous", nsim = 0))$sd,
    sqrt(square - (first %*% paid)^2), 5e-3
  )
})

test_that("a monthly portfolio's tail is that of its drawn lifetimes", {
  withr::local_seed(4)
  lost <- function(age) 1e-5 / 0.11 * exp(0.11 * age)
  years <- log(1 + rexp(4e5) / lost(60)) / 0.11
  paid <- c(0, cumsum(1.02^-(1:960 / 12) / 12))[floor(12 * years) + 1]
  totals <- colSums(matrix(paid, 50))
  law <- mortality_law("gompertz", a = 1e-5, b = 0.11)
  risk <- portfolio_risk(
    law, 60, 50, 0.02, "arrears", 12, level = 0.95, nsim = 4000, seed = 1
  )
  expect_within(risk$value_at_risk, quantile(totals, 0.95), 0.1 * sd(totals))
})

test_that("a couple's variance under a copula is the sum over pairs of dates", {
  time <- 1:600 / 12
  paid <- 1.02^-time / 12
  reached <- standard_survival(0, c(75, 72))
  first <- reached[1] * standard_survival(75, c(0, time))
  second <- reached[2] * standard_survival(72, c(0, time))
  alive <- outer(c(first, 0), c(second, 0), frank, -5)
  deaths <- t(diff(t(diff(alive)))) / alive[1, 1]
  total <- c(0, cumsum(paid))
  value <- outer(total, total, function(x, y) x + 0.6 * pmax(y - x, 0))
  mean <- sum(deaths * value)
  couple <- data.frame(
    age = 75, amount = 1, spouse_age = 72, spouse_share = 0.6
  )
  found <- value_book(
    couple, standard_law(), 0.02, frequency = 12, copula = -5, nsim = 0
  )
  expect_relative(found$mean, mean, 1e-6)
  expect_relative(found$sd, sqrt(sum(deaths * value^2) - mean^2), 1e-3)
})

test_that("a formula's panels give the integral over any span", {
  withr::local_seed(5)
  from <- runif(100, 0, 110)
  to <- pmin(from + rexp(100, 1 / 15), 120)
  cases <- list(
    list(~ a * exp(b * x) + h * exp(-9 * x), a = 1e-22, b = 0.5, h = 0.3),
    list(~ a * exp(x / 10) + h * exp(-(x - 20)^2 / 4), a = 1e-5, h = 0.002),
    list(~ pmin(a * exp(b * x), h), a = 1e-5, b = 0.11, h = 0.7)
  )
  for (k in seq_along(cases)) {
    case <- cases[[k]]
    hazard <- function(x) eval(case[[1]][[2]], c(case[-1], list(x = x)))
    lost <- mapply(function(from, to) {
      integrate(hazard, from, to, rel.tol = 1e-10)$value
    }, from, to)
    found <- cum_hazard(do.call(mortality_law, case), to, from)
    expect_within(exp(-found), exp(-lost), c(1e-8, 1e-5, 1e-4)[k])
  }
})

test_that("a search on rounded ages ends where one on exact ages does", {
  withr::local_seed(6)
  for (lives in list(simulated_lives(450, 0.3), truncated_lives(450))) {
    # Under 500 rows are searched as they are, however many they stand for.
    rows <- lives[rep(1:450, 8), ]
    lives$copies <- 8
    for (law in c("makeham", "beard", "perks")) {
      fits <- hush(list(fit_law(rows, law), fit_law(lives, law)))
      expect_within(logLik(fits[[1]]), logLik(fits[[2]])[1], 1e-3)
    }
  }
})
