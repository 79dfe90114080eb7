closed <- close_table(subset(france, year == 2000 & age >= 50))
ahead <- close_table(forecast(fit_model(france, "lc", 50:99, 1990:2006), 56))
book <- data.frame(
  age = c(70, 80.5, 66, 90), sex = c("male", "female"), amount = 1:4
)
mean_of <- function(book, x = closed, ...) {
  value_book(book, x, 0.02, ..., nsim = 0)$mean
}

test_that("lives that the source lacks are named, and none is dropped", {
  for (x in list(closed, ahead)) {
    lacks <- function(edit, pattern) {
      expect_error(mean_of(edit, x), pattern, class = "mortail_unvalued_rows")
    }
    lacks(transform(book, age = c(70, 30, 20, 90)), "members in row 2, 3\\.")
    lacks(transform(book, age = c(70, 80, 66, 140)), "members in row 4\\.")
    lacks(transform(book, sex = c("male", NA, "x", "female")), "row 2, 3\\.")
    lacks(book[-2], "differ by sex")
    lacks(
      cbind(
        book, spouse_age = c(NA, 70, 45, NA), spouse_amount = c(0, 1, 1, 0)
      ), "spouses in row 3\\."
    )
  }
  expect_refusal(
    mean_of(transform(book, age = c(50, 80, 52, 90)), ahead), "row 1, 3.*h = 6"
  )
  expect_refusal(mean_of(book, subset(closed, sex == "male")), "row 2, 4")
  short <- subset(france, year == 2000 & age < 85)
  expect_message(found <- mean_of(book, short), class = "mortail_closed_tail")
  expect_equal(found, mean_of(book, close_table(short)))
  endless <- mortality_law("exponential", a = 1e-4)
  one <- data.frame(age = 65, amount = 1)
  expect_refusal(value_book(one, endless, 0), "too low")
  expect_equal(
    value_book(one, endless, 0.02, nsim = 0)$mean, 1 / (1.02 * exp(1e-4) - 1)
  )
})

test_that("keys may be factors, other spellings, years or covariates", {
  expected <- mean_of(book)
  expect_equal(mean_of(transform(book, sex = factor(c("M", "F")))), expected)
  expect_equal(mean_of(cbind(book, id = 4:1, note = I(as.list(1:4)))), expected)
  years <- rbind(closed, close_table(subset(france, year == 2001 & age >= 50)))
  expect_equal(mean_of(book, years, year = 2000), expected)
  expect_equal(mean_of(cbind(book, year = 2000), years), expected)
  expect_refusal(mean_of(book, years), "differ by year")
  cohorts <- life_table(ahead, cohort = 2007 - floor(book$age))
  expect_equal(mean_of(book, cohorts, year = 2007), mean_of(book, ahead))

  lives <- withr::with_seed(1, simulated_lives(1000, years = 30))
  lives$score <- seq(-1, 1, length.out = 1000)
  rated <- fit_law(lives, "gompertz", covariates = ~ sex + score)
  book$score <- c(0.3, -0.2, 0.3, 1)
  each <- vapply(1:4, function(i) {
    annuity_value(
      rated, book$age[i], 0.02, newdata = book[i, c("sex", "score")]
    )$estimate
  }, 0)
  expect_equal(mean_of(book, rated), sum(book$amount * each))
  expect_refusal(mean_of(transform(book, score = c(1, NA)), rated), "row 2, 4")
})

test_that("a spouse is of the other sex, unless the book says", {
  couple <- cbind(book[1, ], spouse_age = 68, spouse_amount = 1)
  found <- value_book(couple, closed, 0.02, nsim = 0)
  expect_output(print(found), "other sex")
  expect_equal(mean_of(cbind(couple, spouse_sex = "female")), found$mean)
  shared <- cbind(book[c(1, 3), ], spouse_age = c(68, NA), spouse_share = 1)
  expect_equal(mean_of(shared), found$mean + mean_of(book[3, ]))
  expect_lt(mean_of(cbind(couple, spouse_sex = "male")), found$mean)
  expect_equal(
    mean_of(
      couple, subset(closed, sex == "male"),
      second = subset(closed, sex == "female")
    ),
    found$mean
  )
})

test_that("on a select table each member has a duration", {
  select <- standard_select()
  expect_refusal(mean_of(book, select), "duration")
  book$duration <- c(0, 1, NA, 30)
  each <- annuity_value(select, book$age, 0.02, duration = book$duration)
  expect_equal(mean_of(book, select), sum(book$amount * each$estimate))
  expect_refusal(mean_of(transform(book, age = 95), select), "row 1, 2\\.")
})

