fit <- fit_model(males(60:95, 1981:2011), "cbdx2", clip = 3)

# The closed paths, with no draw of the curve's own error.
without_tail_error <- function(paths, ...) {
  closed <- hush(close_table(paths, ...))
  closed$surfaces[[1]]$layers[[1]]$loadings <- NULL
  closed
}

test_that("each path and year gets its own least-squares curve", {
  paths <- simulate(fit, 5, 1, 4)
  x <- 80:95
  m <- rates(paths, ages = x)[, 3, 4]
  at <- function(method) {
    closed <- without_tail_error(paths, method)
    expect_equal(rates(closed, ages = 60:95), rates(paths))
    rates(closed, ages = 96:120)[, 3, 4]
  }
  new <- list(x = 96:120)
  expect_within(at("kannisto"), plogis(predict(lm(qlogis(m) ~ x), new)), 1e-10)
  expect_within(at("gompertz"), exp(predict(lm(log(m) ~ x), new)), 1e-9)
  expect_within(
    at("log_quadratic"), exp(predict(lm(log(m) ~ poly(x, 2)), new)), 1e-9
  )
})

test_that("a law that a model's rates follow is recovered", {
  beard <- function(age, year) {
    u <- exp(0.12 * age - 0.01 * (year - 2000))
    4e-6 * u / (1 + 5e-6 * u)
  }
  rate <- outer(70:99 + 0.5, 2000:2009, beard)
  model <- fit_model(exact_counts(log(rate), 70:99, 2000:2009), "lc")
  expect_relative(
    rates(close_table(model, "beard"), ages = 100:119, years = 2005),
    beard(100:119 + 0.5, 2005), 0.002
  )
})

test_that("paths follow a law as refits do, also when it is on its bound", {
  # CBD's rates are Gompertz's, where Beard's `d` is 0 and Makeham's `c` is.
  paths <- simulate(fit_model(ew_males, "cbd", 60:89), 60, 1, h = 20)
  m <- rates(paths, ages = 80:89)[, 20, ]
  exposure <- 1e5 * exp(-cumsum(rates(paths, "mx", 80:89, 2011)[, , 1]))
  counts <- data.frame(
    path = rep(sprintf("%02d", 1:60), each = 10), age = 80:89,
    deaths = as.vector(m * exposure), exposure = unname(exposure)
  )
  for (method in c("beard", "makeham", "kannisto_makeham", "auto")) {
    closed <- without_tail_error(paths, method)
    refits <- hush(close_table(counts, method, 80:89, from = 90))
    expect_relative(
      sd(log(rates(closed, ages = 100)[, 20, ])),
      sd(log(refits$mx[refits$age == 100])), 0.1
    )
  }
})

test_that("the default closure of each path is near a refit of that path", {
  for (case in list(list("lc", 60:89), list("cbdx2", 50:99, clip = 3))) {
    fit <- do.call(fit_model, c(list(ew_males), case))
    paths <- simulate(fit, 200, 1, h = 50)
    ages <- 80:max(case[[2]])
    surface <- paths$surfaces[[1]]
    exposure <- notional_exposure(surface, match(ages, surface$age))
    refits <- hush(close_table(data.frame(
      path = rep(sprintf("%03d", 1:200), each = length(ages)), age = ages,
      deaths = c(rates(paths, ages = ages, years = 2061)) * exposure, exposure
    ), from = max(ages) + 1, overdispersion = FALSE))
    mapped <- rates(without_tail_error(paths), ages = 80:120, years = 2061)
    lived <- function(m) colSums(exp(-apply(matrix(m, 41), 2, cumsum)))
    misses <- abs(lived(mapped) / lived(refits$mx) - 1)
    expect_lt(quantile(misses, 0.95), 0.01)
    expect_lt(max(misses), 0.05)
    expect_relative(sd(lived(mapped)), sd(lived(refits$mx)), 0.05)
  }
})

test_that("a curve that small data leave open warns, and stays possible", {
  small <- transform(
    males(60:95, 1981:2011),
    deaths = deaths / 500, exposure = exposure / 500
  )
  paths <- simulate(fit_model(small, "lc"), 300, 1, h = 10)
  expect_warning(
    closed <- close_table(paths, "beard"),
    class = "mortail_closure_undetermined"
  )
  plain <- without_tail_error(paths, "beard")
  expect_equal(range(rates(closed) / rates(plain)), c(1 / 5, 5))
  expect_within(
    life_expectancy(closed, 65)$estimate, life_expectancy(plain, 65)$estimate,
    0.05
  )
  expect_no_warning(close_table(paths, "auto"))
})

test_that("neither an earlier closure nor an extension passes for data", {
  model <- fit_model(males(60:95, 1981:2011), "lc")
  ahead <- forecast(model, 30)
  value <- function(x) c(annuity_value(close_table(x, "auto"), 100, 0.02))
  stress <- function(x) adjust_mortality(x, 0.8, "qx", age_shift = 2)
  earlier <- close_table(ahead, "denuit_goderniaux", to = 100)
  expect_equal(value(stress(earlier)), value(stress(ahead)))
  expect_equal(value(forecast(extend_ages(model), 30)), value(ahead))
  expect_refusal(value(adjust_mortality(ahead, age_shift = 0.5)), "fractional")
})

test_that("a model of published rates says what size it is given", {
  published <- transform(males(60:95), mx = deaths / exposure)
  model <- fit_model(published[c("year", "age", "mx")], "lc")
  expect_message(close_table(model), "20,000")
  expect_silent(close_table(model, "kannisto"))
})

test_that("the core closes each path as the closure's own scale would", {
  paths <- simulate(fit_model(ew_males, "lc", 60:95), 3, seed = 1, h = 2)
  for (method in c("gompertz", "kannisto", "denuit_goderniaux")) {
    closed <- without_tail_error(paths, method)
    layer <- closed$surfaces[[1]]$layers[[1]]
    scale <- closure_scales[[layer$scale]]
    known <- scale$to(rates(paths)[layer$basis, 2, 3])
    at <- max(1, findInterval(2013, layer$year))
    tail <- scale$back(drop(layer$weights[, at, ] %*% known) +
                         layer$constant[, at])
    found <- rates(closed)[-seq_len(layer$kept), 2, 3]
    expect_equal(unname(found), tail, tolerance = 1e-12)
  }
})
