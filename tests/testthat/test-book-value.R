law <- standard_law()
closed <- close_table(subset(france, year == 2000))
fit <- fit_model(france, "lc", 60:99, 1980:2006)
paths <- close_table(simulate(fit, 200, 1, 62))
book <- withr::with_seed(1, random_book(12))
figures <- c("mean", "sd", "value_at_risk", "expected_shortfall")

test_that("each member is worth their own annuities", {
  book$guarantee <- rep(c(0, 5, 2.4), 4)
  terms <- list(
    list(), list(timing = "advance", frequency = 12, loading = 0.1),
    list(frequency = 4, fractional = "exact", term = 15.5),
    list(timing = "continuous")
  )
  for (own in terms) {
    for (x in list(law, closed, paths)) {
      found <- do.call(value_book, c(list(book, x, 0.02, nsim = 0), own))
      expected <- do.call(priced_rows, c(list(book, x), own))
      exact <- !identical(x, paths) && !identical(own$timing, "continuous")
      loose <- !exact || isTRUE(own$frequency == 12)
      tolerance <- if (loose) 2e-4 else 1e-9
      expect_within(augment(found)$.value / expected, 1, tolerance)
      expect_equal(found$mean, sum(augment(found)$.value))
      expect_equal(sum(tidy(found)$present_value), found$mean)
    }
  }
})

test_that("a copula, a factor and a spouses' table are those of two lives", {
  couple <- data.frame(
    age = 70.5, amount = 0, factor = 1.5, spouse_age = 66, spouse_amount = 1,
    spouse_factor = 0.8
  )
  other <- mortality_law("gompertz", a = 1e-5, b = 0.1)
  expected <- annuity_value(
    adjust_mortality(law, 1.5), 70.5, 0.02, second_age = 66, copula = -3.4,
    second = adjust_mortality(other, 0.8), status = "reversionary"
  )
  found <- value_book(
    couple, law, 0.02, second = other, copula = -3.4, nsim = 0
  )
  expect_equal(found$mean, expected$estimate)
  expect_equal(augment(found)$.spouse_value, found$mean)
})

test_that("a factor is adjust_mortality()'s, and a term may be a column", {
  rated <- data.frame(age = c(65, 95.5, 100), sex = "male", amount = 1)
  for (x in list(closed, life_table(law), paths)) {
    found <- value_book(
      cbind(rated, factor = 3, term = c(5, Inf, 2)), x, 0.02, nsim = 0
    )
    expected <- mapply(function(age, term) {
      rev(
        annuity_value(adjust_mortality(x, 3), age, 0.02, term = term)$estimate
      )[1]
    }, rated$age, c(5, Inf, 2))
    tolerance <- if (is.data.frame(x)) 1e-9 else 1e-3
    expect_equal(augment(found)$.value, expected, tolerance = tolerance)
  }
})

test_that("cash flows fall in the years in which they are paid", {
  member <- data.frame(
    age = 63.5, amount = 1200, deferment = 1.5, escalation = 0.03
  )
  time <- 1.5 + 1:720 / 12
  paid <- 100 * 1.03^(0:719 %/% 12) * standard_survival(63.5, time)
  expected <- c(0, tapply(paid, ceiling(time - 1e-9), sum))
  for (fractional in c("exact", "woolhouse")) {
    flows <- tidy(
      value_book(
        member, law, 0.02, frequency = 12, fractional = fractional, nsim = 0
      )
    )
    tolerance <- if (fractional == "exact") 1e-9 else 2
    expect_within(flows$cash_flow[1:40], expected[1:40], tolerance)
  }
  ahead <- tidy(value_book(book, paths, 0.02, year = 2008, nsim = 0))
  expect_equal(ahead$year[1:2], 2008:2009)
  expect_equal(ahead$cash_flow, ahead$members + ahead$spouses)
})

test_that("identical lives give portfolio_risk()", {
  frail <- with_frailty(
    mortality_law("gompertz", a = 9.712e-6, b = 0.109), variance = 1 / 30
  )
  men <- fit_model(ew_males, "lc", 60:99)
  cases <- list(
    list(law), list(frail), list(frail, frailty = "independent"),
    list(close_table(simulate(men, 1000, 1, 56))),
    list(close_table(forecast(men, 56))),
    list(fit_law(subset(doray_cohort, sex == "male"), "kannisto")),
    list(adjust_mortality(frail, 0.7))
  )
  for (case in cases) {
    for (size in c(3, 1500)) {
      shared <- c(
        case, interest = 0.02, timing = "arrears", seed = 1, nsim = 5000
      )
      expected <- do.call(portfolio_risk, c(shared, age = 80, size = size))
      found <- do.call(
        value_book, c(list(data.frame(age = 80, amount = rep(1, size))), shared)
      )
      expect_equal(
        c(found[figures[1:2]]), c(expected[figures[1:2]]), tolerance = 1e-4
      )
      expect_equal(
        found$sd_systematic, expected$cv_systematic * expected$mean,
        tolerance = 1e-3
      )
      expect_within(
        unlist(found[figures[3:4]] - expected[figures[3:4]]), 0, 0.3 * found$sd
      )
    }
  }
})

