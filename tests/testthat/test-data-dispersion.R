test_that("counts weighted by amounts are warned of, by every route", {
  withr::local_seed(1)
  lives <- subset(french_year("female"), age >= 60 & age < 100)
  lives$exposure <- lives$exposure / 100
  lives$deaths <- rpois(40, lives$deaths / 100)
  amounts <- transform(lives, deaths = 2e4 * deaths, exposure = 2e4 * exposure)
  routes <- list(
    close_table, function(x) annuity_value(x, 65, 0.02, term = 10),
    function(x) life_expectancy(hush(close_table(x)), 65),
    function(x) life_expectancy(fit_law(x, "gompertz"), 65)
  )
  for (route in routes) {
    expect_warning(route(amounts), class = "mortail_overdispersion")
    expect_no_warning(route(lives))
  }
})

test_that("the cohorts of a war do not pass for weights", {
  expect_no_warning(
    close_table(subset(france, year >= 1995 & age %in% 80:89)),
    class = "mortail_overdispersion"
  )
})
