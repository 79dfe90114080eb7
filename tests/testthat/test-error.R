# Each delta-method interval against one from simulation: both of its ends must
# lie within 5% of the width.
expect_same_interval <- function(found, lower, upper) {
  gaps <- c(found$lower - lower, found$upper - upper) / (upper - lower)
  expect_lt(max(abs(gaps)), 0.05)
}

test_that("a closed and a stressed table's intervals are those of resampling", {
  truth <- kannisto_counts(60:104, size = 2e4)
  samples <- with_noise(kannisto_counts(60:104, 1:4000, size = 2e4))
  stresses <- list(
    identity, function(x) adjust_mortality(x, 0.8),
    function(x) adjust_mortality(x, 1.2, "qx", age_shift = 2)
  )
  closed <- lapply(list(truth, samples), function(data) {
    hush(close_table(data, "kannisto", from = 90))
  })
  for (stress in stresses) {
    for (age in c(65, 88, 100)) {
      found <- lapply(closed, function(x) life_expectancy(stress(x), age))
      ends <- quantile(found[[2]]$estimate, c(0.025, 0.975))
      expect_same_interval(found[[1]], ends[1], ends[2])
    }
  }
})

test_that("a closed forecast's intervals are those of its simulation", {
  fit <- fit_model(males(60:95, 1981:2011), "lc")
  both <- list(forecast(fit, 60), simulate(fit, 10000, 1, 60))
  for (method in c("kannisto", "auto", "beard")) {
    closed <- lapply(both, close_table, method)
    for (stress in c(1, 0.8)) {
      found <- lapply(closed, function(x) {
        annuity_value(adjust_mortality(x, stress), c(65, 90, 100), 0.02)
      })
      expect_same_interval(found[[1]], found[[2]]$lower, found[[2]]$upper)
    }
  }
})

test_that("a fit without a covariance says that it has no interval", {
  fit <- close_table(fit_model(males(60:95), "lc", method = "svd"))
  found <- life_expectancy(fit, 65, year = 2011)
  expect_output(print(found), "No interval")
  expect_true(is.na(found$lower))
})
