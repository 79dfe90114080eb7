test_that("age labels give their start and width", {
  labels <- list(
    list(85, NA, c("85", "85 years", "85 Jahre", "Y85", "85 ans", "85*")),
    list(85, 5, c(
      "85-89", "85 \u2013 89 years", "85 to 89", "Y85-89", "Y85T89",
      "85 bis unter 90 Jahre", "De 85 a 89 a\u00f1os", "85 tot 90 jaar",
      "From 85 to 89 years", "AGEGROUP_YEARS85-89"
    )),
    list(0, 1, c(
      "Less than 1 year", "<1", "Y_LT1", "unter 1 Jahr", "Under 1", "AGELT1",
      "Moins d'un an", "Menos de 1 a\u00f1o"
    )),
    list(100, Inf, c(
      "100+", "100 and over", "100 years or older", "Y_GE100", "\u2265100",
      "100 Jahre und mehr", "100 y m\u00e1s a\u00f1os", "100 ans ou plus",
      "100 jaar of ouder", "100+ \u00e5r", "100 anni e pi\u00f9", "AGE100PLUS",
      "100 and over [note 1]"
    ))
  )
  for (case in labels) {
    for (label in case[[3]]) {
      found <- parse_ages(label)
      expect_equal(c(found$age, found$width), unlist(case[1:2]), label = label)
    }
  }
})

test_that("the neighbours of an age label settle its end", {
  expect_equal(parse_ages(c("0-1", "1-5", "5-10"))$width, c(1, 4, 5))
  expect_equal(parse_ages(c("0", "1-4", "5-9"))$width, c(NA, 4, 5))
  expect_equal(parse_ages(c("98", "99", ">99"))$age, c(98, 99, 100))
  expect_equal(parse_ages(c("98", "99", "over 100"))$age, c(98, 99, 100))
  expect_equal(parse_ages(c("Y99", "Y_OPEN"))$age, c(99, 100))
})

test_that("other labels are not ages", {
  other <- c("", "abc", "2019", "4-1", "3 months", "<4 weeks", "-5", NA)
  expect_true(all(is.na(parse_ages(other)$kind)))
  expect_equal(
    parse_ages(c("Total", "All ages", "UNK"))$kind,
    c("total", "total", "unknown")
  )
})

test_that("periods give their first year and length", {
  found <- parse_periods(c(
    "2012", "2012/14", "1999/01", "1891/1900", "2012 to 2014", "2012JJ00",
    "X2012", "2012*", "2012-01", "12"
  ))
  expect_equal(found$year, c(2012, 2012, 1999, 1891, rep(2012, 4), NA, NA))
  expect_equal(found$width[1:6], c(1, 3, 3, 10, 3, 1))
  expect_equal(parse_periods(c("1950-1955", "1955-1960"))$width, c(5, 5))
  expect_equal(
    parse_periods(c("1925-", "1925+", "1926"))$territory,
    c("before", "after", "same")
  )
})

test_that("sexes are read as words or letters", {
  expect_equal(
    parse_sexes(c("M", "Women", "m\u00e4nnlich", "Both sexes", "T", "1")),
    c("male", "female", "male", "total", "total", NA)
  )
  expect_equal(parse_sexes(c("H", "M")), c("male", "female"))
  expect_equal(parse_sexes(c("H", "F")), c("male", "female"))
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
