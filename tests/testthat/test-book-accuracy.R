fit <- fit_model(france, "lc", 60:99, 1980:2006)
closed <- close_table(subset(france, year == 2000 & age >= 50))
paths <- close_table(simulate(fit, 30, 1, 62))
book <- withr::with_seed(1, varied_book(2000))
quickly <- function(book, x, ...) {
  hush(value_book(book, x, 0.02, ..., nsim = 0, fractional = "exact"))
}

# The stated accuracy.
expect_book <- function(found, values, sd) {
  misses <- abs(augment(found)$.value / values - 1)
  expect_lt(quantile(misses, 0.99), 1e-3)
  expect_lt(max(misses), 4e-3)
  expect_relative(found$mean, sum(values), 1e-4)
  expect_relative(found$sd_systematic, sd, 5e-3)
}

test_that("a book on paths is every payment on every path", {
  few <- simulate(extend_ages(fit, 125), 6, 1, 67)
  rate <- rates(few)
  for (frequency in c(1, 4)) {
    own <- book[seq_len(2000 / frequency^2), ]
    values <- sapply(1:6, function(path) {
      plain_values(own, path_rate(rate, path), frequency, years = 62)
    })
    found <- quickly(own, few, frequency = frequency)
    expect_book(found, rowMeans(values), sd(colSums(values)) * sqrt(5 / 6))
    expect_equal(sum(tidy(found)$present_value), found$mean)
    exact <- unproxied_book(own, few, frequency = frequency)
    expect_relative(exact$values, rowMeans(values), 1e-7)
  }
})

test_that("proxies hold their accuracy on every kind of source", {
  counts <- subset(france, year == 2000 & age %in% 55:104)
  scheme <- transform(
    counts, deaths = deaths %/% 120, exposure = exposure / 100
  )
  sources <- hush(list(
    closed, graduate(counts), fit_law(counts, "kannisto"),
    adjust_mortality(closed, improvement = 0.015),
    fit_experience(scheme, closed), close_table(forecast(fit, 62)), paths,
    adjust_mortality(simulate(extend_ages(fit, 130), 30, 1, 72), 1.6, "qx")
  ))
  terms <- list(list(), list(copula = -3.4), list(timing = "continuous"))
  sizes <- c(1000, 100, 50)
  for (i in seq_along(sources)) {
    for (k in c(1, 2 + i %% 2)) {
      case <- c(list(book[seq_len(sizes[k]), ], sources[[i]]), terms[[k]])
      exact <- hush(do.call(unproxied_book, case))
      expect_book(do.call(quickly, case), exact$values, exact$sd)
    }
  }
})

test_that("where proxies are too coarse, members are valued exactly", {
  withr::local_seed(1)
  thin <- subset(france, year > 1990 & age %in% 60:95)
  thin$exposure <- thin$exposure / 300
  thin$deaths <- rpois(nrow(thin), thin$deaths / 300)
  wild <- hush(close_table(
    simulate(bootstrap_fit(fit_model(thin, "lc"), 10, 1), 12, 1, 62)
  ))
  oldest <- varied_book(100, lowest = 95, spread = 2.5)
  for (case in list(list(book, wild), list(oldest, paths, frequency = 12))) {
    exact <- do.call(unproxied_book, case)
    found <- do.call(quickly, case)
    expect_book(found, exact$values, exact$sd)
    expect_equal(sum(tidy(found)$present_value), found$mean)
  }
})

test_that("a life that lasts only weeks is worth its own annuity", {
  extended <- hush(simulate(extend_ages(fit, 130), 5, 1, 40))
  lives <- data.frame(
    age = c(119.9, 105, 100.3), amount = 1, sex = "male", factor = c(100, 2, 20)
  )
  for (x in list(extended, standard_law())) {
    expected <- mapply(function(age, factor) {
      rated <- adjust_mortality(x, factor)
      rev(annuity_value(rated, age, 0.02, "continuous")$estimate)[1]
    }, lives$age, lives$factor)
    found <- quickly(lives, x, timing = "continuous")
    expect_within(augment(found)$.value - expected, 0, 2e-4)
  }
})

test_that("a very low factor on a law is that of adjust_mortality()", {
  law <- standard_law()
  found <- quickly(data.frame(age = 90, amount = 1, factor = 0.01), law)
  expected <- annuity_value(adjust_mortality(law, 0.01), 90, 0.02)
  expect_equal(found$mean, expected$estimate)
})

