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
  terms <- value_terms(0.02, "arrears", 1, 25, 0, 0, 0, "exact")
  members <- book_members(member, terms)
  question <- book_question(terms, members, 0, NULL)
  for (project in projections) {
    hush({
      x <- project(counts)
      basis <- book_basis(member, members, list(x), question, list())
      model <- book_model(book_layout(basis, members, question), basis$sources)
      deaths <- next_years(x, 3, c(1, 1))$fit$populations[[1]]$next_deaths
      expected <- apply(deaths, 2, by_hand, project)
    })
    found <- model$central + refit_changes(model, list(x), 3, 1)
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
  expect_gt(value(second = life_table(standard_law())), 0)
})

test_that("a source that cannot be refitted says why", {
  expect_refusal(
    value_book(member, forecast(fit, 30), 0.02, term = 5, refits = 5),
    "Give 200 `refits`"
  )
  refused <- function(x, pattern) {
    expect_refusal(hush(one_year(x, 5, term = 5)), pattern)
  }
  refused(standard_law(), "not a forecast")
  refused(life_table(forecast(fit, 30), year = 2012), "not a forecast")
  refused(
    combine_projections(simulate(fit, 5, 1, 9), simulate(fit, 5, 2, 9)),
    "one model"
  )
  refused(
    forecast(fit_model(subset(counts, year %% 2 == 1), "lc"), 9), "single years"
  )
  published <- transform(counts, mx = deaths / exposure)[c("year", "age", "mx")]
  refused(forecast(fit_model(published, "lc"), 9), "no deaths")
})
