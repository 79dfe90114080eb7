ages <- 60:79
years <- seq(1981, 2011, 2)
z_year <- 1 + sin(seq_along(years)) / 10
z_age <- -4 + (ages - 60) / 12
frailty_for <- function(model) if (model == "aflca") z_age else z_year
frailty_models <- c("flca", "aflca", "iflca", "atflca")

test_that("the NHANES reference values are reproduced", {
  survey <- nhanes_survey
  survey <- survey[survey$age < 80, ]
  conditions <- match(
    "hypertension", names(survey)
  ):match("liver", names(survey))
  survey$score <- rowSums(survey[conditions], na.rm = TRUE)
  scores <- aggregate(score ~ age + year, survey, mean)
  expected <- c(
    lc = 0.059320, flca = 0.357967, aflca = 0.410146, iflca = 0.558925,
    atflca = 0.052675
  )
  for (model in names(expected)) {
    cells <- augment(fit_model(
      united_states, model, 50:79, seq(1999, 2015, 2),
      method = "svd", second_stage = FALSE, frailty = if (model != "lc") scores
    ))
    expect_within(sum(log(cells$mx / cells$.fitted)^2), expected[[model]], 1e-6)
  }
})

test_that("each model recovers known parameters", {
  a <- -4.5 + (ages - 60) / 10
  b <- (30 - seq_along(ages)) / sum(30 - seq_along(ages))
  g <- cos(ages / 5)
  trend <- -(years - 1996) / 3 + cos(years)
  truths <- list(
    flca = list(a = a, k = trend - mean(trend)),
    aflca = list(k = trend),
    iflca = list(a = a, k = residuals(lm(trend ~ 0 + z_year))),
    atflca = list(a = a, g = g, k = residuals(lm(trend ~ z_year)))
  )
  offsets <- list(
    flca = outer(a, z_year, "+"), aflca = z_age, iflca = outer(a, z_year),
    atflca = a + outer(g, z_year)
  )
  for (model in frailty_models) {
    truth <- c(truths[[model]], list(b = b))
    data <- exact_counts(offsets[[model]] + outer(b, truth$k), ages, years, 1e9)
    data$deaths <- withr::with_seed(1, rpois(nrow(data), data$deaths))
    for (method in c("ml", "wls", if (startsWith(model, "a")) "svd")) {
      fit <- fit_model(
        data, model, method = method, frailty = frailty_for(model)
      )
      for (term in names(truth)) {
        expect_within(effect(fit, term), truth[[term]], 0.01)
      }
    }
  }
})

test_that("the published SVD fits keep the mean log rate", {
  data <- males(ages, years)
  y <- matrix(log(data$deaths / data$exposure), 20)
  a <- rowMeans(y)
  offsets <- list(flca = outer(a, z_year, "+"), iflca = outer(a, z_year))
  for (model in names(offsets)) {
    fit <- fit_model(
      data, model,
      method = "svd", frailty = z_year, second_stage = FALSE
    )
    parts <- svd(y - offsets[[model]], 1, 1)
    expect_within(effect(fit, "a"), a, 1e-12)
    expect_within(
      log(rates(fit)),
      offsets[[model]] + parts$d[1] * tcrossprod(parts$u, parts$v), 1e-7
    )
  }
})

test_that("the second stage matches each year's deaths", {
  for (model in frailty_models) {
    for (method in c("svd", "wls")) {
      fit <- fit_model(
        males(ages, years), model,
        method = method, frailty = frailty_for(model), second_stage = TRUE
      )
      expect_within(colSums(matrix(unfitted_deaths(fit), 20)), 0, 1e-4)
    }
  }
})

test_that("wls is a fixed point of the recursion, z included", {
  data <- males(ages, years)
  fit <- fit_model(data, "flca", method = "wls")
  deaths <- matrix(data$deaths, 20)
  gap <- deaths * matrix(log(data$deaths / data$exposure / fitted(fit)), 20)
  b <- effect(fit, "b")
  k <- effect(fit, "k")
  z <- effect(fit, "z")
  expect_within(c(rowSums(gap), gap %*% k, b %*% gap, colSums(gap)), 0, 1e-2)
  expect_within(c(sum(b) - 1, sum(k), sum(z), sum(k * z)), 0, 1e-9)
  expect_equal(glance(fit)$df, 2 * 20 + 2 * 16 - 4)
})

test_that("atflca is never less likely than lc or flca", {
  withr::local_seed(3)
  for (case in 1:30) {
    data <- males(sample(20:75, 1) + 0:15, sample(1961:1998, 1) + 0:11)
    z <- cumsum(rnorm(12)) * 10^runif(1, -3, -0.5)
    figures <- compare_models(data, c("lc", "flca", "atflca"), frailty = z)
    expect_gte(figures$logLik[3], max(figures$logLik[1:2]))
  }
})

test_that("a constant z(t) is unidentified", {
  data <- males(ages, years)
  z <- rep(2, 16)
  expect_refusal(fit_model(data, "atflca", frailty = z), "unidentified")
  expect_refusal(fit_model(data, "iflca", frailty = 0 * z), "unidentified")
  expect_remark(fit <- fit_model(data, "flca", frailty = z), "unidentified")
  lc <- fit_model(data, "lc")
  expect_equal(rates(forecast(fit, 3)), rates(forecast(lc, 3)))
})

