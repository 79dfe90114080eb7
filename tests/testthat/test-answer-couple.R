law <- standard_law()
counts <- subset(france, year == 2000 & age >= 50)
closed <- close_table(counts)
men <- subset(closed, sex == "male")
women <- subset(closed, sex == "female")
wife <- list(sex = "female")
fit <- fit_model(france, "lc", 60:99, 1985:2006)

test_that("the standard table's joint values reproduce", {
  value <- function(fun, ...) {
    fun(law, c(65, 60), 0.05, ..., second_age = c(65, 70))$estimate
  }
  expect_within(value(annuity_value, "advance"), c(11.6831, 11.2220), 5e-5)
  expect_within(value(insurance_value), c(0.44366, 0.46562), 5e-6)
  expect_within(
    value(annuity_value, "advance", status = "last"), c(15.4165, 15.6904), 5e-5
  )
})

test_that("joint plus last survivor is the two single lives", {
  paths <- close_table(simulate(fit, 30, 1, 65))
  terms <- list(
    list(), list(frequency = 12, deferment = 2.5, term = 30),
    list(timing = "continuous")
  )
  for (x in list(closed, paths, forecast(close_table(fit), 65))) {
    for (fun in list(annuity_value, insurance_value)) {
      for (own in terms) {
        value <- function(age, ...) {
          do.call(fun, c(list(x, age, 0.02, ...), own))$estimate
        }
        couple <- function(status) {
          value(70.25, second = wife, second_age = 66.5, status = status)
        }
        expect_equal(
          couple("joint") + couple("last"), value(70.25) + value(66.5)[1]
        )
      }
    }
  }
})

test_that("each status is the plain sum, with and without a copula", {
  time <- 1:800 / 12
  for (a in c(0, -3.3676, 2)) {
    both <- function(s, t) {
      chances <- list(
        standard_survival(0, 68 + s), standard_survival(0, 63.5 + t)
      )
      if (a == 0) Reduce(`*`, chances) else frank(chances[[1]], chances[[2]], a)
    }
    chances <- cbind(
      both(time, time), both(time, 0), both(0, time)
    ) / both(0, 0)
    weights <- list(
      joint = c(1, 0, 0), last = c(-1, 1, 1), reversionary = c(-1, 0, 1)
    )
    for (status in names(weights)) {
      found <- annuity_value(
        law, 68, 0.03, frequency = 12, second_age = 63.5, status = status,
        copula = a
      )
      expect_equal(
        found$estimate, sum(1.03^-time * chances %*% weights[[status]]) / 12
      )
    }
    flow <- integrate(\(t) 1.03^-t * both(t, t), 0, 70, rel.tol = 1e-11)$value
    expect_equal(
      annuity_value(
        law, 68, 0.03, "continuous", second_age = 63.5, copula = a
      )$estimate,
      flow / both(0, 0)
    )
  }
})

test_that("a reversionary insurance is paid on the second death, in order", {
  value <- function(age, second_age, status = "reversionary", ...) {
    insurance_value(
      law, age, 0.03, ..., second_age = second_age, status = status
    )$estimate
  }
  expected <- integrate(function(t) {
    1.03^-t * (1 - standard_survival(70, t)) * standard_survival(65, t) *
      standard_hazard(65 + t)
  }, 0, 70)$value
  expect_equal(value(70, 65, timing = "continuous"), expected, tolerance = 1e-5)
  for (a in c(0, -3)) {
    expect_equal(
      value(70, 65, copula = a) + value(65, 70, copula = a),
      value(70, 65, "last", copula = a)
    )
  }
})

test_that("the second life may be a key or a source, and the result says", {
  by_key <- annuity_value(
    closed, 65, 0.02, second = wife, second_age = c(60, 62)
  )
  by_source <- annuity_value(
    men, 65, 0.02, second = women, second_age = c(60, 62)
  )
  expect_equal(c(by_key[3:4, ]), c(by_source))
  expect_named(by_source, c(
    "sex", "year", "age", "second_age", "second_sex", "estimate", "lower",
    "upper"
  ))
  years <- close_table(subset(france, year >= 2005 & age >= 50))
  found <- annuity_value(
    subset(years, sex == "male"), 65, 0.02,
    second = subset(years, sex == "female"), second_age = 62
  )
  alone <- annuity_value(
    subset(years, year == 2006), 65, 0.02, second = wife, second_age = 62
  )
  expect_equal(found$estimate[2], alone$estimate[2])
  expect_s3_class(autoplot(found), "ggplot")
})