test_that("the shock on an improvement scale is that of lower rates", {
  even <- data.frame(age = seq(60, 90, length.out = 5000), amount = 1)
  shock <- function(x, ...) {
    value <- function(x) value_book(even, x, 0.04, nsim = 0, ...)
    found <- value(x)
    lower <- value(adjust_mortality(x, 0.8, "qx"))
    expect_relative(found$solvency_shock, lower$mean, 1e-6)
    found$solvency_shock / found$mean
  }
  base <- data.frame(age = 50:120, qx = c(pmin(0.003 * 1.1^(0:69), 0.5), 1))
  scaled <- adjust_mortality(base, improvement = 0.01, base_year = 2024)
  expect_within(shock(scaled), 1.094, 5e-4)
  published <- function(name) hush(read_mortality(data_path("tables", name)))
  pri <- hush(adjust_mortality(
    published("soa_t3534.xml"),
    improvement = published("soa_t3610.xml"), base_year = 2012
  ))
  expect_within(shock(pri, year = 2024), 1.087, 2e-3)
})

test_that("the shock follows the factor, and spares a policy that would gain", {
  # A widow's pension alone can be worth less when both lives lengthen.
  book$amount[!is.na(book$spouse_age) & book$guarantee > 0] <- 0
  book$factor <- 2 * book$factor
  table <- expand.grid(age = 60:130, sex = c("female", "male"))
  rate <- \(sex, age, year) (1 + (sex == "male")) * 5e-6 * exp(0.11 * age)
  table$mx <- rate(table$sex, table$age)
  central <- plain_values(book, rate, years = 62)
  shocked <- plain_values(book, rate, kept = 0.8, years = 62)
  expect_gt(sum(pmax(central - shocked, 0)), 1e-6 * sum(central))
  found <- quickly(book, table)
  expect_relative(found$mean, sum(central), 1e-9)
  expect_relative(found$solvency_shock, sum(pmax(central, shocked)), 1e-7)
})

test_that("a shared frailty moves a book as it moves each life", {
  law <- mortality_law("gamma_gompertz", a = 1e-5, b = 0.11, variance = 0.1)
  own <- transform(book, guarantee = 0)
  time <- outer(own$deferment, 1:70, "+")
  paid <- outer(1 + own$escalation, 0:69, "^") / 1.02^time
  lost <- function(age) 1e-5 / 0.11 * expm1(0.11 * age)
  alive <- function(age, chance) {
    frailty <- qgamma(chance, 10) / (10 + lost(age))
    exp(-frailty * (lost(age + time) - lost(age)))
  }
  score <- seq(-5, 5, by = 0.5)
  totals <- vapply(pnorm(score), function(chance) {
    member <- alive(own$age, chance)
    widow <- alive(pmax(own$spouse_age, 0, na.rm = TRUE), chance) * (1 - member)
    sum(paid * (own$amount * member + own$spouse_amount * widow))
  }, 0)
  weight <- proportions(dnorm(score))
  mean <- sum(weight * totals)
  found <- quickly(own[!endsWith(names(own), "factor")], law)
  expect_relative(found$mean, mean, 1e-4)
  expect_relative(found$sd_systematic^2, sum(weight * (totals - mean)^2), 0.01)
})

test_that("the run-off of thousands is that of their drawn lifetimes", {
  withr::local_seed(1)
  # Identical members die in binomial numbers. Few reach the longer deferment,
  # so its sum is far from normal.
  for (deferment in c(0, 33)) {
    alive <- 4000
    total <- 0
    for (t in 1:50) {
      alive <- rbinom(2e4, alive, standard_survival(74 + t, 1))
      total <- total + (t > deferment) * alive / 1.02^t
    }
    same <- data.frame(age = 75, amount = rep(1, 4000), deferment)
    found <- value_book(same, standard_law(), 0.02, nsim = 4000, seed = 1)
    expect_relative(found$sd, sd(total), 0.03)
    probs <- c(0.02, 0.5, 0.98)
    expect_within(
      quantile(attr(found, "details")$run_offs, probs), quantile(total, probs),
      0.15 * found$sd
    )
  }
})

test_that("refits move a book as they move each member", {
  ahead <- close_table(forecast(fit, 62))
  model <- book_model_of(book, ahead)
  found <- refit_changes_of(model, 20)
  model$layout$members$exact[] <- TRUE
  exact <- refit_changes_of(with_book_slopes(model), 20)
  expect_within(found, exact, 0.005 * max(abs(exact)))
})

test_that("a projection's cohort tables keep its risk, even once closed", {
  age <- c(70, 76, 82)
  members <- data.frame(
    age, amount = 1, sex = "male", spouse_age = rev(age), spouse_share = 1
  )
  pooled <- fit_model(france, "li_lee", 60:99, 1980:2006, pool = "sex")
  sources <- hush(list(
    forecast(fit, 50), simulate(fit, 600, 1, 50),
    forecast(pooled, 50, drift_uncertainty = FALSE)
  ))
  for (x in sources) {
    x <- close_table(x, "kannisto")
    risk <- function(x, ...) quickly(members, x, year = 2007, ...)$sd_systematic
    tables <- life_table(x, cohort = 2007 - age)
    again <- hush(close_table(tables, "kannisto", from = 100))
    expected <- risk(x)
    expect_relative(risk(tables), expected, 1e-3)
    expect_relative(c(risk(again), risk(again, second = x)), expected, 0.05)
  }
})
