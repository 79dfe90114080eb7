test_that("life tables read back from random layouts with nonsense headers", {
  for (seed in rounds(60)) {
    withr::local_seed(seed)
    tables <- printed_life_tables()
    marks <- pick(c(".", ","), c(",", ";"), c(".", "\t"))
    cells <- nonsense_layout(tables, marks[1])
    lines <- apply(cells, 1, paste, collapse = marks[2])
    data <- read_lines_as_table(c(pick(NULL, nonsense(1)), lines))
    expected <- do.call(rbind, unname(tables))
    expected$px <- NULL
    label <- paste("Seed", seed)
    expect_setequal(names(data), c("sex", "width", names(expected)))
    expect_equal(c(data)[names(expected)], c(expected), label = label)
    expect_equal(sum(data$width == Inf), 2, label = label)
  }
})

known <- known_life_table(60:100)
rounded <- function(table) {
  data.frame(
    table["age"], round(table[c("mx", "qx")], 5),
    round(table[c("lx", "dx", "Lx", "Tx")]), round(table["ex"], 2)
  )
}

test_that("the numbers overrule a header, which only breaks ties", {
  table <- rounded(known)
  swapped <- c("age", "qx", "mx", "Lx", "deaths", "lx", "population", "ex")
  data <- read_lines_as_table(csv_lines(table, swapped))
  expect_equal(c(data)[names(table)], c(table))
  capitals <- read_lines_as_table(csv_lines(table, toupper(names(table))))
  expect_equal(capitals, data)
  young <- rounded(known_life_table(5:20))[c("age", "mx", "lx")]
  expect_named(
    read_lines_as_table(csv_lines(young)), c("age", "width", "mx", "lx")
  )
})

test_that("tables side by side are told apart, and D(x) is none", {
  other <- rounded(known_life_table(60:100, 1.5))
  both <- cbind(rounded(known)[c(1, 3, 4, 8)], other[c(3, 4, 8)])
  header <- c("Wiek", paste(rep(c("Miasto", "Wies"), each = 3), letters[1:3]))
  data <- read_lines_as_table(csv_lines(both, header))
  expect_equal(unique(data$group), c("Miasto", "Wies"))
  expect_equal(data$ex, c(both[[4]], both[[7]]))
  commuted <- transform(both[c(1, 3)], D = round(lx / 1.03^(age - 60)))
  data <- read_lines_as_table(csv_lines(commuted, c("age", "bz", "gh")))
  expect_columns(data, lx = both[[3]])
})

test_that("numbers that are no life table are not taken for one", {
  counts <- subset(france, sex == "male" & year == 2000 & age %in% 80:100)
  lines <- csv_lines(counts[c("age", "deaths", "exposure")], c("age", "a", "b"))
  expect_refusal(read_lines_as_table(lines), "deaths = ")
  years <- data.frame(age = 60:100, a = known$qx, b = 0.99 * known$qx)[-41, ]
  expect_refusal(read_lines_as_table(csv_lines(years)), "value = ")
})

test_that("columns of codes are neither quantities nor keys", {
  table <- rounded(known_life_table(c(0, 1, seq(5, 85, 5))))
  rows <- function(sex, type) {
    cbind(
      Country = "UTO", Year1 = 2010, Year2 = 2012, TypeLT = type, Sex = sex,
      table[1], AgeInt = c(diff(table$age), 99), table[-1], orig = table$ex
    )
  }
  lines <- csv_lines(rbind(rows(1, 2), rows(2, 2)))
  lines[1] <- sub("ex,orig", "e(x),e(x)Orig", lines[1])
  data <- read_lines_as_table(lines, sexes = c(male = 1, female = 2))
  expect_named(data, c("country", "sex", "year", "year_width", "age", "width",
                       names(table)[-1]))
  expect_columns(data, year = 2010, year_width = 3, ex = rep(table$ex, 2),
                 width = c(diff(table$age), Inf))
  types <- csv_lines(rbind(rows("male", 2), rows("male", 4))[-15])
  expect_equal(unique(read_lines_as_table(types)$typelt), c("2", "4"))

  spans <- read_lines_as_table(c(
    "LocID,Time,SexID,Sex,AgeGrpStart,AgeGrpSpan,DeathTotal",
    paste0("4,2020,1,Male,", c("90,5,70", "95,5,20", "100,-1,4"))
  ), deaths = "DeathTotal")
  expect_columns(spans, width = c(5, 5, Inf), deaths = c(70, 20, 4))
})

test_that("a metric beside a measure says whether deaths are a rate", {
  rows <- function(metric, id, value) {
    paste(
      "1,Deaths,2,Female", c("30,80-84", "31,85-89", "32,90-94"), id, metric,
      2019, value, 1.1 * value,
      sep = ","
    )
  }
  header <- paste0(
    "measure_id,measure,sex_id,sex,age_id,age_name,metric_id,metric,year,val,",
    "upper"
  )
  rates <- rows("Rate", 3, c(4000, 8000, 16000))
  expect_refusal(read_lines_as_table(c(header, rates)), "per = 100000")
  data <- read_lines_as_table(
    c(header, rates, rows("Number", 1, 7:9), rows("Percent", 2, c(1, 1, 1))),
    per = 1e5
  )
  expect_named(data, c("sex", "year", "age", "width", "deaths", "mx"))
  expect_columns(data, deaths = 7:9, mx = c(0.04, 0.08, 0.16))
  headed <- c("age,unit,deaths", paste0(80:82, ",Rate,", 5:7 / 100))
  expect_columns(read_lines_as_table(headed), mx = 5:7 / 100)
})
