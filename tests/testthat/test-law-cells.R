test_that("zero, fractional and integer deaths are used as they are", {
  data <- data.frame(age = 90:91, deaths = c(0L, 5L), exposure = c(20L, 50L))
  expect_equal(
    deviance(fit_law(data, "gompertz", fixed = c(a = 0.1, b = 0))), 4
  )
  thin <- data.frame(age = 100:103, deaths = c(0.6, 0.6, 0.2, 0), exposure = 1L)
  expect_silent(fit <- fit_law(thin, "kannisto"))
  expect_equal(fit, fit_law(transform(thin, exposure = 1), "kannisto"))
})

test_that("cells without exposure carry no weight, and lone deaths are named", {
  data <- french_year()[81:110, ]
  data[29:30, c("deaths", "exposure")] <- list(c(0, NA), c(0, NA))
  expect_silent(fit <- fit_law(data, "kannisto"))
  expect_equal(nobs(fit), 28)
  data$deaths[29] <- 2
  expect_remark(fit_law(data, "kannisto"), "age 108 \\(female, 2000\\)")
  data$deaths[29] <- 20
  expect_caution(fit_law(data, "kannisto"), "age 108")
  data$deaths[5] <- NA
  expect_refusal(fit_law(data, "kannisto"), "age 84, row 5")
  expect_refusal(fit_law(data[30:1, ], "kannisto"), "age 84, row 26")
})

test_that("age groups are intervals, and the open group is open", {
  law <- example_laws()$beard
  table <- life_table(law, c(seq(60, 95, 5), 100))
  data <- data.frame(
    table[c("age", "width")], deaths = table$dx, exposure = table$Lx
  )
  expect_relative(coef(fit_law(data, "beard")), coef(law), 1e-5)
  cohort <- data.frame(table[c("age", "width")], survivors = table$lx)
  expect_relative(coef(fit_law(cohort, "beard")), coef(law), 1e-5)
  expect_relative(coef(fit_law(table[1:3], "beard")), coef(law), 1e-4)
})
