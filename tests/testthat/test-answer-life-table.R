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
  }
  # From q alone, the closure gives the open group its rate.
  for (ages in list(0:100, c(0, 1, seq(5, 100, 5)))) {
    table <- life_table(close_table(french_year()), ages = ages)
    from_q <- hush(life_table(table[c("sex", "age", "width", "qx")]))
    expect_equal(from_q$qx, table$qx)
    expect_within(from_q$ex[1], table$ex[1], 0.1)
  }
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

test_that("a last row with q = 1 takes the published life expectancy", {
  table <- data.frame(age = 98:100, qx = c(0.28, 0.3, 1), ex = c(2.6, 2.5, 2.3))
  expect_equal(life_expectancy(table, 100)$estimate, 2.3)
  abridged <- data.frame(age = c(80, 85), qx = c(0.2, 1), ex = c(10.6, 7.67))
  expect_equal(life_table(abridged)$ex[2], 7.67)
})
