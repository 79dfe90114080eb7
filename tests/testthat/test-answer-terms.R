table <- data.frame(age = 50:120, qx = c(pmin(0.003 * 1.1^(0:69), 0.5), 1))
annuity <- function(interest) annuity_value(table, 65, interest)$estimate

test_that("the names or the terms of a yield curve are its terms", {
  rate <- c(0.01, 0.012, 0.018, 0.025, 0.03, 0.032)
  term <- c(1, 2, 5, 10, 20, 30)
  spot <- c(
    0.01, seq(0.012, 0.018, 0.002), 0.018 + 0.0014 * 1:5, 0.025 + 5e-4 * 1:10,
    0.03 + 2e-4 * 1:10, rep(0.032, 26)
  )
  right <- sum(cumprod(1 - table$qx[-(1:15)]) / (1 + spot)^(1:56))
  curves <- list(
    setNames(rate, term), rev(setNames(rate, paste0(term, "Y"))),
    setNames(rate, paste(12 * term, "months")), data.frame(term, rate),
    data.frame(Rate = rate, TERM = paste(term, "years"))
  )
  for (curve in curves) expect_equal(annuity(curve), right)
  expect_equal(annuity(c(`10` = 0.02)), annuity(0.02))
})

test_that("names that are not terms are refused", {
  expect_refusal(annuity(c(low = 0.01, high = 0.03)), "terms of `interest`")
  expect_refusal(annuity(c(`2025` = 0.01, `2026` = 0.03)), "years from now")
  expect_refusal(annuity(data.frame(term = 1, rate = 1:2 / 100)), "once")
  expect_refusal(annuity(data.frame(term = 1:2, yield = 0.01)), "rate")
})
