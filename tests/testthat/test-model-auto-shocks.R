calm <- males(60:95, 1971:2011)
raised <- function(excess, data = calm) {
  data$deaths <- data$deaths * exp(rlang::eval_tidy(rlang::enquo(excess), data))
  data
}
level_in <- function(data, year, ...) {
  ahead <- hush(forecast(fit_model(data), year - max(data$year), ...))
  mean(log(rates(ahead, ages = 60:90, years = year)))
}

test_that("a year's likelihood is that of a mixture of shocks and none", {
  level <- c(0, -0.02, -0.03, -0.05, -0.06, 0.01)
  shapes <- list(
    base = 1, level = 1, slope = 1, moved = 1, pace = 1, drift = 1, passing = 1,
    overlay = 1, rough = 0, selected = 0
  )
  dynamics <- trend_dynamics(
    lapply(shapes, cbind), trend_constants, list(step = 1, year_width = 1),
    "place"
  )
  run <- function(chance, size = NULL) {
    smooth_series(list(list(
      stage = "place", scales = usual_scales, chance = c(double(5), chance),
      information = rbind(rep(1e4, 6)), score = rbind(1e4 * level),
      settled = list(allowances = rbind(0, 0, c(double(5), size^2))[, !!size])
    )), dynamics, 0L)[[1]]
  }
  each <- lapply(c(1e-9, shock_priors$sizes), run, chance = 0)
  log_lik <- vapply(each, .subset2, 0, "log_lik")
  weight <- c(0.9, 0.1 * shock_priors$shares) * exp(log_lik)
  found <- run(0.1, 0)
  expect_equal(found$log_lik, log(sum(weight)))
  expect_equal(found$shocks[6], sum(weight[-1]) / sum(weight))
  states <- sapply(each, .subset2, "state")
  expect_equal(found$state, drop(states %*% proportions(weight)))
})

test_that("no size of shock flips the projection", {
  found <- vapply(seq(0, 0.2, 0.01), function(size) {
    level_in(raised(size * (year == 2011)), 2031)
  }, 0)
  expect_lt(max(abs(diff(found))), 0.03)
  unknown <- level_in(raised(ifelse(year == 2011, NA, 0)), 2031)
  expect_within(found, unknown, 0.06)
  expect_within(found[11:21], unknown, 0.01)
})

test_that("a lasting break is learnt over some years, and never at once", {
  broken <- raised(0.2 * (year > 2001))
  learnt <- vapply(2001:2011, function(last) {
    level_in(subset(broken, year <= last), 2025) -
      level_in(subset(calm, year <= last), 2025)
  }, 0) / 0.2
  expect_within(learnt[2], 0, 0.15)
  expect_lt(max(abs(diff(learnt))), 0.4)
  expect_within(learnt[8:11], 1, 0.3)
})

test_that("a fall that has lasted three years is mostly kept", {
  fallen <- level_in(raised(-0.1 * (year > 2008)), 2020) - level_in(calm, 2020)
  expect_within(fallen, -0.1, 0.04)
})

test_that("a history that starts in the pandemic is not read as progress", {
  data <- subset(hmd_counts("USA"), sex != "total" & age %in% 50:100)
  value <- function(first) {
    ahead <- hush(forecast(fit_model(data, years = first:2023), 60))
    annuity_value(ahead, 65, 0.02, year = 2027)$estimate
  }
  for (first in 2019:2021) {
    expect_relative(value(first), value(1970), 0.05)
  }
})

test_that("the overlay has its own ages, and halves as fast as it is told", {
  fit <- hush(fit_model(raised((year == 2011) * (0.3 - (age - 60) / 150))))
  excess <- effect(fit, "excess")
  expect_within(excess, 0.3 - 0:35 / 150, 0.07)
  expect_gt(excess[1] - excess[36], 0.15)
  expect_equal(subset(augment(fit), year == 2011)$excess, unname(excess))
  ahead <- function(...) log(rates(forecast(fit, 6, ...), ages = 60:95))
  none <- ahead(shock_half_life = 0)
  for (years in c(2, Inf)) {
    expect_within(
      ahead(shock_half_life = years) - none, excess %o% 0.5^(1:6 / years), 1e-9
    )
  }
  expect_within(ahead() - none, excess %o% 0.5^(1:6), 0.02)
  expect_output(print(fit), "rates of 2011 by \\+1[3-9].*halves")
  expect_output(print(forecast(fit, shock_half_life = Inf)), "to\\s+last")
  expect_true("shock(t)" %in% autoplot(fit)$data$series)
  expect_refusal(forecast(fit, shock_half_life = -1), "shock_half_life")
  expect_refusal(forecast(fit_model(calm, "lc"), shock_half_life = 1), "auto")
})

test_that("past shocks show how fast the next will fade", {
  half_life <- function(years) {
    data <- raised(0.25 * 0.5^(((year - 1976) %% 9) / years) * (year >= 1976))
    hush(fit_model(data))$populations[[1]]$excess$half_life
  }
  expect_lt(half_life(0.3), 0.9)
  expect_gt(half_life(2.5), 1.15)
})

test_that("paths have new shocks, which are rare and only raise the rates", {
  process <- forecast(fit_model(calm), 2)$surfaces[[1]]$processes[[1]]
  part <- Filter(function(x) x$stage == "shocks", process$parts)
  drawn <- cpp_draw_trend(0 * process$mean, part, 0, 5e4, 1, workers())[, 1, ]
  hit <- drawn[1, ] > 0
  expect_gte(min(drawn), 0)
  expect_relative(mean(hit), shock_priors$future_chance, 0.1)
  expect_relative(mean(drawn[1, hit]), shock_priors$future_size, 0.1)
  expect_equal(median(drawn[2, hit] / drawn[1, hit]), c(part[[1]]$transition))
  none <- forecast(fit_model(calm), 2, exclude_years = integer())
  expect_false("shocks" %in% summary(none)$term)
})

test_that("no year of the pandemic makes a real projection lurch", {
  for (code in c("USA", "CAN")) {
    data <- subset(hmd_counts(code), sex != "total" & year >= 1970)
    found <- vapply(2019:2023, function(last) {
      fit <- hush(fit_model(data, years = 1970:last))
      ahead <- expect_silent(forecast(fit, 2070 - last))
      oldest <- rates(ahead, ages = 100, years = c(2030, 2070))$female
      expect_lt(oldest[2] / oldest[1], 1.1)
      life_expectancy(ahead, 0, year = 2070)$estimate
    }, double(2))
    expect_lt(max(abs(diff(t(found)))), 1)
    today <- life_expectancy(subset(data, year == 2019), 0)$estimate
    expect_true(all(found > today + 2))
  }
})

test_that("the Dutch excess fades, and does not end in one year", {
  data <- subset(hmd_counts("NLD"), sex == "female" & year >= 1970)
  fit <- hush(fit_model(data, ages = 60:99))
  both <- rates(forecast(fit, 1), ages = 60:99, years = 2023:2024)
  expect_within(mean(log(both[, 2] / both[, 1])), -0.035, 0.025)
})
