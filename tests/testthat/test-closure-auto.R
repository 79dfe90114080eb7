french_women <- function(years = 1985:1994, top = 110) {
  own <- france$sex == "female" & france$year %in% years
  france[own & france$age >= 60 & france$age <= top, ]
}

rates_at <- function(closed, ages, year = max(closed$year)) {
  closed$mx[closed$year == year & closed$age %in% ages]
}

expect_rising <- function(closed) {
  # From the last observed rate on, if the join is past 80.
  joined <- c(closed$source[-1], "fitted") == "fitted"
  old <- closed[closed$age >= 80 & joined, ]
  testthat::expect_true(all(is.finite(old$mx)))
  testthat::expect_gte(min(diff(old$mx)[diff(old$age) > 0]), 0)
}

test_that("it beats Kannisto on the bundled French data", {
  for (last in c(89, 94)) {
    result <- backtest_closure(
      subset(france, year >= 1980), c("kannisto", "auto"), 80:last
    )
    expect_lt(summary(result)$ratio[2], 0.85)
  }
})

test_that("it meets its targets on HMD data", {
  codes <- c("CAN", "DNK", "ITA", "JPN", "LUX", "NOR", "POL", "SWE")
  data <- do.call(rbind, lapply(codes, function(code) {
    own <- subset(hmd_counts(code), year %in% 2000:2019 & sex != "total")
    cbind(country = code, own)
  }))
  for (last in c(89, 94)) {
    scores <- summary(backtest_closure(data, fit_ages = 80:last))
    expect_lt(scores$ratio[2], 0.85)
    expect_within(scores$coverage_measured[2], 0.94, 0.04)
  }
})

test_that("a whole history closes, never falls and is reproducible", {
  closed <- expect_silent(close_table(france, "auto"))
  expect_rising(closed)
  expect_rising(hush(close_table(france, "auto", from = 80)))
  expect_gte(min(closed$age[closed$source == "fitted"]), 80)
  expect_true(all(closed$mx_lower <= closed$mx, na.rm = TRUE))
  withr::local_options(mortail.threads = 1)
  shuffled <- france[rev(seq_len(nrow(france))), ]
  expect_identical(close_table(shuffled, "auto")$mx, closed$mx)
})

test_that("it joins the data without a jump, and follows them past 100", {
  data <- french_women()
  for (top in c(79, 89, 99)) {
    closed <- close_table(french_women(top = top), "auto", from = top + 1)
    expect_within(diff(log(rates_at(closed, top + 0:1))), 0.1, 0.08)
  }
  closed <- close_table(data, "auto", from = 90)
  both <- merge(data, closed[c("year", "age", "mx")])
  both <- both[both$age %in% 90:102, ]
  sums <- rowsum(cbind(both$deaths, both$exposure * both$mx), both$age)
  expect_within(sums[, 1] / sums[, 2], 1, 0.05)
})

test_that("ages above fit_ages and other populations have no influence", {
  alone <- close_table(french_women(top = 89), "auto", 80:89, 90)
  among <- close_table(subset(france, year %in% 1985:1994), "auto", 80:89, 90)
  expect_equal(
    rates_at(subset(among, sex == "female"), 90:120), rates_at(alone, 90:120)
  )
})

test_that("a cohort carries its effect into the tail", {
  data <- kannisto_counts(80:89, 1990:2009, size = 1e6)
  odd <- scale_cells(data, "deaths", data$year - data$age == 1912, 0.94)
  ratio <- rates_at(close_table(odd, "auto", from = 90), 96:98) /
    rates_at(close_table(data, "auto", from = 90), 96:98)
  expect_within(ratio, c(1, 0.95, 1), 0.015)
})

test_that("one year, abridged ages and bare rates give much the same tail", {
  data <- french_women(1994, 94)
  tail_of <- function(x) rates_at(close_table(x, "auto", from = 95), 95:105)
  full <- tail_of(data)
  expect_within(full / tail_of(french_women(top = 94)), 1, 0.08)
  rates <- transform(data[c("year", "age")], mx = data$deaths / data$exposure)
  q <- rates$mx / (1 + rates$mx / 2)
  alive <- 2e5 * cumprod(c(1, 1 - q[-length(q)]))
  forms <- list(
    in_age_groups(data, seq(60, 90, 5)), rates,
    cbind(rates[1:2], qx = q), cbind(rates[1:2], survivors = alive)
  )
  for (form in forms) {
    expect_within(tail_of(form) / full, 1, 0.04)
  }
})

