phase_law <- function(m, lambda, h1, hm, s) {
  mortality_law("phase_type", m = m, lambda = lambda, h1 = h1, hm = hm, s = s)
}
small <- phase_law(10, 0.2, 0.01, 0.5, -0.5)
large <- phase_law(225, 1.99908, 0.0008, 1.65349, -0.11118)

# Those alive in each state, by squaring the matrix of a tiny step.
by_squaring <- function(p, age) {
  along <- (seq_len(p$m) - 1) / (p$m - 1)
  rate <- (p$h1^p$s + along * (p$hm^p$s - p$h1^p$s))^(1 / p$s)
  moves <- diag(-rate - p$lambda * (along < 1))
  moves[cbind(seq_len(p$m - 1), 2:p$m)] <- p$lambda
  step <- moves * age / 2^22
  step <- diag(p$m) + step + step %*% step / 2
  for (i in 1:22) step <- step %*% step
  list(alive = step[1, ], rate = rate)
}

test_that("it has the reference values", {
  found <- function(law, age) c(exp(-cum_hazard(law, age)), hazard(law, age))
  expect_within(found(small, 30), c(0.4367779, 0.0585780), 6e-8)
  expect_within(found(large, 80), c(0.2788503, 0.0814957), 6e-8)
})

test_that("any law agrees with the matrix exponential, state by state", {
  withr::local_seed(1)
  for (round in 1:20) {
    p <- list(
      m = sample(2:30, 1), lambda = exp(runif(1, -4, 1)),
      h1 = exp(runif(1, -9, -3)), hm = exp(runif(1, -3, 1)), s = rnorm(1)
    )
    law <- do.call(phase_law, p)
    age <- runif(1, 0, 200)
    exact <- by_squaring(p, age)
    share <- exact$alive / sum(exact$alive)
    expect_within(cum_hazard(law, age), -log(sum(exact$alive)), 1e-6)
    expect_within(hazard(law, age), sum(share * exact$rate), 1e-7)
    expect_within(states_at(law, age)$share, share, 1e-7)
    expect_within(states_at(law, age)$hazard, exact$rate, 1e-10)
    expect_within(frailty_at(law, age)$mean * p$h1, hazard(law, age), 1e-10)
  }
})

test_that("its limits are right", {
  expect_equal(hazard(phase_law(5, 1, 0.1, 0.1, 1), c(0, 50)), c(0.1, 0.1))
  geometric <- states_at(phase_law(3, 1, 0.01, 1, 0), 0)
  expect_equal(geometric$hazard, c(0.01, 0.1, 1))
  expect_equal(geometric$share, c(1, 0, 0))
})

test_that("an annuity is the solution of the chain's linear equations", {
  rate <- states_at(small, 0)$hazard
  value <- 1 / (rate[10] + 0.03)
  for (i in 9:1) {
    value <- c((1 + 0.2 * value[1]) / (rate[i] + 0.2 + 0.03), value)
  }
  found <- annuity_value(small, 30, expm1(0.03), timing = "continuous")
  expect_within(found$estimate, sum(states_at(small, 30)$share * value), 1e-8)
})

test_that("a fit holds m, says so, and recovers the rest", {
  data <- simulated_counts(large, 20:104, 1e6, noise = FALSE)
  fit <- expect_silent(fit_law(data, "phase_type", fixed = c(m = 225)))
  expect_equal(coef(fit), coef(large), tolerance = 1e-5)
  expect_equal(glance(fit)$df, 4)
  expect_output(print(fit), "Held, not fitted: m")
  expect_message(fit_law(data, "phase_type"), "held at 500")
  expect_message(fit_law(data, large), "held at 225")
  laws <- lapply(c(225, 50), function(m) mortality_law("phase_type", m = m))
  compared <- hush(compare_laws(data, laws, 20:104))
  expect_equal(compared$law[compared$weight > 0.99], "phase_type, m = 225")
  deviance <- function(p) {
    law <- do.call(phase_law, as.list(c(m = 225, p)))
    mean <- data$exposure * hazard(law, data$age + 0.5)
    sum(poisson()$dev.resids(data$deaths, mean, 1)) / 2
  }
  p <- coef(fit)[-1]
  curvature <- optimHess(p, deviance, control = list(ndeps = 1e-5 * abs(p)))
  expect_equal(
    tidy(fit)$std.error[-1], unname(sqrt(diag(solve(curvature)))),
    tolerance = 0.01
  )
})

test_that("bad laws are refused", {
  expect_refusal(phase_law(2.5, 1, 0.01, 1, 0), "whole")
  expect_refusal(phase_law(1, 1, 0.01, 1, 0), "at least 2")
  expect_refusal(phase_law(5, 1e6, 0.01, 1, 0), "lambda")
  expect_refusal(phase_law(5, 1, 1, 0.01, 0), "cannot be below")
  expect_refusal(fit_law(ew_males, "phase_type", fixed = c(m = 1e6)), "1,000")
  expect_refusal(states_at(standard_law(), 80), "phase_type")
})
