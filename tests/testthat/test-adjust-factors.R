counts <- french_year(c("female", "male"))
closed <- close_table(counts)
fit <- fit_model(males(60:95, 1981:2011), "lc")
ahead <- close_table(forecast(fit, 60))

test_that("factors go by age bands and keys", {
  bands <- data.frame(
    sex = c("male", "male", "female"), age = c(0, 80, 0),
    width = c(80, Inf, Inf), factor = c(0.5, 0.9, 2)
  )
  expect_equal(
    adjust_mortality(closed, bands)$mx / closed$mx,
    with(closed, ifelse(sex == "female", 2, ifelse(age < 80, 0.5, 0.9)))
  )
  expect_refusal(adjust_mortality(closed, bands[-2, ]), "no row for age 80")
  expect_refusal(adjust_mortality(closed, bands[-3, ]), "female")
  expect_refusal(adjust_mortality(ahead, bands), "sex")
})

test_that("a factor by year or by cohort serves tables of the other kind", {
  ahead <- close_table(forecast(fit_model(males(60:95), "lc"), 60))
  value <- function(x) c(annuity_value(x, 65, 0.02)[c("estimate", "upper")])
  expected <- value(adjust_mortality(ahead, 0.8))
  by_cohort <- data.frame(cohort = 1800:2100, factor = 1)
  by_cohort$factor[by_cohort$cohort == 1947] <- 0.8
  expect_equal(value(adjust_mortality(ahead, by_cohort)), expected)
  by_year <- data.frame(year = 2000:2100, factor = rep(c(2, 0.8), c(12, 89)))
  table <- life_table(ahead, cohort = 1947)
  expect_equal(value(adjust_mortality(table, by_year)), expected)
})

bands <- function(age, factor = c(0.5, 1)) {
  data.frame(age = c(0, age), width = diff(c(0, age, Inf)), factor = factor)
}

test_that("a band that starts inside the open group applies from there", {
  single <- french_year("male")
  steps <- bands(90, 1:2)
  doubled <- transform(single, deaths = deaths * (1 + (age >= 90)))
  right <- hush(life_expectancy(doubled, c(85, 90)))$estimate
  counts <- regroup(single, 0:85)
  for (x in list(counts, subset(single, age <= 89))) {
    expect_message(adjusted <- adjust_mortality(x, steps), "first extended") |>
      suppressMessages()
    expect_within(life_expectancy(adjusted, c(85, 90))$estimate, right, 0.12)
  }
  still <- hush(adjust_mortality(counts, steps, improvement = 0))
  expect_within(life_expectancy(still, 85, year = 2010)$estimate, right[1], 0.1)
  recent <- subset(france, year > 1995 & sex == "male" & age >= 60)
  model <- fit_model(regroup(recent, 60:85), "lc")
  expect_equal(
    rates(hush(adjust_mortality(model, steps)), ages = 89:90),
    1:2 * rates(hush(close_table(model)), ages = 89:90)
  )
})

test_that("bands inside wide groups give what single ages do", {
  closed <- close_table(french_year("male"))
  grouped <- life_table(closed, ages = seq(0, 110, 5))
  steps <- bands(c(67, 83), c(0.5, 1, 2))
  answer <- function(x) life_expectancy(adjust_mortality(x, steps), 60)$estimate
  expect_within(answer(grouped), answer(closed), 0.02)
  counts <- regroup(french_year("male"), seq(0, 100, 5))
  expect_within(answer(counts), answer(closed), 0.05)
})

test_that("faulty frames are named", {
  grouped <- in_age_groups(kannisto_counts(), seq(50, 105, 5))
  expect_refusal(
    adjust_mortality(grouped, data.frame(factor = 1:2)), "several values"
  )
  women <- data.frame(sex = "female", factor = 1)
  expect_refusal(adjust_mortality(french_year("male"), women), "for sex male")
})