test_that("tiny populations get sane tails and wider intervals", {
  spread <- function(closed) with(closed, log(mx_upper / mx)[age == 100][1])
  large <- close_table(kannisto_counts(), "auto", from = 100)
  for (seed in 1:10) {
    data <- with_noise(kannisto_counts(size = 60), seed)
    closed <- close_table(data, "auto")
    expect_rising(closed)
    expect_within(log(rates_at(closed, 100) / stats::plogis(-0.25)), 0, 0.4)
    expect_gt(spread(closed), 3 * spread(large))
  }
})

test_that("noisy bare rates are trusted less than smooth ones", {
  spread <- function(data) {
    rates <- data.frame(age = data$age, mx = data$deaths / data$exposure)
    closed <- close_table(rates, "auto", from = 95)
    with(closed, log(mx_upper / mx)[age == 95])
  }
  data <- kannisto_counts(60:94, size = 500)
  expect_gt(spread(with_noise(data)), 2 * spread(data))
})

test_that("intervals cover the true rates and reach the answers", {
  covered <- vapply(1:30, function(seed) {
    data <- with_noise(kannisto_counts(70:89, size = 3000), seed)
    closed <- subset(close_table(data, "auto"), age %in% 95:104)
    truth <- stats::plogis(-2.2 + 0.13 * (closed$age - 85))
    mean(closed$mx_lower < truth & truth < closed$mx_upper)
  }, 0)
  expect_gt(mean(covered), 0.9)
  closed <- close_table(french_women(1994, 89), "auto")
  for (x in list(life_expectancy(closed, 95), annuity_value(closed, 95, 0))) {
    expect_within(c(x$upper / x$estimate, x$estimate / x$lower), 1.15, 0.12)
  }
})

test_that("uneven years, cohorts and slightly different data all work", {
  data <- french_women(top = 89)
  full <- rates_at(close_table(data, "auto"), 90:110)
  forms <- list(
    subset(data, year %in% c(1985, 1991, 1994)),
    scale_cells(data, "deaths", data$age %% 2 == 0, 1.001)
  )
  tails <- lapply(forms, function(x) rates_at(close_table(x, "auto"), 90:110))
  expect_within(tails[[1]] / full, 1, 0.04)
  expect_within(tails[[2]] / full, 1, 0.002)
  names(data)[names(data) == "year"] <- "cohort"
  expect_rising(close_table(data, "auto"))
})

test_that("rates above the ceiling are survived", {
  data <- kannisto_counts(80:109, size = 1e7)
  data$deaths <- data$exposure * 0.1 * exp(0.11 * (data$age - 80))
  expect_rising(close_table(data, "auto"))
})

test_that("deaths without exposure are reported", {
  data <- scale_cells(kannisto_counts(), "exposure", 50:109 == 97, 0)
  expect_caution(closed <- close_table(data, "auto"), "age 97")
  expect_rising(closed)
})

test_that("a group with nothing to fit fails alone", {
  data <- french_women(2004:2006)
  data[data$year == 2005, c("deaths", "exposure")] <- NA
  expect_caution(closed <- close_table(data, "auto"), "2005")
  expect_rising(subset(closed, year != 2005))
  expect_refusal(close_table(kannisto_counts(20:50), "auto"), "between 60")
  expect_refusal(close_table(ew_males, "auto", from = 30), "below age 60")
  empty <- transform(kannisto_counts(), deaths = 0)
  expect_refusal(close_table(empty, "auto"), "no deaths")
  expect_refusal(close_table(kannisto_counts(), "auto", slope = 1), "slope")
})

test_that("noise hardly moves the join", {
  withr::local_seed(1)
  for (year in c(1960, 1985, 2005)) {
    data <- french_women(year)
    joins <- replicate(15, {
      data$deaths <- rpois(nrow(data), data$deaths)
      closed <- hush(close_table(data, "auto"))
      min(closed$age[closed$source == "fitted"])
    })
    expect_lte(diff(range(joins)), 4)
  }
})

test_that("from the same counts, men's tail rises faster than women's", {
  counts <- subset(french_year(), age %in% 70:89, c(age, deaths, exposure))
  at_100 <- function(data) subset(hush(close_table(data)), age == 100)$mx
  found <- c(
    at_100(cbind(sex = "female", counts)), at_100(counts),
    at_100(cbind(sex = "male", counts))
  )
  expect_equal(diff(log(found)), rep(8 * auto_constants[["sex_tilt"]], 2))
})
