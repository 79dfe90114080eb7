counts <- c("age,deaths", "80,5", "81,6", "82,7")
clean <- read_lines_as_table(counts)

test_that("rows and cells that are not the table's can be left out", {
  junk <- c("age,qx", "1,0.5", "2,0.6", counts)
  expect_equal(read_lines_as_table(junk, skip = 3), clean)
  expect_equal(read_lines_as_table(junk, range = "a4:B7"), clean)
  expect_equal(read_lines_as_table(paste0("9,", junk), range = "B4:C9"), clean)
  twice <- c(counts, "81,6")
  expect_refusal(read_lines_as_table(twice), "Row 3, 5.*drop_rows")
  expect_equal(read_lines_as_table(twice, drop_rows = 5), clean)
  sheet <- data.frame(a = 1:4, age = c(80:82, NA), deaths = c(5:7, 99))
  book <- workbook_file(sheet)
  expect_equal(hush(read_mortality(book, range = "B1:C4")), clean)
})

test_that("a label can be explained, or its rows left out", {
  lines <- c(counts[1:2], "P1,6", counts[4])
  expect_refusal(read_lines_as_table(lines), "labels = c..P1")
  expect_equal(read_lines_as_table(lines, labels = c(P1 = 81)), clean)
  expect_equal(
    read_lines_as_table(append(counts, "P1,6", 2), labels = c(P1 = NA)), clean
  )
  small <- sub(",6", ",<5", counts)
  expect_columns(read_lines_as_table(small), deaths = c(5, NA, 7))
  expect_columns(
    read_lines_as_table(small, labels = c("<5" = 2)), deaths = c(5, 2, 7)
  )
  expect_refusal(read_lines_as_table(counts, labels = "80"), "named")
  expect_refusal(read_lines_as_table(counts, labels = c("5" = NA)), "drop_rows")
  expect_refusal(read_lines_as_table(counts, range = "A1"), "corners")
  expect_refusal(read_lines_as_table(counts, skip = -1), "skip")
})

test_that("ages in unknown words are read by their order, and reported", {
  spellings <- list(
    c("On 1st year", "1 year", "2-79 years", "80 years and over"),
    c("Niemowleta", "1 rok", "od 2 do 79 lat", "80 lat i wiecej"),
    c("0\uc138", "1\uc138", "2-79\uc138", "80\uc774\uc0c1")
  )
  for (ages in spellings) {
    file <- text_file("age,deaths", paste0(c("Razem", ages), ",", 5:1))
    expect_remark(data <- read_mortality(file), "Took the age")
    expect_columns(data, age = c(0, 1, 2, 80), width = c(1, 1, 78, Inf),
                   deaths = 4:1)
  }
  months <- c("age,deaths", "0 mois,9", "6 mois,3", "1 an,2", "2 ans,1")
  expect_refusal(read_lines_as_table(months), "labels")
})

test_that("totals, units and unknown ages or sexes are left out, and said", {
  file <- text_file(
    "sex,age,deaths", ",years,persons", "male,80,5", "male,81+,6",
    "male,nieznany,2", "not stated,80,1", "male,Total,13"
  )
  expect_remark(data <- read_mortality(file), "totals.*unknown.*deaths:\\s+3")
  expect_columns(data, sex = "male", deaths = 5:6)
  coded <- c("sex,age,deaths", "1,80,5", "1,81,6", "9,80,1")
  expect_columns(
    read_lines_as_table(coded, sexes = c(male = 1, unknown = 9)), deaths = 5:6
  )
})

test_that("a label that differs by case or punctuation is no further group", {
  lines <- c(
    "area,sex,age,deaths", "Le Havre,Male,80,5", "le havre.,male.,81,6",
    "**Le-Havre**,\uff4d\uff41\uff4c\uff45,82,\uff17"
  )
  expect_remark(data <- read_mortality(text_file(lines)), "le havre")
  expect_columns(data, area = "Le Havre", sex = "male", deaths = 5:7)
  codes <- c("area,age,deaths", "a,80,5", "a,81,6", "A,80,7", "A,81,8")
  expect_setequal(read_lines_as_table(codes)$area, c("a", "A"))
})

test_that("a number typed with the other mark is a question", {
  sheet <- data.frame(age = 80:85, deaths = c(1490, 1530, NA, 1480, 1450, 1400))
  lines <- sub("NA", "1.512", csv_lines(sheet))
  expect_refusal(read_lines_as_table(lines), "Row 4: \"1.512\"")
  expect_equal(
    read_lines_as_table(lines, labels = c("1.512" = 1512))$deaths[3], 1512
  )
  expect_equal(read_lines_as_table(lines, decimal = ".")$deaths[3], 1.512)
  cells <- excel_text(list(1490, 1530, "1.512", 1480, 1450))
  expect_refusal(parse_numbers(cells, NULL, "", "the sheet"), "1.512")
})

test_that("periods that share their ends are five years wide", {
  width <- function(...) parse_periods(c(...))$width
  expect_equal(width("1950-1955"), 5)
  expect_equal(width("2021 tot 2026"), 5)
  expect_equal(width("2021", "1951-1956", "1961-1966"), c(1, 5, 5))
  expect_equal(width("2021-2026"), 6)
  expect_equal(width("2010-2015", "2011-2016"), c(6, 6))
})

test_that("the weeks of infancy are named, and can be left out", {
  ages <- c("0\u9031", "4\u9031", paste0(0:3, "\u5e74"), "4\uff5e")
  lines <- c("x,deaths,exposure", paste0(ages, ",", 11:17, ",", 5001:5007))
  expect_refusal(read_lines_as_table(lines), "Row 2, 3.*drop_rows")
  data <- read_lines_as_table(lines, drop_rows = 2:3)
  expect_equal(data$deaths, 13:17)
  expect_equal(data$width, c(1, 1, 1, 1, Inf))
})

test_that("`sexes` explains labels wherever they stand, or says it did not", {
  counts <- c("80,5,100", "81,6,90", "82,7,80")
  header <- "age,deaths,exposure"
  blocks <- c(header, "Pojat,,", counts, "Tytot,,", counts)
  coded <- c(paste0("kod,", header), paste0(rep(1:2, each = 3), ",", counts))
  expected <- rep(c("female", "male"), each = 3)
  sexes <- c(male = "Pojat", female = "Tytot")
  expect_equal(read_lines_as_table(blocks, sexes = sexes)$sex, expected)
  expect_equal(
    read_lines_as_table(coded, sexes = c(male = 1, female = 2))$sex, expected
  )
  file <- text_file(c(header, counts))
  expect_remark(read_mortality(file, sexes = sexes), "no label")
})

test_that("a row of sexes is a header, whatever stands in its corner", {
  data <- read_lines_as_table(c(
    "Czechia,Males,,Females,", "age,deaths,exposure,deaths,exposure",
    "80,5,100,3,120", "81,6,90,4,110"
  ))
  expect_equal(data$deaths[data$sex == "female"], 3:4)
})
