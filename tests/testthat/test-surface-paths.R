test_that("simulated paths fill the analytic intervals", {
  fit <- fit_model(males(60:71), "m7", link = "logit", clip = 2)
  settings <- list(
    list(),
    list(order = list(c(1, 1, 0), c(0, 1, 1), c(1, 0, 0))),
    list(drift_uncertainty = TRUE, exclude_years = 2011, jump_off = "observed")
  )
  for (setting in settings) {
    exact <- tidy(do.call(forecast, c(list(fit, 8), setting)))
    drawn <- tidy(do.call(simulate, c(list(fit, 20000, 1, 8), setting)))
    width <- exact$mx_upper - exact$mx_lower
    for (column in c("mx", "mx_lower", "mx_upper")) {
      expect_within((drawn[[column]] - exact[[column]]) / width, 0, 0.025)
    }
  }
})

test_that("a seed fixes the paths and leaves R's stream alone", {
  fit <- fit_model(males(), "m6")
  withr::local_seed(1)
  before <- .Random.seed
  paths <- rates(simulate(fit, 300, 7, 4))
  expect_identical(.Random.seed, before)
  expect_equal(dim(paths), c(20, 4, 300))
  expect_identical(rates(simulate(fit, 70, 7, 4)), paths[, , 1:70])
  expect_false(identical(rates(simulate(fit, 300, 8, 4)), paths))
  expect_false(anyDuplicated(paths[1, 1, ]) > 0)
  unseeded <- function() withr::with_seed(2, rates(simulate(fit, 5, h = 2)))
  expect_identical(unseeded(), unseeded())
  copy <- unserialize(serialize(simulate(fit, 300, 7, 4), NULL))
  expect_identical(rates(copy), paths)
})
