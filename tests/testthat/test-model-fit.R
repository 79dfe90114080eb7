test_that("StMoMo's published comparison is reproduced", {
  published <- list(
    lc = c(119, 29866.32), cbd = c(102, 34697.82), apc = c(162, 24469.24),
    rh = c(197, 21778.94), m6 = c(179, 22590.27), m7 = c(229, 21406.18),
    plat = c(211, 21624)
  )
  for (model in names(published)) {
    figures <- glance(
      fit_model(ew_males, model, ages = 55:89, link = "logit", clip = 3)
    )
    expect_equal(figures$df, published[[model]][1])
    expect_within(
      figures$AIC, published[[model]][2], if (model == "plat") 0.5 else 0.005
    )
    expect_equal(figures$nobs, 1773)
    expect_equal(figures$status, "converged")
  }
})

test_that("CBDX reaches the reference likelihoods on Australian males", {
  figures <- compare_models(
    australian_males, paste0("cbdx", 1:3),
    ages = 40:95, years = 1921:2014
  )
  expect_equal(figures$df, c(296, 388, 480))
  expect_within(figures$logLik, c(-29934.744, -26279.505, -25547.771), 0.001)
})

linear_formulas <- list(
  apc = ~ factor(age) + factor(year) + factor(born),
  cbd = ~ factor(year) * x,
  m6 = ~ factor(year) * x + factor(born),
  m7 = ~ factor(year) * (x + I(x^2)) + factor(born),
  plat = ~ factor(age) + factor(year) * x + factor(born),
  cbdx3 = ~ factor(age) + factor(year) * (x + I(x^2)) + factor(born)
)

# glm() misjudges the rank of these designs, so the SVD reduces them first.
glm_fit <- function(data, model, link = "log", weights = rep(1, nrow(data))) {
  middle <- data$age + (data$width - 1) / 2
  data$x <- middle - mean(middle)
  data$born <- data$year - middle
  design <- svd(model.matrix(linear_formulas[[model]], data))
  design <- design$u[, design$d > 1e-9 * design$d[1]]
  size <- data$exposure + data$deaths / 2
  suppressWarnings(if (link == "log") {
    glm.fit(
      design, data$deaths, weights,
      offset = log(data$exposure), family = poisson()
    )
  } else {
    glm.fit(design, data$deaths / size, weights * size, family = binomial())
  })
}

test_that("linear models agree with glm(), under both links and weights", {
  data <- males(60:71, 2000:2011)
  data$w <- withr::with_seed(1, runif(nrow(data), 0.5, 2))
  for (model in names(linear_formulas)) {
    for (link in c("log", "logit")) {
      fit <- fit_model(data, model, link = link, weights = "w")
      peer <- glm_fit(data, model, link, data$w)
      expect_equal(deviance(fit), peer$deviance, tolerance = 1e-7)
      expect_equal(glance(fit)$df, peer$rank)
      expect_equal(
        fitted(fit, if (link == "log") "deaths" else "qx"), peer$fitted.values,
        tolerance = 1e-7
      )
    }
  }
})

test_that("df is the true rank for any steps of age and year", {
  layouts <- list(
    males(60:72, seq(1991, 2011, 2)), males(60:75, seq(1971, 2011, 5)),
    banded_counts(males(50:89, 1995:2011), seq(50, 85, 5)),
    banded_counts(males(50:89, 1961:2010), seq(50, 85, 5), 5)
  )
  for (data in layouts) {
    for (model in c("apc", "m6", "m7", "plat")) {
      fit <- fit_model(data, model)
      peer <- glm_fit(data, model)
      expect_equal(glance(fit)$df, peer$rank)
      expect_equal(deviance(fit), peer$deviance, tolerance = 1e-6)
      expect_equal(fit$status, "converged")
    }
  }
})

test_that("the log-likelihood is complete", {
  data <- males()
  fit <- fit_model(data, "lc")
  expect_equal(
    as.numeric(logLik(fit)),
    sum(dpois(data$deaths, fitted(fit, "deaths"), log = TRUE))
  )
})

test_that("Lee-Carter solves its score equations, under its constraints", {
  data <- males(0:100, 1961:2011)
  fit <- fit_model(data, "lc")
  gap <- matrix(unfitted_deaths(fit), 101)
  b <- effect(fit, "b")
  k <- effect(fit, "k")
  expect_within(c(rowSums(gap), gap %*% k / 50, b %*% gap), 0, 1e-3)
  expect_within(c(sum(b) - 1, sum(k)), 0, 1e-9)
})

test_that("cohort and period effects meet their constraints", {
  degrees <- c(rh = 0, apc = 1, m6 = 1, m7 = 2, plat = 2, cbdx1 = 1, cbdx3 = 3)
  for (model in names(degrees)) {
    g <- effect(fit_model(males(), model, clip = 2), "g")
    expect_equal(sum(is.na(g)), 4)
    born <- (as.numeric(names(g)) - 1930) / 10
    moments <- colSums(g * outer(born, 0:degrees[[model]], "^"), na.rm = TRUE)
    expect_within(moments, 0, 1e-8)
  }
  fit <- fit_model(males(), "cbdx3")
  expect_within(sapply(paste0("k", 1:3), \(k) sum(effect(fit, k))), 0, 1e-9)
})

