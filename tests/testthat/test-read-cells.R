test_that("packed labels, flags and an unnumbered open group are read", {
  ages <- c("TOTAL", "Y98", "Y99", "Y_OPEN", "UNK")
  file <- text_file(
    "unit,sex,age,geo\\TIME_PERIOD\t2000 \t2001 ",
    paste0("NR,F,", ages, ",UT\t", c(60, 30, ":", 29, 1), " \t",
           c("60 p", "30 p", "20 p", "10 p", ": c")),
    name = "deaths.tsv"
  )
  expect_message(data <- read_mortality(file), "deaths: 1")
  expect_columns(data,
    age = c(98, 99, 98, 99, 100), width = c(1, Inf, 1, 1, Inf),
    deaths = c(30, 29, 30, 20, 10)
  )
})

test_that("aligned columns can have blanks between thousands", {
  data <- read_lines_as_table(c(
    "Life table for females, 2010", "Age    q(x)     l(x)   e(x)",
    " 90    0.12   30 000    4.9", " 91    0.14   26 400    4.5"
  ))
  expect_columns(data, sex = "female", lx = c(30000, 26400))
})
