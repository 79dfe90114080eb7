french <- fit_model(france, "auto", ages = 60:99, years = 1970:2006)

test_that("forecasts and paths have the state-space model's own variance", {
  ahead <- forecast(french, h = 25)
  loading <- ahead$surfaces[[1]]$loading[16, , 1]
  variance <- 0
  for (part in ahead$surfaces[[1]]$processes[[1]]$parts) {
    state <- part$start
    for (step in 1:25) {
      state <- part$transition %*% tcrossprod(state, part$transition) +
        part$noise
    }
    curves <- part$design %*% tcrossprod(state, part$design) + part$shock
    variance <- variance + sum(loading * curves %*% loading)
  }
  sd <- sqrt(variance + (trend_priors$cohort * age_fade(75, 105))^2)
  cell <- subset(tidy(ahead), age == 75 & year == 2031)[1, ]
  expect_equal(
    log(cell$mx_upper / cell$mx) / qnorm(0.975), sd, tolerance = 0.01
  )
  drawn <- path_logs(simulate(french, 3000, seed = 1, h = 25), 75, 2031)[, 1]
  expect_equal(sd(drawn), sd, tolerance = 0.04)
  # The central path has no new shock.
  shocks <- 2 * shock_priors$future_chance * shock_priors$future_size
  expect_within(mean(drawn), log(cell$mx) + shocks, 4 * sd / sqrt(3000))
})

test_that("the sexes share their future, and keep their order", {
  paths <- simulate(french, 300, seed = 1, h = 60)
  logs <- path_logs(paths, 80, 2066)
  expect_gt(cor(logs)[1, 2], 0.7)
  expect_gt(mean(logs[, "male"] > logs[, "female"]), 0.98)
  central <- rates(expect_silent(forecast(french, h = 100)))
  expect_true(all(central$male > central$female))
})

test_that("the sexes stay crossed on hardly any path", {
  paths <- hush(simulate(french, 300, seed = 2, h = 80))
  late <- rates(paths, ages = c(65, 85, 95, 100), years = 2077:2086)
  expect_lt(max(rowMeans(apply(late$male < late$female, c(1, 3), all))), 0.03)
})

test_that("a few years' rise at old ages does not go on for decades", {
  data <- males(60:99, 1971:2011)
  data$deaths <- data$deaths *
    exp(0.04 * pmax(data$year - 2004, 0) * plogis((data$age - 88) / 3))
  ahead <- rates(hush(forecast(fit_model(data), 50)), ages = 85:100)
  expect_lt(max(ahead[, 50] / ahead[, 20]), 1.03)
})

test_that("a closing gap between the sexes is not carried through zero", {
  withr::local_seed(1)
  men <- trending_counts()
  men$deaths <- men$deaths * exp(0.03 + (2014 - men$year)^1.5 / 300)
  men$deaths <- men$deaths * exp(0.015 * (2014 - men$year))
  data <- rbind(
    cbind(sex = "female", trending_counts()), cbind(sex = "male", men)
  )
  ahead <- rates(hush(forecast(fit_model(data, "auto"), 40)), ages = 60:94)
  expect_true(all(ahead$male > ahead$female))
})

test_that("paths do not depend on the threads, their number or the horizon", {
  draw <- function(nsim, h) {
    paths <- hush(simulate(french, nsim, seed = 4, h = h))
    rates(paths, years = 2010, paths = 1:70)
  }
  usual <- draw(70, 5)
  withr::local_options(mortail.threads = 1)
  expect_equal(draw(150, 5), usual)
  expect_equal(draw(70, 9)$male[30:61, , ], usual$male[30:61, , ])
})

test_that("improvements reach a long-term rate, which tapers with age", {
  ahead <- forecast(french, h = 90, long_term_rate = 0.01, convergence = 10)
  expect_output(print(ahead), "tends to 1% a year over 10")
  rate <- rates(ahead, ages = c(60, 75, 120))$male
  expect_equal(unname(1 - rate[, 90] / rate[, 89]), c(0.01, 0.01, 0))
  own <- rates(forecast(french, h = 1), ages = c(60, 75, 120))$male
  expect_within(log(rate[, 1] / own), 0, 0.001)
  expect_refusal(forecast(french, long_term_rate = 1.5), "fraction")
  expect_refusal(forecast(fit_model(males(), "lc"), long_term_rate = 0.01))
})

test_that("a drift that is taken as known narrows the intervals", {
  width <- function(...) {
    found <- life_expectancy(forecast(french, 30, ...), 60, year = 2036)
    found$upper - found$lower
  }
  expect_true(all(width(drift_uncertainty = FALSE) < 0.95 * width()))
  expect_remark(forecast(french, 1, exclude_years = 2030), "1970-2006")
})

test_that("a stored fit projects as it did", {
  file <- withr::local_tempfile()
  saveRDS(french, file)
  expect_equal(
    rates(hush(simulate(readRDS(file), 3, seed = 1, h = 4))),
    rates(hush(simulate(french, 3, seed = 1, h = 4)))
  )
})

test_that("it beats Lee-Carter on real populations", {
  data <- do.call(rbind, lapply(c("CAN", "DNK", "JPN", "SWE"), function(code) {
    cbind(place = code, subset(hmd_counts(code), sex != "total"))
  }))
  scores <- summary(hush(backtest_model(
    data, c("lc", "auto"), 60:99, 1960:2019,
    h = 15, origins = c(1989, 2004)
  )))
  expect_lt(scores$ratio[2], 0.5)
  expect_lt(scores$interval_score[2] / scores$interval_score[1], 0.72)
  expect_gt(scores$ex_coverage[2], 0.9)
})

test_that("the plot of effects carries on the fit's own k(t)", {
  fit <- fit_model(males(60:89), "auto")
  fans <- autoplot(forecast(fit, 5), "effects", level = 0.9)$data
  expect_equal(levels(fans$series), c("k(t)", "g(c)"))
  expect_equal(fans$y[1:20], unname(effect(fit, "k")))
})
