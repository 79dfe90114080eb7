closed <- close_table(subset(france, year >= 2003))
at_65 <- life_expectancy(closed, 65)
men <- subset(at_65, sex == "male")
women <- subset(at_65, sex == "female")

test_that("independent errors add up, and a shared one cancels", {
  gap <- compare_answers(men, women)
  expect_named(gap, c("year", "age", "estimate", "lower", "upper"))
  expect_equal(gap$estimate, women$estimate - men$estimate)
  expect_equal(
    standard_error(gap), sqrt(standard_error(men)^2 + standard_error(women)^2),
    tolerance = 1e-4
  )
  expect_output(print(gap), "life expectancy: female less male")
  expect_within(unlist(compare_answers(men, men)[c("lower", "upper")]), 0, 1e-6)
})

test_that("a base and its stress differ as they do on new counts", {
  withr::local_seed(1)
  one <- subset(france, year == 2005 & sex == "male" & age %in% 65:100)
  one$width[one$age == 100] <- Inf
  samples <- merge(
    as.data.frame(one), data.frame(draw = sprintf("%03d", 1:400))
  )
  samples$deaths <- rpois(nrow(samples), samples$deaths / 20)
  samples$exposure <- samples$exposure / 20
  value <- function(x) annuity_value(x, 65, 0.02, overdispersion = FALSE)
  gap <- compare_answers(value(samples), value(adjust_mortality(samples, 0.8)))
  expect_equal(mean(standard_error(gap)), sd(gap$estimate), tolerance = 0.1)
  expect_lt(mean(standard_error(gap)), mean(standard_error(value(samples))) / 5)
})

test_that("on paths, the interval is that of each path's difference", {
  fit <- fit_model(france, ages = 70:99, years = 1985:2006)
  paths <- hush(simulate(fit, 2000, seed = 1, h = 20))
  lived <- lapply(rates(paths, ages = 80:120, years = 2026), function(rate) {
    q <- pmin(rate[, 1, ] / (1 + rate[, 1, ] / 2), 1)
    colSums(apply(1 - q, 2, cumprod)) + 0.5
  })
  plain <- quantile(lived$female - lived$male, c(0.025, 0.975), names = FALSE)
  gap_on <- function(x) {
    both <- life_expectancy(x, 80, year = 2026)
    unlist(compare_answers(both[2, ], both[1, ])[c("lower", "upper")])
  }
  expect_within(gap_on(paths), plain, 0.01)
  expect_within(gap_on(forecast(fit, 20)), plain, 0.1)
})

test_that("every kind of answer can be compared, and so can a comparison", {
  law <- fit_law(subset(france, year == 2005), "kannisto", 80:100)
  lives <- withr::with_seed(1, simulated_lives(3000))
  one <- subset(closed, year == 2005)
  answers <- list(
    life_expectancy(one), median_age(one), survival_curve(one, 90, from = 65),
    modal_age(one), aging_rate(one, 80), lifespan_disparity(one),
    life_expectancy(law, 85), insurance_value(one, 70, 0.02),
    annuity_value(one, 70, 0.02, second_age = 68),
    hush(life_expectancy(lives, 75, by = "sex")),
    survival_curve(lives, 85, from = 75, by = "sex")
  )
  for (both in answers) {
    gap <- compare_answers(both[1, ], both[2, ])
    expect_equal(
      standard_error(gap), sqrt(sum(standard_error(both)^2)),
      tolerance = 0.05
    )
  }
  gaps <- compare_answers(men, women)
  change <- compare_answers(gaps[1, ], gaps[4, ])
  expect_equal(
    standard_error(change), sqrt(sum(standard_error(gaps)[c(1, 4)]^2)),
    tolerance = 1e-4
  )
})

