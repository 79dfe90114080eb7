pitacco <- mortality_law("gompertz", a = 9.712e-6, b = 0.109)
frail <- with_frailty(pitacco, variance = 1 / 30)

test_that("Pitacco's Table 2 is recomputed", {
  cv <- function(law) {
    100 * portfolio_risk(law, c(65, 75, 85), c(10, 1e3, 1e4), 0.02, nsim = 0)$cv
  }
  expect_within(
    cv(pitacco),
    c(12.757, 1.276, 0.403, 16.528, 1.653, 0.523, 20.846, 2.085, 0.659), 0.02
  )
  expect_within(
    cv(frail),
    c(14.088, 6.279, 6.163, 18.482, 8.685, 8.544, 23.576, 11.571, 11.404), 6e-4
  )
})

test_that("only a shared frailty puts a floor under the risk", {
  shared <- portfolio_risk(frail, 65, c(1, 1e6), 0.02, nsim = 0)
  apart <- portfolio_risk(
    frail, 65, c(1, 1e6), 0.02, frailty = "independent", nsim = 0
  )
  expect_equal(shared$cv^2, shared$cv_pooling^2 + shared$cv_systematic^2)
  expect_equal(apart$cv, shared$cv[1] / c(1, 1000))
  expect_gt(shared$cv[2], 0.06)
})

test_that("quadrature and the tail agree with simulated lifetimes", {
  withr::local_seed(1)
  law <- with_frailty(pitacco, variance = 0.25)
  h <- cum_hazard(pitacco, 75)
  z <- rep(rgamma(40000, 4, 4 + h), each = 5)
  years <- log1p((h + rexp(length(z)) / z) * 0.109 / 9.712e-6) / 0.109 - 75
  values <- list(
    continuous = (1 - 1.02^-years) / log(1.02),
    arrears = (1 - 1.02^-floor(years)) / 0.02
  )
  for (timing in names(values)) {
    totals <- colSums(matrix(values[[timing]], 5))
    risk <- portfolio_risk(law, 75, 5, 0.02, timing, level = 0.95, seed = 1)
    limit <- quantile(totals, 0.95, names = FALSE)
    expect_relative(
      unlist(risk[c("mean", "sd", "value_at_risk", "expected_shortfall")]),
      c(mean(totals), sd(totals), limit, mean(totals[totals > limit])), 0.015
    )
  }
})

test_that("tables, fits and every frailty are priced", {
  risk <- function(x, ...) portfolio_risk(x, 80, 100, 0.01, nsim = 0, ...)
  expect_relative(risk(life_table(pitacco))$sd, risk(pitacco)$sd, 1e-3)
  expect_equal(
    risk(fit_law(doray_cohort, "gamma_gompertz"))$sex, c("female", "male")
  )
  for (law in example_frailty_laws()) {
    expect_gt(
      risk(law, timing = "advance", frequency = 12, term = 20)$cv_systematic,
      0.05
    )
  }
  heavy <- with_frailty(pitacco, variance = 2)
  alive <- survival_prob(heavy, 81:3000, 80)
  expect_relative(
    portfolio_risk(heavy, 80, 1, 0, "arrears", nsim = 0)$sd,
    sqrt(sum((2 * seq_along(alive) - 1) * alive) - sum(alive)^2), 1e-6
  )
  expect_caution(portfolio_risk(heavy, 80, 1, -0.04, nsim = 0), "too heavy")
})

test_that("a seed repeats the draws and leaves R's stream alone", {
  risk <- function(...) portfolio_risk(frail, 90, 10, 0.02, nsim = 200, ...)
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(risk(seed = 2), risk(seed = 2))
  expect_identical(.Random.seed, before)
  expect_identical(withr::with_seed(3, risk()), withr::with_seed(3, risk()))
  expect_refusal(portfolio_risk(frail, 65, 0, 0.02), "`size`")
})
