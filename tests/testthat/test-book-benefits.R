law <- standard_law()
book <- withr::with_seed(1, mixed_book(25))

test_that("every kind of benefit is a plain sum of its payments", {
  for (frequency in c(1, 4, 12)) {
    book <- withr::with_seed(frequency, mixed_book(25))
    due <- expected_payments(book, frequency)
    found <- augment(value_mixed(book, frequency = frequency))
    value <- due$expected / 1.03^due$time
    expect_within(found$.value / rowsum(value, due$row), 1, 1e-8)
    expect_within(
      found$.spouse_value - rowsum(value * (due$spouse > 0), due$row), 0, 1e-4
    )
  }
})

test_that("a deferred member's benefits are annuities and insurances", {
  table <- life_table(law)
  member <- data.frame(age = 50, amount = 0, pension_age = 65, spouse_age = 47)
  value <- function(..., spouse_amount = 0) {
    book <- replace(cbind(member, spouse_amount), ...names(), list(...))
    value_book(book, table, 0.03, frequency = 12, nsim = 0)$mean
  }
  annuity <- \(...) annuity_value(table, 50, 0.03, frequency = 12, ...)$estimate
  cover <- \(...) insurance_value(table, 50, 0.03, frequency = 12, ...)$estimate
  expect_equal(
    value(amount = 1, revaluation = 0.025, escalation = 0.02),
    1.025^15 * annuity(deferment = 15, escalation = 0.02)
  )
  expect_equal(
    value(
      spouse_amount = 1, spouse_deferment = 0, revaluation = 0.02,
      escalation = 0.02
    ),
    annuity(second_age = 47, status = "reversionary", escalation = 0.02)
  )
  expect_equal(
    value(lump_sum_death_before = 1, revaluation = 0.02),
    cover(term = 15, escalation = 0.02)
  )
  expect_equal(value(lump_sum_death_after = 1), cover(deferment = 15))
  expect_equal(
    value(lump_sum = 1), cover(term = 15, benefit = 0, endowment = 1)
  )
})

test_that("a curve of increases can be given in several ways", {
  few <- data.frame(
    age = c(60.4, 70, 81), amount = 1, deferment = c(4.6, 0, 0),
    Index = c("CPI", "cpi", "fixed")
  )
  value <- function(escalation, book = few, ...) {
    found <- value_book(book, law, 0.03, ..., escalation = escalation, nsim = 0)
    augment(found)$.value
  }
  rates <- c(0.05, 0.04, 0.03, 0.02)
  expected <- value(rates)
  expect_equal(value(c("1" = 0.05, "4Y" = 0.02)), expected)
  expect_equal(value(data.frame(Term = 4:1, Rate = rev(rates))), expected)
  by_year <- data.frame(year = 2023:2028, rate = c(0.1, 0.1, rates))
  expect_equal(value(by_year, date = "2024-12-31"), expected)
  expect_refusal(value(by_year), "year of valuation is not")
  limited <- value(c(0.04, 0.04, 0.03, 0.025))
  expect_equal(
    value(data.frame(rate = rates, cap = 0.04, floor = 0.025)), limited
  )
  capped <- cbind(few, escalation_cap = 0.04, escalation_floor = 0.025)
  expect_equal(value(rates, capped), limited)
  keyed <- data.frame(index = c(rep("cpi", 4), "fixed"), rate = c(rates, 0.01))
  expect_equal(value(keyed), c(expected[1:2], value(0.01)[3]))
  expect_equal(
    value(rates, cbind(few, escalation = c(NA, NA, 0.01))), value(keyed)
  )
  expect_refusal(
    value(`[[<-`(keyed, 1, value = c(rep("cpi", 4), "rpi"))), "Row 3"
  )
  alone <- annuity_value(law, 60.4, 0.03, deferment = 4.6, escalation = rates)
  expect_equal(alone$estimate, expected[1])
  expect_refusal(annuity_value(law, 60, 0.03, escalation = keyed), "each index")
})

test_that("benefits that cannot be meant are refused", {
  refused <- function(pattern, ..., escalation = 0) {
    book <- data.frame(age = c(50, 70), amount = 1, ...)
    expect_refusal(
      value_book(book, law, 0.03, escalation = escalation, nsim = 0), pattern
    )
  }
  refused("Row 2", deferment = c(0, 5), revaluation = NA)
  refused("above its cap", escalation_cap = 0.02, escalation_floor = 0.03)
  refused("Give 2% as", escalation_cap = 5)
  refused("Drop one", deferment = 1, pension_age = 65)
  refused("Row 1", lump_sum = c(-1, 0))
  refused("lump_sum_death_before", death_benefit = 1000)
  refused("pension_age", NPA = 65)
  refused("Row 1", pension_age = c(NA, 65))
  refused("Row 2", pension_age = 65, lump_sum = 10)
  refused("escalation_cap", cap = 0.05, escalation = 0.03)
})

test_that("a book is read as an administrator exports it", {
  typed <- data.frame(
    Age = c(50, 70), Amount = 1, Pension.Age = c(65, NA),
    Index = c("CPI ", "rpi")
  )
  plain <- data.frame(
    age = c(50, 70), amount = 1, deferment = c(15, 0),
    escalation = c(0.02, 0.03)
  )
  rises <- data.frame(index = c("cpi", "rpi"), rate = c(0.02, 0.03))
  expect_equal(
    value_book(typed, law, 0.03, escalation = rises, nsim = 0)$mean,
    value_book(plain, law, 0.03, nsim = 0)$mean
  )
})