test_that("the survival of the same lives to two ages moves together", {
  lives <- withr::with_seed(2, simulated_lives(3000, years = 100))
  alive <- survival_curve(lives, c(85, 86), from = 75)
  gap <- compare_answers(alive[1, ], alive[2, ])
  expect_lt(standard_error(gap), standard_error(alive)[1] / 1.5)
})

test_that("rows are matched by their keys, and one value serves all", {
  since <- compare_answers(subset(at_65, year == 2003), at_65)
  expect_equal(
    since[c("sex", "year")], at_65[c("sex", "year")], ignore_attr = TRUE
  )
  expect_equal(since$estimate[4], at_65$estimate[4] - at_65$estimate[1])
  shouting <- transform(at_65, sex = toupper(sex))[8:1, ]
  expect_equal(hush(compare_answers(shouting, at_65))$estimate, rep(0, 8))
  ages <- life_expectancy(closed, c(65, 80))
  expect_remark(found <- compare_answers(at_65, ages), "8 of `y` are left out")
  expect_equal(found$age, rep(65, 8))
  expect_refusal(
    compare_answers(subset(men, year < 2005), subset(men, year >= 2005)),
    "same year"
  )
  expect_refusal(compare_answers(closed, men), "`x` must be an answer")
})

test_that("two cohorts are matched by age", {
  ahead <- forecast(fit_model(ew_males, "lc", ages = 60:100), 80)
  value <- function(year) hush(annuity_value(ahead, 60:70, 0.02, year = year))
  expect_equal(compare_answers(value(2012), value(2015))$age, 60:70)
})

test_that("an answer keeps its source when it is filtered, stacked or saved", {
  skip_if_not_installed("dplyr")
  wanted <- compare_answers(men, women)$upper
  file <- withr::local_tempfile()
  saveRDS(at_65, file)
  stacked <- rbind(
    life_expectancy(subset(closed, sex == "male"), 65),
    life_expectancy(subset(closed, sex == "female"), 65)
  )
  joined <- dplyr::left_join(
    at_65, data.frame(year = 2003:2006, note = letters[1:4]), "year"
  )
  relabelled <- dplyr::mutate(at_65, sex = substr(sex, 1, 1))
  for (x in list(readRDS(file), stacked, joined, relabelled)) {
    male <- startsWith(x$sex, "m")
    expect_equal(
      compare_answers(x[male, ], dplyr::filter(x, !male))$upper, wanted
    )
  }
})

test_that("an answer that has lost its source gives no interval", {
  edited <- women
  edited$estimate[2] <- 30
  expect_remark(gap <- compare_answers(men, edited), "1 difference has no")
  expect_equal(is.na(gap$upper), c(FALSE, TRUE, FALSE, FALSE))
  expect_remark(gap <- compare_answers(men, data.frame(c(women))), "lost")
  expect_equal(gap$estimate, women$estimate - men$estimate)
  expect_true(all(is.na(gap$upper)))
})

test_that("an answer does not hold the lives that it came from", {
  lives <- withr::with_seed(3, simulated_lives(20000))
  size <- function(x) length(serialize(x, NULL))
  expect_lt(size(hush(life_expectancy(lives, 75))), size(lives) / 10)
  expect_lt(size(survival_curve(lives, 85, from = 75)), size(lives) / 10)
})

test_that("a table that failed, or has no error, leaves the others theirs", {
  law <- life_expectancy(mortality_law("gompertz", a = 2e-5, b = 0.1), 65)
  expect_equal(
    standard_error(compare_answers(law, men)), standard_error(men),
    tolerance = 1e-4
  )
  expect_true(is.na(compare_answers(law, law)$upper))
  holed <- subset(france, year >= 2005 & age < 105)
  holed$deaths[holed$year == 2005 & holed$age == 70] <- NA
  found <- suppressWarnings(hush(life_expectancy(holed, 65)))
  gap <- compare_answers(found[3:4, ], found[1:2, ])
  expect_equal(is.na(gap$upper), c(TRUE, FALSE))
})
