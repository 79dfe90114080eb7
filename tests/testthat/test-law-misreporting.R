recorded <- with_misreporting(standard_law(), 0.001, 10, 50)
gompertz <- mortality_law("gompertz", a = 1e-5, b = 0.11)

test_that("it has the reference values", {
  expect_within(hazard(recorded, 115), 0.599925, 5e-7)
  expect_within(hazard(with_misreporting(recorded, 0), 115), 1.860120, 5e-7)
  expect_equal(hazard(recorded, 49), hazard(standard_law(), 49))
})

test_that("survival is that of the two kinds of life, under any law", {
  ages <- c(30, 60, 61.5, 90, 104)
  for (law in c(example_laws(), example_frailty_laws())) {
    alive <- function(to, from) exp(-cum_hazard(law, to, from))
    later <- pmax(ages, 60)
    expected <- alive(pmin(ages, 60), 20) *
      (0.98 * alive(later, 60) + 0.02 * alive(later - 7, 53))
    found <- cum_hazard(with_misreporting(law, 0.02, 7, 60), ages, 20)
    expect_within(found, -log(expected), 1e-9)
  }
})

test_that("those who are younger outlive a law's last age", {
  law <- mortality_law("de_moivre", N = 100)
  expect_equal(hazard(with_misreporting(law, 0.01), 105), 1 / 5)
  expect_equal(cum_hazard(with_misreporting(law, 0.01), 115), Inf)
  expect_equal(cum_hazard(with_misreporting(law, 0), 105), Inf)
})

test_that("a fit recovers the share, with the errors of optimHess()", {
  truth <- with_misreporting(gompertz, 0.004, 10, 60)
  ages <- 80:112
  alive <- 1e6 * exp(-cum_hazard(truth, 80:113, 80))
  tables <- list(
    simulated_counts(truth, ages, alive[-1], noise = FALSE),
    data.frame(age = ages, survivors = alive[-34], deaths = -diff(alive))
  )
  for (data in tables) {
    law <- with_misreporting("gompertz", from = 60)
    fit <- fit_law(data, law)
    expect_within(coef(fit) / coef(truth), rep(1, 5), 1e-5)
    p <- coef(fit)[1:3]
    loss <- function(p) deviance(fit_law(data, law, fixed = p)) / 2
    curvature <- optimHess(p, loss, control = list(ndeps = 1e-5 * p))
    error <- p * sqrt(diag(solve(curvature * outer(p, p))))
    expect_within(tidy(fit)$std.error[1:3] / error, rep(1, 3), 0.01)
  }
})

test_that("lives with wrong ages give their share away", {
  withr::local_seed(1)
  younger <- 10 * (runif(4e4) < 0.05)
  start <- pgompertz(70 - younger, m = 85, k = 0.11)
  exit <- younger +
    qgompertz(start + (1 - start) * runif(4e4), m = 85, k = 0.11)
  lives <- as_lives(data.frame(entry = 70, exit = exit, died = TRUE))
  fit <- fit_law(lives, with_misreporting("gompertz", from = 70))
  bounds <- confint(fit, "share")
  expect_true(bounds[1] < 0.05 && 0.05 < bounds[2] && diff(bounds[1, ]) < 0.03)
})

test_that("sound data need no wrong ages, and the test knows the bound", {
  data <- simulated_counts(
    mortality_law("makeham", a = 1e-5, b = 0.11, c = 0.01), 70:100, 1e4,
    noise = FALSE
  )
  fit <- fit_law(data, with_misreporting("gompertz"))
  expect_equal(coef(fit)[["share"]], 0)
  expect_equal(glance(fit)$reason, "on a bound: share")
  compared <- compare_laws(
    subset(france, year == 2005),
    list("gompertz", with_misreporting("gompertz")),
    ages = 95:109
  )
  tests <- tidy(compared)
  expect_equal(tests$against, rep("gompertz", 2))
  expect_equal(
    log(2 * tests$p.value),
    pchisq(tests$statistic, 1, lower.tail = FALSE, log.p = TRUE)
  )
})

test_that("it is printed, plotted and stressed like any law", {
  expect_output(print(recorded), "makeham with misreported ages")
  layers <- ggplot2::ggplot_build(autoplot(recorded))$data
  expect_equal(10^layers[[1]]$y, hazard(standard_law(), layers[[1]]$x))
  expect_equal(
    hazard(adjust_mortality(recorded, 0.8, age_shift = 2), 110),
    0.8 * hazard(recorded, 112)
  )
})

test_that("bad input is refused", {
  expect_refusal(with_misreporting(gompertz, 1.5), "share")
  expect_refusal(with_misreporting(gompertz, 0.1, -1), "years")
  expect_refusal(with_misreporting(gompertz, 0.1, 10, 5), "at least")
  expect_refusal(with_misreporting("pareto"), "younger ages")
  expect_refusal(with_frailty(recorded), "frailty first")
  expect_refusal(hazard(with_misreporting(gompertz), 80), "share")
  expect_refusal(fit_law(doray_cohort, recorded, fixed = c(years = 60)), "from")
})
