law <- standard_law()
book <- withr::with_seed(4, mixed_book(30))
book$section <- rep_len(c("works", "staff", NA), nrow(book))

test_that("cash flows are the plain payments, at the times they are paid", {
  due <- expected_payments(book, 12)
  due$section <- addNA(book$section[due$row])
  due$year <- ceiling(due$time - 1e-9)
  due$value <- due$expected / 1.03^due$time
  found <- value_mixed(book, frequency = 12)
  flows <- tidy(found, by = "Section", conf.int = FALSE)
  expect_equal(unique(flows$section), levels(due$section))
  for (section in levels(due$section)) {
    own <- due[as.character(due$section) %in% section & due$year <= 40, ]
    sums <- with(own, rowsum(cbind(expected, value, value * time), year))
    rows <- flows[flows$section %in% section, ][1:40, ]
    expect_equal(rows$cash_flow, unname(sums[, 1]))
    expect_equal(rows$present_value, unname(sums[, 2]))
    expect_equal(rows$time, unname(sums[, 3] / sums[, 2]))
  }
  expect_equal(flows$cash_flow, with(flows, members + spouses + lump_sums))
  expect_equal(found$duration, weighted.mean(due$time, due$value))
  longer <- expected_payments(book, 12, longer = 1)
  expect_equal(
    found$longevity_sensitivity,
    sum(longer$expected / 1.03^longer$time) - found$mean,
    tolerance = 1e-6
  )
})

test_that("the duration is the derivative in the rate of interest", {
  table <- life_table(law)
  paths <- close_table(simulate(fit_model(france, "lc", 40:99), 50, 1, 70))
  cases <- list(
    list(law), list(table, frequency = 12), list(law, timing = "continuous"),
    list(paths, frequency = 12, timing = "advance")
  )
  for (case in cases) {
    value <- function(rate) {
      do.call(value_mixed, c(list(book), case, interest = list(rate)))
    }
    found <- value(0.03)
    slope <- (value(0.03001)$mean - value(0.02999)$mean) / 2e-5
    expect_equal(found$duration, -1.03 * slope / found$mean, tolerance = 1e-5)
    expect_equal(found$duration, with(
      tidy(found, conf.int = FALSE), weighted.mean(time, present_value)
    ))
    curve <- c(0.01, 0.02, 0.025, 0.04)
    expect_equal(
      value(curve)$interest_sensitivity,
      value(curve - 1e-4)$mean - value(curve)$mean,
      tolerance = 1e-3
    )
  }
})

test_that("monthly payments are nearly half a year sooner than yearly ones", {
  value <- function(frequency) {
    member <- data.frame(age = 65, amount = 1)
    value_book(member, life_table(law), 0.03, frequency = frequency, nsim = 0)
  }
  expect_equal(tidy(value(1))$time[1:3], 1:3)
  expect_within(tidy(value(12))$time[1:3] - 0:2, 13 / 24, 0.02)
  expect_within(value(1)$duration - value(12)$duration, 0.3, 0.1)
})

test_that("the bands cover what is paid on drawn rates and lifetimes", {
  withr::local_seed(5)
  counts <- data.frame(age = 40:99, exposure = 25)
  counts$deaths <- 25 * standard_hazard(counts$age + 0.5)
  scheme <- fit_experience(counts, law)
  level <- tidy(scheme)
  multiple <- level$estimate * exp(rnorm(4000, 0, 1 / sqrt(level$actual)))
  book <- mixed_book(150)
  years <- c(1, 2, 5, 10, 20, 30, 40)
  drawn <- drawn_payments(book, law_lifetimes(multiple), function(due) {
    outer(ceiling(due$time - 1e-9), years, "==")
  })
  flows <- tidy(value_mixed(book, scheme))[years, ]
  covered <- rowMeans(t(drawn) >= flows$lower & t(drawn) <= flows$upper)
  expect_within(covered, 0.95, 0.025)
})

test_that("one member's band runs from nothing to the pension", {
  member <- data.frame(age = 65, amount = 100)
  flows <- tidy(value_book(member, law, 0.03, nsim = 0))
  expect_within(flows$lower[c(1, 10, 30)], c(99.4, 0, 0), 0.7)
  expect_within(flows$upper[c(1, 10, 30, 45)], c(100, 100, 100, 0), 0.1)
})

test_that("cash flows by path are each path's own", {
  book <- withr::with_seed(6, varied_book(60))
  fit <- fit_model(france, "lc", 60:99)
  paths <- close_table(simulate(fit, 40, 1, 62))
  found <- value_book(book, paths, 0.02, fractional = "exact", nsim = 0)
  flows <- tidy(found, by = "sex", paths = 40)
  each <- tapply(flows$present_value, flows[c("path", "sex")], sum)
  for (path in c(1, 17, 40)) {
    plain <- plain_values(book, path_rate(rates(paths), path))
    expect_within(each[path, ] / rowsum(plain, book$sex), 1, 2e-4)
  }
  expect_equal(
    sum(tidy(found, by = "sex")$present_value), found$mean, tolerance = 1e-6
  )
  expect_refusal(tidy(found, paths = 41), "has 40")
  ahead <- value_book(book, close_table(forecast(fit, 62)), 0.02, seed = 1)
  flows <- tidy(ahead, paths = 3000)
  totals <- rowsum(flows$present_value, flows$path)
  expect_equal(sd(totals), ahead$sd_systematic, tolerance = 0.05)
  expect_equal(mean(totals), ahead$mean, tolerance = 1e-3)
})

test_that("cash flows that cannot be split say why", {
  found <- value_book(data.frame(age = 70, amount = 1:300), law, 0.02, nsim = 0)
  expect_refusal(tidy(found, by = "section"), "section")
  expect_refusal(tidy(found, by = "amount"), "conf.int = FALSE")
  flows <- tidy(found, by = "amount", conf.int = FALSE)
  expect_equal(
    c(rowsum(flows$present_value, flows$amount)), augment(found)$.value
  )
})
