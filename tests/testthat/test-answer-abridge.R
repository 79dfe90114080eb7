test_that("an abridged table has the full table's l, e and intervals", {
  withr::local_seed(1)
  closed <- close_table(french_year(c("female", "male")))
  full <- life_table(closed)
  for (round in 1:5) {
    ages <- c(0, sort(sample(105, 12)))
    short <- life_table(closed, ages = ages)
    same <- c("sex", "age", "lx", "Tx", "ex", "ex_lower", "ex_upper")
    expect_equal(c(short[same]), c(full[full$age %in% ages, same]))
    expect_equal(short$mx, short$dx / short$Lx)
    expect_equal(short$qx, short$dx / short$lx)
    again <- life_expectancy(short, 0)
    expect_equal(again$estimate, full$ex[full$age == 0])
    expect_equal(again$upper - again$lower,
                 with(full, ex_upper - ex_lower)[full$age == 0],
                 tolerance = 0.1)
  }
})

test_that("ages that would split a group are refused", {
  grouped <- regroup(french_year("female"), seq(0, 100, 5))
  expect_refusal(life_table(grouped, ages = c(0, 1, 5)), "split")
})
