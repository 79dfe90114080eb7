test_that("the HMD rule gives HMD's published Australian life expectancies", {
  closed <- expect_silent(close_table(hmd_counts("AUS"), "hmd"))
  table <- life_table(closed)
  for (file in paste0(c("f", "m", "b"), "ltper_1x1.txt")) {
    published <- read_hmd(data_path("hmd", "AUS", file))
    expect_within(table$ex[table$sex == published$sex[1]], published$ex, 0.01)
  }
})

test_that("a law's closure keeps the data, then follows the fit", {
  data <- french_year()
  closed <- expect_silent(
    close_table(data, "beard", 80:104, from = 100, to = 125)
  )
  fitted <- closed$source == "fitted"
  expect_equal(closed$age[fitted], 100:125)
  expect_equal(closed$mx[!fitted], (data$deaths / data$exposure)[1:100])
  band <- predict(fit_law(data, "beard", 80:104), ages = 100:125)
  expect_equal(closed$mx[fitted], band$mx)
  expect_equal(closed$mx_upper[fitted], band$mx_upper)
  expect_equal(closed$qx, life_table(closed)$qx)
  exact <- poisson.test(round(data$deaths[11]), data$exposure[11])$conf.int
  expect_relative(c(closed$mx_lower[11], closed$mx_upper[11]), exact, 0.01)
})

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
  for (data in inputs) {
    for (method in c("kannisto", "coale_kisker", "denuit_goderniaux")) {
      closed <- suppressWarnings(close_table(data, method))
      expect_equal(closed$age[-1], (closed$age + closed$width)[-nrow(closed)])
      expect_within(life_expectancy(closed, 80)$estimate, truth, 1)
    }
    expect_within(life_expectancy(close_table(data), 80)$estimate, truth, 0.05)
  }
  expect_equal(close_table(inputs[[1]])$qx[51], death_prob(law, 110))
})

test_that("intervals carry through to life expectancy and annuities", {
  withr::local_seed(1)
  law <- example_laws()$kannisto
  exposure <- 3000 * survival_prob(law, 70:104, 70)
  closed <- close_table(
    simulated_counts(law, 70:104, exposure, 1500), from = 90
  )
  exact <- close_table(
    simulated_counts(law, 70:104, exposure, 1, FALSE), from = 90
  )
  for (age in c(70, 85, 100)) {
    answer <- life_expectancy(closed, age)
    expect_coverage(
      answer$lower, answer$upper, life_expectancy(exact, age)$estimate
    )
  }
  value <- annuity_value(closed, 85, 0.02)
  expect_coverage(
    value$lower, value$upper, annuity_value(exact, 85, 0.02)$estimate
  )
})

test_that("intervals survive subsetting, and roughly the loss of attributes", {
  closed <- close_table(subset(france, year >= 2005))
  whole <- life_expectancy(closed, 100)
  part <- life_expectancy(subset(closed, sex == "male" & age > 90), 100)
  expect_equal(part$upper, whole$upper[3:4])
  bare <- life_expectancy(data.frame(as.list(closed)), 100)
  expect_relative(bare$upper - bare$lower, whole$upper - whole$lower, 0.02)
})

test_that("Coale-Kisker follows its equations", {
  data <- french_year(c("female", "male"))
  closed <- close_table(data, "coale_kisker")
  expect_equal(closed$mx[closed$age == 110], c(0.8, 1))
  expect_caution(
    raw <- close_table(data[112:222, ], "coale_kisker", 84:85, to = 110),
    "falls"
  )
  m <- (data$deaths / data$exposure)[data$sex == "male" & data$age %in% 84:85]
  k <- log(m[2] / m[1])
  s <- (25 * k + log(m[2] / 1)) / 325
  expect_equal(raw$mx[87:111], m[2] * exp(cumsum(k - 1:25 * s)))
  other <- close_table(
    data, "coale_kisker", from = 90, end_age = 115, end_rate = 1.1
  )
  expect_equal(other$mx[other$age == 115], c(1.1, 1.1))
  expect_true(all((other$mx_upper > other$mx)[other$age == 100]))
  expect_caution(
    close_table(data[1:111, ], "coale_kisker", end_rate = 0.4), "falls with age"
  )
})

