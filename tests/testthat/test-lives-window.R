window <- c("2010-01-01", "2013-12-31")
members <- data.frame(
  birth = "1930-01-01",
  entry = c(
    "1995-01-01", "2012-01-01", "1995-01-01", "1995-01-01", "2014-01-01"
  ),
  death = c(NA, "2013-12-31", "2009-12-31", "2014-01-01", NA)
)

test_that("a window cuts lives to its first and last day", {
  expect_message(lives <- as_lives(members, window = window), "row 3, 5")
  expect_equal(lives$died, c(FALSE, TRUE, FALSE))
  expect_equal(lives$entry[c(1, 3)], c(80, 80))
  expect_equal(365.25 * (lives$exit - lives$entry), c(1461, 730, 1461))
  expect_null(lives[["last"]])
})

test_that("leaving before death is censoring, and far dates are open", {
  members$exit <- c("9999-12-31", "2013-01-01", NA, NA, NA)
  expect_message(lives <- as_lives(members[1:2, ], window = window), "row 2")
  expect_equal(365.25 * (lives$exit - lives$entry), c(1461, 366))
  expect_false(any(lives$died))
  expect_refusal(as_lives(members[1, -4]), "exit has missing values")
})

test_that("a register of deaths is right-truncated", {
  register <- data.frame(
    birth = as.Date("1910-01-01") + 0:29, death = as.Date("2011-01-01") + 0:29
  )
  expect_message(lives <- as_lives(register, window = window), "register")
  expect_equal(lives$last - lives$entry, rep(4, 30))
  early <- hush(as_lives(register, window = c("2010-01-01", "2011-01-25")))
  expect_equal(c(nrow(early), sum(early$last < Inf)), c(25, 25))
  whole <- as_lives(register, window = window, deaths_only = FALSE)
  expect_null(whole[["last"]])
  expect_refusal(as_lives(register, deaths_only = TRUE), "needs a `window`")
  expect_refusal(as_lives(register, window = rev(window)), "first and a last")
  expect_refusal(as_lives(register, window = 2010:2011), "first and a last")
  expect_refusal(as_lives(register, window = c("2020-01-01", "2021-01-01")))
})
