# Dickson, Hardy and Waters's standard table, select for two years.
standard_q <- function(age, duration) {
  mapply(function(age, duration) {
    hazard <- function(t) {
      0.9^pmax(2 - duration - t, 0) * (0.00022 + 2.7e-6 * 1.124^(age + t))
    }
    1 - exp(-integrate(hazard, 0, 1)$value)
  }, age, duration)
}
age <- 20:125
attained <- data.frame(age, lapply(0:2, standard_q, age = age))
issue <- data.frame(age, lapply(0:2, \(d) standard_q(age + d, d)))
select_survivors <- function() {
  ultimate <- 1e5 * cumprod(c(1, 1 - issue[-length(age), 4]))
  second <- ultimate / (1 - issue[[3]])
  data.frame(age, second / (1 - issue[[2]]), second, ultimate)
}
by_issue_age <- function(durations) {
  duration <- rep(durations, each = length(age))
  long <- data.frame(age, duration, unlist(issue[-1], use.names = FALSE))
  csv_lines(long, c("issue_age", "duration", "qx"))
}
select_annuity <- function(x, ...) {
  hush(annuity_value(x, 65, 0.05, "advance", ...))$estimate
}

test_that("select tables are read by attained age, or by age at selection", {
  layouts <- list(
    csv_lines(attained, c("Age x", "Duration 0", "Duration 1", "Durations 2+")),
    csv_lines(attained, c("x", "q[x]", "q[x-1]+1", "qx")),
    csv_lines(attained, c("Age", "Year 1", "Year 2", "Ultimate")),
    csv_lines(issue, c("[x]", "q[x]", "q[x]+1", "qx+2")),
    csv_lines(cbind(issue, age + 2), c("[x]", "q[x]", "q[x]+1", "qx+2", "x+2")),
    csv_lines(select_survivors(), c("x", "l[x]", "l[x]+1", "lx+2")),
    by_issue_age(c(0, 1, "Ultimate")),
    by_issue_age(1:3),
    csv_lines(
      cbind(issue, age + 2), c("Issue age", 1, 2, "Ultimate", "Attained age")
    )
  )
  for (lines in layouts) {
    table <- read_lines_as_table(lines)
    expect_within(select_annuity(table), 13.56444, 1e-5)
    expect_within(select_annuity(table, duration = NA), 13.5498, 1e-4)
    ultimate <- read_lines_as_table(lines, select = FALSE)
    expect_within(select_annuity(ultimate), 13.5498, 1e-4)
  }
})

test_that("where neither words nor numbers give the ages, one argument does", {
  lines <- csv_lines(issue, c("Age", "Year 1", "Year 2", "Ultimate"))
  expect_refusal(read_lines_as_table(lines), "select = \"issue\"")
  table <- read_lines_as_table(lines, select = "issue")
  expect_within(select_annuity(table), 13.56444, 1e-5)
})

test_that("a select table reads from a workbook, and in long form", {
  names(attained) <- c("Age", "Duration 0", "Duration 1", "Durations 2+")
  table <- hush(read_mortality(workbook_file(
    list(Males = attained, Females = attained)
  )))
  expect_within(select_annuity(table), c(13.56444, 13.56444), 1e-5)
  lines <- csv_lines(table)
  expect_equal(read_lines_as_table(lines), table)
  expect_equal(read_lines_as_table(sub(",NA,", ",ultimate,", lines)), table)
})

test_that("lifelib's table is select by attained age", {
  skip_if_not_installed("readxl")
  table <- read_shared("tables", "lifelib_mort_table.xlsx")
  sheet <- readxl::read_excel(data_path("tables", "lifelib_mort_table.xlsx"))
  expected <- as.matrix(sheet)[cbind(match(60:66, sheet$Age), c(2:7, 7))]
  expect_equal(hush(life_table(table, ages = 60))$qx[1:7], expected)
})

test_that("a scale reads from a workbook or a CSV file, in any layout", {
  rate <- outer(c(0.02, 0.015, 0.01), c(1, 0.9))
  sheet <- rbind(
    c("Mortality Improvement Scale MP-2020", NA, NA), c("Age", "2020", "2021+"),
    cbind(c("\u2264 20", "21", "22"), rate)
  )
  sheet <- as.data.frame(sheet)
  scale <- hush(read_mortality(
    workbook_file(list(Male = sheet, Female = sheet), names = FALSE)
  ))
  expect_equal(c(scale), list(
    sex = rep(c("female", "male"), each = 6),
    year = rep(2020:2021, 2, each = 3),
    age = rep(c(0, 21, 22), 4), width = rep(c(21, 1, 1), 4),
    improvement = rep(rate, 2)
  ))
  base <- data.frame(sex = "male", age = 20:23, qx = c(0.1, 0.2, 0.3, 1))
  table <- hush(adjust_mortality(base, improvement = scale, base_year = 2019))
  expect_equal(c(rates(table, "qx", 21, 2022)), 0.2 * 0.985 * (1 - 0.0135)^2)
  expect_equal(read_lines_as_table(csv_lines(scale)), scale)

  sexes <- c("Age,Male,Female", "60,1.5,1.3", "61,1.4,1.2")
  expected <- c(0.013, 0.012, 0.015, 0.014)
  read <- function(...) read_lines_as_table(...)$improvement
  expect_equal(read(c("Improvement rates (%)", sexes)), expected)
  expect_equal(read(sexes, value = "improvement", per = 100), expected)
  expect_refusal(read(sexes, value = "improvement"), "per = 100")
  falls <- c("Improvement factors, %", gsub(",1", ",-1", sexes))
  expect_equal(read(falls), expected)
})

test_that("a scale's title outranks the header Rate", {
  scale <- read_lines_as_table(
    c("Projection Scale G2", "Age,Rate", "80,0.015", "81,0.014", "82,0.012")
  )
  expect_equal(scale$improvement, c(0.015, 0.014, 0.012))
})
