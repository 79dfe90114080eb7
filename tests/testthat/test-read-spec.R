test_that("arguments settle what the file leaves open", {
  coded <- c("A,S,R,N", "80,1,7,5", "81,1,7,6", "80,2,7,7", "81,2,7,8")
  read <- function(...) {
    read_lines_as_table(coded, age = "A", deaths = 4, sex = "S", ...)
  }
  expect_refusal(read(), "sexes")
  expect_columns(
    read(sexes = c(male = 1, female = 2), region = "R", year = "2010/12"),
    region = "7", year = 2010, year_width = 3, deaths = c(7, 8, 5, 6)
  )
  expect_refusal(read(exposure = "E"), "not a\\s+column")
  bare <- c("age,2000,2001", "80,0.1,0.3", "81,0.2,0.4")
  expect_refusal(read_lines_as_table(bare), "value = ")
  expect_columns(read_lines_as_table(bare, value = "mx"), mx = 1:4 / 10)
  for (name in c("qx", "mx")) {
    mille <- c(paste0("age,", name), "80,50", "81,60")
    expect_refusal(read_lines_as_table(mille), "per = 1000")
    expect_equal(read_lines_as_table(mille, per = 1000)[[name]], c(0.05, 0.06))
  }
  twice <- c("age,deaths A,deaths B", "80,1,3", "81,2,4")
  expect_refusal(read_lines_as_table(twice), "Choose the column")
  expect_columns(read_lines_as_table(twice, deaths = "deaths B"), deaths = 3:4)
  expect_columns(
    read_lines_as_table(c("80,0.1", "81,0.2"), age = 1, qx = 2), qx = 1:2 / 10
  )
})

test_that("bad arguments are refused", {
  file <- text_file("age,qx", "80,0.1", "81,0.2")
  expect_refusal(read_mortality(), "file")
  expect_refusal(read_mortality(file, "qx"), "name of its own")
  expect_refusal(read_mortality(file, value = "q"), "qx")
  expect_refusal(read_mortality(file, sexes = 1:2), "sexes")
  expect_refusal(read_mortality(file, sex = "male", sep = "ab"), "sep")
  expect_refusal(read_mortality(file, encoding = "none"), "encoding")
})
