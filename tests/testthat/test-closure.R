test_that("published, abridged and cohort data can all be closed", {
  law <- example_laws()$kannisto
  truth <- life_expectancy(law, 80)$estimate
  single <- life_table(law, 60:100)
  abridged <- life_table(law, seq(60, 90, 5))
  inputs <- list(
    single[c("age", "width", "qx")], single[c("age", "width", "mx")],
    single[c("age", "lx")], abridged[c("age", "width", "mx")],
    data.frame(age = single$age, survivors = single$lx)
  )
  at_80 <- function(data, method) {
    closed <- suppressWarnings(close_table(data, method, fit_ages = 75:89))
    expect_equal(closed$age[-1], (closed$age + closed$width)[-nrow(closed)])
    life_expectancy(closed, 80)$estimate
  }
  for (data in inputs) {
    closed <- close_table(data, "kannisto")
    expect_within(life_expectancy(closed, 80)$estimate, truth, 0.01)
    closed <- expect_no_warning(close_table(data))
    expect_within(life_expectancy(closed, 80)$estimate, truth, 0.2)
    # These have shapes of their own, but the data's form should not matter.
    for (method in c("coale_kisker", "denuit_goderniaux")) {
      expect_within(at_80(data, method), at_80(inputs[[2]], method), 0.03)
    }
  }
  closed <- close_table(inputs[[1]], "kannisto")
  expect_equal(closed$qx[51], death_prob(law, 110))
})

test_that("inputs that differ by 0.1% give closures that do too", {
  withr::local_seed(2)
  data <- french_year(c("female", "male"))
  moved <- transform(data, deaths = deaths * runif(222, 0.999, 1.001))
  for (method in c(closures_of_single_ages(), "kannisto", "beard", "perks")) {
    rates <- function(x) suppressWarnings(close_table(x, method, to = 110))$mx
    expect_relative(rates(moved), rates(data), 0.005)
  }
})

test_that("a failed group has no rates, and bad arguments are named", {
  data <- french_year(c("female", "male"))
  data$deaths[data$sex == "male" & data$age >= 80] <- 0
  expect_caution(closed <- close_table(data), "1 of 2 groups")
  expect_true(all(is.na(closed[closed$sex == "male", c("mx", "qx", "deaths")])))
  expect_caution(found <- life_expectancy(closed, 50), "no deaths at the ages")
  expect_equal(is.na(found$estimate), c(FALSE, TRUE))
  expect_no_error(ggplot2::ggplotGrob(autoplot(closed)))
  expect_refusal(close_table(data, "coale_kiskr"), "Did you mean")
  expect_refusal(close_table(data, to = 1000), "`to`")
  expect_refusal(close_table(data, from = 125), "`from`")
  expect_refusal(close_table(data, end_rate = 1), "end_rate")
  expect_refusal(close_table(doray_cohort, "hmd"), "exposure")
})

test_that("counts that end at 80+ are closed with the open group's help", {
  data <- french_year("male")
  pooled <- data[1:81, ]
  pooled[81, c("width", "deaths", "exposure")] <- list(
    Inf, sum(data$deaths[81:111]), sum(data$exposure[81:111], na.rm = TRUE)
  )
  expect_within(
    life_expectancy(close_table(pooled), 80)$estimate,
    life_expectancy(close_table(data), 80)$estimate, 0.6
  )
})

test_that("a closed table is not silently undone or misread", {
  closed <- close_table(french_year(c("female", "male")))
  expect_refusal(life_expectancy(closed, 100, by = "year"), "Pool first")
  expect_equal(
    hush(life_expectancy(transform(closed, qx = 0.8 * qx), 65))$estimate,
    life_expectancy(adjust_mortality(closed, 0.8, "qx"), 65)$estimate,
    tolerance = 1e-4
  )
  bare <- closed[c("sex", "age", "width", "deaths", "exposure", "mx")]
  expect_refusal(life_expectancy(bare, 100), "disagree")
  rates <- transform(bare, mx = 1000 * mx, deaths = NULL, exposure = NULL)
  expect_refusal(life_table(rates), "per mille")
})