test_that("frailty comes as a table, a matrix or a series", {
  data <- males(ages, years)
  grid <- outer(z_age - mean(z_age), z_year, "+")
  dimnames(grid) <- list(ages, years)
  table <- data.frame(data[c("age", "year")], score = as.vector(grid), n = 9)
  expected <- coef(fit_model(data, "atflca", frailty = z_year))
  forms <- list(
    grid, table, rev(setNames(z_year, years)), ts(z_year, 1981, deltat = 2),
    data.frame(year = c(1900, years), gdp = c(NA, z_year))
  )
  for (form in forms) {
    expect_equal(coef(fit_model(data, "atflca", frailty = form)), expected)
  }
  expect_equal(
    coef(fit_model(data, "aflca", frailty = table)),
    coef(fit_model(data, "aflca", frailty = unname(rowMeans(grid))))
  )
  both <- rbind(cbind(sex = "female", table), cbind(sex = "male", table))
  both$score[both$sex == "female"] <- 0
  expect_equal(
    coef(fit_model(cbind(sex = "male", data), "atflca", frailty = both)),
    expected
  )

  refused <- function(frailty, pattern) {
    expect_refusal(fit_model(data, "flca", frailty = frailty), pattern)
  }
  refused(both, "several scores")
  refused(table[table$year != 1985, ], "year 1985")
  refused(table[-22, ], "age 61, year 1983")
  refused(z_year[-1], "15 values")
  refused(replace(z_year, 2, NA), "Position 2")
  refused(unname(grid), "row names")
  refused("z", "frailty")
  expect_message(
    fit_model(data, "flca", frailty = table[table$age < 79, ]), "age 79"
  )
  expect_refusal(fit_model(data, "iflca"), "needs `frailty`")
  expect_refusal(fit_model(data, "lc", frailty = z_year), "takes no")
})

test_that("z(t) is projected on the data's step, or follows a scenario", {
  fit <- fit_model(males(ages, years), "atflca", frailty = z_year)
  k <- effect(fit, "k")
  k_ahead <- k[16] + mean(diff(k)) * 1:3
  expected <- function(z) {
    effect(fit, "a") + outer(effect(fit, "g"), z) +
      outer(effect(fit, "b"), k_ahead)
  }
  ahead <- rates(forecast(fit, 3))
  expect_equal(colnames(ahead), c("2013", "2015", "2017"))
  expect_within(
    log(ahead), expected(z_year[16] + mean(diff(z_year)) * 1:3), 1e-9
  )
  scenario <- data.frame(year = 2012:2017, score = 1:6 / 4)
  chosen <- forecast(fit, 3, frailty = scenario)
  expect_within(log(rates(chosen)), expected(1:3 / 2), 1e-9)
  expect_equal(summary(chosen)$process[1], "scenario")
  low <- rates(simulate(fit, 5, 1, 3, frailty = 1))
  high <- rates(simulate(fit, 5, 1, 3, frailty = 2))
  expect_within(log(high / low), effect(fit, "g"), 1e-9)
  expect_refusal(forecast(fit, 4, frailty = scenario), "year 2019")
  expect_refusal(forecast(fit_model(males(), "lc"), frailty = 1), "no z")
})

test_that("every frailty model goes on to an annuity", {
  data <- males(60:95, years)
  for (model in frailty_models) {
    z <- if (model == "aflca") -4 + 0:35 / 11 else 1 + z_year / 50
    for (method in c("ml", "svd")) {
      fit <- fit_model(data, model, method = method, frailty = z)
      extended <- hush(extend_ages(fit, 120))
      paths <- hush(simulate(bootstrap_fit(extended, 10, 1), 400, 1, 30))
      # The cohort's survival, from the central rates of each period.
      rate <- rates(hush(forecast(extended, 30)), "qx", 70:120)
      step <- diff(years)[1]
      q <- rate[cbind(1:51, 0:50 %/% step + 1)]
      by_hand <- sum(cumprod(1 - q) / 1.02^(1:51))
      # The mean of the paths is up to 0.16 above the central path's value.
      expect_within(hush(annuity_value(paths, 70, 0.02))$estimate, by_hand, 0.3)
    }
  }
})

test_that("scores that average to 0 each year are a constant z(t)", {
  scores <- expand.grid(age = ages, year = years)
  level <- sqrt(scores$age + scores$year / 7)
  scores$score <- level / ave(level, scores$year) - 1
  fit <- function(model) {
    fit_model(ew_males, model, ages, years, frailty = scores)
  }
  expect_refusal(fit("atflca"), "constant")
  expect_refusal(fit("iflca"), "constant")
  expect_remark(fit("flca"), "constant")
})

test_that("a frailty model is backtested beside Lee-Carter", {
  run <- function(models, ...) {
    backtest_model(ew_males, models, ages, years, h = 2, ...)
  }
  both <- summary(run(c("lc", "atflca"), frailty = z_year))
  expect_equal(both[1, ], summary(run("lc")))
  expect_equal(as.character(both$method), c("lc", "atflca"))
})