test_that("Denuit-Goderniaux is a regression through the limit age", {
  data <- life_table(close_table(french_year()))[1:101, c("age", "qx")]
  slope <- coef(lm(log(qx) ~ 0 + I((130 - age)^2), data[76:101, ]))[[1]]
  close <- function(...) {
    suppressWarnings(close_table(data, "denuit_goderniaux", ...))
  }
  closed <- close(to = 130)
  expect_equal(closed$qx[86:131], exp(slope * (130 - 85:130)^2))
  expect_false(is.unsorted(closed$mx[86:131]))
  smoothed <- close(smooth = TRUE)
  expect_equal(smoothed$qx[85], exp(mean(log(closed$qx[83:87]))))
  expect_equal(smoothed$qx[c(80, 92)], closed$qx[c(80, 92)])
  expect_equal(max(close(limit_age = 115)$age), 115)
})

test_that("the coherent Kannisto is one regression for both sexes", {
  data <- french_year(c("female", "male"))
  closed <- close_table(data, "coherent_kannisto", 80:95, from = 96)
  peer <- lm(
    qlogis(deaths / exposure) ~ sex + age, subset(data, age %in% 80:95)
  )
  top <- subset(closed, age >= 96)
  expected <- plogis(predict(peer, top, interval = "confidence"))
  expect_equal(top$mx, unname(expected[, "fit"]))
  expect_relative(top$mx_upper, expected[, "upr"], 0.002)
  expect_refusal(close_table(french_year(), "coherent_kannisto"), "both female")
})

test_that("absurd rates and jumps are announced", {
  steep <- data.frame(age = seq(75, 90, 5), mx = c(0.350, 0.605, 0.705, 0.828))
  warnings <- capture_warnings(close_table(steep, "gompertz", to = 110))
  expect_match(warnings, "implausibly high", all = FALSE)
  kinked <- data.frame(age = 70:99, mx = 0.02 * exp(0.1 * 0:29))
  kinked$mx[1:15] <- kinked$mx[1:15] / 2
  expect_caution(close_table(kinked, "kannisto", 85:99, from = 85), "jumps")
})

test_that("inputs that differ by 0.1% give closures that do too", {
  withr::local_seed(2)
  data <- french_year(c("female", "male"))
  moved <- transform(data, deaths = deaths * runif(222, 0.999, 1.001))
  for (method in c(names(closure_methods()), "kannisto", "beard", "perks")) {
    rates <- function(x) suppressWarnings(close_table(x, method, to = 110))$mx
    expect_relative(rates(moved), rates(data), 0.005)
  }
})

test_that("a failed group keeps its data, and bad arguments are named", {
  data <- french_year(c("female", "male"))
  data$deaths[data$sex == "male" & data$age >= 80] <- 0
  expect_caution(closed <- close_table(data), "1 of 2 groups")
  expect_equal(unique(closed$source[closed$status == "failed"]), "observed")
  expect_equal(sum(closed$sex == "male"), 111)
  expect_refusal(close_table(data, "coale_kiskr"), "Did you mean")
  expect_refusal(close_table(data, to = 1000), "`to`")
  expect_refusal(close_table(data, from = 125), "`from`")
  expect_refusal(close_table(data, end_rate = 1), "end_rate")
  expect_refusal(close_table(doray_cohort, "hmd"), "exposure")
})

test_that("an early open group pools the ages above it", {
  data <- french_year(c("female", "male"))
  for (method in c("kannisto", names(closure_methods()))) {
    answer <- function(to) {
      closed <- suppressWarnings(close_table(data, method, from = 90, to = to))
      life_expectancy(closed, c(65, 100))
    }
    expect_equal(answer(100), answer(110), tolerance = 1e-4)
  }
  early <- close_table(data, to = 85)
  expect_equal(max(early$age), 85)
  whole <- life_expectancy(close_table(data), 85)
  expect_within(life_expectancy(early, 85)$estimate, whole$estimate, 0.1)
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
  expect_caution(life_table(transform(closed, qx = 0.8 * qx)), "disagrees")
  bare <- closed[c("sex", "age", "width", "deaths", "exposure", "mx")]
  life_expectancy(bare, 100) |>
    expect_caution("disagree") |>
    expect_caution("no interval")
  expect_true(all(is.na(hush(life_expectancy(bare, 100))$lower)))
  rates <- transform(bare, mx = 1000 * mx, deaths = NULL, exposure = NULL)
  expect_caution(life_table(rates), "per mille")

  falling <- data.frame(age = 80:89, deaths = 40:31, exposure = 200)
  expect_caution(closed <- close_table(falling), "falls")
  expect_match(closed$reason, "falls with age")
})
