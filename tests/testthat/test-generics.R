test_that("autoplot is ggplot2's generic, and lists our methods", {
  expect_identical(mortail::autoplot, ggplot2::autoplot)
  listed <- rownames(attr(methods("autoplot"), "info"))
  expect_true("autoplot.mortail_model" %in% listed)
})
