test_that("limits are refused before anything is allocated", {
  expect_refusal(life_table(data.frame(age = 249:251, qx = 0.5)), "above 250")
  fit <- fit_law(france, "kannisto", 80:99)
  expect_refusal(predict(fit, ages = rep(100, 5e6)), "limit")
})
