test_that("one bad group fails alone, with one warning", {
  data <- french_year(c("female", "male"))
  data$deaths[data$sex == "male"] <- 0
  expect_caution(fit <- fit_law(data, "kannisto", 80:109), "1 of 2 groups")
  expect_equal(glance(fit)$status, c("converged", "failed"))
  expect_equal(is.na(life_expectancy(fit, 90)$estimate), c(FALSE, TRUE))
  expect_equal(unique(life_table(fit)$sex), "female")
  expect_equal(nrow(confint(fit)), 4)
  expect_output(print(summary(fit)), "1 converged, 1 failed")

  step <- data.frame(age = 90:95, deaths = c(0, 0, 0, 0, 0, 3), exposure = 9)
  expect_equal(glance(fit_law(step, "gompertz"))$status, "boundary")
})
