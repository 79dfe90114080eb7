counts <- subset(ew_males, age %in% 60:95 & year >= 1985)
fit <- fit_model(counts, "lc")
member <- data.frame(age = 70, amount = 1)
one_year <- function(x, refits, book = member, ...) {
  found <- value_book(
    book, x, 0.02, ...,
    nsim = 0, refits = refits, seed = 1, level = min(0.995, 1 - 1 / refits)
  )
  found$one_year_value_at_risk / found$mean - 1
}

# The value on the data and one more year of deaths, by the public functions.
by_hand <- function(deaths, project) {
  added <- transform(counts[counts$year == 2011, ], year = 2012)
  added$deaths <- deaths
  annuity_value(
    project(rbind(counts, added)), 70, 0.02, year = 2012, term = 25
  )$estimate
}

test_that("each refit is the model fitted to a year more of data", {
  projections <- list(
    \(data) forecast(fit_model(data, "lc"), 30),
    \(data) adjust_mortality(forecast(fit_model(data, "apci"), 30), 0.8, "qx"),
    \(data) forecast(fit_model(data, "m6"), 30, order = c(1, 1, 0)),
    \(data) forecast(fit_model(data, "cbd"), 30, jump_off = "observed"),
    \(data) forecast(fit_model(data, "auto"), 30)
  )
  for (project in projections) {
    hush({
      x <- project(counts)
      model <- book_model_of(member, x, term = 25)
      deaths <- next_years(x, 3, 1)$fit$populations[[1]]$next_deaths
      expected <- apply(deaths, 2, by_hand, project)
    })
    found <- model$central + refit_changes_of(model, 3)
    expect_gt(sd(expected), 1e-3)
    expect_within(found, expected, 2e-4)
  }
})

test_that("the one-year value at risk is the quantile of such refits", {
  withr::local_seed(1)
  exposure <- subset(counts, year == 2011)$exposure
  rate <- rates(simulate(fit, 150, h = 1))[, 1, ]
  values <- apply(rate, 2, function(mx) {
    by_hand(
      rpois(36, exposure * mx),
      \(data) hush(forecast(fit_model(data, "lc"), 25))
    )
  })
  found <- one_year(forecast(fit, 30), 2000, term = 25)
  expect_equal(found, qnorm(0.995) * sd(values) / mean(values), tolerance = 0.2)
  expect_equal(
    one_year(simulate(fit, 50, 1, 30), 2000, term = 25), found, tolerance = 1e-3
  )
})

test_that("closed, pooled and rated projections are refitted", {
  book <- data.frame(age = c(70, 80), sex = c("male", "female"), amount = 1)
  scheme <- transform(
    subset(france, year == 2005 & age %in% 60:89), deaths = deaths / 120,
    exposure = exposure / 100
  )
  project <- function(...) {
    fit <- hush(fit_model(france, ..., ages = 60:89, years = 1980:2006))
    hush(close_table(forecast(fit, 4), "gompertz"))
  }
  sources <- list(
    project("lc", link = "logit"), project("rh", clip = 3), project("m8"),
    project("li_lee", pool = "sex"), project("cae", pool = "sex"),
    fit_experience(scheme, project("lc"))
  )
  for (x in sources) {
    found <- hush(one_year(x, 8, book, term = 4))
    expect_true(found > 1e-4 && found < 0.1)
  }
})

test_that("spouses on a version of the projection see the same year", {
  couple <- cbind(member, spouse_age = 68, spouse_amount = 1)
  ahead <- forecast(fit, 30)
  value <- function(...) one_year(ahead, 50, couple, term = 20, ...)
  expect_equal(value(second = adjust_mortality(ahead, 1)), value())
  expect_equal(value(second = forecast(fit, 31)), value())
  expect_gt(value(second = life_table(standard_law())), 0)
})

test_that("screened draws give the value at risk of refitting every one", {
  # On these data the change rises and then falls as the year gets better.
  model <- book_model_of(member, forecast(fit_model(counts), 30), term = 25)
  runs <- error_runs(model$sources)
  years <- list(next_years(model$given[[1]], 400, 1))
  change_of <- refit_valuer(
    model, runs, \(draws) lapply(years, refit_surfaces, draws), 1
  )
  every <- change_of(1:400)
  asked <- rlang::env(count = 0)
  screened <- screened_changes(function(draws) {
    asked$count <- asked$count + length(draws)
    every[draws]
  }, next_year_scores(years, runs), 0.98)
  expect_lte(asked$count, 250)
  expect_within(
    tail_measures(screened, 0.98) - tail_measures(every, 0.98), 0,
    0.05 * sd(every)
  )
  expect_within(mean(screened) - mean(every), 0, 0.05 * sd(every))
})

test_that("screening finds the highest of many draws, and passes failures on", {
  withr::local_seed(1)
  scores <- matrix(rnorm(15000), 5000)
  every <- replace(c(scores %*% c(1, -0.4, 0.2)) + rnorm(5000, 0, 0.1), 5, NA)
  found <- screened_changes(\(draws) every[draws], scores, 0.995)
  expect_equal(tail_measures(found, 0.995), tail_measures(every, 0.995))
  expect_equal(which(is.na(found)), 5)
  expect_equal(sd(found[-5]), sd(every[-5]), tolerance = 0.03)
})

test_that("a basis is refitted as its projection is", {
  ahead <- close_table(forecast(fit, 45))
  table <- life_table(ahead, year = 2011)[c("year", "age", "width", "mx")]
  basis <- adjust_mortality(table, improvement = ahead)
  expect_equal(one_year(basis, 1000), one_year(ahead, 1000), tolerance = 0.05)
})

test_that("a projection that cannot be refitted has a like value at risk", {
  refitted <- one_year(forecast(fit, 30), 5000, term = 25)
  published <- transform(counts, mx = deaths / exposure)[c("year", "age", "mx")]
  paths <- \(seed) simulate(fit, 2000, seed, 30)
  sources <- hush(list(
    forecast(fit_model(published, "lc"), 30),
    life_table(forecast(fit, 30), "cohort", ages = 70),
    combine_projections(paths(1), paths(2)),
    forecast(fit_model(subset(counts, year %% 2 == 1), "lc"), 15)
  ))
  for (x in sources) {
    expect_message(
      found <- one_year(x, 200, term = 25), "cannot be fitted again"
    )
    # It also learns of the drift, whose error here is more than the usual one.
    expect_within(found / refitted, 1.3, 0.35)
  }
})

test_that("the first year's news of a random walk is one year's shock", {
  ahead <- forecast(fit, 30, drift_uncertainty = FALSE)
  model <- book_model_of(member, ahead, term = 25)
  runs <- error_runs(model$sources)
  # A shock moves every later year as a factor on each age's rate does.
  b <- subset(tidy(fit), term == "b")
  shocked <- adjust_mortality(
    ahead, data.frame(age = b$age, factor = exp(b$estimate * summary(ahead)$sd))
  )
  value <- \(x) annuity_value(x, 70, 0.02, term = 25)$estimate
  expect_equal(
    revision_sd(model, runs, runs), value(ahead) - value(shocked),
    tolerance = 0.02
  )
})

test_that("a one-year value at risk needs a trend and enough refits", {
  expect_refusal(
    value_book(member, forecast(fit, 30), 0.02, term = 5, refits = 5),
    "Give 200 `refits`"
  )
  expect_refusal(one_year(standard_law(), 5), "needs a trend")
})
