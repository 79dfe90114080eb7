law <- standard_law()
closed <- close_table(subset(france, year == 2000 & sex == "male"))

test_that("the standard table's values reproduce", {
  value <- function(fun, ...) fun(law, c(50, 65, 80), 0.05, ...)$estimate
  expect_within(value(insurance_value), c(0.18931, 0.35477, 0.59293), 5e-6)
  expect_within(
    value(insurance_value, moment = 2), c(0.05108, 0.15420, 0.38134), 6e-6
  )
  expect_within(
    value(annuity_value, "advance"), c(17.0245, 13.5498, 8.5484), 5e-5
  )
  expect_within(
    value(annuity_value, "advance", 12), c(16.5621, 13.0870, 8.0834), 5e-5
  )
})

test_that("a fall of 20% raises an annuity more on q than on the hazard", {
  rise <- function(scale) {
    value <- function(x) annuity_value(x, c(65, 100), 0.05, "advance")$estimate
    100 * (value(adjust_mortality(law, 0.8, scale)) / value(law) - 1)
  }
  expect_within(rise("qx"), c(4.144, 17.217), 6e-4)
  expect_within(rise("mx"), c(4.033, 13.926), 6e-4)
})

test_that("A = 1 - d a, at every frequency, term and source", {
  paths <- close_table(simulate(fit_model(ew_males, "lc", 60:95), 20, 1, 62))
  ages <- c(60, 71.3, 104.5)
  for (x in list(law, closed, paths)) {
    for (term in c(Inf, 10)) {
      both <- function(timing, ...) {
        insurance <- insurance_value(
          x, ages, 0.03, if (timing == "advance") "arrears" else timing, ...,
          term = term, endowment = is.finite(term)
        )
        annuity <- annuity_value(
          x, ages, 0.03, timing, ..., term = term, fractional = "exact"
        )
        (1 - insurance$estimate) / annuity$estimate
      }
      expect_within(both("advance"), 0.03 / 1.03, 1e-9)
      expect_within(both("advance", 12), 12 * (1 - 1.03^(-1 / 12)), 1e-9)
      expect_within(both("continuous"), log(1.03), 1e-9)
    }
  }
})

test_that("every kind of insurance is the plain sum of its claims", {
  withr::local_seed(1)
  for (attempt in 1:25) {
    m <- sample(c(1, 4), 1)
    term <- sample(c(1, 7.3, 60), 1)
    deferment <- sample(c(0, 2.5), 1)
    spot <- runif(sample(c(1, 10), 1), -0.01, 0.06)
    benefit <- runif(sample(c(1, 5, 70), 1), 0, 3)
    moment <- sample(2, 1)
    logs <- c(0, seq_len(80) * log1p(spot[pmin(1:80, length(spot))]))
    discount <- function(t) exp(-approx(0:80, logs, deferment + t)$y)
    alive <- function(t) standard_survival(55.5, deferment + pmin(t, term))
    start <- seq(0, term - 1e-9, 1 / m)
    paid <- benefit[pmin(floor(start) + 1, length(benefit))] *
      1.02^floor(start) * discount(start + 1 / m)
    expected <- sum(
      (1.1 * paid)^moment * (alive(start) - alive(start + 1 / m))
    ) +
      (1.1 * 2 * discount(term))^moment * alive(term)
    found <- insurance_value(
      law, 55.5, spot, frequency = m, term = term, deferment = deferment,
      benefit = benefit, escalation = 0.02, loading = 0.1, endowment = 2,
      moment = moment
    )
    expect_equal(found$estimate, expected, tolerance = 1e-9)
  }
})

