baseline <- example_laws()$gompertz

densities <- list(
  gamma = function(z) dgamma(z, 1 / 0.3, 1 / 0.3),
  shifted_gamma = function(z) dgamma(z - 0.2, 0.64 / 0.3, 0.8 / 0.3),
  inverse_gaussian = function(z) {
    exp(-(z - 1)^2 / (0.6 * z)) / sqrt(0.6 * pi * z^3)
  }
)

frail_law <- function(distribution, variance = 0.3) {
  shift <- if (distribution == "shifted_gamma") 0.2
  with_frailty(baseline, distribution, variance, shift = shift)
}

test_that("survivors' frailty agrees with quadrature over its density", {
  h <- cum_hazard(baseline, 95)
  for (name in names(densities)) {
    moment <- function(power, to = 30) {
      integrand <- function(z) z^power * exp(-z * h) * densities[[name]](z)
      integrate(integrand, 0, to, rel.tol = 1e-10)$value
    }
    law <- frail_law(name)
    at <- frailty_at(law, 95)
    expect_relative(survival_prob(law, 95), moment(0), 1e-7)
    expect_relative(hazard(law, 95) / hazard(baseline, 95), at$mean, 1e-10)
    expect_relative(at$mean, moment(1) / moment(0), 1e-7)
    expect_relative(at$variance, moment(2) / moment(0) - at$mean^2, 1e-6)
    expect_within(moment(0, at$q05) / moment(0), 0.05, 1e-7)
  }
})

test_that("a mixture is the weighted sum of its groups", {
  law <- with_frailty(
    baseline, "mixture", values = c(2, 0.5), weights = c(0.25, 0.75)
  )
  alive <- c(0.25, 0.75) * survival_prob(baseline, 90)^c(2, 0.5)
  expect_equal(survival_prob(law, 90), sum(alive))
  expect_equal(frailty_at(law, 90)$mean, weighted.mean(c(2, 0.5), alive))
  expect_equal(frailty_at(law, 0)$q95, 2)
  at_birth <- frailty_at(frail_law("mixture"), 0)
  expect_equal(c(at_birth$mean, at_birth$variance), c(1, 0.3))
})

test_that("a variance tending to 0 meets the baseline smoothly", {
  for (name in c(names(densities), "mixture")) {
    gap <- function(variance) {
      hazard(frail_law(name, variance), 100) / hazard(baseline, 100) - 1
    }
    expect_within(gap(0), 0, 1e-14)
    expect_relative(gap(1e-8) / 1e-8, -cum_hazard(baseline, 100), 1e-3)
  }
})

test_that("the Makeham constant may sit inside or outside", {
  makeham <- example_laws()$makeham
  outside <- with_frailty(makeham, variance = 0.15, makeham = "outside")
  expect_equal(
    hazard(outside, 0:110), hazard(example_laws()$gamma_makeham, 0:110)
  )
  expect_equal(
    survival_prob(with_frailty(makeham, variance = 0.15), 90),
    (1 + 0.15 * cum_hazard(makeham, 90))^(-1 / 0.15)
  )
  expect_refusal(with_frailty(baseline, makeham = "outside"), "no Makeham")
  expect_refusal(with_frailty(outside), "already")
  expect_refusal(with_frailty(baseline, variance = -1), "`variance`")
  expect_refusal(with_frailty(baseline, variance = 1, shift = 0.5), "shift")
  expect_refusal(frailty_at(baseline, 80), "no frailty")
})

test_that("gamma-Gompertz and Beard are one fit", {
  frail <- fit_law(french_year(), "gamma_gompertz", 80:109)
  beard <- fit_law(french_year(), "beard", 80:109)
  expect_equal(logLik(frail), logLik(beard))
  expect_relative(vcov(convert_law(beard, "gamma_gompertz")), vcov(frail), 1e-3)
  expect_equal(frailty_at(frail, 0)$variance, coef(frail)[["variance"]])
})
