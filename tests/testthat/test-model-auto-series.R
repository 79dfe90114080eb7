test_that("the smoother agrees with conditioning all years at once", {
  withr::local_seed(1)
  knots <- trend_knots(88)
  dynamics <- trend_dynamics(
    trend_shapes(knots, trend_constants), trend_constants,
    list(step = 1, year_width = 1), "place"
  )
  scales <- replace(usual_scales, c("lasting", "passing"), c(2, 0.5))
  model <- scaled_dynamics(dynamics$stages$place, scales)
  n <- nrow(model$design)
  # The third year has no data, and the fifth has a shock.
  curves <- trend_curves(88:99, knots)
  information <- lapply(c(900, 300, 0, 500, 800, 700), `*`, crossprod(curves))
  score <- sapply(information, function(x) x %*% rnorm(n, 0, 0.01))
  overlay <- model$term == "overlay"
  allowances <- matrix(0, sum(overlay) + 2, 6)
  allowances[nrow(allowances), 5] <- 0.04
  found <- smooth_series(list(list(
    stage = "place", scales = scales, score = score, chance = double(6),
    settled = list(allowances = allowances),
    information = vapply(information, c, double(n^2))
  )), dynamics, 2L)[[1]]

  power <- function(k) {
    Reduce(`%*%`, rep(list(model$transition), k), diag(nrow(model$start)))
  }
  # The states are linear in the first one and in each later year's noise.
  states <- do.call(rbind, lapply(1:6, function(t) {
    do.call(cbind, lapply(1:6, function(s) (s <= t) * power(max(t - s, 0))))
  }))
  sources <- Reduce(block_diagonal, rep(list(model$noise), 5), model$start) +
    diag(1:6 == 5) %x% diag(0.04 * overlay)
  states <- states %*% tcrossprod(sources, states)
  design <- diag(6) %x% model$design
  prior <- design %*% tcrossprod(states, design) + diag(6) %x% model$shock +
    diag(1:6 == 5) %x% (0.04 * dynamics$shocks$rough)
  precision <- Reduce(block_diagonal, information)
  shrink <- solve(diag(6 * n) + precision %*% prior)
  posterior <- prior %*% shrink
  expect_equal(c(found$signal), drop(posterior %*% c(score)))
  expect_equal(found$variance[, 2], c(posterior[n + 1:n, n + 1:n]))
  expect_equal(found$df, sum(diag(posterior %*% precision)))
  expect_equal(
    2 * found$log_lik,
    sum(score * found$signal) + c(determinant(shrink)$modulus)
  )
  last <- tail(seq_len(nrow(states)), nrow(model$start))
  cross <- tcrossprod(states[last, ], design)
  expect_equal(found$state, drop(cross %*% shrink %*% c(score)))
  expect_equal(
    found$covariance,
    states[last, last] - cross %*% shrink %*% tcrossprod(precision, cross)
  )
})

test_that("a pool has only the series that its populations can tell apart", {
  stages <- function(sex, place, reference = FALSE) {
    series_stages(plan_series(sex, place, rep_len(reference, length(sex))))
  }
  expect_equal(stages("m", 1), "common")
  expect_equal(stages(c("f", "m"), c(1, 1)), c("common", "sex", "sex"))
  expect_equal(stages(c("m", "m"), 1:2, c(FALSE, TRUE)), c("common", "place"))
  expect_equal(
    c(table(stages(c("f", "m", "f", "m"), c(1, 1, 2, 2)))),
    c(common = 1, own = 4, place = 2, sex = 2)
  )
})

test_that("an erratic population counts for little in the common trend", {
  withr::local_seed(2)
  wild <- trending_counts()
  walk <- cumsum(rnorm(30, 0.02, 0.06))
  wild$deaths <- wild$deaths * exp(walk[wild$year - 1984])
  data <- rbind(
    cbind(who = "a", trending_counts()), cbind(who = "b", trending_counts()),
    cbind(who = "c", trending_counts()), cbind(who = "wild", wild)
  )
  ahead <- rates(hush(forecast(fit_model(data, "auto"), 20)), ages = 75)
  expect_within(log(ahead$a / true_rate(75, 2015:2034)), 0, 0.05)
})

test_that("every variance is one, from whichever age the curves start", {
  for (lowest in c(0, 1, 5, 18, 40, 65, 100)) {
    dynamics <- trend_dynamics(
      trend_shapes(trend_knots(lowest), trend_constants), trend_constants,
      list(step = 2, year_width = 1), names(trend_priors$stages)
    )
    for (stage in dynamics$stages) {
      parts <- c(stage$noise, stage$start, list(stage$shock))
      least <- vapply(parts, function(x) min(eigen(x, TRUE)$values), 0)
      expect_gt(min(least), -1e-10)
    }
  }
})

test_that("a tiny population that is alone for years counts only for itself", {
  withr::local_seed(3)
  tiny <- trending_counts(size = 20, years = 1940:2014, ages = 60:104)
  large <- trending_counts(size = 1e6, years = 1995:2014, ages = 60:89)
  data <- rbind(cbind(who = "a", large), cbind(who = "b", tiny))
  fit <- hush(fit_model(data, "auto"))
  expect_lt(fit$populations[[1]]$estimate$steps, 25)
  ahead <- rates(hush(forecast(fit, 20)), ages = 75)$a
  expect_within(log(ahead / true_rate(75, 2015:2034)), 0, 0.04)
})

test_that("one year is enough beside a reference, whose trend it takes", {
  withr::local_seed(4)
  long <- trending_counts(size = 1e6, years = 1975:2014, ages = 60:89)
  single <- trending_counts(size = 1e6, years = 2014, ages = 60:89)
  expect_error(fit_model(single, "auto"), "Give more `years`")
  fit <- hush(fit_model(single, "auto", reference = long))
  ahead <- rates(hush(forecast(fit, 20)), ages = 75)
  expect_within(log(ahead / true_rate(75, 2015:2034)), 0, 0.04)
})
