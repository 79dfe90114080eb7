made <- run_vignette("doray")

test_that("Tables 1 and 2 are exact", {
  q <- data.frame(q_male = made$cells$male$qx, q_female = made$cells$female$qx)
  expect_as_printed(q, "doray-table2", 0.5)
  expect_equal(
    doray_cohort$survivors[doray_cohort$age %in% c(80, 100)],
    c(150715, 4723, 113437, 1311)
  )
})

test_that("in Tables 3 and 4, only maximum likelihood agrees", {
  both <- merge(
    made$computed, printed_table("doray-tables3-4"), c("sex", "method")
  )
  ml <- both[both$method == "ml", ]
  expect_within((ml$alpha.x - ml$alpha.y) / ml$alpha_se.x, 0, 0.05)
  expect_within((ml$b.x - ml$b.y) / ml$b_se.x, 0, 0.05)
  expect_relative(ml$alpha_se.x, ml$alpha_se.y, 0.005)
  expect_relative(ml$b_se.x, ml$b_se.y, 0.08)
  others <- both[both$method != "ml", ]
  expect_gt(min(others$b_se.x / others$b_se.y), 10)
})

test_that("Table 5 is exact", {
  table5 <- with(made$table5, data.frame(
    q_male = male$q, q_female = female$q, l_male = male$l, l_female = female$l
  ))
  expect_as_printed(table5, "doray-table5")
  expect_within(made$midpoint_error, 0, 0.03)
})