test_that("faulty columns are refused by row, and so are near misses", {
  expect_refusal(mean_of(book[-3]), "amount")
  expect_refusal(mean_of(book[0, ]), "no rows")
  expect_refusal(mean_of(transform(book, amount = c(1, NA, 1, 1))), "Row 2")
  expect_refusal(mean_of(transform(book, amount = c(1, 1, -1, 1))), "Row 3")
  expect_refusal(mean_of(transform(book, age = as.character(age))), "numeric")
  expect_refusal(mean_of(cbind(book, escalation = 3)), "0.02")
  expect_refusal(mean_of(cbind(book, deferment = 1), deferment = 2), "Drop one")
  expect_refusal(mean_of(cbind(book, spouse_age = 60)), "spouse_amount")
  expect_refusal(
    mean_of(cbind(book, spouse_age = c(60, NA), spouse_amount = 1)), "Row 2, 4"
  )
  expect_refusal(mean_of(book, yeer = 2000), "yeer")
  expect_refusal(mean_of(book, ahead, cohort = 1940), "whole book")
  expect_refusal(mean_of(book, 1:3), "`x`")
  expect_refusal(mean_of(cbind(book, escalaton = 0.02)), "Rename it escalation")
  expect_refusal(mean_of(cbind(book, second_age = 60)), "Rename it spouse_age")
  expect_refusal(mean_of(cbind(book[rep(1, 10), ], Factor = 90)), "as 0.9")
  expect_refusal(mean_of(cbind(book, Amount = 1)), "two columns")
  expect_equal(mean_of(cbind(book, team = "north", sector = 3)), mean_of(book))
})

test_that("names and labels match in any letter case", {
  rising <- annuity_value(closed, 70, 0.02, escalation = 0.03)
  expect_equal(
    mean_of(cbind(book[1, ], Escalation = 0.03)),
    rising$estimate[rising$sex == "male"]
  )
  couples <- cbind(
    book, spouse_age = 70, spouse_share = 0.5, spouse_sex = "male"
  )
  expected <- mean_of(couples)
  typed <- stats::setNames(couples, toupper(names(couples)))
  typed$SEX <- toupper(typed$SEX)
  found <- value_book(typed, closed, 0.02, nsim = 0)
  expect_equal(found$mean, expected)
  expect_named(augment(found)[1:6], names(typed))
  expect_match(attr(found, "about")$lines, "SEX, amount", all = FALSE)
  renamed <- function(x, to) stats::setNames(x, sub("^sex$", to, names(x)))
  expect_equal(mean_of(renamed(couples, "Gender")), expected)
  expect_equal(mean_of(couples, renamed(closed, "gender")), expected)
  expect_equal(mean_of(renamed(couples[-6], "gender")), mean_of(couples[-6]))
  dated <- data.frame(Birth = as.Date("1937-01-01"), Sex = "mAle", Amount = 1)
  expect_equal(
    mean_of(dated, date = "2007-01-01"), mean_of(book[1, ]), tolerance = 1e-4
  )
})

test_that("a spouse aged 0 is none, or else an error", {
  alone <- mean_of(book)
  expect_equal(mean_of(cbind(book, spouse_age = 0, spouse_amount = 0)), alone)
  expect_equal(mean_of(cbind(book, spouse_age = 0, spouse_share = NA)), alone)
  expect_refusal(
    mean_of(cbind(book, spouse_age = c(60, 0), spouse_share = 0.5)), "Row 2, 4"
  )
})

test_that("spouses are not lost or given the member's sex unnoticed", {
  couple <- cbind(book[1, ], spouse_age = 68, spouse_share = 1)
  expected <- mean_of(couple)
  expect_refusal(
    mean_of(couple[names(couple) != "spouse_age"]), "no spouse_age"
  )
  named <- function(x) stats::setNames(x, sub("^sex$", "gender", names(x)))
  expect_equal(mean_of(named(couple), named(closed)), expected)
  coded <- function(x) transform(x, sex = ifelse(sex == "male", "1", "2"))
  expect_refusal(mean_of(coded(couple), coded(closed)), "spouse_sex")
  regions <- rbind(cbind(closed, region = "a"), cbind(closed, region = "b"))
  found <- value_book(cbind(couple, region = "b"), regions, 0.02, nsim = 0)
  expect_match(attr(found, "about")$lines, "member's region", all = FALSE)

  lives <- withr::with_seed(1, simulated_lives(500, years = 30))
  fit <- function(sexes) {
    lives$sex <- sexes[1 + (lives$sex == "male")]
    fit_law(lives, "gompertz", covariates = ~sex)
  }
  for (sexes in list(c("F", "M"), c("Female", "Male"))) {
    expect_equal(
      mean_of(transform(couple, sex = sexes[2]), fit(sexes)),
      mean_of(couple, fit(c("female", "male")))
    )
  }
})

test_that("one cohort's table is not used for others unnoticed", {
  one <- life_table(ahead, cohort = 1941)
  other <- "mortail_other_cohorts"
  expect_error(mean_of(book, one), class = other)
  expect_error(mean_of(book[1, ], one, date = "2007-01-01"), class = other)
  expect_silent(mean_of(book[3, ], one, date = "2007-01-01"))
  expect_error(annuity_value(one, 70, 0.02, second_age = 80), class = other)
  counts <- subset(france, year == 2005 & age %in% 80:90)
  expect_error(hush(fit_experience(counts, one)), class = other)
  expect_equal(mean_of(cbind(book, year = 1995), ahead), mean_of(book, ahead))
})
