test_that("intervals carry through to life expectancy and annuities", {
  withr::local_seed(1)
  law <- example_laws()$kannisto
  exposure <- 3000 * survival_prob(law, 70:104, 70)
  closed <- close_table(
    simulated_counts(law, 70:104, exposure, 1500), "kannisto", from = 90
  )
  exact <- close_table(
    simulated_counts(law, 70:104, exposure, 1, FALSE), "kannisto", from = 90
  )
  for (age in c(70, 85, 100)) {
    answer <- life_expectancy(closed, age)
    expect_coverage(
      answer$lower, answer$upper, life_expectancy(exact, age)$estimate
    )
  }
  value <- annuity_value(closed, 85, 0.02)
  expect_coverage(
    value$lower, value$upper, annuity_value(exact, 85, 0.02)$estimate
  )
})

test_that("intervals survive subsetting, and roughly the loss of attributes", {
  closed <- close_table(subset(france, year >= 2005))
  whole <- life_expectancy(closed, 100)
  part <- life_expectancy(subset(closed, sex == "male" & age > 90), 100)
  expect_equal(part$upper, whole$upper[3:4])
  bare <- life_expectancy(data.frame(as.list(closed)), 100)
  expect_relative(bare$upper - bare$lower, whole$upper - whole$lower, 0.02)
})
