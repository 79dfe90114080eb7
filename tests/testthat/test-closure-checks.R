test_that("absurd rates and jumps are announced", {
  steep <- data.frame(age = seq(75, 90, 5), mx = c(0.350, 0.605, 0.705, 0.828))
  warnings <- capture_warnings(close_table(steep, "gompertz", to = 110))
  expect_match(warnings, "implausibly high", all = FALSE)
  kinked <- data.frame(age = 70:99, mx = 0.02 * exp(0.1 * 0:29))
  kinked$mx[1:15] <- kinked$mx[1:15] / 2
  expect_caution(close_table(kinked, "kannisto", 85:99, from = 85), "jumps")
})

test_that("a tail that contradicts an open group which it ignored is marked", {
  recent <- subset(france, year == 2005 & age >= 50)
  to_85 <- regroup(recent, ages = seq(50, 85, 5))
  expect_warning(
    closed <- close_table(to_85, "coherent_kannisto"),
    class = "mortail_closure_open_group"
  )
  at_85 <- function(x) life_expectancy(x, 85)$estimate[1]
  expect_gt(at_85(closed) / at_85(close_table(recent)), 1.15)
  expect_match(closed$reason[1], "contradict the open group's own, at age 85")
  to_95 <- regroup(recent, ages = 50:95)
  expect_no_warning(
    close_table(to_95, "coherent_kannisto", fit_ages = 85:94),
    class = "mortail_closure_open_group"
  )
  expect_true(all(is.na(close_table(to_85, "auto")$reason)))
})
