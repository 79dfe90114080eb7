convert <- function(...) suppressMessages(as_mortality(...))

test_that("a standard frame is checked, sorted and otherwise kept", {
  frame <- data.frame(
    weight = 4:1, deaths = 1:4, age = c(81L, 80L), year = 2000L,
    region = factor(rep(c("b", "a"), each = 2))
  )
  data <- expect_silent(as_mortality(frame))
  expect_named(data, c("region", "year", "age", "width", "deaths", "weight"))
  expect_identical(data$deaths, c(4, 3, 2, 1))
  expect_identical(as_mortality(data), data)
  expect_identical(as_mortality(frame[4:1, ]), data)
})

test_that("names and labels are recognised", {
  frame <- data.frame(
    Alter = c("0", "1-4", "5+"), Sex = "F", Year = "2012/14", Dx = 1:3,
    Ex = c("1,000.5", ".", "900")
  )
  expect_message(data <- as_mortality(frame), "\"Dx\" for deaths")
  expect_columns(data,
    sex = "female", year = 2012, year_width = 3, width = c(1, 4, Inf),
    deaths = 1:3, exposure = c(1000.5, NA, 900)
  )
  starts <- data.frame(age = c("0", "1", "5", "10+"), mx = 0.1)
  expect_equal(as_mortality(starts)$width, c(1, 4, 5, Inf))
})

test_that("columns can be named, and constants given", {
  frame <- data.frame(a = 80:81, n = 1:2, code = 7)
  expect_columns(
    as_mortality(frame, age = "a", deaths = "n", area = "code", sex = "male"),
    area = "7", sex = "male", age = 80:81, deaths = 1:2
  )
  expect_refusal(as_mortality(frame), "no column of ages")
  expect_refusal(as_mortality(frame, age = "a", deaths = "z"), "not a")
  expect_refusal(as_mortality(frame, age = "a"), "not mortality data")
})

test_that("wide frames are made long", {
  years <- data.frame(X2000 = 1:2, X2001 = 3:4, row.names = c("80", "81+"))
  expect_columns(convert(years, value = "deaths"),
    year = rep(2000:2001, each = 2), width = c(1, Inf), deaths = 1:4
  )
  sexes <- data.frame(age = 80:81, deaths_f = 1:2, deaths_m = 3:4)
  expect_columns(convert(sexes), deaths = 1:4)
})

test_that("bad frames are refused", {
  frame <- function(age = 80:84, ...) data.frame(age = age, ...)
  expect_refusal(as_mortality(frame(c(80, 80), mx = 1)), "twice")
  expect_refusal(as_mortality(frame(c(1:3, 5:7), mx = 1)), "gap")
  expect_refusal(as_mortality(frame(c("1+", "2"), mx = 1)), "overlap")
  expect_refusal(as_mortality(frame(c("1", "Total"), mx = 1)), "Row 2")
  expect_refusal(as_mortality(frame(qx = 12)), "per mille")
  expect_refusal(as_mortality(frame(mx = NaN)), "NaN")
  expect_refusal(as_mortality(frame(mx = 1, sex = 1)), "sexes")
  expect_refusal(as_mortality(frame(mx = 1, year = NA_real_)), "year")
  expect_refusal(as_mortality(frame(mx = I(as.list(1:5)))), "plain vector")
  expect_refusal(as_mortality(frame(mx = 1)[0, ]), "no rows")
  expect_refusal(as_mortality("file.csv"), "read_mortality")
  expect_refusal(as_mortality(), "missing")
})