test_that("a small book's distribution is that of simulated lifetimes", {
  withr::local_seed(2)
  small <- transform(
    book[1:5, ], age = floor(age), spouse_age = floor(spouse_age),
    deferment = c(3, 0, 0, 0, 0), factor = c(1, 2, 1, 0.7, 1)
  )
  rate <- rates(paths)
  path <- rep(1:200, 200)
  years_lived <- function(age, sex, factor = 1) {
    rows <- (age:120) - 59
    m <- apply(rate[[sex]], 3, function(x) x[cbind(rows, seq_along(rows))])
    alive <- apply(pmax((2 - factor * m) / (2 + factor * m), 0), 2, cumprod)
    colSums(alive[, path] > rep(runif(length(path)), each = length(rows)))
  }
  total <- Reduce(`+`, lapply(split(small, 1:5), function(row) {
    time <- 1:70 - row$deferment
    paid <- c(
      0, cumsum((time > 0) * (1 + row$escalation)^(time - 1) / 1.02^(1:70))
    )
    own <- years_lived(row$age, row$sex, row$factor)
    last <- own
    if (!is.na(row$spouse_age)) {
      other <- setdiff(names(rate), row$sex)
      last <- pmax(own, years_lived(row$spouse_age, other))
    }
    row$amount * paid[own + 1] +
      row$spouse_amount * (paid[last + 1] - paid[own + 1])
  }))
  found <- value_book(small, paths, 0.02, nsim = 40000, seed = 1)
  expected <- c(mean(total), sd(total), tail_measures(total, 0.995))
  expect_within(unlist(found[figures]) / expected, 1, 0.012)
  probs <- c(0.01, 0.1, 0.5, 0.9)
  run_offs <- attr(found, "details")$run_offs
  expect_within(quantile(run_offs, probs) / quantile(total, probs), 1, 0.015)
})

test_that("the run-offs have the stated moments, whatever ties the lives", {
  frail <- mortality_law("gamma_gompertz", a = 1e-5, b = 0.11, variance = 0.2)
  classes <- with_frailty(
    law, "mixture", values = c(0.6, 2), weights = c(0.7, 0.3)
  )
  book$guarantee <- 5
  book$factor <- rep(c(0.7, 1.4), 6)
  widows <- transform(subset(book, !is.na(spouse_age)), amount = 0)
  cases <- list(
    list(book, law, copula = -6), list(book, law, copula = -6, frequency = 12),
    list(book, frail), list(book, classes), list(widows, paths),
    list(book[rep(1:12, 120), ], law)
  )
  for (case in cases) {
    nsim <- if (nrow(case[[1]]) > 100) 5000 else 40000
    found <- do.call(
      value_book, c(case, interest = 0.02, nsim = nsim, seed = 1)
    )
    run_offs <- attr(found, "details")$run_offs
    expect_within((mean(run_offs) - found$mean) / found$sd, 0, 4 / sqrt(nsim))
    expect_within(sd(run_offs) / found$sd, 1, 3 / sqrt(nsim))
  }
})

test_that("the shock is a fall of 20% in q", {
  value <- function(x, book) value_book(book, x, 0.05, "advance", nsim = 0)
  found <- value(law, data.frame(age = 65, amount = 1))
  expect_within(100 * (found$solvency_shock / found$mean - 1), 4.144, 6e-4)
  for (x in list(closed, paths)) {
    expect_equal(
      value(x, book)$solvency_shock,
      value(adjust_mortality(x, 0.8, "qx"), book)$mean,
      tolerance = 5e-4
    )
  }
})

test_that("a seed fixes the result, whatever the threads", {
  large <- withr::with_seed(1, random_book(300))
  value <- function(threads) {
    withr::local_options(mortail.threads = threads)
    value_book(
      large, paths, 0.02, nsim = 200, refits = 10, seed = 5, level = 0.9
    )
  }
  withr::local_seed(1)
  state <- .Random.seed
  expect_identical(value(1), value(2))
  expect_identical(.Random.seed, state)
})

test_that("books with nothing to pay, or one certain life, are valued", {
  nothing <- value_book(
    transform(book, amount = 0, spouse_amount = 0), paths, 0.02, refits = 3,
    level = 0.5
  )
  expect_equal(unlist(nothing[-1], use.names = FALSE), c(double(10), NA, 0, 0))
  expect_equal(nrow(tidy(nothing)), 0)
  last <- data.frame(age = 60:62, qx = c(0, 0, 1))
  found <- value_book(data.frame(age = 60, amount = 1), last, 0, "advance")
  expect_equal(unlist(found[figures], use.names = FALSE), c(3, 0, 3, 3))
})
