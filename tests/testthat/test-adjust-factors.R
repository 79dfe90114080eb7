counts <- french_year(c("female", "male"))
closed <- close_table(counts)
fit <- fit_model(males(60:95, 1981:2011), "lc")
ahead <- close_table(forecast(fit, 60))

test_that("factors go by age bands and keys", {
  bands <- data.frame(
    sex = c("male", "male", "female"), age = c(0, 80, 0),
    width = c(80, Inf, Inf), factor = c(0.5, 0.9, 2)
  )
  expect_equal(
    adjust_mortality(closed, bands)$mx / closed$mx,
    with(closed, ifelse(sex == "female", 2, ifelse(age < 80, 0.5, 0.9)))
  )
  expect_refusal(adjust_mortality(closed, bands[-2, ]), "no row for age 80")
  expect_refusal(adjust_mortality(closed, bands[-3, ]), "female")
  expect_refusal(adjust_mortality(ahead, bands), "sex")
})
