single <- data.frame(age = 50:110, qx = c(-expm1(-0.003 * 1.1^(0:59)), 1))
fifth <- subset(single, age %% 5 == 0)
years_left <- function(x) life_expectancy(x, 65)$estimate

test_that("one year's qx at every fifth age gives the single ages' answer", {
  right <- sum(cumprod(1 - single$qx[single$age >= 65])) + 0.5
  expect_message(found <- years_left(fifth), "single years")
  expect_within(found, right, 0.01)
  both <- merge(fifth, data.frame(sex = c("f", "m")))
  expect_equal(hush(years_left(cbind(both, width = 1))), c(found, found))
})

test_that("where it could be either, `width` is asked for", {
  expect_refusal(years_left(subset(fifth, age <= 80)), "width = 1")
  expect_refusal(years_left(cbind(fifth, width = 5)), "width = 1")
})

test_that("an abridged table of the longest-lived is taken as it is", {
  lowest <- adjust_mortality(close_table(french_year("female")), 0.5)
  for (last in seq(70, 105, 5)) {
    table <- life_table(lowest, ages = seq(50, last, 5))[c("age", "qx")]
    expect_identical(unique(group_table(table)$rows$width), 5)
  }
})
