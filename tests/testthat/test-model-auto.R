test_that("the trend is the data's, whatever its sign", {
  withr::local_seed(1)
  for (trend in c(-0.01, 0, 0.03)) {
    ahead <- forecast(fit_model(trending_counts(trend), "auto"), h = 20)
    truth <- true_rate(60:94, 2034, trend)
    expect_within(
      log(rates(ahead, ages = 60:94, years = 2034) / truth), 0, 0.06
    )
  }
})

test_that("a fit's intervals hold the true rates", {
  withr::local_seed(2)
  covered <- replicate(12, {
    data <- cbind(
      sex = rep(c("female", "male"), each = 525),
      rbind(
        trending_counts(size = 2000, years = 2000:2014),
        trending_counts(size = 2000, years = 2000:2014, level = 1.5)
      )
    )
    cells <- predict(hush(fit_model(data, "auto")), ages = 60:94)
    truth <- true_rate(cells$age, cells$year) * (1 + (cells$sex == "male") / 2)
    mean(truth > cells$mx_lower & truth < cells$mx_upper)
  })
  expect_gt(mean(covered), 0.92)
})

test_that("a small population with an unusual slope keeps it", {
  withr::local_seed(6)
  data <- expand.grid(age = 60:94, year = 2005:2014, exposure = 250)
  rate <- exp(-9.5 + 0.075 * data$age)
  covered <- replicate(12, {
    data$deaths <- rpois(nrow(data), data$exposure * rate)
    cells <- predict(hush(fit_model(data)), ages = 60:94)
    mean(rate > cells$mx_lower & rate < cells$mx_upper)
  })
  expect_gt(mean(covered), 0.9)
})

test_that("a small scheme takes the nation's trend, and keeps its own level", {
  withr::local_seed(3)
  nation <- trending_counts()
  scheme <- trending_counts(size = 600, level = 0.7, years = 2008:2014)
  stacked <- rbind(cbind(who = "a", scheme), cbind(who = "b", nation))
  at_80 <- function(fit) {
    cells <- tidy(forecast(fit, h = 25))
    cells[cells$age == 80 & cells$year == 2039, ][1, ]
  }
  referred <- at_80(fit_model(scheme, "auto", reference = nation))
  pooled <- at_80(fit_model(stacked, "auto"))
  alone <- at_80(fit_model(scheme, "auto"))
  truth <- 0.7 * true_rate(80, 2039)
  expect_within(log(c(referred$mx, pooled$mx) / truth), 0, 0.1)
  width <- function(x) log(x$mx_upper / x$mx_lower)
  expect_lt(width(referred), width(alone))
  expect_equal(at_80(fit_model(stacked, "auto", pool = FALSE))$mx, alone$mx)
})

test_that("a population that joins or leaves does not move the others", {
  withr::local_seed(4)
  data <- rbind(
    cbind(who = "a", trending_counts()),
    cbind(who = "b", trending_counts(level = 2, years = 1995:2008))
  )
  expect_message(fit <- fit_model(data, "auto"), "starts after 2008")
  ahead <- rates(forecast(fit, h = 10), ages = 75)
  expect_within(log(ahead$a / true_rate(75, 2015:2024)), 0, 0.02)
  expect_equal(colnames(ahead$b), as.character(2009:2018))
  expect_within(log(ahead$b / true_rate(75, 2009:2018)), log(2), 0.03)
})

test_that("shock years are named, kept in the fit and out of the trend", {
  data <- males(60:95, 1961:2011)
  shocked <- transform(data, deaths = deaths * ifelse(year > 2009, 1.18, 1))
  expect_message(fit <- fit_model(shocked, "auto"), "shocks: 2010, 2011")
  cells <- augment(fit)
  expect_equal(unique(cells$year[cells$set_aside]), 2010:2011)
  last <- cells[cells$year == 2011, ]
  expect_within(sum(last$.fitted * last$exposure) / sum(last$deaths), 1, 0.005)
  before <- forecast(fit_model(data, "auto", years = 1961:2009), h = 12)
  after <- rates(forecast(fit, h = 10), ages = 60:95)[, 10]
  expect_within(log(after / rates(before, ages = 60:95)[, 12]), 0, 0.05)
  excluded <- forecast(fit_model(data, "auto"), 10, exclude_years = 2010:2011)
  expect_within(log(after / rates(excluded, ages = 60:95)[, 10]), 0, 0.03)
})

test_that("a lasting change of level is no shock", {
  withr::local_seed(5)
  data <- trending_counts()
  data$deaths <- data$deaths * ifelse(data$year > 2003, 1.3, 1)
  fit <- hush(fit_model(data, "auto"))
  expect_false(any(augment(fit)$set_aside[augment(fit)$year > 2010]))
  ratio <- rates(hush(forecast(fit, 1)), ages = 75) / true_rate(75, 2015)
  expect_within(ratio, 1.3, 0.1)
})

test_that("the pandemic does not move real projections", {
  for (code in c("USA", "FRATNP", "ITA")) {
    data <- subset(hmd_counts(code), sex != "total" & year >= 1960)
    value <- vapply(c(2019, 2021), function(last) {
      fit <- hush(fit_model(data, "auto", ages = 60:99, years = 1960:last))
      annuity_value(forecast(fit, h = 65), 65, 0.02, year = 2025)$estimate
    }, double(2))
    expect_within(value[, 2] / value[, 1], 1, 0.02)
  }
})

