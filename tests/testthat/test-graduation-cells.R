women <- subset(france, sex == "female" & year >= 1985 & age >= 60)

test_that("grouped deaths are Poisson in the sum of their cells", {
  year <- subset(women, year == 2005 & age < 100)
  grouped <- transform(regroup(year, seq(60, 95, 5)), width = 5)
  found <- graduate(grouped, overdispersion = FALSE)
  worth <- count_worth(grouped$deaths, 25 * unevenness)
  sums <- kronecker(diag(worth), t(rep(1, 5)))
  exact <- function(lambda) {
    dense_graduation(
      grouped$deaths * worth, tidy(found)$exposure,
      lambda * roughness_matrix(40), sums
    )
  }
  best <- optimize(function(x) with(exact(exp(x)), loss + volume), c(3, 16))
  expect_within(log(glance(found)$lambda), best$minimum, 1e-3)
  fit <- exact(glance(found)$lambda)
  expect_within(coef(found), fit$log_rate, 1e-7)
  expect_within(vcov(found), fit$covariance, 1e-9)
})

test_that("a stationary population is split into its own single ages", {
  table <- life_table(graduation_truth(), ages = 60:110, radix = 1e7)
  counts <- with(table, data.frame(age, width, deaths = dx, exposure = Lx))
  found <- tidy(graduate(regroup(counts, seq(60, 90, 5)), growth = 0))
  expect_equal(found[c("age", "width")], table[c("age", "width")],
    ignore_attr = TRUE
  )
  young <- found$age < 97
  expect_within((found$mx / table$mx)[young], rep(1, 37), 0.015)
  expect_within((found$exposure / table$Lx)[young], rep(1, 37), 0.05)
})

test_that("split counts keep their sums, whatever the grouping", {
  withr::local_seed(1)
  for (round in 1:8) {
    starts <- c(60, sort(sample(61:100, sample(4:12, 1))))
    grouped <- regroup(subset(women, year > 2002), starts)
    over <- if (round %% 2 == 0) "year"
    split <- tidy(graduate(grouped, sample(names(graduation_titles), 1), over))
    again <- regroup(split[names(grouped)], starts)
    expect_equal(again$deaths, grouped$deaths)
    expect_equal(again$exposure, grouped$exposure)
  }
})

test_that("intervals allow for cohorts of uneven size inside a group", {
  data <- subset(women, age < 100)
  data$deaths <- data$exposure * hazard(graduation_truth(), data$age + 0.5)
  grouped <- transform(regroup(data, seq(60, 95, 5)), width = 5)
  found <- tidy(graduate(grouped))
  truth <- hazard(graduation_truth(), found$age + 0.5)
  expect_gt(mean(found$mx_lower < truth & truth < found$mx_upper), 0.85)
})

test_that("an 85+ group gives the centenarians' deaths with little bias", {
  codes <- c("AUS", "CAN", "JPN", "NLD", "SWE", "USA")
  errors <- unlist(lapply(codes, function(code) {
    data <- subset(
      hmd_counts(code), sex != "total" & age >= 60 & year %in% 1980:2019
    )
    oldest <- function(x) {
      with(subset(x, age >= 100 & year >= 2000), tapply(deaths, sex, sum))
    }
    oldest(tidy(graduate(regroup(data, seq(60, 85, 5))))) / oldest(data) - 1
  }))
  expect_lt(abs(mean(errors)), 0.05)
  expect_lt(mean(abs(errors)), 0.08)
})

test_that("infancy does not loosen the old ages of an abridged table", {
  all_ages <- subset(france, sex == "female" & year > 2000)
  abridged <- regroup(all_ages, c(0, 1, seq(5, 85, 5)))
  for (method in names(graduation_titles)) {
    plain <- function(...) {
      graduate(abridged, method, ..., overdispersion = FALSE)
    }
    whole <- plain()
    found <- life_expectancy(whole, c(0, 65))
    actual <- hush(life_expectancy(all_ages, c(0, 65)))
    expect_within(found$estimate, actual$estimate, 0.25)
    adult <- life_expectancy(plain(ages = 40:85), 65)
    width <- function(x) with(x, upper - lower)[x$age == 65]
    expect_lt(max(width(found) / width(adult)), 1.5)
  }
})

test_that("counts that were split do not pass for observed ones", {
  split <- tidy(graduate(regroup(subset(women, year > 2000), seq(60, 85, 5))))
  expect_caution(backtest_closure(split, "kannisto"), "not observed")
  expect_caution(fit_law(split, "kannisto", 80:109), "not observed")
  expect_caution(fit_model(split, "lc", 60:100), "not observed")
  expect_silent(fit_law(tidy(graduate(women)), "kannisto", 80:109))
})

test_that("the curve does not swing about inside wide groups", {
  recent <- subset(france, year > 2000 & age >= 70)
  split <- tidy(graduate(regroup(recent, seq(70, 90, 5)), "pspline", "year"))
  young <- recent$age < 100
  ratio <- split$mx[young] / with(recent, deaths / exposure)[young]
  expect_within(log(ratio), 0 * ratio, 0.25)
})
