test_that("Gompertz agrees with glm() in every standard method", {
  data <- subset(ew_males, year == 2000 & age >= 60)
  fit <- fit_law(data, "gompertz")
  peer <- glm(deaths ~ I(age + 0.5), poisson, data, offset = log(exposure))
  scale <- diag(c(coef(fit)[["a"]], 1))
  expect_equal(unname(coef(fit)), c(exp(coef(peer)[[1]]), coef(peer)[[2]]))
  expect_relative(vcov(fit), scale %*% vcov(peer) %*% scale, 1e-4)
  expect_equal(c(logLik(fit), AIC(fit)), c(logLik(peer), AIC(peer)))
  expect_equal(c(BIC(fit), nobs(fit)), c(BIC(peer), nobs(peer)))
  expect_equal(deviance(fit), deviance(peer))
  expect_equal(fitted(fit) * data$exposure, unname(fitted(peer)))
  expect_within(residuals(fit), residuals(peer), 1e-5)
  expect_within(residuals(fit, "pearson"), residuals(peer, "pearson"), 1e-5)
  expect_equal(augment(fit)$.fitted, predict(fit)$mx)

  wide <- fit_law(data, "gompertz", overdispersion = TRUE)
  quasi <- summary(update(peer, family = quasipoisson))
  expect_relative(glance(wide)$dispersion, quasi$dispersion, 1e-4)
  expect_relative(tidy(wide)$std.error[2], coef(quasi)[2, 2], 1e-4)
})

test_that("the binomial likelihood agrees with glm()", {
  data <- subset(doray_cohort, sex == "male")
  fit <- fit_law(data, "gompertz")
  peer <- glm(
    cbind(-diff(data$survivors), data$survivors[-1]) ~ data$age[-21],
    binomial("cloglog")
  )
  expect_relative(coef(fit)[["b"]], coef(peer)[[2]], 1e-7)
  expect_equal(as.vector(logLik(fit)), as.vector(logLik(peer)))
  expect_within(residuals(fit), residuals(peer), 1e-4)
})

test_that("every law recovers its curve, with no starting values", {
  withr::local_seed(1)
  for (law in c(example_laws(), example_frailty_laws())) {
    ages <- suited_ages(law)
    blank <- with_parameters(law)
    fit <- fit_law(simulated_counts(law, ages, 1e8), blank)
    expect_relative(fitted(fit), hazard(law, ages + 0.5), 0.05)
    exact <- data.frame(age = ages, qx = death_prob(law, ages))
    expect_within(fitted(fit_law(exact, blank)), exact$qx, 1e-4)
  }
})

test_that("fits reach an independent optimiser's optimum on real data", {
  withr::local_seed(2)
  for (code in c("ISL", "LUX", "RUS", "CAN", "SWE", "AUS")) {
    counts <- subset(hmd_counts(code), age %in% 80:109 & sex != "total")
    groups <- sample(split(counts, counts[c("sex", "year")]), 4)
    for (law in c("gompertz", "makeham", "kannisto", "beard", "perks")) {
      gaps <- vapply(groups, function(group) {
        independent_optimum(group, law) - logLik(fit_law(group, law))
      }, 0)
      expect_lte(max(gaps), 0.001)
    }
  }
})

test_that("Heligman-Pollard and Thiele beat random restarts on real data", {
  withr::local_seed(3)
  for (layout in c("1x1", "5x1")) {
    files <- paste0(c("Deaths_", "Exposures_"), layout, ".txt")
    counts <- read_hmd(data_path("hmd", "AUS", files))
    counts <- subset(
      counts, year %in% c(1930, 2010) & sex != "total" & age < 100
    )
    for (law in example_laws()[c("heligman_pollard", "thiele")]) {
      fit <- fit_law(counts, law$name)
      expect_false(any(fit$status == "failed"))
      for (attempt in 1:3) {
        start <- coef(law) * exp(rnorm(length(coef(law)), 0, 0.5))
        start <- start[!names(start) %in% c("b", "H")]
        other <- fit_law(counts, law$name, start = start)
        expect_lte(max(fit$deviance - other$deviance), 0.01)
      }
    }
  }
})

