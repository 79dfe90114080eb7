test_that("years and sexes can both run across the top", {
  data <- read_lines_as_table(c(
    ",,2019,2019,2018,2018", "Indicator,Age Group,Male,Female,Male,Female",
    "nMx - age-specific death rate,<1 year,0.04,0.03,0.02,0.01",
    "nMx - age-specific death rate,1-4 years,0.4,0.3,0.2,0.1",
    "nLx - person-years lived,<1 year,4,3,2,1",
    "nLx - person-years lived,1-4 years,8,7,6,5"
  ))
  expect_columns(data,
    mx = c(0.01, 0.1, 0.03, 0.3, 0.02, 0.2, 0.04, 0.4), width = c(1, 4),
    Lx = c(1, 5, 3, 7, 2, 6, 4, 8)
  )
})

test_that("ages can run across the top", {
  data <- read_lines_as_table(c(
    "Quotients de mortalit\u00e9 des femmes pour 100 000;;;",
    "Ann\u00e9e;90 ans;91 ans;92 ans", "2000;12 000;13 000;14 000",
    "2001 (p);11 000;12 500;13 500", "Source : Office;;;"
  ))
  expect_columns(data,
    sex = "female", year = rep(2000:2001, each = 3), age = 90:92,
    qx = c(0.12, 0.13, 0.14, 0.11, 0.125, 0.135)
  )
})

test_that("labels can head blocks of rows, or whole tables", {
  expected <- read_lines_as_table(c(
    "sex,year,age,qx", "f,2000,80,0.1", "f,2000,81,0.2", "m,2000,80,0.3",
    "m,2000,81,0.4"
  ))
  layouts <- list(
    c("sex,year,age,qx", "f,2000,80,0.1", ",,81,0.2", "m,,80,0.3", ",,81,0.4"),
    c("age,sex,year,qx", "80,f,2000,0.1", ",m,2000,0.3", "81,f,2000,0.2",
      ",m,2000,0.4"),
    c("age,qx", "2000", "Women", "80,0.1", "81,0.2", "Men", "80,0.3", "81,0.4"),
    c("Females 2000", "age,qx", "80,0.1", "81,0.2", "", "Males 2000", "age,qx",
      "80,0.3", "81,0.4"),
    c("Year 2000", "Females,,,Males,", "age,qx,,age,qx", "80,0.1,,80,0.3",
      "81,0.2,,81,0.4"),
    c("age,qx_f_2000,qx_m_2000", "80,0.1,0.3", "81,0.2,0.4"),
    c("Table for 2000", "age   qx female   qx male", "80    0.1    0.3",
      "81    0.2    0.4")
  )
  for (lines in layouts) {
    expect_identical(read_lines_as_table(lines), expected)
  }
})

test_that("row numbers are not taken for ages", {
  across <- read_lines_as_table(c(
    "Male deaths by single age (thousands)", "Index,Year,98,99,100+",
    "1,1950,3,2,1", "2,1951,6,5,4", "3,1952,9,8,7"
  ))
  expect_columns(
    across,
    year = rep(1950:1952, each = 3), age = 98:100,
    deaths = 1000 * c(3:1, 6:4, 9:7)
  )
  down <- read_lines_as_table(c(",Kor,qx", "1,60,0.1", "2,61,0.2", "3,62,0.3"))
  expect_columns(down, age = 60:62)
})

test_that("an unreadable age is refused, even beside the word for a total", {
  lines <- c("sex,age,deaths", "All,0,9", "All,01-Apr,3", "All,5-9,2")
  expect_refusal(read_lines_as_table(lines), "dates")
})

test_that("numbered footnotes and summed ages are not data", {
  data <- read_lines_as_table(c(
    "Deaths and mortality rates", "Characteristics,Number of deaths",
    "Age,2020", "98,7", "99,5", "Footnotes:", "1,Provisional", "2,Residents"
  ))
  expect_columns(data, year = 2020, age = 98:99, deaths = c(7, 5))
  data <- read_lines_as_table(c(
    "year,age,deaths", "2020,90,5", "2020,91,4", "2020,92,3", "Total,273,12"
  ))
  expect_columns(data, deaths = 5:3)
})

test_that("a first row of numbers is read or refused, never taken for header", {
  lines <- c("Age,Deaths,Exposure", "Infant,165,29000", "1-4 years,15,120000")
  expect_columns(read_lines_as_table(lines), age = 0:1, deaths = c(165, 15))
  expect_refusal(read_lines_as_table(sub("Infant", "", lines)), "Row 2")
})

test_that("a table may go on in a panel to its right", {
  data <- read_lines_as_table(c(
    "Males 2001", "Age,qx,,Age,qx", "80,.05,,83,.08", "81,.06,,84,.09",
    "82,.07,,,"
  ))
  expect_columns(data, sex = "male", year = 2001, age = 80:84, qx = 5:9 / 100)
})

test_that("Stats NZ's cohort tables are read from both panels", {
  skip_if_not_installed("readxl")
  path <- data_path("offices", "statsnz_cohorts_female.xlsx")
  data <- suppressMessages(read_mortality(path, sheet = 1:3))
  expect_columns(data, sex = "female", cohort = rep(1876:1877, each = 101),
                 age = 0:100)
  expect_equal(data$lx[c(1, 52, 101)], c(1e5, 63615, 236))
})

test_that("panels of the same ages are told apart by their titles", {
  data <- read_lines_as_table(c(
    "North,,,,South,,", "Age,Deaths,Exposure,,Age,Deaths,Exposure",
    "80,100(1),2000,,80,10,220", "81+,900,7000,,81+,90,700"
  ))
  expect_columns(data, table = rep(c("North", "South"), each = 2),
                 deaths = c(100, 900, 10, 90))
})
