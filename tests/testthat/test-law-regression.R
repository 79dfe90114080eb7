# Rows: alpha, its error, b, its error; for females, then males.
doray_estimates <- function(method) {
  terms <- tidy(
    fit_law(doray_cohort, "kannisto", 80:99, method, overdispersion = FALSE)
  )
  a <- terms[terms$term == "a", ]
  b <- terms[terms$term == "b", ]
  rbind(log(a$estimate), a$std.error / a$estimate, b$estimate, b$std.error)
}

test_that("Doray's estimators give the recomputed values", {
  expect_remark(gls <- doray_estimates("gls"), "not positive definite")
  computed <- cbind(sapply(c("ml", "ols", "wls"), doray_estimates), c(gls))
  expected <- cbind(
    c(-10.740506, 0.05534, 0.1005429, 0.000634),
    c(-9.375776, 0.07159, 0.0892293, 0.000833),
    c(-11.057790, 0.14793, 0.1042021, 0.001640),
    c(-9.786283, 0.15821, 0.0939778, 0.001754),
    c(-10.737022, 0.05543, 0.1005076, 0.000635),
    c(-9.371771, 0.07187, 0.0891854, 0.000837),
    c(-9.617565, 0.15195, 0.0879620, 0.001706),
    c(-8.810173, 0.14927, 0.0828305, 0.001704)
  )
  gaps <- abs(matrix(computed, 4) - expected)
  expect_lte(max(gaps / c(1e-6, 2e-5, 1e-7, 1e-6)), 1)
})

test_that("his Tables 2 and 5, and the source of his OLS row, reproduce", {
  male <- subset(doray_cohort, sex == "male")
  observed <- augment(fit_law(male, "kannisto"))$qx
  expect_within(observed[c(1, 11, 20)], c(0.0959, 0.1900, 0.3232), 5e-5)
  printed <- mortality_law("kannisto", a = exp(-9.35411), b = 0.0889989)
  alive <- 113437 * exp(-cumsum(hazard(printed, 80:99 + 0.5)))
  expect_within(alive[c(1, 10, 20)], c(102572, 26340, 1421), 1)

  female <- fit_law(subset(doray_cohort, sex == "female"), "kannisto")
  smooth <- data.frame(age = 80:99, qx = round(fitted(female), 4))
  again <- tidy(fit_law(smooth, "kannisto", method = "ols"))
  expect_within(log(again$estimate[1]), -10.7380, 5e-4)
  expect_within(again$std.error[1] / again$estimate[1], 0.00099, 1e-4)
  expect_within(again$estimate[2], 0.100518, 5e-6)
})

test_that("his full matrix is no covariance matrix, but gives his estimate", {
  male <- subset(doray_cohort, sex == "male")
  alive <- head(male$survivors, -1)
  mu <- -diff(log(male$survivors))
  slope <- 1 / (mu * (1 - mu))
  covariance <- -outer(slope, slope) / alive[outer(1:20, 1:20, pmin)]
  diag(covariance) <- slope^2 * expm1(mu) / alive
  expect_equal(sum(eigen(covariance)$values < 0), 3)
  expect_within(cov2cor(covariance)[1, 2], -8.7, 0.05)
  design <- cbind(1, 80:99 + 0.5)
  weighted <- t(solve(covariance, design))
  estimator <- solve(weighted %*% design, weighted)
  beta <- drop(estimator %*% qlogis(mu))
  fit <- hush(fit_law(male, "kannisto", method = "gls", overdispersion = FALSE))
  expect_relative(coef(fit), c(exp(beta[1]), beta[2]), 1e-7)
  sandwich <- sum(estimator[2, ]^2 * diag(covariance))
  expect_relative(vcov(fit)[2, 2], sandwich, 1e-7)
})

test_that("a user's covariance gives textbook GLS", {
  male <- subset(doray_cohort, sex == "male")
  y <- qlogis(-diff(log(male$survivors)))
  design <- cbind(1, 80:99 + 0.5)
  covariance <- 1e-3 * 0.5^abs(outer(1:20, 1:20, "-"))
  information <- crossprod(design, solve(covariance, design))
  beta <- solve(information, crossprod(design, solve(covariance, y)))
  fit <- fit_law(
    male, "kannisto",
    method = "gls", covariance = covariance, overdispersion = FALSE
  )
  expect_equal(unname(coef(fit)), c(exp(beta[1]), beta[2]))
  expect_equal(vcov(fit)[2, 2], solve(information)[2, 2])
  expect_refusal(
    fit_law(male, "kannisto", method = "gls", covariance = diag(3)), "20 by 20"
  )
  expect_refusal(fit_law(french_year(), "kannisto", 80:99, "gls"), "survivors")
})