test_that("95% intervals cover 93-97% of the time", {
  withr::local_seed(4)
  law <- example_laws()$kannisto
  exposure <- 2e4 * survival_prob(law, 80:109, 80)
  fit <- fit_law(simulated_counts(law, 80:109, exposure, 2000), "kannisto")
  for (method in c("profile", "wald")) {
    bounds <- confint(fit, method = method)
    expect_coverage(bounds$conf.low, bounds$conf.high, coef(law))
  }
  band <- predict(fit, ages = 110)
  expect_coverage(band$mx_lower, band$mx_upper, hazard(law, 110.5))
  answer <- life_expectancy(fit, 100)
  truth <- life_expectancy(law, 100)$estimate
  expect_coverage(answer$lower, answer$upper, truth)
})

test_that("a parameter on its bound keeps a valid interval", {
  withr::local_seed(5)
  law <- mortality_law("makeham", a = 2e-5, b = 0.1, c = 0.002)
  fit <- fit_law(simulated_counts(law, 80:99, 5e3, 1000), "makeham")
  expect_gt(mean(fit$status == "boundary"), 0.3)
  bounds <- confint(fit, "c")
  expect_gte(min(bounds$conf.low), 0)
  expect_gte(mean(bounds$conf.low <= 0.002 & bounds$conf.high >= 0.002), 0.93)

  male <- subset(doray_cohort, sex == "male")
  perks <- fit_law(male, "perks")
  expect_equal(glance(perks)$reason, "on a bound: c")
  for (term in c("a", "b", "c", "d")) {
    held <- stats::setNames(confint(perks, term)[2], term)
    drop <- logLik(perks) - logLik(fit_law(male, "perks", fixed = held))
    expect_within(drop, qchisq(0.95, 1) / 2, 0.002)
  }
})

test_that("`fixed` holds any parameter of any law", {
  for (law in example_laws()) {
    data <- simulated_counts(law, suited_ages(law), 1e6, noise = FALSE)
    for (j in seq_along(coef(law))) {
      fit <- fit_law(data, law$name, fixed = coef(law)[j])
      expect_identical(coef(fit)[j], coef(law)[j])
      expect_lt(deviance(fit), 0.01)
    }
  }
  expect_equal(glance(fit)$df, length(coef(law)) - 1)
  held <- fit_law(french_year(), "gompertz", 60:90, fixed = c(m = 90))
  expect_equal(coef(held)[["m"]], 90)
})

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
  expect_caution(fit_law(data, "kannisto"), "age 108 \\(female, 2000\\)")
  data$deaths[5] <- NA
  expect_refusal(fit_law(data, "kannisto"), "age 84, row 5")
})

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

test_that("results depend on neither threads nor row order", {
  withr::local_seed(6)
  fit <- fit_law(france, "perks", 80:109)
  withr::local_options(mortail.threads = 1)
  expect_identical(
    fit_law(france[sample(nrow(france)), ], "perks", 80:109), fit
  )
  expect_lte(length(capture.output(print(fit))), 20)
  expect_equal(dim(vcov(fit)), c(4, 4, 114))
})

test_that("unsuitable calls get a clear error", {
  data <- french_year()
  rates <- data.frame(age = 80:90, qx = 0.05 * 1.1^(0:10))
  expect_refusal(fit_law(data, "perks", 80:82), "too few ages")
  expect_refusal(fit_law(data, "gompretz"), "Did you mean .gompertz")
  expect_refusal(fit_law(data, "gompertz", 130:140), "None of `ages`")
  expect_refusal(fit_law(rates, "gompertz", method = "ml"), "needs counts")
  expect_refusal(
    fit_law(data, "gompertz", method = "ols"), "only the .kannisto"
  )
  expect_refusal(fit_law(data, "gompertz", fixed = c(d = 1)), "`fixed`")
  expect_refusal(fit_law(data, "gompertz", agse = 80), "agse")
  expect_true(is.na(logLik(fit_law(rates, "gompertz"))))
})

test_that("least squares agrees with nls()", {
  table <- life_table(close_table(french_year()))[71:95, c("age", "qx")]
  fit <- fit_law(table, "gompertz_mode")
  peer <- nls(
    qx ~ 1 - exp(-expm1(k) * exp(k * (age - m))), table, list(m = 88, k = 0.12)
  )
  expect_relative(coef(fit), coef(peer), 1e-5)
  expect_relative(vcov(fit), vcov(peer), 1e-3)
  converted <- convert_law(fit_law(table, "gompertz"), "gompertz_mode")
  expect_relative(vcov(converted), vcov(peer), 1e-3)
})
