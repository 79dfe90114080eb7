by_age <- function(x) matrix(x, 2, 2, dimnames = list(c("80", "81+"), 1:2))

test_that("StMoMo's initial exposures become central", {
  x <- structure(class = "StMoMoData", list(
    Dxt = by_age(100), Ext = by_age(1050), ages = 80:81, years = 2000:2001,
    type = "initial", series = "male", label = "Utopia"
  ))
  expect_message(data <- as_mortality(x), "central")
  expect_columns(data, sex = "male", exposure = rep(1000, 4), width = c(1, Inf))
  x$type <- "central"
  expect_equal(as_mortality(x)$exposure, rep(1050, 4))
})

test_that("demography's rates and exposures give deaths", {
  x <- structure(class = "demogdata", list(
    type = "mortality", age = 80:81, year = 2000:2001,
    rate = list(male = by_age(c(0.2, NaN)), female = by_age(0.1)),
    pop = list(female = by_age(50), male = by_age(c(10, 0)))
  ))
  expect_columns(as_mortality(x),
    deaths = c(5, 5, 5, 5, 2, 0, 2, 0), width = c(1, Inf)
  )
  x$pop <- NULL
  expect_equal(as_mortality(x)$mx[5:6], c(0.2, NA))
  x$type <- "fertility"
  expect_refusal(as_mortality(x), "death rates")
})

test_that("a vital keeps its rates, and else takes its population", {
  x <- structure(
    data.frame(
      Year = 2000L, AgeGroup = c("80", "81+"), Age = 80:81, Sex = "Female",
      Mortality = 0.1, Population = c(54, 33), Deaths = c(5, 3)
    ),
    vital = c(age = "Age", deaths = "Deaths", population = "Population"),
    class = c("vital", "tbl_ts", "data.frame")
  )
  data <- suppressMessages(as_mortality(x))
  expect_columns(data, exposure = c(50, 30), mx = 0.1, width = c(1, Inf))
  expect_equal(suppressMessages(life_table(x))$mx, c(0.1, 0.1))
  x$Mortality <- NULL
  expect_columns(suppressMessages(as_mortality(x)), exposure = c(54, 33))
})

test_that("HMDHFDplus's frames keep their open group", {
  convert <- function(...) {
    frame <- data.frame(
      Year = 2000L, Age = 109:110, ..., OpenInterval = c(FALSE, TRUE)
    )
    suppressMessages(as_mortality(frame, value = if (...length() > 2) "deaths"))
  }
  expect_columns(convert(Female = 1:2, Male = 3:4, Total = 5:6),
    deaths = 1:6, width = c(1, Inf)
  )
  expect_columns(convert(mx = 0.7, ax = 0.5), width = c(1, Inf), ax = 0.5)
})

test_that("HMDHFDplus's populations are those of 1 January", {
  frame <- data.frame(
    Year = 2000L, Age = 109:110, OpenInterval = c(FALSE, TRUE), Female1 = 1:2,
    Male1 = 3:4, Total1 = 5:6, Female2 = 0, Male2 = 0, Total2 = 0
  )
  expect_columns(suppressMessages(as_mortality(frame)), population = 1:6)
})