test_that("on a projection both lives start in the same year", {
  ahead <- forecast(close_table(fit), 75)
  found <- annuity_value(
    ahead, 70, 0.02, cohort = 1945, second = wife, second_age = 61
  )
  alive <- function(age, sex) {
    curve <- survival_curve(ahead, age + 1:50, from = age, year = 2015)
    curve$estimate[curve$sex == sex]
  }
  expect_equal(
    found$estimate[2],
    sum(1.02^-(1:50) * alive(70, "male") * alive(61, "female")),
    tolerance = 1e-7
  )
  mixed <- annuity_value(law, 70, 0.02, year = 2015, second = forecast(
    close_table(
      fit_model(subset(france, sex == "female"), "lc", 60:99, 1985:2006)
    ), 75
  ), second_age = 61)
  expect_equal(
    mixed$estimate,
    sum(1.02^-(1:50) * standard_survival(70, 1:50) * alive(61, "female")),
    tolerance = 1e-7
  )
})

# A joint life of one age on one curve has twice the hazard.
test_that("an error that two lives share counts in full", {
  law_fit <- fit_law(subset(counts, sex == "male"), "gompertz", 60:95)
  rated <- fit_law(
    counts, "gompertz", 60:95, by = character(), covariates = ~sex
  )
  ahead <- forecast(close_table(fit), 62)
  scheme <- transform(
    subset(counts, age %in% 60:95), deaths = deaths / 200,
    exposure = exposure / 180
  )
  sources <- list(
    law_fit, rated, life_table(law_fit), men, ahead,
    simulate(close_table(fit), 200, 1, 62),
    fit_experience(scheme, closed), fit_experience(scheme, ahead),
    adjust_mortality(men, improvement = 0.01)
  )
  for (x in sources) {
    doubled <- annuity_value(adjust_mortality(x, 2), 65, 0.02)
    joint <- annuity_value(x, 65, 0.02, second_age = 65)
    expect_equal(
      interval_width(joint), interval_width(doubled), tolerance = 0.02
    )
  }
  raw <- regroup(subset(counts, sex == "male"), ages = 50:103)
  for (x in list(law_fit, men, ahead, raw)) {
    hush({
      stressed <- annuity_value(
        x, 65, 0.02, second = adjust_mortality(x, 0.5), second_age = 65
      )
      expected <- annuity_value(adjust_mortality(x, 1.5), 65, 0.02)
    })
    expect_equal(
      interval_width(stressed), interval_width(expected), tolerance = 0.02
    )
  }
})

test_that("intervals are those of the fit's own covariance", {
  withr::local_seed(1)
  lives <- simulated_lives(3000, years = 30)
  joint <- function(p, q) {
    alive <- function(p, age) {
      exp(-p[[1]] / p[[2]] * exp(p[[2]] * age) * expm1(p[[2]] * 1:60))
    }
    sum(1.02^-(1:60) * alive(p, 75) * alive(q, 70))
  }
  width <- function(value, p, covariance) {
    slopes <- vapply(seq_along(p), function(j) {
      step <- 1e-6 * abs(p[j])
      (value(replace(p, j, p[j] + step)) - value(p)) / step
    }, 0)
    2 * qnorm(0.975) * sqrt(drop(slopes %*% covariance %*% slopes))
  }
  rated <- fit_law(lives, "gompertz", covariates = ~sex)
  expected <- width(
    \(p) joint(c(p[1] * exp(p[3]), p[2]), p), coef(rated), vcov(rated)
  )
  found <- annuity_value(rated, 75, 0.02, second = wife, second_age = 70)
  expect_equal(interval_width(found)[2], expected, tolerance = 1e-3)
  tabled <- annuity_value(
    life_table(rated), 75, 0.02, second = wife, second_age = 70
  )
  expect_equal(interval_width(tabled)[2], expected, tolerance = 5e-3)

  apart <- lapply(split(lives, lives$sex), fit_law, "gompertz")
  expected <- width(
    \(p) joint(p[3:4], p[1:2]), unlist(lapply(apart, coef)),
    block_diagonal(vcov(apart$female), vcov(apart$male))
  )
  found <- annuity_value(
    apart$male, 75, 0.02, second = apart$female, second_age = 70
  )
  expect_equal(interval_width(found), expected, tolerance = 1e-3)
})

