test_that("scores match a fit and forecast made by hand", {
  result <- backtest_model(
    ew_males, "lc",
    ages = 60:89, h = 5, origins = 2000, window = 30, level = 0.8
  )
  fit <- fit_model(ew_males, "lc", ages = 60:89, years = 1971:2000)
  both <- merge(as.data.frame(forecast(fit, h = 5, level = 0.8)), ew_males)
  rate <- both$deaths / both$exposure
  by_year <- function(x) as.vector(tapply(x, both$year, mean))
  expect_equal(result$distance, 1:5)
  expect_equal(
    result$deviance,
    by_year(poisson()$dev.resids(both$deaths, both$mx * both$exposure, 1))
  )
  expect_equal(
    result$coverage_measured,
    by_year(rate >= both$mx_lower & rate <= both$mx_upper)
  )
  # Mortality fell faster after 2000 than before.
  expect_lt(result$ex_bias[5], 0)
})

test_that("a steady trend is foreseen, for each population and origin", {
  data <- kannisto_counts(60:89, seq(1960, 2000, 2))
  data$deaths <- data$deaths * exp(-0.01 * (data$year - 1960))
  data <- rbind(cbind(region = "a", data), cbind(region = "b", data))
  result <- backtest_model(data, "lc", h = 3)
  expect_equal(result$region, rep(c("a", "b"), each = 3))
  expect_equal(result$distance, rep(c(2, 4, 6), 2))
  expect_equal(result$cells, rep(5 * 30, 6))
  expect_within(result$ex_error, 0, 1e-4)
})

test_that("years past the horizon have no influence", {
  run <- function(data) {
    backtest_model(data, c("cbd", "apc"), 60:89, h = 3, origins = 1990)
  }
  changed <- scale_cells(ew_males, "deaths", ew_males$year > 1993, 1.5)
  expect_equal(run(changed), run(ew_males))
})

test_that("arguments reach the fit and the forecast", {
  models <- list(log = "cbd", logit = list("cbd", link = "logit"))
  run <- function(...) summary(backtest_model(ew_males, ..., ages = 60:89))
  scores <- run(models)
  expect_gt(abs(scores$ratio[2] - 1), 0.001)
  expect_equal(run("cbd", link = "logit")$deviance, scores$deviance[2])
  expect_refusal(run(list(list("cbd", forecast = list(odd = 1)))), "odd")
})

test_that("bad input is refused", {
  expect_refusal(backtest_model(ew_males, "lcc"), "lc")
  expect_refusal(backtest_model(ew_males, h = 50), "5 to fit")
  expect_refusal(backtest_model(ew_males, origins = 2011), "2011")
  expect_refusal(backtest_model(ew_males, window = 1), "window")
  expect_refusal(backtest_model(subset(ew_males, year == 2000, -year)), "year")
})

test_that("intervals for the years lived are scored as Winkler has it", {
  data <- males()
  data$deaths <- data$deaths * ifelse(data$year == 2011, 1.25, 1)
  scores <- backtest_model(data, "lc", h = 2, origins = 2009, level = 0.8)
  lived <- function(m) sum(exp(m - cumsum(m)) * -expm1(-m) / m)
  paths <- simulate(fit_model(data, "lc", years = 1992:2009), 4000, 1, h = 2)
  ends <- quantile(apply(rates(paths)[, 2, ], 2, lived), c(0.1, 0.9))
  seen <- with(subset(data, year == 2011), lived(deaths / exposure))
  expect_equal(scores$ex_coverage, 1:0)
  expect_equal(
    scores$interval_score[2], unname(diff(ends) + 10 * (ends[1] - seen)),
    tolerance = 0.02
  )
  expect_equal(summary(scores)$interval_score, mean(scores$interval_score))
})

test_that("excluded years are neither fitted nor scored", {
  data <- males()
  run <- function(factor, ...) {
    data$deaths <- data$deaths * ifelse(data$year %in% 2005:2006, factor, 1)
    backtest_model(data, c("lc", "cbd"), h = 4, exclude_years = 2005:2006, ...)
  }
  expect_equal(run(2), run(1))
  expect_equal(unique(run(1, origins = 2003)$distance), c(1, 4))
  expect_refusal(run(1, origins = 2005), "exclude_years")
  expect_remark(backtest_model(data, "lc", exclude_years = 1900), "None")
})

test_that("pooled models see nothing after the origin", {
  data <- withr::with_seed(1, two_places(75:84))
  scheme <- subset(data, place == "b", -place)
  run <- function(factor) {
    nation <- subset(data, place == "a", -place)
    nation$deaths <- nation$deaths * ifelse(nation$year > 2002, factor, 1)
    hush(backtest_model(
      scheme, c("lc", "li_lee", "auto"),
      h = 4, origins = 2002, reference = nation
    ))
  }
  expect_equal(run(2), run(1))
  expect_equal(sum(run(1)$failed), 0)
})
