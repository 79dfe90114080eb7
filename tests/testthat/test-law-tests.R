test_that("the graduation tests pass the true law and catch a wrong one", {
  withr::local_seed(1)
  data <- simulated_counts(example_laws()$kannisto, 70:105, 2e4, 400)
  compared <- compare_laws(data, c("kannisto", "gompertz"))
  right <- subset(compared, law == "kannisto")
  wrong <- subset(compared, law == "gompertz")
  expect_within(mean(right$chisq_p < 0.05), 0.05, 0.03)
  expect_lt(mean(right$runs_p < 0.05), 0.06)
  expect_gt(mean(wrong$chisq_p < 0.05 & wrong$runs_p < 0.05), 0.9)
  signs <- residuals(fit_law(data[1:36, ], "gompertz")) > 0
  expect_equal(wrong$signs_p[1], binom.test(sum(signs), 36)$p.value)
})
