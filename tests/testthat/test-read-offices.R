# Layouts of offices whose files are not at hand. The numbers are made up.

test_that("symbols can hold spaces and both ends of the interval", {
  data <- read_lines_as_table(c(
    "Table de mortalit\u00e9 2017 - 2019", "Quotient pour 100 000 survivants",
    "\u00c2ge x;Sexe masculin;;", ";S(x);Q(x, x+1);E(x)",
    "0;100 000;400;79,61", "1;99 600;30;78,93"
  ))
  expect_columns(
    data,
    sex = "male", year_width = 3, qx = c(400, 30) / 1e5, lx = c(1e5, 99600),
    ex = c(79.61, 78.93)
  )
  data <- read_lines_as_table(c(
    "Idades Exatas (X);Q (X, N) (Por Mil);\u00d3bitos D (X, N);l ( X )",
    "0;13,9;1390;100000", "1 ou mais;1000,0;98610;98610"
  ))
  expect_named(data, c("age", "width", "qx", "lx"))
  expect_columns(data, width = c(1, Inf), qx = c(0.0139, 1))
})

test_that("a title's scale counts only where it makes the rates likelier", {
  read <- function(...) {
    read_lines_as_table(c("Graduated per 1,000 lives", "age,qx", ...))$qx
  }
  expect_equal(read("20,0.0008", "21,0.0009"), c(8e-4, 9e-4))
  expect_equal(read("20,0.8", "21,0.9"), c(8e-4, 9e-4))
  expect_equal(read("100,0.4", "101,0.45"), c(0.4, 0.45))
  expect_message(
    read_mortality(text_file("age,mx", "20,0.4", "21,0.5")), "per = 1000"
  )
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

test_that("ages can be intervals, codes, two columns or escaped text", {
  spellings <- list(
    c("\"[0,1)\"", "\"[1,5)\"", "\"[5,Inf)\""), c("[0]", "[1-4]", "[5+]"),
    c("Age00", "Age01_04", "Age05_over"), c("&lt;1 year", "1-4", "5+"),
    paste0("\"Age at time of death, ", c("under 1", "1 to 4", "5+"), "\"")
  )
  for (ages in spellings) {
    data <- read_lines_as_table(c("age,deaths", paste0(ages, ",", 7:9)))
    expect_columns(data, age = c(0, 1, 5), width = c(1, 4, Inf), deaths = 7:9)
  }
  ends <- data.frame(age_from = c(0, 1, 5), age_to = c(0, 4, NA), deaths = 7:9)
  expect_equal(suppressMessages(as_mortality(ends)), data)
})

test_that("an unreadable age is refused, even beside the word for a total", {
  lines <- c("sex,age,deaths", "All,0,9", "All,01-Apr,3", "All,5-9,2")
  expect_refusal(read_lines_as_table(lines), "dates")
})

test_that("shares, mean populations and head counts are told apart", {
  data <- read_lines_as_table(c(
    "Age,Deaths,Percentage of all deaths,Mid-year population,a(x)",
    "90,20,60,100,4.1", "91,Suppressed,40,Not Applicable,3.9"
  ))
  expect_named(data, c("age", "width", "deaths", "exposure"))
  expect_columns(data, deaths = c(20, NA), exposure = c(100, NA))
  expect_columns(
    read_lines_as_table(c("N(x),x,Alive", "9,100,500", "5,101,300")),
    age = 100:101, survivors = c(500, 300)
  )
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

test_that("aligned columns can have blanks between thousands", {
  data <- read_lines_as_table(c(
    "Life table for females, 2010", "Age    q(x)     l(x)   e(x)",
    " 90    0.12   30 000    4.9", " 91    0.14   26 400    4.5"
  ))
  expect_columns(data, sex = "female", lx = c(30000, 26400))
})

test_that("words tell person-years from survivors in a header of capitals", {
  data <- read_lines_as_table(c(
    "AGE,SURVIVORS L(X),YEARS LIVED L(X)", "0,100000,99700", "1,99600,99590"
  ))
  expect_columns(data, lx = c(1e5, 99600), Lx = c(99700, 99590))
})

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

test_that("D beside E are deaths and exposure", {
  data <- read_lines_as_table(c("age,D,E", "90,10,100", "91,12,90"))
  expect_columns(data, deaths = c(10, 12), exposure = c(100, 90))
})
