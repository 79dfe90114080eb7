# The core's own exp() and log(), against R's.

test_that("exponentials are right over the whole range of doubles", {
  withr::local_seed(1)
  # Lengths that leave every remainder from a run.
  for (count in c(1:9, 31:40, 2000)) {
    age <- runif(count, 0, 120)
    for (b in c(-5, -0.3, 0, 1e-9, 0.11, 5)) {
      law <- mortality_law("gompertz", a = 1, b = b)
      expect_lt(max(abs(hazard(law, age) / exp(b * age) - 1)), 1e-15)
    }
  }
  steep <- mortality_law("gompertz", a = 1, b = -5)
  age <- rep(c(139, 140, 141, 145, 150, 250, 0, 1), 5)
  expect_equal(log(hazard(steep, age)), log(exp(-5 * age)), tolerance = 1e-14)
})

test_that("a deviance is right for any ratio of deaths to their mean", {
  withr::local_seed(1)
  cells <- data.frame(
    group = sprintf("%04d", 1:3000), age = 90, exposure = 1e3, deaths = 100 * c(
      0, 1, 2^(-20:4), 1 + 2^-(1:30), 1 - 2^-(1:30), exp(runif(2913, -25, 2.5))
    )
  )
  cells <- rbind(cells, transform(cells, age = 91, deaths = 100))
  fit <- fit_law(cells, "gompertz", fixed = c(a = 0.1, b = 0))
  expected <- stats::poisson()$dev.resids(cells$deaths, 100, 1)[1:3000]
  expect_lt(max(abs(fit$deviance[-1] - expected[-1])), 5e-12)
})

test_that("a run of single ages gives what each would alone", {
  law <- mortality_law("gompertz", a = 1, b = 0.11)
  runs <- list(0:250, 80:109 + 0.5, c(60:70, 72:90), c(60:71, 71.5, 73), 99:80)
  for (age in runs) {
    expect_lt(max(abs(hazard(law, age) / exp(0.11 * age) - 1)), 3e-14)
  }
  steep <- mortality_law("kannisto", a = 1e-100, b = 5)
  expect_equal(hazard(steep, 100:200), rep(1, 101))
})
