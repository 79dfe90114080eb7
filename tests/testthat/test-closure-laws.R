test_that("the HMD rule gives HMD's published Australian life expectancies", {
  closed <- expect_silent(close_table(hmd_counts("AUS"), "hmd"))
  table <- life_table(closed)
  for (file in paste0(c("f", "m", "b"), "ltper_1x1.txt")) {
    published <- read_hmd(data_path("hmd", "AUS", file))
    expect_within(table$ex[table$sex == published$sex[1]], published$ex, 0.01)
  }
})

test_that("a law's closure keeps the data, then follows the fit", {
  data <- french_year()
  closed <- expect_silent(
    close_table(data, "beard", 80:104, 100, 125, overdispersion = FALSE)
  )
  fitted <- closed$source == "fitted"
  expect_equal(closed$age[fitted], 100:125)
  expect_equal(closed$mx[!fitted], (data$deaths / data$exposure)[1:100])
  fit <- fit_law(data, "beard", 80:104, overdispersion = FALSE)
  band <- predict(fit, ages = 100:125)
  expect_equal(closed$mx[fitted], band$mx)
  expect_equal(closed$mx_upper[fitted], band$mx_upper)
  expect_equal(closed$qx, life_table(closed)$qx)
  exact <- poisson.test(round(data$deaths[11]), data$exposure[11])$conf.int
  expect_relative(c(closed$mx_lower[11], closed$mx_upper[11]), exact, 0.01)
})
