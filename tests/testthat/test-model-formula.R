test_that("formulas of the standard models give their fits and forecasts", {
  formulas <- list(
    lc = ~ b(x) * k(t) + a(x), rh = ~ a(x) + b(x) * k(t) + g(c),
    lc2 = ~ a(x) + b1(x) * k1(t) + k2(t) * b2(x),
    m7 = ~ k1(t) + (x - xbar) * k2(t) + ((x - xbar)^2 - s2) * k3(t) + g(c),
    plat3 = ~ a(x) + k1(t) + (xbar - x) * k2(t) + pmax(xbar - x, 0) * k3(t) +
      g(c),
    apci = ~ a(x) + b(x) * (t - tbar) + k(t) + g(c)
  )
  for (name in names(formulas)) {
    fits <- lapply(list(name, mortality_model(formulas[[name]])), function(x) {
      hush(extend_ages(fit_model(males(), x, clip = 2), to = 90))
    })
    expect_equal(coef(fits[[2]]), coef(fits[[1]]), label = name)
    expect_equal(
      hush(tidy(forecast(fits[[2]], 5))), hush(tidy(forecast(fits[[1]], 5)))
    )
  }
})

test_that("linear models of the user's own agree with glm()", {
  data <- males(60:71, 1998:2011)
  x <- data$age
  age <- dummies(x)
  year <- dummies(data$year)
  born <- dummies(data$year - x)
  kink <- 65
  fading <- function(x) exp((60 - x) / 10)
  cases <- list(
    list(~ a(x) + log(x) * k(t), cbind(age, log(x) * year)),
    list(
      ~ a(x) + k1(t) + pmax(x - kink, 0) * k2(t) + g(c),
      cbind(age, year, pmax(x - 65, 0) * year, born)
    ),
    list(
      ~ k1(t) + x * k2(t) + I(fading(x)) * g(c),
      cbind(year, x * year, fading(x) * born)
    ),
    # On these ages the hinge is a line, which absorbs one more power of c.
    list(
      ~ a(x) + k1(t) + pmax(x - 50, 0) * k2(t) + g(c),
      cbind(age, year, x * year, born)
    ),
    list(
      ~ a(x) + b(x) * (t >= 2005) + k(t),
      cbind(age, age * (data$year >= 2005), year)
    )
  )
  for (case in cases) {
    fit <- expect_silent(fit_model(data, mortality_model(case[[1]])))
    expect_equal(
      as.list(glance(fit)[c("deviance", "df")]), glm_figures(case[[2]], data),
      tolerance = 1e-6
    )
    expect_equal(as.vector(rates(fit)), fitted(fit))
  }
})

test_that("a model keeps the values that it was specified with", {
  kink <- 70
  model <- mortality_model(~ k1(t) + pmax(x - kink, 0) * k2(t), "kinked")
  before <- fit_model(males(), model)
  kink <- 0
  expect_equal(fit_model(males(), model), before)
  expect_output(print(model), "pmax(x - kink, 0) k2(t)", fixed = TRUE)
  scores <- backtest_model(males(), list(model, "lc"), h = 2, origins = 2005)
  expect_setequal(scores$method, c("kinked", "lc"))
  expect_equal(compare_models(males(), list("lc", model))$model[2], "kinked")
})

test_that("a formula that is no such model is refused", {
  refused <- list(
    "one-sided" = y ~ k(t), "cannot be read" = ~ k(t) + x / t,
    "cannot be read" = ~ a(x) - k(t), "effect of the year" = ~ a(x),
    "loading" = ~ k(t) + b(x) * g(c), "twice" = ~ k(x) + k(t),
    "told apart" = ~ k(t) + h(t), "own variable" = ~ x * b(x) * k(t),
    "not defined" = ~ (x - nowhere) * k(t), "rename" = ~ a(x) + z(t)
  )
  for (i in seq_along(refused)) {
    expect_refusal(mortality_model(refused[[i]]), names(refused)[i])
  }
  fit <- function(formula) hush(fit_model(males(), formula))
  expect_refusal(fit(~ log(x - 65) * k(t)), "not finite")
  expect_refusal(fit(~ k(t) + pmax(50 - x, 0) * h(t)), "zero or a")
  expect_refusal(fit(~ k(t) + I(x - mean(x)) * h(t)), "xbar")
  expect_refusal(fit(~ a(x) + k(t) + b(x) * I(scale(t))), "other ages or years")
  expect_refusal(fit(~ I(x[1:3]) * k(t)), "for each age")
})
