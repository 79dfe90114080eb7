test_that("the plot shows the scores themselves, and says what it pools", {
  result <- backtest_closure(france[france$year >= 2003, ])
  scores <- function(...) {
    unlist(summary(result, ...)[c("deviance", "ex_error", "coverage")])
  }
  picture <- autoplot(result)
  points <- drawn(picture)$GeomPoint
  expect_equal(points$y, scores(by = "distance"), ignore_attr = TRUE)
  expect_equal(nlevels(points$PANEL), 3)
  expect_match(picture$labels$caption, "Pooled over sex")

  apart <- autoplot(result, by = "sex")
  expect_equal(
    drawn(apart)$GeomPoint$y, scores(by = c("sex", "distance")),
    ignore_attr = TRUE
  )
  expect_equal(panel_names(apart), c("female", "male"))
  expect_null(apart$labels$caption)
  expect_refusal(autoplot(result, by = "country"), "country")
})
