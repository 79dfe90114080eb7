ahead <- close_table(forecast(fit_model(males(60:95), "lc"), 60, level = 0.8))
printed <- function(x) {
  gsub("[#[:space:]]+", " ", paste(capture.output(print(x)), collapse = " "))
}

test_that("an answer says its type, timing, level and what it covers", {
  expect_match(
    printed(life_expectancy(ahead, 65)),
    "by period. 95% intervals, which cover only the risk of the trend."
  )
  expect_match(
    printed(annuity_value(ahead, 65, 0.02, level = 0.9)),
    "yearly in arrears at 2%, by cohort. 90% intervals"
  )
  expect_match(
    printed(annuity_value(ahead, 65, 0.01, "advance", 12, deferment = 2)),
    "12 times a year in advance at 1%, deferred 2 years"
  )
  expect_match(
    printed(portfolio_risk(ahead, 65, 10, 0.02, nsim = 10)),
    "in arrears.*99.5%; intervals at 95%. Systematic risk: the risk of the"
  )
  closed <- close_table(french_year())
  expect_match(
    printed(life_table(closed)), "noise of the counts and the error of the tail"
  )
  expect_match(
    printed(portfolio_risk(closed, 65, 10, 0.02, nsim = 10)),
    "Systematic risk: the noise of the counts and the error of the tail"
  )
})

test_that("a description outlives a filter, but not a stack or an edit", {
  wide <- life_expectancy(ahead, 65)
  expect_match(printed(wide[1:2, ]), "95%")
  stacked <- rbind(wide, life_expectancy(ahead, 65, level = 0.5))
  expect_no_match(printed(stacked), "95%")
  wide$estimate <- 12 * wide$estimate
  expect_no_match(printed(wide), "Life expectancy")
})

test_that("tables and answers print the digits that matter", {
  closed <- close_table(french_year())
  expect_output(print(life_table(closed)), "Tx +ex")
  answer <- life_expectancy(closed, 65)
  expect_output(print(answer), sprintf("%.3f", answer$lower))
})
