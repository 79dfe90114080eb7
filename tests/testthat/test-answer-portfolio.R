pitacco <- mortality_law("gompertz", a = 9.712e-6, b = 0.109)
frail <- with_frailty(pitacco, variance = 1 / 30)

test_that("only a shared frailty puts a floor under the risk", {
  shared <- portfolio_risk(frail, 65, c(1, 1e6), 0.02, nsim = 0)
  apart <- portfolio_risk(
    frail, 65, c(1, 1e6), 0.02, frailty = "independent", nsim = 0
  )
  expect_equal(shared$cv^2, shared$cv_pooling^2 + shared$cv_systematic^2)
  expect_equal(apart$cv, shared$cv[1] / c(1, 1000))
  expect_gt(shared$cv[2], 0.06)
})

test_that("tables, fits and every frailty are priced", {
  risk <- function(x, ...) portfolio_risk(x, 80, 100, 0.01, nsim = 0, ...)
  expect_relative(risk(life_table(pitacco))$sd, risk(pitacco)$sd, 1e-3)
  expect_equal(
    risk(fit_law(doray_cohort, "gamma_gompertz"))$sex, c("female", "male")
  )
  for (law in example_frailty_laws()) {
    expect_gt(
      risk(law, timing = "advance", frequency = 12, term = 20)$cv_systematic,
      0.05
    )
  }
  heavy <- with_frailty(pitacco, variance = 2)
  alive <- survival_prob(heavy, 81:3000, 80)
  expect_relative(
    portfolio_risk(heavy, 80, 1, 0, "arrears", nsim = 0)$sd,
    sqrt(sum((2 * seq_along(alive) - 1) * alive) - sum(alive)^2), 1e-6
  )
  endless <- portfolio_risk(heavy, 80, 1, -0.04, nsim = 0)
  expect_true(is.finite(endless$mean) && endless$sd == Inf)
  expect_output(print(endless), "very long life")
})

test_that("a seed repeats the draws and leaves R's stream alone", {
  risk <- function(...) portfolio_risk(frail, 90, 10, 0.02, nsim = 200, ...)
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(risk(seed = 2), risk(seed = 2))
  expect_identical(.Random.seed, before)
  expect_identical(withr::with_seed(3, risk()), withr::with_seed(3, risk()))
  expect_refusal(portfolio_risk(frail, 65, 0, 0.02), "`size`")
})

test_that("the risk of a projection is systematic", {
  fit <- fit_model(males(60:95, 1981:2011), "lc")
  paths <- close_table(simulate(fit, 2000, 1, 60))
  risk <- function(x, ...) {
    portfolio_risk(x, 65, c(50, 5000), 0.02, "arrears", seed = 1, ...)
  }
  # Each path's own annuity, and a cohort of lives drawn along it.
  q <- apply(rates(paths, "qx", 65:119, 2012:2066), 3, diag)
  discount <- 1.02^-seq_len(nrow(q))
  values <- colSums(apply(1 - q, 2, cumprod) * discount)
  totals <- withr::with_seed(2, replicate(10, {
    alive <- 5000
    total <- 0
    for (k in seq_len(nrow(q))) {
      alive <- rbinom(ncol(q), alive, 1 - q[k, ])
      total <- total + alive * discount[k]
    }
    total
  }))
  found <- risk(paths)
  expect_relative(found$cv_systematic, sd(values) / mean(values), 0.01)
  expect_relative(found$sd[2], sd(totals), 0.01)
  expect_relative(
    found$value_at_risk[2] - found$mean[2],
    quantile(totals, 0.995) - mean(totals), 0.05
  )
  table <- life_table(paths, "cohort", ages = 65)
  expect_relative(risk(table)$sd, found$sd, 0.01)
  expect_relative(risk(close_table(forecast(fit, 60)))$sd, found$sd, 0.05)
  known <- risk(table[c("age", "width", "mx")])
  expect_equal(known$cv_systematic, c(0, 0))
  expect_relative(known$mean, found$mean, 3e-3)
})

test_that("the error of a law's fit or of a table is systematic", {
  closed <- close_table(subset(france, year == 2000))
  for (x in list(fit_law(doray_cohort, "kannisto"), closed)) {
    value <- annuity_value(x, 85, 0.02)
    expect_relative(
      portfolio_risk(x, 85, 1e6, 0.02, nsim = 0)$cv_systematic,
      log(value$upper / value$lower) / 2 / qnorm(0.975), 0.1
    )
  }
})

test_that("an error of unknown size is not taken for none", {
  closed <- close_table(subset(france, year == 2000 & sex == "male"))
  closed$mx <- 1.1 * closed$mx
  closed <- closed[c("age", "width", "mx", "mx_error")]
  book <- data.frame(age = 65, amount = 1)
  risks <- hush(list(
    portfolio_risk(closed, 65, 10, 0.02), value_book(book, closed, 0.02)
  ))
  for (risk in risks) {
    expect_true(risk$mean > 0 && is.na(risk$sd) && is.na(risk$value_at_risk))
    expect_match(attr(risk, "about")$lines, "as known", all = FALSE)
  }
})

test_that("quadrature and the tail agree with simulated lifetimes", {
  withr::local_seed(1)
  law <- with_frailty(pitacco, variance = 0.25)
  h <- cum_hazard(pitacco, 75)
  z <- rep(rgamma(40000, 4, 4 + h), each = 5)
  years <- log1p((h + rexp(length(z)) / z) * 0.109 / 9.712e-6) / 0.109 - 75
  values <- list(
    continuous = (1 - 1.02^-years) / log(1.02),
    arrears = (1 - 1.02^-floor(years)) / 0.02
  )
  for (timing in names(values)) {
    totals <- colSums(matrix(values[[timing]], 5))
    risk <- portfolio_risk(law, 75, 5, 0.02, timing, seed = 1, level = 0.95)
    limit <- quantile(totals, 0.95, names = FALSE)
    expect_relative(
      unlist(risk[c("mean", "sd", "value_at_risk", "expected_shortfall")]),
      c(mean(totals), sd(totals), limit, mean(totals[totals > limit])), 0.015
    )
  }
})

test_that("a portfolio is a book of identical lives, on the same defaults", {
  closed <- close_table(french_year("male"))
  risk <- portfolio_risk(closed, 70, 1500, 0.02, seed = 1)
  book <- data.frame(age = rep(70, 1500), amount = 1)
  value <- value_book(book, closed, 0.02, seed = 1)
  figures <- c("mean", "lower", "upper", "sd")
  expect_equal(c(risk)[figures], c(value)[figures], tolerance = 1e-6)
  expect_within(risk$value_at_risk, value$value_at_risk, 0.1 * risk$sd)
  expect_equal(risk$mean, 1500 * annuity_value(closed, 70, 0.02)$estimate)
})

test_that("`level` is the intervals', and `risk_level` the value at risk's", {
  closed <- close_table(french_year("male"))
  risk <- function(...) portfolio_risk(closed, 70, 1e4, 0.02, seed = 1, ...)
  found <- risk(level = 0.8, risk_level = 0.975)
  annuity <- annuity_value(closed, 70, 0.02, level = 0.8)
  expect_relative(found$upper, 1e4 * annuity$upper, 1e-6)
  expect_within((found$value_at_risk - found$mean) / found$sd, 1.96, 0.1)
  expect_equal(risk(level = 0.975)$value_at_risk, found$value_at_risk)
})