test_that("a sum paid at death is the integral over the density", {
  density <- function(t) standard_survival(70, t) * standard_hazard(70 + t)
  year <- function(k) {
    integrate(
      \(t) 1.04^-t * density(t), k + 0.5, k + 1.5, rel.tol = 1e-12
    )$value
  }
  found <- insurance_value(
    law, 70, 0.04, "continuous", term = 3, deferment = 0.5, benefit = 3:1
  )
  expect_equal(
    found$estimate, sum(3:1 * vapply(0:2, year, 0)), tolerance = 1e-9
  )
  flat <- mortality_law("exponential", a = 0.01)
  expect_equal(
    insurance_value(flat, 0, 0.001, "continuous")$estimate,
    0.01 / (0.01 + log(1.001))
  )
  expect_equal(insurance_value(closed, c(0, 90, 125), 0)$estimate, rep(1, 3))
})

test_that("an insurance's interval is the annuity's, through A = 1 - d a", {
  annuity <- annuity_value(closed, 80, 0.03, "advance")
  expect_equal(
    interval_width(insurance_value(closed, 80, 0.03)),
    interval_width(annuity) * 0.03 / 1.03,
    tolerance = 1e-3
  )
})

test_that("a guarantee is an annuity certain, then a deferred one", {
  for (x in list(law, closed)) {
    value <- function(...) {
      annuity_value(x, 60, 0.03, "advance", 12, ...)$estimate
    }
    certain <- sum(1.03^-(5 + 0:119 / 12)) / 12
    expect_equal(
      value(deferment = 5, guarantee = 10),
      certain * survival_curve(x, 65, 60)$estimate + value(deferment = 15)
    )
    expect_equal(value(term = 4, guarantee = 10), sum(1.03^-(0:47 / 12)) / 12)
  }
  expect_equal(
    annuity_value(law, 120, 0.03, "continuous", guarantee = 10.1)$estimate,
    (1 - 1.03^-10.1) / log(1.03)
  )
  risk <- portfolio_risk(law, 65, 1, 0.03, term = 5, guarantee = 5, nsim = 10)
  expect_within(c(risk$sd, risk$value_at_risk - risk$mean), 0, 1e-3)
})

test_that("an insurance says what it is, and refuses what it cannot be", {
  local_reproducible_output(width = 300)
  expect_output(
    print(insurance_value(law, 60, 0.02, term = 3, benefit = 3:1, moment = 2)),
    "Second moment .* from 3 to 1 .* at 2%, for 3 years"
  )
  expect_refusal(insurance_value(law, 60, 0.02, endowment = 1), "term")
  expect_refusal(insurance_value(law, 60, 0.02, "advance"), "timing")
  expect_refusal(insurance_value(law, 60, 0.02, benefit = c(1, NA)), "benefit")
  expect_refusal(insurance_value(law, 60, 0.02, moment = 3), "moment")
  expect_refusal(insurance_value(law, 60, 0.02, sum = 2), "sum")
})

test_that("many ages give what each gives alone", {
  withr::local_seed(1)
  fit <- extend_ages(fit_model(ew_males, "lc", 60:100), 120)
  grouped <- regroup(
    subset(france, year == 2000 & age >= 60), ages = seq(60, 100, 5)
  )
  ages <- c(runif(40, 65, 66), runif(30, 107, 109), 70, 70, 70, 70, 125.5)
  terms <- list(
    list(), list(frequency = 12, term = 20, escalation = 0.02),
    list(deferment = 0.4), list(timing = "continuous")
  )
  sources <- list(closed, grouped, simulate(fit, 30, 1, 60), forecast(fit, 60))
  for (x in sources) {
    for (fun in list(annuity_value, insurance_value)) {
      for (own in terms) {
        value <- function(age) {
          found <- do.call(fun, c(list(x, age, c(0.01, 0.03)), own))
          as.matrix(found[seq_along(age), c("estimate", "lower", "upper")])
        }
        some <- c(3, 45, 60, 72, 75)
        alone <- do.call(rbind, lapply(ages[some], value))
        expect_within(value(ages)[some, ] / alone, 1, 2e-5)
      }
    }
  }
})
