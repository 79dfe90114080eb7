fit <- fit_model(males(60:95, 1981:2011), "cbdx2", clip = 3)
ahead <- forecast(fit, 60)

test_that("the named closures are those of data", {
  table <- subset(tidy(ahead), year == 2030, c(age, mx))
  same <- function(method, within, ...) {
    expect_equal(
      unname(rates(hush(close_table(ahead, method, ...)))[, "2030"]),
      hush(close_table(table, method, ...))$mx,
      tolerance = within
    )
  }
  same("denuit_goderniaux", 1e-9)
  same("denuit_goderniaux", 1e-9, to = 140, limit_age = 125)
  same("coale_kisker", 1e-6, fit_ages = 84:85, end_rate = 0.7)
  # On a model these are fitted by least squares unless the user says otherwise.
  for (method in c("kannisto", "gompertz", "log_quadratic", "coale_kisker")) {
    on_data <- hush(close_table(table, method, 80:95, 96,
      fit_method = "least_squares"
    ))
    on_model <- rates(hush(close_table(ahead, method, 80:95, 96)))
    expect_equal(unname(on_model[, "2030"]), on_data$mx, tolerance = 1e-9)
  }
})

test_that("closed projections answer, with intervals that agree", {
  exact <- annuity_value(close_table(ahead), 70, 0.02)
  paths <- close_table(simulate(fit, 4000, 1, 60))
  drawn <- expect_silent(annuity_value(paths, 70, 0.02))
  expect_within(unlist(exact[4:6]), unlist(drawn[4:6]), 0.1)
  expect_equal(max(life_table(paths, year = 2012)$age), 120)
  expect_output(print(paths), "Closed by auto")
  expect_equal(
    tidy(close_table(close_table(ahead, "gompertz", from = 90, to = 93))),
    tidy(close_table(ahead))
  )
})

test_that("age groups are closed by single ages", {
  grouped <- fit_model(banded_counts(males(60:94), seq(60, 90, 5)), "lc")
  closed <- close_table(forecast(grouped, 2), to = 100)
  expect_equal(unique(tidy(closed)$age), c(seq(60, 90, 5), 95:100))
})

test_that("a curve that turns down, or cannot be fitted, says so", {
  expect_warning(
    closed <- close_table(ahead, "coale_kisker", end_rate = 0.3),
    class = "mortail_falling"
  )
  expect_equal(glance(closed)$falling, 1)
  steep <- forecast(extend_ages(fit_model(males(), "cbd"), 130), 5)
  expect_refusal(close_table(steep, "kannisto", 100:125), "too high")
  expect_refusal(close_table(ahead, "baerd"), "beard")
  expect_refusal(close_table(ahead, fit_ages = 95), "Widen")
  expect_refusal(close_table(ahead, fit_ages = c(80, 95)), "80:95")
  expect_refusal(close_table(ahead, from = 50), "above 60")
  expect_refusal(close_table(ahead, end_rate = 1), "end_rate")
})

test_that("every method closes every kind of model", {
  model <- fit_model(france, "lc", 70:99, 1997:2006)
  kinds <- list(
    model, bootstrap_fit(model, 30, 1), forecast(model, 3),
    simulate(model, 5, 1, 3)
  )
  frail <- with_frailty("gompertz", "inverse_gaussian")
  for (method in c(closures_of_single_ages(), "perks", list(frail))) {
    for (x in kinds) {
      closed <- hush(close_table(x, method))
      found <- expect_silent(life_expectancy(closed, 100, year = 2006))
      expect_within(found$estimate, 2.1, 0.6)
      expect_equal(rates(closed, ages = 70:84), rates(x, ages = 70:84))
    }
  }
})

test_that("a closed projection's interval holds the error of its tail", {
  width <- function(x, ...) {
    found <- life_expectancy(x, 105, ...)
    log(found$upper / found$lower)
  }
  closed <- close_table(forecast(fit_model(ew_males, "lc", 60:95), 5))
  on_data <- close_table(subset(ew_males, year == 2011 & age <= 95))
  expect_relative(width(closed, year = 2012), width(on_data), 0.2)
  expect_output(print(life_expectancy(closed, 65)), "of\\W+the\\W+tail")
})

test_that("a law of the whole life span closes each year as it would alone", {
  ahead <- forecast(fit_model(ew_males, "lc", 0:95, 1995:2011), h = 20)
  closed <- hush(close_table(ahead, "heligman_pollard"))
  for (year in c(2011, 2022)) {
    rates <- life_table(closed, year = year)
    counts <- with(subset(rates, age <= 95), data.frame(age, mx))
    last <- life_table(closed, year = 2011)
    counts$exposure <- head(last$Lx, 96)
    counts$deaths <- counts$mx * counts$exposure
    alone <- hush(close_table(counts[-2], "heligman_pollard", from = 96))
    expect_relative(rates$mx[97:111], alone$mx[97:111], 0.005)
  }
  expect_refusal(hush(close_table(ahead, "carriere")), "below 0.15")
})
