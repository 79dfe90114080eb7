law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
old <- subset(france, age %in% 60:99)

test_that("against a Gompertz law it is a plain sum, with Poisson's error", {
  data <- expand.grid(age = 60:89, year = 2020:2021, exposure = 1000)
  rate <- (1 - gompertz_survival(data$age, data$age + 1)) /
    mapply(gompertz_years, data$age, data$age, data$age + 1)
  data$deaths <- 1000 * rate * ifelse(data$year == 2020, 1.2, 0.9)
  found <- excess_deaths(data, law, by = "year")
  expected <- sum(1000 * rate) / 2
  expect_equal(found$expected, rep(expected, 2))
  expect_equal(found$estimate, c(0.2, -0.1) * expected)
  expect_equal(standard_error(found), sqrt(c(1.2, 1) * expected))
  expect_equal(excess_deaths(data, law)$estimate, 0.1 * expected)
  by_age <- excess_deaths(data, law, by = "Age")
  expect_equal(by_age$estimate, 100 * rate[1:30])
})

test_that("the noise of a baseline's own counts is in the interval", {
  withr::local_seed(1)
  before <- subset(thinned_counts(0.01, 400), age < 100)
  after <- subset(thinned_counts(0.03, 400), age < 100)
  expect_covered(holds(excess_deaths(after, before), 0))
  same <- excess_deaths(before[1:40, ], before, overdispersion = FALSE)
  expect_within(unlist(same[c("estimate", "upper")]), 0, 0.01)
})

test_that("on paths, the interval is that of each path's expected deaths", {
  fit <- fit_model(old, years = 1975:2002)
  paths <- hush(simulate(fit, 2000, seed = 1, h = 4))
  later <- subset(old, year > 2002)
  expected <- colSums(later$exposure * do.call(rbind, lapply(
    rates(paths, ages = 60:99), function(rate) matrix(rate, 160)
  )))
  plain <- sum(later$deaths) - expected
  found <- excess_deaths(later, paths, sum_over = "sex")
  expect_equal(found$estimate, mean(plain))
  expect_within(
    unlist(found[c("lower", "upper")]), quantile(plain, c(0.025, 0.975)),
    0.05 * sd(plain)
  )
  ahead <- excess_deaths(later, forecast(fit, 4), sum_over = "sex")
  expect_equal(standard_error(ahead), sd(plain), tolerance = 0.15)
})

test_that("ordinary years have no excess, and the pandemic has", {
  found <- lapply(c("CAN", "ITA", "NLD", "SWE"), function(code) {
    data <- subset(hmd_counts(code), sex != "total" & age >= 60)
    do.call(rbind, lapply(c(1992, 1999, 2006, 2013, 2019), function(last) {
      fit <- hush(fit_model(data, years = (last - 24):last))
      later <- subset(data, year %in% (last + 1:3))
      data.frame(c(hush(excess_deaths(later, forecast(fit, 3), "year"))), code)
    }))
  }) |> do.call(what = rbind)
  expect_covered(holds(subset(found, year < 2020), 0), 0.9, 0.99)
  expect_true(all(subset(found, year == 2020 & code == "ITA")$lower > 0))
})

test_that("age groups and periods give what their single cells do", {
  data <- subset(france, year >= 1987 & age >= 60)
  baseline <- hush(fit_model(data, ages = 60:104))
  last <- function(x) {
    subset(hush(excess_deaths(x, baseline, "year")), year >= 2002)
  }
  single <- last(data)
  grouped <- last(regroup(data, ages = seq(60, 90, 5)))
  expect_equal(grouped$expected, single$expected, tolerance = 0.005)
  expect_true(all(holds(grouped, single$estimate)))
  period <- last(regroup(data, years = 5))
  expect_equal(
    period$expected, c(rowsum(single$expected, single$sex)), tolerance = 0.005
  )
})

test_that("a table with the same age groups is used as it stands", {
  groups <- regroup(subset(france, year >= 2005), ages = c(0, 1, seq(5, 85, 5)))
  before <- subset(groups, year == 2005)
  after <- subset(groups, year == 2006)
  found <- expect_silent(excess_deaths(after, before))
  expected <- after$exposure * before$deaths / before$exposure
  expect_equal(found$expected, c(rowsum(expected, after$sex)))
})

test_that("counts have no excess over their own age groups", {
  counts <- subset(france, year == 2005)
  groups <- regroup(counts, ages = c(0, 1, seq(5, 85, 5)))
  expect_within(excess_deaths(counts, groups)$estimate, 0, 1e-6)
  oldest <- hush(excess_deaths(subset(counts, age >= 95), groups))
  expect_true(all(holds(oldest, 0)))
})

test_that("a year may be text, but groups in a sum need the same years", {
  fit <- fit_model(old, "lc")
  data <- subset(old, year > 2004)
  expect_equal(
    excess_deaths(transform(data, year = factor(year)), fit)$upper,
    excess_deaths(data, fit)$upper
  )
  expect_refusal(
    excess_deaths(transform(data, year = paste0("y", year)), fit), "numbers"
  )
  expect_refusal(
    excess_deaths(data[-(1:40), ], fit, sum_over = "sex"), "different years"
  )
})

test_that("lives give what their counts do", {
  lives <- withr::with_seed(2, simulated_lives(2000))
  expect_equal(
    excess_deaths(lives, law, by = "sex")$upper,
    excess_deaths(count_lives(lives, "sex"), law)$upper
  )
})

test_that("the observed deaths cancel between two baselines", {
  data <- subset(old, year == 2005)
  higher <- adjust_mortality(law, 1.1)
  gap <- compare_answers(excess_deaths(data, law), excess_deaths(data, higher))
  expect_lt(
    max(standard_error(gap) / standard_error(excess_deaths(data, law))), 0.1
  )
})

test_that("a baseline that lacks the data's rates is refused", {
  later <- subset(old, year == 2006)
  expect_refusal(excess_deaths(later, subset(old, year < 2006)), "forecast")
  expect_refusal(excess_deaths(later, subset(later, age > 70)), "start at 71")
  expect_refusal(excess_deaths(later, subset(later, sex == "male")), "female")
  fit <- fit_model(old, "lc", years = 1990:2004)
  expect_refusal(excess_deaths(later, forecast(fit, 1)), "larger `h`")
  expect_refusal(excess_deaths(later, law, by = "county"), "county")
  expect_refusal(excess_deaths(life_table(law), law), "needs counts")
  total <- cbind(hush(regroup(later, by = "year")), sex = "total")
  expect_refusal(
    excess_deaths(rbind(later, total[names(later)]), law, sum_over = "sex"),
    "`sum_over` would add"
  )
})
