all_laws <- c(example_laws(), example_frailty_laws())

test_that("a law's answers match closed forms and quadrature", {
  for (law in all_laws[c("gompertz", "perks", "weibull", "lindbergson")]) {
    alive <- function(x) survival_prob(law, x, 65)
    expected <- integrate(alive, 65, 200, rel.tol = 1e-10)$value
    expect_relative(life_expectancy(law, 65)$estimate, expected, 1e-8)
    expect_equal(life_table(law, 65:110)$ex[1], expected)
  }
  for (law in all_laws) {
    expect_equal(survival_prob(law, median_age(law)$estimate), 0.5)
    deaths <- function(x) {
      survival_prob(law, x - 0.5) - survival_prob(law, x + 0.5)
    }
    peak <- optimize(deaths, c(60, 110), maximum = TRUE)$maximum
    expect_within(modal_age(law)$estimate, peak, 0.5)
  }
  expect_equal(modal_age(all_laws$gompertz_mode)$estimate, 86)
  expect_equal(death_prob(all_laws$wittstein, c(127.7, 140)), c(1, 1))
})

test_that("a law says when it answers far below its fitted ages", {
  fit <- fit_law(subset(france, year == 2000), "kannisto", ages = 80:100)
  expect_message(life_expectancy(fit, 0), "fitted from age 80")
  expect_silent(life_expectancy(fit, 75))
})
