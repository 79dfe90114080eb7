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

test_that("a band that splits an age group, and faulty frames, are named", {
  grouped <- in_age_groups(kannisto_counts(), seq(50, 105, 5))
  bands <- function(age, factor = c(0.5, 1)) {
    data.frame(age = c(0, age), width = c(age, Inf), factor = factor)
  }
  expect_caution(adjust_mortality(grouped, bands(66)), "age group at 65")
  expect_no_warning(adjust_mortality(grouped, bands(65)))
  expect_no_warning(adjust_mortality(grouped, bands(66, 0.5)))
  expect_caution(
    adjust_mortality(fit_model(males(), "lc"), bands(66.5)), "age group at 66"
  )
  expect_refusal(
    adjust_mortality(grouped, data.frame(factor = 1:2)), "several values"
  )
  women <- data.frame(sex = "female", factor = 1)
  expect_refusal(adjust_mortality(french_year("male"), women), "for sex male")
})
