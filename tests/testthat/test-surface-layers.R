fit <- fit_model(males(60:95, 1981:2011), "cbdx2", clip = 3)
ahead <- forecast(fit, 60)

test_that("an early open group pools the ages above it", {
  e <- function(x) life_expectancy(x, c(65, 100), year = 2011)$estimate
  early <- close_table(ahead, to = 100)
  expect_equal(max(tidy(early)$age), 100)
  expect_equal(e(early), e(close_table(ahead, to = 110)))
  extended <- extend_ages(fit, 100)
  expect_equal(rownames(rates(extended)), as.character(60:100))
  expect_equal(e(extended), e(extend_ages(fit, 110)))
  expect_equal(e(close_table(forecast(extended, 2))), e(close_table(ahead)))
})

test_that("a closed model stays closed when it is projected", {
  expect_equal(
    tidy(simulate(close_table(fit, "auto"), 20, 1, 5)),
    tidy(close_table(simulate(fit, 20, 1, 5), "auto"))
  )
})
