test_that("coefficients in the documented formulas give the fitted values", {
  data <- males()
  x <- data$age - mean(60:79)
  for (model in period_cohort_models) {
    fit <- fit_model(data, model)
    at <- function(term, index) {
      values <- effect(fit, term)
      if (length(values) == 0) 0 else unname(values[as.character(index)])
    }
    b <- if (model %in% c("lc", "rh")) at("b", data$age) else 1
    eta <- at("a", data$age) + b * at("k", data$year) + at("k1", data$year) +
      (if (model == "plat") -x else x) * at("k2", data$year) +
      (x^2 - mean(x^2)) * at("k3", data$year) + at("g", data$year - data$age)
    expect_equal(fitted(fit), exp(eta))
    expect_equal(as.vector(rates(fit)), exp(eta))
  }
})
