test_that("a percentage is divided once", {
  for (cells in list(c("5.00%", "5.50%"), c("5.00", "5.50"), c("5%", "5.5"))) {
    lines <- c("Age,qx (%)", paste0(80:81, ",", cells))
    expect_columns(read_lines_as_table(lines), qx = c(0.05, 0.055))
    expect_columns(read_lines_as_table(lines, per = 100), qx = c(0.05, 0.055))
  }
  young <- c("Age,qx (%)", "30,0.06", "31,0.07")
  expect_columns(read_lines_as_table(young), qx = c(6e-4, 7e-4))
})

test_that("a spreadsheet's percentage is a fraction already", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  path <- withr::local_tempfile(fileext = ".xlsx")
  sheet <- tibble::tibble(Age = 80:81, `qx (%)` = c(0.05, 0.055))
  writexl::write_xlsx(sheet, path)
  expect_message(data <- read_mortality(path), "for fractions")
  expect_columns(data, qx = c(0.05, 0.055))
})

test_that("the advice on a unit fits the numbers", {
  advice <- function(...) {
    tryCatch(read_lines_as_table(...), mortail_high_rates = conditionMessage)
  }
  age <- seq(0, 90, 10)
  mx <- 1e-4 + 2e-5 * exp(0.1 * age)
  for (per in c("100", "1000", "10000", "100000")) {
    lines <- c("Age,Death rate", paste0(age, ",", mx * as.numeric(per)))
    expect_match(advice(lines), paste0("per = ", per, "`"))
  }
  expect_refusal(read_lines_as_table(lines, per = 1000), "too\\s+high")
  expect_columns(read_lines_as_table(lines, per = 1e5), mx = mx)
})

test_that("thousands are found however they are stated", {
  units <- c("('000)", "2020 ('000)", "2020 (thousands)", "(1 000 persons)")
  for (title in paste("Population", units)) {
    data <- read_lines_as_table(c(title, "Age,2020", "80,50.5", "81,40"))
    expect_columns(data, population = c(50500, 40000))
  }
  counts <- function(title, ...) {
    read_lines_as_table(c(title, "Age,Deaths,Exposure", ...))
  }
  expected <- counts("Counts", "80,5000,100000", "81,5400,90000")
  expect_equal(counts("In thousands", "80,5000,100", "81,5400,90"), expected)
  expect_equal(counts("In thousands", "80,5,100", "81,5.4,90"), expected)
  expect_equal(
    counts("Rates per 1 000 persons", "80,5000,100000", "81,5400,90000"),
    expected
  )
})

test_that("percentages are not counts", {
  expect_refusal(read_lines_as_table(
    c("Deaths (% of total)", "Age,Male,Female", "0-64,20,12", "65+,80,88")
  ))
  data <- read_lines_as_table(c("Age,Survivors (%)", "0,100", "20,99", "40,97"))
  expect_columns(data, lx = c(100, 99, 97))
})
