pitacco <- mortality_law("gompertz", a = 9.712e-6, b = 0.109)

test_that("US Social Security's annuities reproduce", {
  file <- data_path("offices", "PerLifeTables_F_Hist_TR2020.csv")
  table <- subset(suppressMessages(read_mortality(file)), year == 2017)
  printed <- read.csv(file, skip = 4, check.names = FALSE)
  printed <- printed[printed$Year == 2017 & printed$x <= 100, ]
  value <- function(...) {
    annuity_value(table, 0:100, 0.023, "advance", ...)$estimate
  }
  expect_within(value()[66], 16.2926, 1e-4)
  expect_within(value(), printed[["a(x)"]], 2e-4)
  expect_within(12 * value(frequency = 12), printed[["12a(x)"]], 0.007)
})

test_that("the last term is not lost", {
  table <- data.frame(age = 0:9, qx = 1 / 10:1)
  expect_equal(annuity_value(table, 0, 0, "advance")$estimate, 5.5)
})

test_that("every kind of annuity is the plain sum of its payments", {
  withr::local_seed(1)
  for (attempt in 1:30) {
    m <- sample(c(1, 4, 12), 1)
    term <- sample(c(1, 7, 90), 1)
    deferment <- sample(c(0, 2.5, 40), 1)
    timing <- sample(c("advance", "arrears"), 1)
    interest <- runif(1, -0.02, 0.08)
    start <- seq(0, term - 1 / m, 1 / m)
    time <- deferment + start + (timing == "arrears") / m
    expected <- 1.1 / m * sum(
      1.02^floor(start + 1e-9) * survival_prob(pitacco, 50 + time, 50) /
        (1 + interest)^time
    )
    value <- function(x) {
      annuity_value(
        x, 50, interest, timing, m,
        term = term, deferment = deferment, escalation = 0.02, loading = 0.1
      )$estimate
    }
    expect_equal(value(pitacco), expected)
    expect_relative(value(life_table(pitacco)), expected, 0.01)
  }
})

test_that("yield curves discount each term at its own spot rate", {
  spot <- c(-0.01, 0, 0.02, 0.03)
  rate <- c(spot, rep(0.03, 76))
  expected <- sum(survival_prob(pitacco, 66:145, 65) / (1 + rate)^(1:80))
  expect_equal(annuity_value(pitacco, 65, spot)$estimate, expected)
  discount <- function(t) exp(-approx(0:80, c(0, 1:80 * log1p(rate)), t)$y)
  flow <- function(t) survival_prob(pitacco, 65 + t, 65) * discount(t)
  expect_relative(
    annuity_value(pitacco, 65, spot, "continuous", deferment = 0.5)$estimate,
    integrate(flow, 0.5, 80, rel.tol = 1e-9, subdivisions = 500)$value, 1e-7
  )
})

test_that("with no interest a continuous annuity is the life expectancy", {
  closed <- close_table(french_year())
  expect_equal(
    annuity_value(closed, c(0, 65.5, 119), 0, "continuous"),
    life_expectancy(closed, c(0, 65.5, 119)),
    tolerance = 1e-6, ignore_attr = "about"
  )
  deferred <- annuity_value(closed, 60:80, 0.05, "advance", 12, deferment = 40)
  expect_gt(min(deferred$estimate), 0)
})

test_that("heavy tails are integrated accurately or called infinite", {
  for (variance in c(1, 5, 50)) {
    law <- with_frailty(pitacco, variance = variance)
    # log(1 + v H), written so that it cannot overflow.
    spread <- function(x) {
      0.109 * x + log(
        exp(-0.109 * x) - variance * 9.712e-6 / 0.109 * expm1(-0.109 * x)
      )
    }
    alive <- function(x) exp((spread(65) - spread(x)) / variance)
    expected <- integrate(alive, 65, 300, rel.tol = 1e-10)$value +
      alive(300) * variance / 0.109
    expect_relative(life_expectancy(law, 65)$estimate, expected, 1e-7)
    expect_relative(
      annuity_value(law, 65, 0)$estimate, sum(alive(66:30000)), 1e-7
    )
  }
  expect_caution(value <- annuity_value(law, 65, -0.01), "infinite")
  expect_equal(value$estimate, Inf)

  # Survival is 1 / (1 + v x^2)^(1 / v), whose integral needs v < 2.
  power <- function(v) {
    with_frailty(mortality_law("weibull", a = 2, b = 1), variance = v)
  }
  expect_relative(life_expectancy(power(1))$estimate, pi / 2, 1e-4)
  expect_caution(life_expectancy(power(2.5)), "infinite")
})

test_that("bad terms are refused by name", {
  expect_refusal(annuity_value(pitacco, 65, 2), "0.02")
  expect_refusal(annuity_value(pitacco, 65), "`interest` is missing")
  expect_refusal(annuity_value(pitacco, 65, 0.02, "arears"), "Did you mean")
  expect_refusal(annuity_value(pitacco, 65, 0.02, frequency = 0), "`frequency`")
  expect_refusal(annuity_value(pitacco, 65, 0.02, defer = 3), "defer")
})
