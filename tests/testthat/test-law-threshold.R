test_that("the test of a plateau has its size, and finds a rise", {
  withr::local_seed(1)
  flat <- stacked_samples(1000, function() {
    new_frame(list(entry = rep(105, 400), exit = 105 + rexp(400, 0.7)))
  })
  tests <- test_plateau(cbind(flat, died = TRUE), by = "sample")
  expect_within(mean(tests$p.value < 0.05), 0.055, 0.02)
  expect_true(all(tests$p.value[tests$slope < 0] == 1))
  expect_covered(tests$rate_lower < 0.7 & 0.7 < tests$rate_upper)
  rising <- test_plateau(simulated_lives(3000), c(85, 80), covariates = ~sex)
  expect_equal(rising$from, c(80, 85))
  expect_lt(max(rising$p.value), 1e-6)
})

test_that("counts are tested as glm() would, and as in a comparison", {
  counts <- subset(france, year == 2000 & sex == "female" & age %in% 100:107)
  test <- test_plateau(counts, 102)
  peer <- glm(
    deaths ~ age, quasipoisson, counts, offset = log(exposure),
    subset = age >= 102
  )
  expect_equal(test$statistic, peer$null.deviance - peer$deviance)
  expect_remark(test_plateau(counts, c(102, 130)), "threshold 130")
  expect_equal(test$deaths, sum(peer$y))
  compared <- compare_laws(counts, c("exponential", "gompertz"), from = 102)
  expect_equal(compared$p.value[2], test$p.value)
})

test_that("the limit's interval is where the profile falls by 1.92", {
  withr::local_seed(2)
  excess <- 20 * (1 - runif(3000)^0.1)
  lives <- data.frame(entry = 100, exit = 100 + excess, died = TRUE)
  fit <- fit_law(lives, "pareto")
  found <- upper_limit(fit)
  expect_equal(found$estimate, 100 - coef(fit)[[1]] / coef(fit)[[2]])
  expect_equal(upper_limit(lives), found)
  profile <- function(limit) {
    power <- -1 / mean(log1p(-excess / (limit - 100)))
    sum(
      log(power / (limit - 100)) + (power - 1) * log1p(-excess / (limit - 100))
    )
  }
  fall <- profile(found$estimate) - c(
    profile(found$lower), profile(found$upper)
  )
  expect_within(fall, qchisq(0.95, 1) / 2, 1e-3)

  lives$exit <- 100 + 10 * (runif(3000)^-0.15 - 1)
  expect_equal(unlist(upper_limit(lives)[2:4]), rep(Inf, 3), ignore_attr = TRUE)
  expect_refusal(upper_limit(fit_law(lives, "gompertz")), "pareto")
  expect_refusal(upper_limit(fit, 103), "by itself")
})

test_that("Dutch centenarians give longevity's test and limit", {
  lives <- dutch_lives()
  test <- test_plateau(lives, 105)
  expect_within(c(test$statistic, test$p.value), c(4.39789, 0.01799), 1e-5)
  limit <- upper_limit(lives, 100)
  expect_within(limit$estimate, 119.404, 1e-3)
  expect_within(c(limit$lower, limit$upper), c(117.72, 121.76), 0.005)
})
