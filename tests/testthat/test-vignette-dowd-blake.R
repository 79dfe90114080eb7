made <- run_vignette("dowd-blake")

test_that("Table 1 is within two points of the printed one", {
  computed <- made$table1$computed
  expect_within(computed, printed_table("dowd-blake-table1")$survival, 2)
  expect_within(computed[1:3], c(77.1, 34.1, 1.7), 0.3)
})

test_that("the printed quadratic is that of ages 40 to 95, but for a sign", {
  expect_relative(made$polynomials[3, ], c(-10.202, 0.1069, -0.0001), 0.15)
})

test_that("Table 2's prices are below what Table 1 implies", {
  paper <- printed_table("dowd-blake-table2")$printed
  expect_gt(made$implied, paper[1] + 0.5)
  expect_within(made$prices$unloaded[1], 14.4, 0.1)
  long <- made$prices$last_age == 95
  expect_relative(made$prices$deducted[long], paper[long], 0.025)
  expect_relative(made$alternatives, made$prices$unloaded[1], 0.01)
})