test_that("the SVD is the SVD, and its second stage matches deaths", {
  data <- males()
  y <- matrix(log(data$deaths / data$exposure), 20)
  parts <- svd(y - rowMeans(y), 1, 1)
  first <- fit_model(data, "lc", method = "svd", second_stage = FALSE)
  expect_within(effect(first, "a"), rowMeans(y), 1e-9)
  expect_within(effect(first, "b"), parts$u / sum(parts$u), 1e-7)
  second <- fit_model(data, "lc", method = "svd")
  expect_within(colSums(matrix(unfitted_deaths(second), 20)), 0, 1e-5)
  expect_equal(effect(second, "b"), effect(first, "b"))

  published <- data.frame(data[c("year", "age")], mx = exp(as.vector(y)))
  from_rates <- fit_model(published, "lc")
  expect_equal(coef(from_rates), coef(first))
  expect_true(is.na(logLik(from_rates)))
  expect_refusal(fit_model(published, "m7"), "only rates")
})

test_that("the staged CBDX fit is three fits in a row", {
  data <- males(60:71, 2000:2011)
  fit <- fit_model(data, "cbdx2", method = "partial")
  a <- ave(log(data$deaths / data$exposure), data$age)
  periods <- glm(
    deaths ~ factor(year) * age, poisson, data,
    offset = log(exposure) + a
  )
  born <- data$year - data$age
  scale <- ave(data$deaths, born) / ave(fitted(periods), born)
  expect_equal(fitted(fit, "deaths"), unname(fitted(periods) * scale))
  expect_equal(glance(fit)$df, glance(fit_model(data, "cbdx2"))$df)
})

test_that("Renshaw-Haberman converges where the trend is hard to find", {
  fit <- hush(
    fit_model(australian_males, "rh", ages = 60:99, years = 1970:2019)
  )
  expect_equal(fit$status, "converged")
  cells <- augment(fit)
  gap <- unfitted_deaths(fit)
  expect_within(rowsum(gap, cells$year - cells$age), 0, 1e-3)
})

test_that("a thin corner cohort does not derail Renshaw-Haberman", {
  data <- hmd_counts("SWE")
  fit <- fit_model(data[data$sex == "male", ], "rh", ages = 0:100)
  expect_equal(fit$status, "converged")
})

test_that("aliased cohort effects are the smoothest that fit", {
  born <- outer(-seq(52, 87, 5), 1992:2011, "+")
  eta <- seq(-5, -2, length.out = 8) + cos(born / 8) / 10
  data <- exact_counts(eta, seq(50, 85, 5), 1992:2011)
  data$width <- 5
  g <- effect(fit_model(data, "apc"), "g")
  expect_within(diff(g, differences = 2), 0, 0.004)
})

test_that("Renshaw-Haberman finds a trend on either side", {
  ages <- 60:79
  years <- 1981:2010
  wiggle <- sin(seq_along(years)) / 30
  born <- outer(-ages, years, "+")
  for (trend in c(0.03, -0.06)) {
    k <- (-0.02 - trend) * (years - 1995) + wiggle
    eta <- 0.1 * ages - 11 + outer(1 + (ages - 70)^2 / 200, k) +
      trend * (born - 1925) + cos(born) / 40
    fit <- fit_model(exact_counts(eta, ages, years), "rh")
    expect_lt(deviance(fit), 1e-5)
  }
})

test_that("every model fits Iceland and Luxembourg", {
  for (code in c("ISL", "LUX")) {
    data <- hmd_counts(code)
    data <- data[data$sex == "male" & data$year %in% 1985:2014, ]
    # Years lived from 65 to 90, which the counts give with no model.
    lived <- function(x, ...) {
      hush(annuity_value(x, 65, 0, "continuous", term = 25, ...))$estimate
    }
    observed <- lived(data[data$age <= 90, ])
    trend <- unname(predict(lm(observed ~ year, list(year = 1985:2014)), list(
      year = 2015
    )))
    for (model in period_cohort_models) {
      fit <- fit_model(data, model, ages = 50:90, clip = 3)
      fitted <- lived(fit, type = "period", year = 1985:2014)
      expect_within(mean(fitted), mean(observed), 0.15)
      ahead <- hush(forecast(fit, h = 1))
      expect_within(lived(ahead, type = "period", year = 2015), trend, 0.7)
      expect_equal(fit$status, "converged")
      whole <- hush(fit_model(data, model))
      expect_true(whole$status %in% c("converged", "boundary"))
      expect_true(is.finite(logLik(whole)))
      ahead <- hush(forecast(extend_ages(whole, to = 120), h = 5))
      expect_true(all(is.finite(life_expectancy(ahead, 65)$estimate)))
    }
  }
})

test_that("populations are fitted apart, and one failure stops no other", {
  data <- rbind(
    cbind(region = "a {b} 5%", males()),
    cbind(region = "short", males(years = 2011)),
    cbind(region = "z", males(70:85))
  )
  expect_caution(fit <- fit_model(data, "lc"), "1 of 3 groups")
  expect_equal(glance(fit)$status, c("converged", "failed", "converged"))
  alone <- coef(fit_model(males(70:85), "lc"))
  expect_equal(coef(fit)["z", names(alone)], alone)
  expect_named(rates(fit), c("a {b} 5%", "short", "z"))
  expect_equal(unique(tidy(forecast(fit, 2))$region), c("a {b} 5%", "z"))
  value <- annuity_value(fit, c(70, 71), 0, year = 2000, term = 2)
  expect_equal(is.na(value$estimate), rep(c(FALSE, TRUE, FALSE), each = 2))
  expect_equal(value$age, rep(c(70, 71), 3))
  terms <- tidy(bootstrap_fit(fit, 3, 1))
  expect_equal(terms$region[is.na(terms$estimate)], "short")
  expect_output(print(fit), "1 of 3 groups failed")
})

test_that("`by` pools the keys that it leaves out", {
  expect_message(
    pooled <- fit_model(france, "lc", 60:70, 1990:2000, by = "year"), "Summed"
  )
  summed <- aggregate(cbind(deaths, exposure) ~ age + year, france, sum)
  expect_equal(coef(pooled), coef(fit_model(summed, "lc", 60:70, 1990:2000)))
})
