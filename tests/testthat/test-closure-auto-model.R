# The posterior by dense algebra: every cell's logit is one Gaussian vector.
dense_posterior <- function(model, cells, year, target, target_year) {
  design <- cbind(model$design[, cells$kind], target)
  years <- c(year, rep(target_year, ncol(target)))
  between <- function(i, j) {
    moved <- design[, if (years[i] > years[j]) i else j]
    for (step in seq_len(abs(years[i] - years[j]))) {
      moved <- crossprod(model$transition, moved)
    }
    sum(moved * model$start %*% design[, if (years[i] > years[j]) j else i])
  }
  prior <- outer(seq_along(years), seq_along(years), Vectorize(between)) +
    diag(model$cell_variance, length(years))
  seen <- seq_along(year)
  root <- t(chol(prior[seen, seen]))
  loss <- function(z) {
    eta <- model$offset[cells$kind] + root %*% z
    expected <- cells$exposure * model$ceiling * stats::plogis(eta)
    sum(z^2) / 2 - sum(stats::dpois(cells$deaths, expected, log = TRUE))
  }
  mode <- stats::optim(
    0 * seen, loss,
    method = "BFGS", hessian = TRUE, control = list(reltol = 1e-14, maxit = 500)
  )
  link <- t(forwardsolve(root, prior[seen, -seen]))
  list(
    mean = as.vector(link %*% mode$par),
    covariance = prior[-seen, -seen] - tcrossprod(link) +
      link %*% solve(mode$hessian, t(link))
  )
}

small_problem <- function() {
  data <- with_noise(kannisto_counts(80:87, c(2000, 2001, 2004), size = 5000))
  list(
    model = auto_model(80:87, rep(1, 8), TRUE, auto_constants),
    cells = list(
      kind = rep(1:8, 3), deaths = as.double(data$deaths),
      exposure = data$exposure, size = rep(8L, 3), steps = c(0L, 1L, 3L)
    ),
    year = data$year, target = state_design(88:110, TRUE)
  )
}

test_that("the smoother agrees with optim() on the dense posterior", {
  p <- small_problem()
  smooth <- cpp_smooth_counts(p$model, p$cells, p$target, 6, workers())
  for (group in 1:3) {
    dense <- dense_posterior(
      p$model, p$cells, p$year, p$target, unique(p$year)[group]
    )
    expect_within(smooth$mean[, group], dense$mean, 1e-4)
    covariance <- tcrossprod(matrix(smooth$loadings[, group], 23))
    expect_within(diag(covariance) / diag(dense$covariance), 1, 0.02)
    expect_within(sum(covariance) / sum(dense$covariance), 1, 0.05)
  }
})

test_that("the state starts from its stationary covariance", {
  model <- state_dynamics(TRUE)
  moved <- model$transition %*% tcrossprod(model$start, model$transition)
  expect_within(moved + model$noise, model$start, 1e-12)
  cohort <- auto_priors$cohort
  expect_equal(rev(diag(model$start))[1], cohort$own^2 + cohort$shared^2)
})

test_that("damaged input to the smoother is an error", {
  p <- small_problem()
  smooth <- function(model = list(), cells = list(), target = p$target) {
    cpp_smooth_counts(
      modifyList(p$model, model), modifyList(p$cells, cells), target, 6,
      workers()
    )
  }
  expect_refusal(smooth(cells = list(kind = rep(9L, 24))), "damaged")
  expect_refusal(smooth(cells = list(size = rep(9L, 3))), "damaged")
  expect_refusal(smooth(cells = list(deaths = 1)), "damaged")
  expect_refusal(smooth(model = list(noise = diag(2))), "damaged")
  expect_refusal(smooth(model = list(offset = 1)), "damaged")
  expect_refusal(smooth(target = diag(2)), "damaged")
  expect_false(any(smooth(cells = list(deaths = rep(NaN, 24)))$converged))
})
