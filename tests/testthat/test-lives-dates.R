born_on <- function(birth, exit = "2015-06-30", ...) {
  records <- data.frame(birth, entry = exit, exit, died = TRUE)
  as_lives(records, ...)$birth
}

test_that("dates are read however they are written", {
  forms <- list(
    "1931-12-24", "1931/12/24", "19311224", 19311224, "24.12.1931",
    "12/24/1931",
    "24DEC1931", "24 December 1931", "Dec 24, 1931", "1931-12-24T23:30:00Z",
    as.POSIXct("1931-12-24 00:30", tz = "Asia/Tokyo"), factor("24-12-1931")
  )
  for (form in forms) {
    expect_equal(born_on(form), as.Date("1931-12-24"))
  }
})

test_that("the order is settled by all the columns, or asked for", {
  expect_equal(born_on("01/02/1930", "13/06/2015"), as.Date("1930-02-01"))
  expect_equal(born_on("01/02/1930", "06/13/2015"), as.Date("1930-01-02"))
  expect_refusal(born_on("01/02/1930"), "date_order")
  expect_refusal(born_on(1021930), "date_order")
  expect_equal(born_on(1021930, date_order = "dmy"), as.Date("1930-02-01"))
  expect_equal(born_on("01/02/1930", date_order = "mdy"), as.Date("1930-01-02"))
  expect_refusal(born_on(c("13/02/1930", "14/02/1930", "02/15/1930")), "Row 3")
  expect_refusal(born_on(c("1930-01-01", "unknown date")), "Row 2")
  expect_refusal(born_on("1930-02-30"), "no such day")
})

test_that("two-digit years give adult ages, and leap days must exist", {
  expect_message(
    found <- born_on(c("24/12/45", "24/12/12", "24/12/98"), date_order = "dmy"),
    "1898-1945"
  )
  expect_equal(format(found, "%Y"), c("1945", "1912", "1898"))
  young <- suppressMessages(born_on("24/12/98", youngest = 0))
  expect_equal(young, as.Date("1998-12-24"))
  expect_refusal(born_on("29/02/00", date_order = "dmy"), "no such day")
  lives <- suppressMessages(as_lives(
    data.frame(birth = "29/02/04", entry = "31/12/99", exit = "29/02/04"),
    died = TRUE
  ))
  expect_equal(lives$exit, 100)
})

test_that("ages are days over 365.25, or differences of years", {
  records <- data.frame(
    birth = as.Date("1920-03-01"), entry = as.Date("2000-03-01"), exit = 2010.5,
    died = TRUE
  )
  lives <- as_lives(records)
  expect_equal(c(lives$entry, lives$exit), c(80, 90.5 - 60 / 366))
  expect_refusal(as_lives(records[-1]), "date of birth")
  records$birth <- as.Date("2020-03-01")
  expect_refusal(as_lives(records), "century")
})
