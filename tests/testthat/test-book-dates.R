ahead <- close_table(forecast(fit_model(france, "lc", 50:99, 1990:2006), 62))
records <- data.frame(
  birth = c("24/12/1931", "01/02/1940"), spouse_birth = c("1935-06-30", ""),
  sex = "male", amount = c(10, 20), spouse_amount = c(5, 0)
)
value <- function(book, x = ahead, ...) value_book(book, x, 0.02, ..., nsim = 0)

test_that("dates of birth give ages, and the date gives the year", {
  found <- value(records, date = "2007-12-31")
  days <- as.Date("2007-12-31") - as.Date(
    c("1931-12-24", "1940-02-01", "1935-06-30")
  )
  ages <- as.double(days) / 365.25
  book <- cbind(records[3:5], age = ages[1:2], spouse_age = c(ages[3], NA))
  expect_equal(found$mean, value(book, year = 2008)$mean)
  expect_equal(augment(found)$age, ages[1:2])
  closed <- close_table(subset(france, year == 2000))
  period <- value(records, closed, date = as.Date("2007-12-31"))
  expect_equal(period$mean, value(book, closed)$mean)
  expect_equal(tidy(period)$year[1], 2008)
  expect_refusal(value(records), "date")
  for (typed in c("31.12.2007", "12/31/2007", "31 Dec 2007")) {
    expect_equal(value(records, date = typed)$mean, found$mean)
  }
  for (unclear in c("01/07/2007", "31/12/07", "2007", "2007-02-30")) {
    expect_refusal(value(records, date = unclear), "date")
  }
  expect_refusal(value(cbind(records, age = 70), date = "2007-12-31"), "both")
  expect_refusal(value(records, date = "1935-01-01"), "Row 2")
})

test_that("the survivors among some lives are a book", {
  file <- system.file("extdata", "simulated-scheme.csv.gz", package = "mortail")
  lives <- hush(as_lives(
    file,
    birth = "born", entry = "joined", death = "date_of_death",
    weight = "pension", spouse_birth = "spouse_born",
    window = c("2002-01-01", "2006-12-31")
  ))[1:50, ]
  lives$spouse_birth <- NULL
  expect_refusal(value(lives, date = "2007-01-01"), "have died")
  alive <- subset(lives, !died)
  alive <- alive[c("id", "sex", "birth", "entry", "exit", "died", "weight")]
  book <- data.frame(age = alive$exit, sex = alive$sex, amount = alive$weight)
  expect_equal(value(alive, date = "2007-01-01")$mean, value(book)$mean)
  alive$exit[3] <- alive$exit[3] - 2
  expect_refusal(value(alive, date = "2007-01-01"), "left .*Row 3")
})

test_that("a spreadsheet's day numbers are dates of birth", {
  serial <- transform(records, spouse_birth = c(12965, NA))
  expect_message(found <- value(serial, date = "2007-12-31"), "spreadsheet")
  expect_equal(found$mean, value(records, date = "2007-12-31")$mean)
})

test_that("a cell that is not a number is named", {
  dirty <- transform(records, escalation = c("0.03", "about 3%"))
  expect_refusal(value(dirty, date = "2007-12-31"), "Row 2: about 3%")
})