test_that("a law whose tail is implausibly low fails, and the default holds", {
  data <- data.frame(
    age = seq(45, 60, 5), deaths = c(1120, 970, 1000, 1230),
    exposure = c(205, 166, 133, 113) * 1e3
  )
  expect_refusal(close_table(data, "kannisto"), "below 0.15")
  expect_within(life_expectancy(hush(close_table(data)), 65)$estimate, 19, 3)
})

test_that("the default is \"auto\", unless only a law can do what is asked", {
  data <- french_year()
  expect_identical(expect_silent(close_table(data)), close_table(data, "auto"))
  asked <- list(list(fixed = c(b = 0.12)), list(from = 50))
  for (arguments in asked) {
    close <- function(...) rlang::inject(close_table(data, ..., !!!arguments))
    expect_remark(closed <- suppressWarnings(close()), "kannisto")
    expect_identical(closed, hush(close("kannisto")))
  }
})

test_that("data that end early get the usual curve, and an honest interval", {
  data <- subset(france, year %in% c(1970, 1985, 2000))
  truth <- life_expectancy(close_table(data), 30)$estimate
  for (last in c(45, 60, 70, 79)) {
    closed <- expect_no_warning(suppressMessages(
      close_table(subset(data, age <= last))
    ))
    found <- life_expectancy(closed, 30)
    expect_within(found$estimate, truth, (90 - last) / 8)
    expect_gte(sum(found$lower < truth & truth < found$upper), 5)
  }
  mixed <- subset(data, year == 2000 & (sex == "male" | age < 60))
  expect_remark(closed <- close_table(mixed), "female, 2000")
  expect_equal(is.na(closed$reason), closed$sex == "male")
  expect_refusal(close_table(subset(data, age < 25)), "fewer than two ages")
})

test_that("thin data give a sane answer with a wide interval, or none", {
  men <- subset(french_year("male"), age <= 100)
  reference <- close_table(men)
  truth <- life_expectancy(reference, 0)$estimate
  areas <- data.frame(
    area = rep(sprintf("%03d", 1:150), each = 101), age = men$age,
    exposure = 1000 * men$exposure / sum(men$exposure)
  )
  areas$deaths <- areas$exposure * men$deaths / men$exposure
  areas <- with_noise(areas)
  sources <- hush(list(
    close_table(areas), close_table(areas, "kannisto"), graduate(areas),
    graduate(areas, reference = reference)
  ))
  for (x in sources) {
    found <- hush(life_expectancy(x, 0))
    expect_equal(nrow(found), 150)
    found <- found[!is.na(found$estimate), ]
    expect_within(found$estimate, truth, 20)
    expect_gt(mean(found$lower < truth & truth < found$upper), 0.88)
  }
  expect_lt(sum(sources[[1]]$status == "failed" & sources[[1]]$age == 0), 8)
  fit <- hush(fit_law(areas, "gompertz", ages = 80:100))
  expect_caution(found <- life_expectancy(fit, 80), "too few")
  expect_lt(max(found$estimate, na.rm = TRUE), 25)
})

test_that("a group that ends early is closed as it would be alone", {
  year <- subset(france, year == 2000)
  women <- subset(year, sex == "female")
  for (last in c(72, 80, 86)) {
    men <- subset(year, sex == "male" & age <= last)
    for (method in c("kannisto", "coale_kisker", "denuit_goderniaux", "auto")) {
      e65 <- function(x) {
        found <- hush(life_expectancy(close_table(x, method), 65))
        cbind(found$estimate, found$lower)
      }
      expect_equal(
        e65(rbind(women, men)), rbind(e65(women), e65(men)),
        tolerance = if (method == "auto") 0.02 else 1e-6
      )
    }
  }
})
