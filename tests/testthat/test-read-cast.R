test_that("initial exposures become central, in files and frames", {
  lines <- c("Age,Year of death,Deaths,Initial exposure", "80,2001,50,1000",
             "81,2001,60,950")
  data <- read_lines_as_table(lines)
  expect_columns(data, year = 2001, exposure = c(975, 920))
  expect_message(frame <- as_mortality(read.csv(text = lines)), "central")
  expect_equal(frame, data)
  expect_refusal(
    read_lines_as_table(c("age,qx,initial exposure", "80,0.1,9", "81,0.2,8")),
    "no deaths"
  )
})
