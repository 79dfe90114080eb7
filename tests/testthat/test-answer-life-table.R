expect_sound_table <- function(table) {
  expect_true(all(table$qx >= 0 & table$qx <= 1 & table$lx >= 0))
  expect_true(all(is.finite(table$ex) & table$ax <= table$width))
  expect_equal(sum(table$dx), table$lx[1])
  expect_equal(table$dx, table$mx * table$Lx)
  expect_equal(table$Tx, rev(cumsum(rev(table$Lx))))
}

open_rates <- function(age, mx) {
  data.frame(age = age, width = c(diff(age), Inf), mx = mx)
}

test_that("HMD's published tables are rebuilt from their rates", {
  published <- read_hmd(data_path("hmd", "AUS", "mltper_1x1.txt"))
  rebuilt <- life_table(published[c("sex", "year", "age", "width", "mx")])
  expect_within(rebuilt$ex, published$ex, 0.01)
  expect_within(rebuilt$qx, published$qx, 2e-5)
})

test_that("random tables are sound, and rebuild from their own m or q", {
  withr::local_seed(1)
  for (attempt in 1:20) {
    age <- if (attempt %% 2 == 0) c(0, 1, seq(5, 100, 5)) else 0:60
    table <- life_table(open_rates(age, exp(rnorm(length(age), -3, 1.2))))
    expect_sound_table(table)
    expect_equal(life_table(table[c("age", "width", "mx")]), table)
    expect_equal(life_table(table[c("age", "width", "qx", "ax")]), table)
    expect_equal(life_table(table), table)
    from_q <- suppressWarnings(life_table(table[c("age", "width", "qx")]))
    expect_equal(head(from_q$mx, -1), head(table$mx, -1))
  }
})

test_that("high rates give no impossible survivors", {
  expect_sound_table(life_table(open_rates(c(85, 90, 95), c(0.2, 0.6, 0.7))))
  closed <- suppressWarnings(close_table(french_year(), "gompertz", to = 130))
  expect_gt(max(closed$mx), 5)
  expect_sound_table(life_table(closed))
  expect_sound_table(life_table(example_laws()$gompertz, 0:150))
})

test_that("ages keep their names, and groups are intervals", {
  closed <- close_table(french_year())
  whole <- life_table(closed)
  late <- life_table(subset(closed, age >= 50))
  expect_equal(late$age, 50:120)
  expect_equal(late$ex, whole$ex[51:121])
  expect_equal(life_expectancy(subset(closed, age >= 50))$age, 50)
  expect_refusal(life_expectancy(late, 40), "start at age 50")

  starts <- c(0, 1, seq(5, 100, 5))
  group <- findInterval(whole$age, starts)
  abridged <- open_rates(
    starts, c(rowsum(whole$dx, group) / rowsum(whole$Lx, group))
  )
  expect_within(life_table(abridged)$ex[1:15], whole$ex[starts[1:15] + 1], 0.06)
})

test_that("a constant rate gives the exponential's answers", {
  flat <- data.frame(age = 60, width = Inf, mx = 0.05)
  expect_equal(life_expectancy(flat, c(60, 77.5))$estimate, c(20, 20))
  expect_equal(median_age(flat)$estimate, 60 + 20 * log(2))
  expect_equal(survival_curve(flat, 80, from = 70)$estimate, exp(-0.5))
  expect_caution(modal_age(flat), "no peak")
})

test_that("a table's answers agree with those of its law", {
  law <- example_laws()$kannisto
  table <- life_table(law)
  same <- function(ask, tolerance, ...) {
    expect_within(ask(table, ...)$estimate, ask(law, ...)$estimate, tolerance)
  }
  same(life_expectancy, 0.002, c(0, 65.25, 100.5))
  same(median_age, 0.005)
  same(modal_age, 0.02)
  same(survival_curve, 1e-12, from = 65)
})

test_that("an answer that needs a missing tail says what it assumed", {
  data <- data.frame(age = 90:100, qx = seq(0.15, 0.35, 0.02))
  expect_caution(life_expectancy(data, 90), "last rate holds")
  expect_caution(table <- life_table(data), "close_table")
  expect_equal(table$age, 90:100)
  expect_silent(annuity_value(data, 90, 0.02, term = 10))
  expect_silent(median_age(data))
  data$ex <- c(rep(NA, 10), 1.9)
  expect_equal(expect_silent(life_table(data))$ex[11], 1.9)
  expect_caution(life_table(doray_cohort), "continues the last rates")
})

test_that("empty top ages join the open group; holes lower down fail", {
  data <- data.frame(
    age = 100:104, width = c(1, 1, 1, 1, Inf), deaths = c(30, 10, 4, 0, 0),
    exposure = c(60, 25, 6, 2, 0)
  )
  expect_caution(table <- life_table(data), "shortened")
  expect_equal(table$ex[3], 2)
  both <- french_year(c("female", "male"), 2005)[-c(106:111, 217:222), ]
  both$width[both$age == 104] <- Inf
  both$exposure[41] <- NA
  expect_caution(answer <- life_expectancy(both, 0), "age 40")
  expect_equal(is.na(answer$estimate), c(TRUE, FALSE))
  expect_refusal(
    life_table(data.frame(age = 1:2, population = 5)), "no death rates"
  )
  expect_refusal(life_table("france"), "must be mortality data")
})

test_that("intervals from counts and from cohorts cover", {
  withr::local_seed(2)
  law <- example_laws()$kannisto
  counts <- simulated_counts(law, 60:90, 2000, 1500)
  counts$width <- ifelse(counts$age == 90, Inf, 1)
  truth <- life_expectancy(open_rates(60:90, hazard(law, 60:90 + 0.5)))$estimate
  answer <- life_expectancy(counts)
  expect_coverage(answer$lower, answer$upper, truth)
  alive <- survival_curve(simulated_cohorts(law, 80:95, 2000, 1500), 90)
  expect_coverage(alive$lower, alive$upper, survival_prob(law, 90, 80))
})

test_that("tables and answers print the digits that matter", {
  closed <- close_table(french_year())
  expect_output(print(life_table(closed)), "Tx +ex")
  answer <- life_expectancy(closed, 65)
  expect_output(print(answer), sprintf("%.3f", answer$lower))
})