test_that("a pooled forecast keeps the trend that the sexes share", {
  width <- function(x) {
    interval_width(
      annuity_value(x, 70, 0.02, second = wife, second_age = 70, term = 25)
    )[2]
  }
  for (model in c("auto", "li_lee")) {
    pooled <- hush(fit_model(france, model, 60:99, 1985:2006, pool = "sex"))
    # The drift's error is too wide here for a line to follow it.
    drift <- model == "auto"
    expect_equal(
      width(hush(forecast(pooled, 52, drift_uncertainty = drift))),
      width(hush(simulate(pooled, 4000, 1, 52, drift_uncertainty = drift))),
      tolerance = 0.06
    )
  }
})

test_that("two schemes' levels are independent, and one level is shared", {
  scheme <- transform(
    subset(counts, age %in% 60:95), deaths = deaths / 2000,
    exposure = exposure / 1900
  )
  paths <- simulate(close_table(fit), 2000, 1, 55)
  ahead <- forecast(close_table(fit), 55)
  for (by in list("sex", character())) {
    width <- function(x) {
      own <- fit_experience(scheme, x, by = by)
      interval_width(
        annuity_value(own, 70, 0.02, second = wife, second_age = 70)
      )[2]
    }
    expect_equal(width(paths), width(ahead), tolerance = 0.07)
  }
})

test_that("drawn and linear errors add", {
  paths <- simulate(close_table(fit_model(ew_males, "lc", 60:99)), 2000, 1, 55)
  small <- fit_law(
    transform(
      subset(counts, sex == "female"), deaths = deaths / 300,
      exposure = exposure / 300
    ), "gompertz", 60:95
  )
  known <- mortality_law(
    "gompertz", a = coef(small)[["a"]], b = coef(small)[["b"]]
  )
  width <- function(x, second) {
    interval_width(annuity_value(x, 70, 0.02, second = second, second_age = 75))
  }
  central <- life_table(paths, "cohort", ages = 70)[c("age", "width", "mx")]
  expect_equal(
    width(paths, small)^2, width(paths, known)^2 + width(central, small)^2,
    tolerance = 0.1
  )
})

test_that("what cannot be matched or known is said", {
  value <- function(...) annuity_value(closed, 65, 0.02, ...)
  expect_refusal(value(status = "last"), "second_age")
  expect_refusal(
    value(second_age = 60, second = list(sex = "x")), "no rates for sex"
  )
  expect_refusal(value(second_age = 60, second = list(town = "x")), "keys")
  expect_refusal(value(second_age = 40), "start at 50")
  expect_refusal(value(second_age = 60, second = 1:3), "second")
  expect_refusal(value(second_age = 60, year = 2000), "year")
  expect_refusal(value(second_age = 60, status = "reversionary", guarantee = 5))
  expect_refusal(annuity_value(law, 1:2, 0.02, second_age = 1:3), "2 values")
  expect_refusal(
    annuity_value(law, 65, 0.02, second = closed, second_age = 60),
    "differ by sex"
  )
  expect_message(
    value(second_age = 60, copula = -3), class = "mortail_late_copula"
  )
  edited <- transform(women, mx = mx * 1.1)
  found <- hush(annuity_value(men, 65, 0.02, second = edited, second_age = 60))
  expect_true(is.na(found$lower) && found$estimate > 0)
})
