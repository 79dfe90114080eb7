# Whole numbers, spread evenly within their step of the distribution function.
expect_distribution <- function(x, cdf, ...) {
  below <- cdf(x - 1, ...)
  uniform <- below + stats::runif(length(x)) * (cdf(x, ...) - below)
  expect_gt(stats::ks.test(uniform, "punif")$p.value, 1e-3)
}

# A refit's expected deaths in a year add up to those that were drawn for it.
drawn_totals <- function(deaths, exposure, link) {
  data <- expand.grid(age = 60:69, year = 1991:2010)
  fit <- fit_model(cbind(data, deaths, exposure), "cbd", link = link)
  rate <- rates(bootstrap_fit(fit, 150, seed = 1))
  expected <- if (link == "log") {
    exposure * rate
  } else {
    (exposure + deaths / 2) * rate / (1 + rate / 2)
  }
  round(as.vector(colSums(expected)))
}

test_that("normal draws are normal, and independent along and across paths", {
  draws <- normal_draws(50, 2000, c(1, 2, 3))
  expect_gt(ks.test(as.vector(draws), "pnorm")$p.value, 1e-3)
  expect_within(mean(abs(draws) > 3), 2 * pnorm(-3), 6e-4)
  expect_within(cor(c(draws[-1, ]), c(draws[-50, ])), 0, 0.012)
  expect_within(cor(c(draws[, -1]), c(draws[, -2000])), 0, 0.012)
  expect_within(cor(c(draws), c(normal_draws(50, 2000, c(2, 2, 3)))), 0, 0.012)
})

test_that("redrawn deaths are Poisson or binomial, whether few or many", {
  withr::local_seed(1)
  for (deaths in c(4, 30, 600)) {
    totals <- drawn_totals(deaths, 1000, "log")
    expect_distribution(totals, ppois, 10 * deaths)
    totals <- drawn_totals(deaths, 1000 - deaths / 2, "logit")
    expect_distribution(totals, pbinom, 10000, deaths / 1000)
  }
})

test_that("a seed leaves the user's kind of generator and its stream alone", {
  local_random_stream(1)
  law <- standard_law()
  risk <- function() portfolio_risk(law, 65, 10, 0.02, nsim = 200, seed = 1)
  usual <- risk()
  kind <- c("L'Ecuyer-CMRG", "Kinderman-Ramage", "Rejection")
  RNGkind(kind[1], kind[2])
  state <- .Random.seed
  expect_identical(risk(), usual)
  expect_identical(.Random.seed, state)
  rm(".Random.seed", envir = globalenv())
  expect_identical(risk(), usual)
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind(), kind)
})
