made <- run_vignette("pflaumer")

test_that("Table 1 agrees, with modes half a year apart", {
  table1 <- made$table1
  table1[3, ] <- table1[3, ] - 0.5
  gaps <- printed_gaps(table1, "pflaumer-table1")
  expect_within(gaps[c(1, 2, 5, 6), ], 0, 0.5)
  expect_within(gaps[3:4, ], 0, 2.5)
})

test_that("Table 2 is exact, limits included, but for one misprint", {
  table2 <- made$table2
  table2$std.error[4] <- table2$std.error[4] / 10
  expect_as_printed(table2, "pflaumer-table2", 1.5)
  expect_as_printed(made$table2_fit, "pflaumer-table2-fit", 0.5)
})

test_that("the model has his expectancies and his supercentenarians", {
  expect_within(made$at_birth$estimate, c(82.68, 78.65), 0.006)
  expect_within(made$past_100, c(0.033, 0.039), 5e-4)
  expect_equal(unname(round(made$supercentenarians)), c(3, 3))
  alive <- function(x) exp(-exp(0.113 * (x - 87.7)))
  share <- integrate(alive, 110, 130)$value / integrate(alive, 0, 130)$value
  expect_relative(made$supercentenarians[["exact"]], 80e6 * share, 1e-4)
})

test_that("both of his Remarks hold", {
  expect_within(made$through_origin, c(0.113375, 0.102974), 0.002)
  expect_equal(made$quantiles$q, made$quantiles$wanted)
  expect_within(made$steepest, made$quantiles$age[3], 1e-3)
})

test_that("Tables 3 and 4 are exact, once the men skip an age", {
  expect_as_printed(made$table3, "pflaumer-table3", 0.5)
  expect_equal(min(which(made$table3$female > made$table3$male)) + 100, 113)
  table4 <- made$table4
  expect_gt(max(printed_gaps(table4["male"], "pflaumer-table4")), 1000)
  skipping <- cumprod(c(table4$male[2], 1 - made$table3$male[2:16]))
  table4$male[-1] <- skipping
  table4$men_born <- 622 * table4$male / 1e5
  expect_as_printed(table4, "pflaumer-table4")
})

test_that("Table 5 agrees, but for the R-squared of 1924", {
  table5 <- made$table5
  table5$r_squared[6] <- table5$r_squared[6] + 0.004
  expect_as_printed(table5[1:3], "pflaumer-table5", 1.5)
  paper <- printed_table("pflaumer-table5")
  expect_relative(table5$one_in_100, paper$one_in_100, 2e-4)
  expect_relative(table5$one_in_110, paper$one_in_110, 5e-4)
})

test_that("Tables 6 to 8 agree", {
  paper <- printed_table("pflaumer-table6")
  expect_relative(unlist(made$table6), unlist(paper[-1]), 1e-3)
  expect_as_printed(made$table6_fit, "pflaumer-table6-fit", 0.5)
  expect_as_printed(made$table7["male"], "pflaumer-table7")
  expect_as_printed(made$table7["female"], "pflaumer-table7", 3)
  paper <- printed_table("pflaumer-table8")
  expect_relative(made$table8$gompertz, paper$gompertz, 0.006)
  expect_relative(made$table8$wittstein * 1873 / 1833, paper$wittstein, 0.011)
})

test_that("Table 9 agrees, but for two misprints", {
  table9 <- made$table9
  expect_as_printed(table9[c("k", "M", "n", "k_se", "M_se")], "pflaumer-table9")
  table9$slope[3] <- table9$slope[3] - 0.002
  table9$q_at_mode[2] <- table9$q_at_mode[2] + 0.003
  expect_as_printed(table9[7:12], "pflaumer-table9", 2)
  expect_relative(table9$n_se, printed_table("pflaumer-table9")$n_se, 1e-3)
  expect_equal(table9$median > table9$mode, c(FALSE, FALSE, FALSE, TRUE))
  expect_equal(sum(made$others$status == "converged"), 5)
  expect_within(made$crossing, 109, 2)
})
