test_that("Gompertz agrees with glm() in every standard method", {
  data <- subset(ew_males, year == 2000 & age >= 60)
  fit <- fit_law(data, "gompertz", overdispersion = FALSE)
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

  wide <- fit_law(data, "gompertz")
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

test_that("a fit that holds a level finds the higher of two maxima", {
  withr::local_seed(1)
  cells <- expand.grid(age = 70:99, year = 1:40)
  growth <- function(b) exp(b * (70:99 + 0.5))
  cells$exposure <- 2000 * exp(-0.004 * (cells$age - 68)^2)
  rate <- 1.2e-6 * growth(0.135) / (1 + 2e-6 * growth(0.135))
  cells$deaths <- rpois(nrow(cells), cells$exposure * rate)
  for (d in c(1e-6, 1e-5)) {
    # Given b, the best a makes the fitted deaths add up.
    best <- vapply(split(cells, cells$year), function(own) {
      min(vapply(seq(0.05, 0.2, 0.001), function(b) {
        shape <- own$exposure * growth(b) / (1 + d * growth(b))
        mean <- shape * sum(own$deaths) / sum(shape)
        sum(stats::poisson()$dev.resids(own$deaths, mean, 1))
      }, 0))
    }, 0)
    fit <- fit_law(cells, "beard", fixed = c(d = d))
    expect_lt(max(glance(fit)$deviance - best), 1e-6)
  }
})
