test_that("ages reached in the year become completed ages", {
  # Gompertz's cumulative hazard, from half a year before each birthday.
  hazard <- function(from, to) 2e-4 * (exp(0.1 * to) - exp(0.1 * pmax(from, 0)))
  q <- -expm1(-hazard(0:99 - 0.5, 0:99 + 0.5))
  lines <- c("Age reached during the year,qx", paste0(0:99, ",", q))
  data <- read_lines_as_table(lines)
  expect_equal(data$age, 0:98)
  expect_equal(data$qx[-1], -expm1(-hazard(1:98, 2:99)), tolerance = 0.01)
  expect_equal(read_lines_as_table(lines, age_definition = "completed")$qx, q)
})

test_that("converted counts keep their totals", {
  lines <- c("Age,Deaths,Exposure", "0,8,50", "1,2,100", "2,4,90", "3+,20,60")
  expect_columns(
    read_lines_as_table(lines, age_definition = "reached"),
    width = c(1, 1, Inf), deaths = c(9, 3, 22), exposure = c(100, 95, 105)
  )
  grouped <- c("Age,Deaths", "0-4,8", "5-9,2", "10+,9")
  expect_error(read_lines_as_table(grouped, age_definition = "reached"),
               "single ages")
  expect_error(read_lines_as_table(lines, age_definition = "next"), "reached")
})

test_that("other definitions are kept, and named", {
  path <- text_file("Age nearest birthday,qx", "80,0.05", "81,0.06")
  expect_message(data <- read_mortality(path), "nearest birthday")
  expect_columns(data, qx = c(0.05, 0.06))
  path <- text_file("Population on 31 December", "Age,2020", "80,50", "81,40")
  expect_message(data <- read_mortality(path), "date = \"end\"")
  expect_columns(data, age = 80:81, population = c(50, 40))
})

test_that("INSEE's quotients give INSEE's life expectancies", {
  skip_if_not_installed("readxl")
  read <- function(name) {
    suppressMessages(read_mortality(data_path("offices", name)))
  }
  published <- read("insee_fe_t69esp.xlsx")
  closed <- close_table(read("insee_fe_t69qmort.xlsx"), "auto")
  ours <- life_expectancy(closed, 0)
  expect_lt(max(abs(ours$estimate - published$ex[published$age == 0])), 0.02)
})

test_that("a mean population by year of birth is not taken silently", {
  file <- withr::local_tempfile(fileext = ".csv")
  writeLines(c(
    "\"Mean population (by year of birth) by age and year\"", "",
    "age,2019,2020", paste0(0:3, " years,", c(50, 100, 100, 100), ",90")
  ), file)
  read <- function(...) suppressMessages(read_mortality(file, ...))
  expect_refusal(read(), "age_definition")
  expect_equal(read(age_definition = "completed")$exposure[1], 50)
  expect_equal(read(age_definition = "reached")$exposure[1], 100)
})
