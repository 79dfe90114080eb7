test_that("the semiparametric bootstrap recovers the standard errors", {
  small <- transform(males(), deaths = deaths / 700, exposure = exposure / 700)
  plain <- function(...) fit_model(..., overdispersion = FALSE)
  cases <- list(
    plain(males(), "lc"), plain(males(), "apc", link = "logit"),
    fit_model(small, "cbd")
  )
  for (fit in cases) {
    terms <- tidy(bootstrap_fit(fit, 1000, 1))
    exact <- tidy(fit)
    expect_within(terms$std.error / exact$std.error, 1, 0.1)
    middle <- (terms$conf.low + terms$conf.high) / 2
    expect_within((middle - exact$estimate) / exact$std.error, 0, 0.4)
  }
})

test_that("the default bootstrap carries overdispersion", {
  for (link in c("log", "logit")) {
    fit <- fit_model(males(), "cbd", link = link)
    refits <- bootstrap_fit(fit, 400, 1)
    ratio <- tidy(refits)$std.error / tidy(fit)$std.error
    expect_gt(sd(residuals(fit)), 1.5)
    expect_within(mean(ratio), 1, 0.08)
  }
})

test_that("every method can be bootstrapped", {
  data <- males()
  fits <- list(
    fit_model(data, "rh"), fit_model(data, "lc", method = "wls"),
    fit_model(data, "cbdx2", method = "partial", clip = 2),
    fit_model(transform(data, mx = deaths / exposure, deaths = NULL), "lc")
  )
  for (fit in fits) {
    refits <- bootstrap_fit(fit, 20, 1)
    expect_equal(unique(glance(refits)$status), "converged")
    expect_within(log(apply(rates(refits), 1:2, mean) / rates(fit)), 0, 0.03)
  }
  expect_refusal(bootstrap_fit(fits[[4]], type = "semiparametric"), "residual")
})

test_that("refits keep their status, and bad ones are left out", {
  data <- males()
  data[data$age == 60, c("deaths", "exposure")] <- list(0.05, 5)
  fit <- fit_model(data, "apc", clip = 1)
  expect_caution(refits <- bootstrap_fit(fit, 100, 1), "left out")
  status <- glance(refits)
  expect_within(mean(status$status == "boundary"), exp(-0.95), 0.15)
  expect_equal(status$used, status$status == "converged")
  expect_equal(dim(rates(refits))[3], sum(status$used))
  expect_output(print(refits), "boundary")
  data$deaths[data$age == 60] <- 1e-9
  squares <- fit_model(data, "lc", method = "svd", second_stage = FALSE)
  expect_refusal(bootstrap_fit(squares, 5, 1), "No refit")
})

test_that("paths from a bootstrap carry the parameters' error", {
  small <- transform(males(), deaths = deaths / 300, exposure = exposure / 300)
  fit <- fit_model(small, "lc")
  refits <- bootstrap_fit(fit, 100, 1)
  spread <- function(x) sd(log(rates(simulate(x, 2000, 1, 10))["60", 10, ]))
  expect_gt(spread(refits), 1.3 * spread(fit))
  expect_equal(
    rates(hush(extend_ages(refits, 90))),
    rates(bootstrap_fit(hush(extend_ages(fit, 90)), 100, 1))
  )
  expect_refusal(forecast(refits), "simulate")
  expect_refusal(bootstrap_fit(fit, 0), "`nsim`")
  expect_refusal(bootstrap_fit(small), "fit_model")
})

whole_run <- function() {
  fit <- fit_model(mortail::france, "rh", ages = 65:79, years = 1987:2006)
  refits <- suppressWarnings(bootstrap_fit(fit, 9, seed = 4))
  paths <- simulate(refits, 200, seed = 5, h = 5)
  list(coef(fit), glance(refits), annuity_value(paths, 70, 0.01, term = 5))
}

test_that("a seed gives one result on any number of threads, and in a fork", {
  alone <- withr::with_options(list(mortail.threads = 1), whole_run())
  expect_identical(whole_run(), alone)
  skip_on_os("windows")
  child <- parallel::mccollect(parallel::mcparallel(whole_run()))
  expect_identical(child[[1]], alone)
})

test_that("a seed gives the same result on cluster workers", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  alone <- whole_run()
  previous <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(whole_run(), alone)
})
