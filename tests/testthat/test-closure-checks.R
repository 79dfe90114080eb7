test_that("absurd rates and jumps are announced", {
  steep <- data.frame(age = seq(75, 90, 5), mx = c(0.350, 0.605, 0.705, 0.828))
  warnings <- capture_warnings(close_table(steep, "gompertz", to = 110))
  expect_match(warnings, "implausibly high", all = FALSE)
  kinked <- data.frame(age = 70:99, mx = 0.02 * exp(0.1 * 0:29))
  kinked$mx[1:15] <- kinked$mx[1:15] / 2
  expect_caution(close_table(kinked, "kannisto", 85:99, from = 85), "jumps")
})
