made <- run_vignette("pitacco")

test_that("Table 1 is exact, but for delta = 1", {
  table1 <- made$shown[c(2, 4, 6, 8, 10)]
  names(table1) <- c("homogeneous", paste0("delta_", c(1, 20, 30, 40)))
  expect_as_printed(table1[-2], "pitacco-table1", 0.6)
  expect_within(
    table1$delta_1,
    c(21.518, 29.886, 43.207, 64.960, 101.096, 161.770, 264.386, 438.971), 6e-4
  )
})

test_that("Table 2 agrees with no frailty, and is lower with it", {
  paper <- printed_table("pitacco-table2")
  expect_within(made$cv(made$gompertz), paper$homogeneous, 0.02)
  shared <- made$cv(made$frail(30))
  expect_true(all(shared < paper$heterogeneous))
  expect_within(
    shared,
    c(14.088, 6.279, 6.163, 18.482, 8.685, 8.544, 23.576, 11.571, 11.404), 6e-4
  )
  expect_relative(100 * sd(made$totals) / mean(made$totals), shared[1], 0.01)
})

test_that("his equations 22 and 31 hold", {
  expect_within(with(made$asymptote, hazard - line)[4], 0, 1e-4)
  expect_equal(hazard(made$beard, 60:130), hazard(made$frail(30), 60:130))
})
