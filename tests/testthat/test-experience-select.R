select <- standard_select()
select$qx[select$duration %in% 0] <- 0.5 * select$qx[select$duration %in% 0]

test_that("each cell takes the rate of its own duration", {
  cells <- subset(select, age %in% 60:79)
  cells$exposure <- 1000
  cells$deaths <- 0.9 * 1000 * cells$qx / (1 - cells$qx / 2)
  late <- transform(subset(cells, is.na(duration)), duration = 7)
  counts <- rbind(cells, late)[c("age", "duration", "deaths", "exposure")]
  expect_equal(unname(coef(fit_experience(counts, select))), 0.9)
  each <- tidy(fit_experience(counts, select, by = "Duration"))
  expect_equal(each$estimate, rep(0.9, 4))
  improving <- adjust_mortality(select, improvement = 0.01, base_year = 2020)
  expect_equal(
    unname(coef(fit_experience(cbind(counts, year = 2020), improving))), 0.9
  )
  expect_refusal(
    fit_experience(counts[1:5, -2], select), "need the column duration"
  )
})

# New entrants on their birthdays, followed for four years.
entrants <- withr::with_seed(1, {
  entry <- sample(70:85, 60000, TRUE)
  exit <- entry + 4
  for (k in 3:0) {
    own <- select[select$duration %in% c(0, 1, NA, NA)[k + 1], ]
    dies <- runif(60000) < own$qx[match(entry + k, own$age)]
    exit[dies] <- entry[dies] + k + runif(sum(dies))
  }
  data.frame(entry, exit, died = exit < entry + 4)
})

test_that("lives pass through the select years", {
  expect_message(
    fitted <- fit_experience(as_lives(entrants), select, by = "duration"),
    "selected at entry"
  )
  found <- tidy(fitted)
  expect_equal(as.character(found$duration), c("0", "1", "ultimate"))
  expect_within((found$estimate - 1) / found$std.error, 0, 3)
  expect_refusal(annuity_value(fitted, 70, 0.02), "each duration")
  ultimate <- fit_experience(as_lives(entrants, selection_age = NA), select)
  expect_lt(coef(ultimate), 0.93)
  expect_refusal(
    fit_experience(as_lives(entrants, duration = 1), select), "selection_age"
  )
})

test_that("a window does not restart the select years", {
  dated <- transform(
    entrants, birth = as.Date("2010-01-01") - round(365.25 * entry)
  )
  lives <- hush(as_lives(dated, window = c("2011-01-10", "2013-12-01")))
  found <- tidy(hush(fit_experience(lives, select, by = "duration")))
  expect_equal(as.character(found$duration), c("1", "ultimate"))
  expect_within((found$estimate - 1) / found$std.error, 0, 3)
})

test_that("the result is a select table with the level's error", {
  fitted <- hush(fit_experience(as_lives(entrants[1:3000, ]), select))
  level <- tidy(fitted)
  value <- function(x, ...) annuity_value(x, 70, 0.02, ...)
  for (duration in c(0, NA)) {
    at <- function(factor) {
      value(adjust_mortality(select, factor), duration = duration)$estimate
    }
    found <- value(fitted, duration = duration)
    expect_equal(found$estimate, at(level$estimate))
    expect_relative(
      found$upper - found$lower, at(level$conf.low) - at(level$conf.high), 0.04
    )
  }
  width <- function(x) with(value(x), upper - lower)
  expect_relative(width(adjust_mortality(fitted, 0.99)), width(fitted), 0.01)
  improving <- adjust_mortality(fitted, improvement = 0, base_year = 2020)
  expect_relative(width(improving), width(fitted), 0.01)
  book <- data.frame(age = 70, amount = 1, duration = c(0, NA))
  expect_equal(
    value_book(book, fitted, 0.02, nsim = 0)$sd_systematic,
    width(fitted) / qnorm(0.975), tolerance = 0.03
  )
})

test_that("lives in a book have the durations that they have reached", {
  lives <- data.frame(
    birth = 1950, entry = c(70.6, 69.6, 60.6), exit = 70.9, died = FALSE,
    weight = 1
  )
  found <- hush(value_book(as_lives(lives), select, 0.02, date = "2020-11-25"))
  book <- data.frame(
    age = augment(found)$age, amount = 1, duration = c(0, 1, NA)
  )
  expect_equal(found$mean, value_book(book, select, 0.02, nsim = 0)$mean)
})
