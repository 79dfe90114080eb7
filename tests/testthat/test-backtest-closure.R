test_that("scores match a backtest worked out with glm()", {
  data <- subset(france, sex == "male" & year == 2000)
  result <- backtest_closure(data, "gompertz", 80:89, 90:99)
  fit <- suppressWarnings(glm(
    deaths ~ age, poisson, subset(data, age %in% 80:89),
    offset = log(exposure)
  ))
  hidden <- subset(data, age %in% 90:99)
  expected <- unname(predict(fit, hidden, type = "response"))
  expect_equal(result$distance, 1:10)
  expect_equal(
    result$deviance, poisson()$dev.resids(hidden$deaths, expected, 1),
    tolerance = 1e-5
  )
  lived <- function(deaths) {
    hazard <- approxfun(90:100, cumsum(c(0, deaths / hidden$exposure)))
    integrate(function(x) exp(-hazard(x)), 90, 100, rel.tol = 1e-7)$value
  }
  bias <- lived(expected) - lived(hidden$deaths)
  expect_within(summary(result)$ex_bias, bias, 1e-5)
  expect_within(summary(result)$ex_error, abs(bias), 1e-5)
})

test_that("the true law scores as noise, and a wrong one does not", {
  data <- with_noise(kannisto_counts(years = 1901:2000, size = 1e6))
  scores <- summary(backtest_closure(data, c("kannisto", "gompertz"), 70:94))
  expect_within(scores$deviance[1], 1.2, 0.25)
  expect_within(scores$coverage[1], 0.95, 0.025)
  expect_lt(scores$coverage[2], 0.3)
  expect_lt(scores$ex_bias[2], 0)
  expect_equal(scores$cells, c(1000, 1000))
  expect_equal(scores$ratio, scores$deviance / scores$deviance[1])
})

test_that("rolling origins pool the single runs by distance", {
  data <- subset(france, year >= 2004)
  run <- function(...) {
    subset(backtest_closure(data, "kannisto", ...), distance == 3)
  }
  rolled <- run(80:89, origins = c(87, 92))
  expect_equal(rolled$sex, c("female", "male"))
  expect_equal(rolled$deviance, (run(80:87)$deviance + run(80:92)$deviance) / 2)
})

test_that("abridged ages and survivors are scored", {
  single <- kannisto_counts(70:104)
  abridged <- backtest_closure(
    in_age_groups(single, seq(70, 100, 5)), "kannisto"
  )
  expect_equal(abridged$distance, c(5, 10, 15))
  expect_within(abridged$ex_error, 0, 0.01)
  hazard <- cumsum(single$deaths / single$exposure)
  cohort <- data.frame(age = 71:105, survivors = 1e5 * exp(-hazard))
  expect_within(backtest_closure(cohort, "kannisto")$ex_error, 0, 0.02)
})

test_that("methods take arguments and labels", {
  data <- subset(france, year == 2000)
  methods <- list(
    "kannisto",
    `{fixed}` = list("kannisto", fixed = c(b = 0.2))
  )
  scores <- summary(backtest_closure(data, methods))
  expect_equal(scores$method, c("kannisto", "{fixed}"))
  expect_gt(scores$ratio[2], 10)
})

test_that("failed groups are counted, with one warning", {
  data <- kannisto_counts(years = 2000:2002)
  data$deaths[data$year == 2001 & data$age == 85] <- NA
  expect_caution(result <- backtest_closure(data), "kannisto") |>
    expect_caution("auto: 1 cell")
  expect_equal(summary(result)$failed, c(15, 0))
  expect_equal(summary(result)$cells, c(30, 30))
  expect_refusal(
    backtest_closure(subset(data, year == 2001), "kannisto"), "Every fit failed"
  )
})

test_that("a future plan changes nothing", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  data <- subset(france, year >= 2004)
  alone <- backtest_closure(data, origins = c(89, 94))
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(backtest_closure(data, origins = c(89, 94)), alone)
})

test_that("bad input is refused", {
  data <- kannisto_counts()
  expect_refusal(backtest_closure(data, "kanisto"), "kannisto")
  expect_refusal(backtest_closure(data, character()), "at least one")
  expect_refusal(backtest_closure(data, c("auto", "auto")), "twice")
  expect_refusal(backtest_closure(data, list(1)), "string")
  expect_refusal(backtest_closure(data, "auto", 80:89, 85:95), "above")
  expect_refusal(backtest_closure(data, origins = 70), "origins")
  expect_refusal(backtest_closure(subset(data, age < 90)), "to test")
  published <- data.frame(age = 80:99, mx = 0.1)
  expect_refusal(backtest_closure(published), "needs counts")
})
