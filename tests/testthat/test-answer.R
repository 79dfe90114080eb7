test_that("a constant rate gives the exponential's answers", {
  flat <- data.frame(age = 60, width = Inf, mx = 0.05)
  expect_equal(life_expectancy(flat, c(60, 77.5))$estimate, c(20, 20))
  expect_equal(median_age(flat)$estimate, 60 + 20 * log(2))
  expect_equal(survival_curve(flat, 80, from = 70)$estimate, exp(-0.5))
  expect_caution(modal_age(flat), "no peak")
})

test_that("a table's answers agree with those of its law", {
  law <- example_laws()$kannisto
  table <- life_table(law)
  same <- function(ask, tolerance, ...) {
    expect_within(ask(table, ...)$estimate, ask(law, ...)$estimate, tolerance)
  }
  same(life_expectancy, 0.002, c(0, 65.25, 100.5))
  same(median_age, 0.005)
  same(modal_age, 0.02)
  same(survival_curve, 1e-12, from = 65)
})

test_that("intervals from counts and from cohorts cover", {
  withr::local_seed(2)
  law <- example_laws()$kannisto
  counts <- simulated_counts(law, 60:90, 2000, 1500)
  counts$width <- ifelse(counts$age == 90, Inf, 1)
  truth <- life_expectancy(open_rates(60:90, hazard(law, 60:90 + 0.5)))$estimate
  answer <- life_expectancy(counts)
  expect_coverage(answer$lower, answer$upper, truth)
  alive <- survival_curve(simulated_cohorts(law, 80:95, 2000, 1500), 90)
  expect_coverage(alive$lower, alive$upper, survival_prob(law, 90, 80))
})
