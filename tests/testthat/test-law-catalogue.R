all_laws <- c(example_laws(), example_frailty_laws())

test_that("the catalogue describes every law", {
  catalogue <- mortality_laws()
  examples <- c(example_laws(), example_formula_laws())
  expect_setequal(
    catalogue$name, c(names(examples), "exponential", "pareto", "phase_type")
  )
  expect_equal(catalogue$parameters[catalogue$name == "perks"], "a, b, c, d")
  expect_output(print(all_laws$perks), "(c + a u) / (1 + d u)", fixed = TRUE)
})

test_that("compiled laws give what R makes of their formulas", {
  x <- c(0, 1, 21, 22, 80, 100)
  for (law in example_formula_laws()) {
    formula <- str2lang(law_catalogue[[law$name]][1])
    at <- function(x) {
      p <- as.list(coef(law))
      eval(formula[[3]], c(p, list(x = x, u = exp(c(p[["b"]], 0)[1] * x))))
    }
    expected <- switch(as.character(formula[[2]]),
      mu = at(x), q = -log1p(-at(x)), odds = log1p(at(x)),
      S = log(at(x) / at(x + 1))
    )
    expect_equal(hazard(law, x), expected, label = law$name)
  }
})

test_that("the inverse laws' hazards are those of their distributions", {
  laws <- example_formula_laws()
  x <- c(40, 70, 100)
  expect_equal(
    survival_prob(laws$inverse_weibull, x), 1 - exp(-(x / 70)^(-70 / 15))
  )
  expect_equal(
    survival_prob(laws$inverse_gompertz, x), 1 - exp(-exp((70 - x) / 15))
  )
})

test_that("compiled laws recover their curves, with no starting values", {
  withr::local_seed(1)
  for (law in example_formula_laws()) {
    whole <- spans_whole_life(law) || law$name == "opperman"
    ages <- if (whole) 0:100 else 60:100
    if (law$name %in% c("shifted_power", "scholey")) ages <- 0:20
    fit <- fit_law(simulated_counts(law, ages, 1e8), law$name)
    expect_lt(deviance(fit), 2 * length(ages), label = law$name)
  }
})

test_that("the Pareto law starts at its threshold and ends at its limit", {
  law <- mortality_law("pareto", sigma = 2, xi = -0.1, u = 100)
  expect_equal(hazard(law, c(99, 100, 110, 120)), c(0, 0.5, 1, Inf))
  expect_equal(survival_prob(law, c(110, 121)), c(0.5^10, 0))
  expect_equal(life_expectancy(law)$estimate, 2 / 1.1)
  expect_refusal(life_expectancy(law, 65), "starts at age 100")
  expect_refusal(life_table(law, 90), "starts at age 100")
  flat <- mortality_law("pareto", sigma = 2, xi = 0)
  expect_equal(
    cum_hazard(flat, 1:3),
    cum_hazard(mortality_law("exponential", a = 0.5), 1:3)
  )
})
