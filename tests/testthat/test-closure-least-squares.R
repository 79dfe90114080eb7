test_that("least squares on data is lm() on the curve's scale", {
  data <- french_year()
  closed <- close_table(data, "kannisto", 80:95, fit_method = "least_squares")
  line <- lm(qlogis(deaths / exposure) ~ age, subset(data, age %in% 80:95))
  fitted <- subset(closed, source == "fitted")
  expect_equal(fitted$mx, unname(plogis(predict(line, fitted))))
  expect_refusal(
    close_table(data, "beard", fit_method = "least_squares"), "only plain"
  )
})
