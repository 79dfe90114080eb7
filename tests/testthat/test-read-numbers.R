numbers <- function(..., sep = ";", decimal = NULL) {
  parse_numbers(c(...), decimal, sep, "the file")
}

test_that("the decimal mark is found from the cells that show it", {
  expect_equal(numbers("1.234", "0,5"), c(1234, 0.5))
  expect_equal(numbers("1.234", "0.5"), c(1.234, 0.5))
  expect_equal(numbers("1,234", "1,234,567"), c(1234, 1234567))
  expect_equal(numbers("1 234,5", "1'234", "1,5E-3"), c(1234.5, 1234, 0.0015))
  expect_equal(numbers("1.230", "987"), c(1230, 987))
  expect_equal(numbers("1.234", "2.345", sep = ","), c(1.234, 2.345))
})

test_that("an unclear or inconsistent mark is refused", {
  expect_refusal(numbers("1.234", "987"), "decimal = ")
  expect_refusal(numbers("1,234", "2,345", sep = ","), "decimal = ")
  expect_equal(numbers("1.234", "987", decimal = ","), c(1234, 987))
  expect_equal(numbers("0.5", "0.6", "0,7"), c(0.5, 0.6, 0.7))
  expect_refusal(numbers("0.5", "0.6", "0,7", "1.250"), "Row 3")
  expect_refusal(numbers("0.5", "12,34.5"), "Row 2")
})

test_that("flags are dropped and missing marks are NA", {
  expect_equal(numbers("12 p", "13*", "14(e)", "5%"), c(12, 13, 14, 0.05))
  marks <- c(".", "..", ":", "-", "", "NA", ": c", "[x]")
  expect_equal(numbers(marks), rep(NA_real_, 8))
})

test_that("a flag may be joined to its number, but a unit may not", {
  data <- read_lines_as_table(
    c("Deaths", "Age,2019,2020", "80,1400,1500e", "81,1300p,1350ep")
  )
  expect_columns(data, year = rep(2019:2020, each = 2),
                 deaths = c(1400, 1300, 1500, 1350))
  expect_error(
    read_lines_as_table(c("Deaths", "Age,2019,2020", "80,14,15k", "81,9,13k")),
    "15k"
  )
})
