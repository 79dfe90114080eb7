# Many samples of one stationary population, with deaths drawn by `noise`.
sampled_counts <- function(noise, size, samples = 600) {
  exact <- kannisto_counts(60:104, size = size)[-1]
  data <- data.frame(sample = sprintf("%03d", seq_len(samples)))
  data <- cbind(data[rep(seq_len(samples), each = 45), , drop = FALSE],
    exact[rep(1:45, samples), ]
  )
  data$deaths <- withr::with_seed(1, noise(data$deaths))
  data
}

test_that("default intervals cover, with and without overdispersion", {
  exact <- kannisto_counts(60:104, size = 5e4)
  noises <- list(
    function(mean) rpois(length(mean), mean),
    function(mean) rnbinom(length(mean), size = mean / 3, mu = mean),
    function(mean) rnbinom(length(mean), size = 1000, mu = mean)
  )
  routes <- list(
    function(x) annuity_value(x, 65, 0, term = 30),
    function(x) annuity_value(graduate(x), 65, 0, term = 30),
    function(x) life_expectancy(fit_law(x, "kannisto"), 80),
    function(x) life_expectancy(close_table(x, "kannisto"), 80),
    function(x) life_expectancy(close_table(x), 65)
  )
  for (route in routes) {
    truth <- hush(route(exact))$estimate
    covered <- vapply(noises, function(noise) {
      found <- hush(route(sampled_counts(noise, 5e4)))
      mean(found$lower <= truth & truth <= found$upper)
    }, 0)
    # 93-97%, give or take the chance of 600 samples.
    expect_within(covered, 0.95, 0.03)
  }
})

test_that("counts weighted by amounts are as uncertain as their lives", {
  lives <- with_noise(kannisto_counts(60:99, size = 3000))
  amounts <- transform(lives, deaths = 2e4 * deaths, exposure = 2e4 * exposure)
  routes <- list(identity, close_table, function(x) fit_law(x, "kannisto"))
  width <- function(x) {
    with(annuity_value(x, 65, 0.02, term = 20), upper - lower)
  }
  for (route in routes) {
    found <- expect_no_warning(width(route(amounts)))
    expect_relative(found, width(route(lives)), 0.3)
  }
  plain <- close_table(amounts, overdispersion = FALSE)
  expect_lt(width(plain), width(lives) / 10)
})

test_that("a country's cohorts widen its life expectancy only a little", {
  data <- subset(france, year >= 1990)
  width <- function(...) {
    with(life_expectancy(close_table(data, ...), 0), upper - lower)
  }
  expect_true(all(width() > width(overdispersion = FALSE)))
  expect_lt(max(width()), 0.25)
})

test_that("the bends of an abridged table do not pass for noise", {
  abridged <- regroup(subset(france, year >= 1970), c(0, 1, seq(5, 85, 5)))
  table <- with_dispersion(with_rates(group_table(abridged)))
  expect_equal(unique(table$rates$dispersion), 1)
})
