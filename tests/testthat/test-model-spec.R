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

test_that("the further linear models agree with glm()", {
  data <- males(60:71, 1998:2011)
  x <- data$age - 65.5
  year <- dummies(data$year)
  born <- dummies(data$year - x)
  designs <- list(
    plat3 = cbind(dummies(x), year, x * year, pmax(-x, 0) * year, born),
    apci = cbind(dummies(x), dummies(x) * (data$year - 2005), year, born),
    m8 = cbind(year, x * year, (90 - data$age) * born)
  )
  for (model in names(designs)) {
    fit <- fit_model(data, model, xc = if (model == "m8") 90)
    expect_equal(
      as.list(glance(fit)[c("deviance", "df")]),
      glm_figures(designs[[model]], data),
      tolerance = 1e-6
    )
    expect_equal(as.vector(rates(fit)), fitted(fit))
  }
  figures <- glance(fit_model(ew_males, "apci", ages = 60:89))
  expect_equal(c(figures$deviance, figures$df), c(2604.00655, 186))
})

test_that("APCI's own trend goes on in a forecast, with no error", {
  fit <- fit_model(males(), "apci", clip = 2)
  k <- effect(fit, "k")
  eta <- effect(fit, "a")[20] + effect(fit, "b")[20] * (2014 - 2001.5) +
    k[20] + 3 * mean(diff(k)) + effect(fit, "g")["1935"]
  ahead <- forecast(fit, 3, drift_uncertainty = FALSE)
  cell <- subset(tidy(ahead), age == 79 & year == 2014)
  expect_equal(log(cell$mx), unname(eta))
  expect_equal(
    log(cell$mx_upper / cell$mx), qnorm(0.975) * sqrt(3) * sd(diff(k)),
    tolerance = 1e-6
  )
})

test_that("two Lee-Carter terms reach the optimum, under their constraints", {
  data <- males(60:69, 1997:2011)
  fit <- fit_model(data, "lc2")
  b <- cbind(effect(fit, "b1"), effect(fit, "b2"))
  k <- cbind(effect(fit, "k1"), effect(fit, "k2"))
  expect_equal(c(colSums(b), colSums(k)), c(1, 1, 0, 0))
  expect_within(c(cor(k)[1, 2], sum(b[, 1] * b[, 2])), 0, 1e-8)
  expect_equal(glance(fit)$df, 3 * 10 + 2 * 15 - 6)
  # Neither side can be improved, given the other.
  age <- dummies(data$age)
  year <- dummies(data$year)
  given_b <- cbind(
    age, drop(age %*% b[, 1]) * year, drop(age %*% b[, 2]) * year
  )
  given_k <- cbind(
    age, drop(year %*% k[, 1]) * age, drop(year %*% k[, 2]) * age
  )
  for (design in list(given_b, given_k)) {
    expect_equal(glm_figures(design, data)$deviance, deviance(fit))
  }
})

test_that("the errors of two Lee-Carter terms are those of refits", {
  eta <- -4 + 0:9 / 10 + outer(10:1, 6:-5) / 200 + outer(0:9, sin(1:12)) / 80
  fit <- fit_model(exact_counts(eta, 60:69, 2000:2011, 1e7), "lc2")
  refits <- tidy(bootstrap_fit(fit, 400, seed = 1))
  expect_within(refits$std.error / tidy(fit)$std.error, 1, 0.15)
})
