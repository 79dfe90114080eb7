closed <- close_table(french_year("male"))
annuity <- function(x) annuity_value(x, 65, 0.04)$estimate

test_that("of mx and qx, the one that was edited is used", {
  for (x in list(closed, life_table(closed))) {
    lower <- transform(x, qx = ifelse(width < Inf, 0.8 * qx, 1))
    alive <- cumprod(1 - lower$qx[lower$age >= 65])
    expect_message(found <- annuity(lower), "qx was edited") |>
      suppressMessages()
    expect_equal(found, sum(alive / 1.04^seq_along(alive)), tolerance = 1e-6)
    expect_equal(
      hush(annuity(transform(x, mx = 0.8 * mx))),
      annuity(adjust_mortality(x, 0.8)),
      tolerance = 1e-4
    )
    expect_refusal(annuity(transform(lower, mx = 1.2 * mx)), "disagree")
  }
})

test_that("columns that disagree are refused, if nothing tells which holds", {
  table <- as.data.frame(closed)[c("age", "width", "mx", "qx")]
  for (factor in c(0.8, 0.98)) {
    edited <- transform(table, qx = factor * qx)
    expect_refusal(annuity(edited), "`qx` and `mx` disagree")
    expect_refusal(close_table(edited), "disagree")
    expect_refusal(fit_law(edited, "gompertz", 60:90), "disagree")
  }
  counts <- transform(french_year("male"), qx = 0.8 * deaths / exposure)
  expect_refusal(annuity(subset(counts, age < 100)), "the counts disagree")
})

test_that("rounding and another rule between m and q are no disagreement", {
  counts <- regroup(french_year("male"), 0:100)
  for (digits in 3:5) {
    mx <- counts$deaths / counts$exposure
    table <- data.frame(counts[c("age", "width")], mx = round(mx, digits))
    expect_within(annuity(cbind(counts, table["mx"])), annuity(counts), 0.01)
    table$qx <- round(-expm1(-mx * table$width), digits)
    expect_equal(annuity(table), annuity(counts), tolerance = 1e-3)
  }
})

test_that("an edit of lx alone is refused, but not a new radix or rounding", {
  table <- life_table(close_table(subset(france, year == 2000)))
  e65 <- function(x) life_expectancy(x, 65)$estimate
  edited <- table
  edited$lx <- table$lx * ifelse(table$age > 70, 0.9, 1)
  expect_refusal(e65(edited), "`lx` and the rates disagree")
  for (lx in list(table$lx / 1e5, round(table$lx))) {
    edited$lx <- lx
    expect_equal(e65(edited), e65(table))
  }
})
