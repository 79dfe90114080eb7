truth <- kannisto_counts(60:119, size = 1e5)
truth$width <- c(rep(1, 59), Inf)
ex <- function(x, age = c(65, 85)) life_expectancy(x, age)$estimate

test_that("data that stop short are closed as close_table() would", {
  short <- subset(truth, age < 90)
  expect_message(found <- ex(short), "end at age 89")
  expect_equal(found, ex(close_table(short)))
  expect_relative(found, ex(truth), 0.02)
  expect_silent(annuity_value(short, 65, 0.02, term = 25))
  expect_silent(survival_curve(short, 90))
})

test_that("published rates are all kept, however their table ends", {
  table <- as.data.frame(life_table(truth))[1:36, ]
  open <- transform(table, qx = c(qx[-36], 1), width = c(width[-36], Inf))
  ends <- list(
    table[c("age", "qx")], table[c("age", "lx")], open[c("age", "width", "qx")]
  )
  for (data in ends) {
    expect_message(found <- life_table(data), class = "mortail_closed_tail")
    expect_equal(found$qx[1:35], table$qx[1:35])
    expect_relative(found$ex[c(6, 26)], ex(truth), 0.01)
  }
  expect_equal(found$age, open$age)
  given <- expect_silent(life_table(table[c("age", "qx", "ex")]))
  expect_equal(given$ex, table$ex)
})

test_that("an open group is given a shape only for an age inside it", {
  abridged <- life_table(truth, ages = seq(60, 85, 5))[c("age", "width", "mx")]
  expect_equal(expect_silent(ex(abridged, 85)), ex(truth, 85))
  expect_relative(hush(ex(abridged, 95)), ex(truth, 95), 0.15)
})

test_that("a stress or a value does not take an open group for one hazard", {
  book <- data.frame(age = c(65, 75, 84), amount = 1)
  improved <- \(x) adjust_mortality(x, improvement = 0.02, base_year = 2000)
  figures <- function(x) {
    hush(c(
      ex(adjust_mortality(x, 0.8)), annuity_value(x, 85, 0.04)$estimate,
      annuity_value(improved(x), 65, 0)$estimate,
      with(value_book(book, x, 0.02, nsim = 0), solvency_shock / mean)
    ))
  }
  table <- life_table(truth, ages = c(60:84, 85))
  counts <- transform(table[c("age", "width")], deaths = table$dx)
  counts$exposure <- table$Lx
  for (x in list(table, table[c("age", "width", "mx")], counts)) {
    expect_relative(figures(x), figures(truth), 0.012)
    expect_relative(hush(ex(x, c(85, 86)))[1], ex(x, 85), 0.002)
  }
  short <- subset(truth, age < 90)
  expect_equal(figures(short), figures(close_table(short)))
})

test_that("only the groups that stop short are closed", {
  both <- subset(french_year(c("female", "male"), 2000), age > 60)
  mixed <- subset(both, sex == "male" | age < 90)
  expect_message(found <- life_expectancy(mixed, 65), "1 of 2")
  expect_equal(c(found[2, ]), c(life_expectancy(both, 65)[2, ]),
               ignore_attr = TRUE)
  expect_within(found$estimate, ex(both, 65), 0.1)
})

test_that("a table that cannot be closed gives no number", {
  young <- data.frame(area = "young", age = 0:20, mx = 0.001)
  expect_refusal(life_expectancy(young), "close_table")
  whole <- data.frame(area = "whole", age = 0:99, mx = 2e-5 * 1.1^(0:99))
  expect_caution(
    found <- suppressMessages(life_expectancy(rbind(young, whole))), "young"
  )
  expect_equal(is.na(found$estimate), c(FALSE, TRUE))
})

test_that("a cohort whose closure failed has no answer, and is not extended", {
  counts <- truth[c("age", "deaths", "exposure")]
  cohorts <- rbind(
    cbind(cohort = 1900, counts[1:45, ]), cbind(cohort = 1940, counts[1:15, ])
  )
  closed <- hush(close_table(cohorts, "kannisto", 80:100))
  expect_caution(found <- life_expectancy(closed, 60), "1940")
  expect_equal(is.na(found$estimate), c(FALSE, TRUE))
})

test_that("the raw counts of tiny areas give a possible figure or NA", {
  nation <- french_year("female", 2005)
  for (table in list(nation, regroup(nation, c(0, 1, seq(5, 85, 5))))) {
    rate <- finite_or_zero(table$deaths / table$exposure)
    areas <- data.frame(
      area = rep(paste0("a", 1:150), each = nrow(table)),
      table[c("age", "width")],
      exposure = 1000 * table$exposure / sum(table$exposure)
    )
    areas$deaths <- withr::with_seed(
      1, rpois(nrow(areas), areas$exposure * rate)
    )
    found <- hush(life_expectancy(areas, 0))
    expect_lt(mean(is.na(found$estimate)), 0.1)
    expect_within(na.omit(found$estimate), 82, 16)
    expect_within(mean(found$estimate, na.rm = TRUE), hush(ex(nation, 0)), 1)
  }
})

test_that("a model that stops short is closed before it answers", {
  ahead <- function(ages) forecast(fit_model(ew_males, "lc", ages))
  short <- ahead(60:89)
  expect_message(found <- annuity_value(short, 85, 0.02), "end at age 89")
  expect_equal(found, annuity_value(close_table(short), 85, 0.02))
  known <- hush(annuity_value(ahead(60:100), 85, 0.02))
  expect_relative(found$estimate, known$estimate, 0.02)
  expect_within(found$estimate, 4.99, 0.02)
  expect_silent(annuity_value(short, 60, 0.02, term = 30))
})

test_that("a model's adjustments hold at the ages that an answer adds", {
  fit <- fit_model(ew_males, "lc", 60:89)
  stress <- function(x) adjust_mortality(x, 0.8, "qx", age_shift = 0.5)
  for (x in list(fit, forecast(fit, 5), simulate(fit, 20, 1, 5))) {
    expect_equal(
      hush(ex(stress(x))), ex(stress(close_table(x))), tolerance = 1e-8
    )
  }
})

test_that("a horizon need not reach the ages that an answer adds", {
  fit <- fit_model(ew_males, "lc", 60:89)
  value <- function(h) annuity_value(forecast(fit, h), 65, 0.02)$estimate
  expect_match(capture_messages(short <- value(25))[2], "larger `h`")
  expect_relative(short, hush(value(50)), 0.003)
  expect_refusal(hush(value(24)), "h = 25")
})

test_that("from 110 on the last rate holds, and a message says so", {
  flat <- data.frame(age = 100:115, mx = 0.5)
  expect_message(found <- ex(flat, 116), class = "mortail_assumed_tail")
  expect_equal(found, 2, tolerance = 0.03)
})
