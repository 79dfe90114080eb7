test_that("the figures follow their definitions", {
  fit <- fit_model(males(), "lc")
  figures <- compare_models(plain = fit, fit_model(males(), "apc"))
  cells <- augment(fit)
  error <- cells$.fitted - cells$mx
  expect_equal(figures$model, c("plain", "apc"))
  expect_equal(
    unlist(
      figures[1, c("AICc", "ME", "MSE", "MPE", "MAPE")], use.names = FALSE
    ),
    c(
      AIC(fit) + 2 * 58 * 59 / (400 - 59), mean(error), mean(error^2),
      mean(error / cells$mx), mean(abs(error) / cells$mx)
    )
  )
  expect_equal(compare_models(list(fit))$BIC, BIC(fit))
})

test_that("only nested maximum likelihood fits are tested", {
  data <- males()
  z <- sin(1:20) / 100
  figures <- compare_models(data, c("lc", "apc", "cbd", "m6", "flca", "atflca"),
    frailty = z
  )
  expect_equal(figures$against, c(NA, NA, NA, "cbd", NA, "lc"))
  gain <- figures$deviance[1] - figures$deviance[6]
  expect_equal(figures$statistic[6], gain)
  plain <- compare_models(
    data, c("lc", "atflca"), frailty = z, overdispersion = FALSE
  )
  expect_equal(plain$p.value[2], pchisq(gain, 19, lower.tail = FALSE))

  against <- function(...) compare_models(...)$against[2]
  large <- fit_model(data, "atflca", frailty = z)
  expect_equal(against(fit_model(data, "flca", frailty = z), large), "flca")
  expect_true(is.na(against(fit_model(data, "flca", frailty = rev(z)), large)))
  expect_true(is.na(against(fit_model(data, "lc", method = "svd"), large)))
  expect_equal(against(fit_model(data, "lc"), fit_model(data, "flca")), "lc")
})

test_that("overdispersed fits are tested as anova() tests quasi-likelihoods", {
  data <- males()
  lines <- glm(
    deaths ~ factor(year) * age, quasipoisson, data, offset = log(exposure)
  )
  cohorts <- update(lines, ~ . + factor(year - age))
  expect_equal(
    log(compare_models(data, c("cbd", "m6"))$p.value[2]),
    log(anova(lines, cohorts, test = "F")$`Pr(>F)`[2]),
    tolerance = 1e-4
  )
})

test_that("every nesting in the catalogue is real", {
  data <- males(60:71, 2000:2011)
  fit <- function(data, model) {
    entry <- model_catalogue[[model]]
    z <- if ("z" %in% c(entry$age, entry$period)) 1 + sin(1:12) / 50
    hush(fit_model(data, model, frailty = z))
  }
  alone <- Filter(function(spec) is.null(spec$apart), model_catalogue)
  fits <- lapply(setNames(nm = names(alone)), fit, data = data)
  hosts <- lapply(fits, function(small) {
    names(Filter(function(large) is_nested(small, large, 1), fits))
  })
  for (small in names(fits)) {
    exact <- transform(data, deaths = fitted(fits[[small]], "deaths"))
    for (large in hosts[[small]]) {
      expect_lt(deviance(fit(exact, large)), 1e-4, paste(small, "in", large))
    }
  }
  expect_setequal(hosts$lc, c("lc", "lc2", "rh", "atflca"))
  expect_setequal(hosts$aflca, c("lc", "lc2", "rh", "aflca", "atflca"))
  expect_setequal(hosts$m6, c("m6", "m7", "plat", "plat3", "cbdx2", "cbdx3"))
})

test_that("populations are compared each by itself", {
  figures <- compare_models(france, c("cbd", "m6"), 60:69, 1990:1999)
  expect_equal(figures$sex, rep(c("female", "male"), each = 2))
  expect_equal(figures$statistic[4], -diff(figures$deviance[3:4]))
})

test_that("fits to different cells are not compared", {
  fit <- fit_model(males(), "lc")
  expect_refusal(compare_models(fit, fit_model(males(61:80), "lc")), "cells")
  logit <- fit_model(males(), "lc", link = "logit")
  expect_remark(figures <- compare_models(fit, logit), "links")
  expect_equal(is.na(figures$AIC), c(FALSE, TRUE))
  expect_false(anyNA(figures$MAPE))
  expect_refusal(compare_models(fit, 3), "fit_model")
  expect_refusal(compare_models(males()), "models")
  expect_refusal(compare_models(), "no models")
})
