# A stable population under a known law, in five-year groups to 85+.
stable_counts <- function(growth, years = 2000:2009) {
  law <- mortality_law("kannisto", a = 2e-6, b = 0.128)
  table <- life_table(law, ages = 60:130)
  cells <- expand.grid(row = seq_len(nrow(table)), year = years)
  age <- table$age[cells$row]
  exposure <- table$Lx[cells$row] * exp(growth * (cells$year - 2000 - age + 60))
  data <- data.frame(
    year = cells$year, age = age, width = table$width[cells$row],
    deaths = exposure * table$mx[cells$row], exposure = exposure
  )
  structure(regroup(data, seq(60, 85, 5)), ex = table$ex[table$age == 85])
}

test_that("every closure that reads an open group allows for its growth", {
  for (growth in c(-0.01, 0, 0.04)) {
    data <- stable_counts(growth)
    truth <- attr(data, "ex")
    for (method in c("auto", "kannisto", "gompertz", "hmd", "horiuchi_coale")) {
      found <- life_expectancy(hush(close_table(data, method)), 85)
      expect_within(found$estimate, truth, 0.12)
    }
  }
  expect_gt(min(life_expectancy(data, 85)$estimate) - truth, 0.3)
})

test_that("a single year says what it does not know", {
  data <- stable_counts(0.04, 2000)
  width <- function(x) with(life_expectancy(x, 85), upper - lower)
  for (method in c("auto", "kannisto", "horiuchi_coale")) {
    expect_message(unknown <- close_table(data, method), "growth")
    known <- expect_silent(close_table(data, method, growth = 0.04))
    expect_gt(width(unknown), 1.3 * width(known))
    found <- life_expectancy(unknown, 85)
    expect_lt(found$lower, attr(data, "ex"))
    expect_gt(found$upper, attr(data, "ex"))
  }
  expect_refusal(close_table(data, growth = 3), "growth")
})

test_that("auto follows the open group's counts", {
  data <- stable_counts(0.02)
  ex <- function(x) life_expectancy(hush(close_table(x, "auto")), 85)$estimate
  heavier <- transform(data, deaths = deaths * ifelse(age == 85, 1.1, 1))
  expect_within(ex(heavier) / ex(data), 0.91, 0.03)
})

test_that("Horiuchi and Coale's formula is reproduced", {
  data <- stable_counts(0.03, 2000)
  rate <- with(data, deaths / exposure)[data$age == 85]
  closed <- close_table(data, "horiuchi_coale", growth = 0.03)
  expect_equal(life_expectancy(closed, 85)$estimate,
               exp(-0.095 * 0.03 * rate^-1.4) / rate, tolerance = 1e-4)
  expect_refusal(close_table(french_year("male"), "horiuchi_coale"), "open")
})
