test_that("standard errors and residuals agree with glm()", {
  data <- males(60:71, 2004:2011)
  data$x <- data$age - 65.5
  fit <- fit_model(data, "cbd", overdispersion = FALSE)
  peer <- glm(
    deaths ~ 0 + factor(year) + factor(year):x, poisson, data,
    offset = log(exposure), epsilon = 1e-12
  )
  expect_equal(unname(coef(fit)), unname(coef(peer)))
  expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-6)
  expect_equal(unname(confint(fit)), unname(confint.default(peer)))
  expect_equal(BIC(fit), BIC(peer))
  expect_equal(
    unname(vcov(fit_model(data, "cbd"))),
    unname(vcov(update(peer, family = quasipoisson))), tolerance = 1e-6
  )
  error <- predict(peer, se.fit = TRUE)$se.fit
  expect_within(
    with(predict(fit), log(mx_upper / mx)), qnorm(0.975) * error, 1e-7
  )
  for (type in c("deviance", "pearson")) {
    expect_within(residuals(fit, type), residuals(peer, type), 1e-6)
  }
  expect_within(unfitted_deaths(fit), residuals(peer, "response"), 1e-6)
  logit <- fit_model(data, "m6", link = "logit", clip = 1)
  expect_equal(sum(residuals(logit)^2, na.rm = TRUE), deviance(logit))
  expect_equal(sum(is.na(augment(logit)$.resid)), 2)
})

test_that("tidiers carry the keys", {
  fit <- fit_model(france, "apc", ages = 60:69, years = 1990:1999)
  expect_named(tidy(fit, conf.int = TRUE), c(
    "sex", "term", "age", "year", "cohort", "estimate", "std.error",
    "conf.low", "conf.high"
  ))
  expect_equal(AIC(fit), sum(glance(fit)$AIC))
  cells <- augment(fit)
  expect_equal(cells$.fitted, fitted(fit))
  expect_equal(predict(fit, cells[200:101, ])$mx, cells$.fitted[200:101])
  expect_equal(predict(fit)$mx, fitted(fit))
  expect_equal(
    predict(fit, cells[1, c("age", "year")])$sex, c("female", "male")
  )
  expect_equal(confint(fit, "k[1995]")$term, rep("k[1995]", 2))
  expect_equal(nrow(predict(fit, ages = c(60, 65), years = 1995)), 4)
  for (method in list(tidy, glance, augment, coef, vcov, confint)) {
    expect_refusal(method(fit, typo = 1), "typo")
  }
  expect_refusal(confint(fit, "q"), "parm")
  expect_refusal(predict(fit, cells["age"]), "year")
  expect_refusal(predict(fit, transform(cells, year = 2050)), "2050")
  expect_refusal(predict(fit, transform(cells, sex = "x")), "not fitted")
  expect_output(print(summary(fit)), "log m = a\\(x\\) \\+ k\\(t\\) \\+ g")
})

test_that("least squares has no standard errors, and says so", {
  fit <- fit_model(males(), "lc", method = "svd")
  expect_message(covariance <- vcov(fit), "bootstrap_fit")
  expect_true(all(is.na(covariance)))
})

test_that("a damaged object gives an error, never a crash", {
  fit <- fit_model(males(), "rh")
  damages <- list(
    function(x) `[[<-`(x, "weight", x$weight[-1, ]),
    function(x) `[[<-`(x, "cohort_index", x$cohort_index + 99),
    function(x) `[[<-`(x, "deaths", -x$deaths),
    function(x) `[[<-`(x, "size", NULL),
    function(x) modifyList(x, list(settings = list(age_free = 7L))),
    function(x) modifyList(x, list(estimate = list(cohort = 1)))
  )
  for (damage in damages) {
    broken <- fit
    broken$populations[[1]] <- damage(fit$populations[[1]])
    expect_refusal(hush(bootstrap_fit(broken, 2, 1)), "damaged")
  }
  paths <- simulate(fit, 5, 1, 3)
  paths$surfaces[[1]]$paths <- 50
  expect_refusal(rates(paths), "damaged")
  fit$format_version <- 99L
  expect_refusal(forecast(fit), "later version")
})