test_that("grouped ages, pooled years and gaps give nearly the same answer", {
  data <- males(60:94, 1962:2011)
  answer <- function(data, h) {
    life_expectancy(forecast(fit_model(data, "auto"), h), 60, year = 2017)
  }
  full <- answer(data, 6)$estimate
  expect_within(
    answer(banded_counts(data, seq(60, 90, 5)), 6)$estimate, full, 0.15
  )
  expect_within(answer(subset(data, year %% 7 != 0), 6)$estimate, full, 0.1)
  # This period is centred two years later.
  expect_within(answer(banded_counts(data, 60:94, 5), 2)$estimate, full, 0.7)
})

test_that("the whole span of life is fitted", {
  fit <- hush(fit_model(subset(france, year > 1985), "auto"))
  cells <- subset(augment(fit), deaths > 1000)
  expect_lt(quantile(abs(log(cells$.fitted / cells$mx)), 0.95), 0.08)
  expect_equal(max(tidy(forecast(fit, 1))$age), 120)
  expect_equal(hush(fit_model(ew_males, "auto"))$status, "converged")
})

test_that("a year that is set aside does not move the projection", {
  data <- males(60:95, 1981:2011)
  ahead <- function(share, ...) {
    data$deaths <- data$deaths * ifelse(data$year == 2011, share, 1)
    fit <- hush(fit_model(data, "auto"))
    rates(expect_silent(forecast(fit, 20, ...)), ages = 60:95)[, 20]
  }
  unknown <- ahead(NA)
  for (share in c(0, 0.05, 0.5, 3)) {
    expect_within(log(ahead(share) / unknown), 0, 0.03)
  }
  expect_within(log(ahead(1.03, exclude_years = 2011) / unknown), 0, 0.01)
})

test_that("ages that a small population lacks are filled in, and told of", {
  data <- subset(males(60:89), !age %in% c(70:72, 88), -width)
  expect_message(fit <- fit_model(data, "auto"), "80 cells have no row")
  whole <- fit_model(males(60:89), "auto")
  expect_within(log(rates(fit, ages = 71) / rates(whole, ages = 71)), 0, 0.1)
})

test_that("the standard methods answer, and the others say why not", {
  fit <- fit_model(males(), "auto", ages = 60:79)
  expect_setequal(tidy(fit)$term, c("improvement", "excess", "k", "shock", "g"))
  expect_equal(rownames(vcov(fit)), names(coef(fit)))
  ahead <- log(rates(forecast(fit, 2), ages = 60:79))
  expect_within(
    mean(ahead[, 1] - ahead[, 2]), mean(effect(fit, "improvement")), 0.002
  )
  cells <- augment(fit)
  expected <- cells$.fitted * cells$exposure
  expect_equal(c(logLik(fit)), sum(dpois(cells$deaths, expected, log = TRUE)))
  expect_s3_class(autoplot(fit), "ggplot")
  expect_refusal(bootstrap_fit(fit), "already hold")
  expect_refusal(extend_ages(fit), "already reaches")
  expect_refusal(forecast(fit, order = c(1, 1, 0)), "own dynamics")
  expect_refusal(fit_model(males(), "auto", exclude_years = 2011), "forecast")
  expect_refusal(fit_model(males(), "auto", link = "logit"), "logit")
  expect_refusal(fit_model(males(years = 2010:2011), "auto"), "3 years")
  expect_refusal(fit_model(males(), "auto", max_steps = 1), "no convergence")
})

test_that("a large population's tail is that of its closure", {
  seen <- subset(france, year >= 1990 & age %in% 60:89)
  hidden <- predict(hush(fit_model(seen)), ages = 90:100)
  closed <- subset(hush(close_table(seen)), age %in% 90:100)
  cells <- merge(hidden, closed, c("sex", "year", "age"))
  expect_lt(sqrt(mean(log(cells$mx.x / cells$mx.y)^2)), 0.015)
})

test_that("its tail is as good as the closure's, and its intervals hold", {
  ratios <- vapply(c("CAN", "FRATNP", "NLD", "SWE"), function(code) {
    data <- subset(hmd_counts(code), sex != "total" & year %in% 1980:2019)
    seen <- subset(data, age %in% 60:89)
    hidden <- predict(hush(fit_model(seen)), ages = 90:104, years = 2000:2014)
    closed <- transform(hush(close_table(seen)), closure = mx)
    cells <- merge(hidden, data) |>
      merge(closed[c("sex", "year", "age", "closure")])
    deviance <- function(rate) {
      sum(poisson()$dev.resids(cells$deaths, rate * cells$exposure, 1))
    }
    miss <- abs(log(cells$deaths / cells$exposure / cells$mx))
    reach <- sqrt(log(cells$mx_upper / cells$mx)^2 + 1.96^2 / cells$deaths)
    expect_gt(mean((miss < reach)[cells$deaths > 300]), 0.9)
    deviance(cells$mx) / deviance(cells$closure)
  }, 0)
  expect_lt(exp(mean(log(ratios))), 1.05)
})
