test_that("an actuarial export gives its ultimate probabilities", {
  about <- function(type) {
    c("Table Name:,\"1999 Made-up Table, Male\"", "Table Identity:,1",
      paste0("Content Type:,", type),
      "Comments:,\"Mortality rates, as those for females\"", "")
  }
  ultimate <- c(
    "Table # ,2", "Scaling Factor:,0",
    "\"Row, Column (if applicable)->MinScaleValue:\",60", "", "Row\\Column,1",
    "60,0.01", "61,0.02", "62,0.03"
  )
  data <- read_lines_as_table(c(about("Annuitant Mortality"), ultimate))
  expect_named(data, c("sex", "age", "width", "qx"))
  expect_columns(data, sex = "male", qx = 1:3 / 100)
  select <- c(
    "Table # ,1", "Row\\Column,1,2", "60,0.001,0.002", "61,0.002,0.003", ""
  )
  both <- c(about("CSO/CET"), select, ultimate)
  expect_identical(read_lines_as_table(both, select = FALSE), data)
  expect_refusal(read_lines_as_table(c(about("Lapse"), ultimate)), "Lapse")
})