test_that("the diagonal weights are the right ones in simulated cohorts", {
  withr::local_seed(1)
  law <- mortality_law("kannisto", a = exp(-9.375), b = 0.0892)
  cohorts <- simulated_cohorts(law, 80:100, 113437, 400)
  for (method in c("wls", "gls")) {
    terms <- tidy(suppressWarnings(fit_law(cohorts, "kannisto", NULL, method)))
    slopes <- terms[terms$term == "b", ]
    expect_relative(sd(slopes$estimate), median(slopes$std.error), 0.12)
  }
})

test_that("Perks by the Taylor regression and by ML", {
  taylor <- function(sex, b) {
    data <- doray_cohort[doray_cohort$sex == sex, ]
    fit_law(data, "perks", method = "taylor", fixed = c(b = b))
  }
  male <- taylor("male", 0.09)
  expect_relative(
    coef(male)[1:3], c(0.01656747, 6.437074e-05, 2.744308e-09), 1e-6
  )
  expect_relative(
    coef(taylor("female", 0.1))[1:3],
    c(0.02534322, 1.494179e-05, 4.690913e-10), 1e-6
  )
  expect_relative(
    hazard(convert_law(male, "perks"), 80), hazard(male, 80), 0.02
  )

  perks <- fit_law(doray_cohort, "perks")
  gain <- glance(perks)$logLik - glance(
    fit_law(doray_cohort, "kannisto")
  )$logLik
  expect_within(gain, c(24.01, 10.33), 0.005)
  expect_equal(unname(coef(perks)[, "c"]), c(0, 0))
})

test_that("the regressions name the ages that they cannot use", {
  data <- data.frame(
    age = 100:105, deaths = c(40, 22, 12, 9, 4, 0),
    exposure = c(90, 45, 20, 8, 3, 1)
  )
  expect_silent(fit_law(data, "kannisto"))
  expect_remark(fit <- fit_law(data, "kannisto", method = "wls"), "age 103")
  expect_equal(nobs(fit), 3)
  data$age <- data$age - 20
  expect_refusal(fit_law(data, "kannisto", method = "wls"), "age 83")
})

test_that("Pflaumer's Gompertz and Wittstein fits reproduce", {
  recent <- subset(german_tables, year == 2012)
  whole <- tidy(fit_law(recent, "gompertz_mode"))
  expect_relative(
    whole$estimate, c(87.76842, 0.1133748, 84.23541, 0.1029737), 1e-6
  )
  expect_relative(
    whole$std.error, c(0.20659, 0.001354, 0.16290, 0.000799), 1e-3
  )
  old <- tidy(fit_law(recent, "gompertz_mode", 70:100))
  expect_relative(
    old$estimate, c(87.73680, 0.1131711, 84.25453, 0.1030683), 1e-6
  )
  expect_within(
    glance(fit_law(recent, "gompertz"))$r.squared, c(0.9959, 0.9982), 1e-4
  )

  wittstein <- fit_law(recent, "wittstein", 70:100)
  expect_relative(coef(wittstein)[, "k"], c(6.6466e-07, 8.8181e-04), 2e-3)
  expect_within(coef(wittstein)[, "M"], c(152.705, 127.660), 0.005)
  expect_within(coef(wittstein)[, "n"], c(3.59034, 2.08298), 3e-4)
  expect_relative(glance(wittstein)$deviance, c(4.74297e-04, 5.05192e-04), 1e-5)
  expect_within(predict(wittstein, ages = 110)$qx, c(0.6221, 0.7054), 2e-4)
})

test_that("Wittstein is honest on all twelve German female tables", {
  women <- subset(german_tables, sex == "female")
  fit <- fit_law(women, "wittstein", 70:100)
  year <- glance(fit)$year
  expect_length(year, 12)
  expect_equal(year[fit$status != "converged"], c(1901, 1924, 1960))
  expect_false(any(fit$status == "failed"))
  hard <- match(c(1881, 1891, 1910, 1949, 1970), year)
  expect_relative(coef(fit)[hard, "M"], c(1269, 808, 189.15, 749, 305), 2e-3)
  printed <- coef(fit)[match(c(1871, 1932, 1986), year), ]
  expect_within(printed[, "M"], c(135.8, 146.7, 152.3), 0.06)
  slope <- do.call(dwittstein, c(
    list(do.call(wittstein_mode, as.list(printed[3, ]))), printed[3, ]
  ))
  expect_within(slope, 0.0235, 1e-4)

  gompertz <- fit_law(women, "gompertz_mode", 30:100)
  expect_within(coef(gompertz)[c(1, 11), "m"], c(67.7937, 83.40172), 1e-3)
  expect_within(glance(gompertz)$r.squared[year == 1924], 0.990, 5e-4)
})
