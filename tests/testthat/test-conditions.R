test_that("labels with braces or per cent signs stay text in messages", {
  data <- data.frame(region = "{stop('x')} 5%s", age = 80:84, deaths = 0)
  data$exposure <- 10
  expect_refusal(fit_law(data, "kannisto"), "\\{stop\\('x'\\)\\} 5%s")
})
