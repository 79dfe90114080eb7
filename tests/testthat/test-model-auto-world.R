with_world <- function(world) {
  spec <- model_catalogue$auto
  spec$world <- world
  spec
}
ten_years_on <- function(data, ...) {
  rates(hush(forecast(fit_model(data, ...), 10)), ages = 60:90)[, 10]
}

test_that("the world's years after the data's last change nothing", {
  data <- males(60:95, 1971:2000)
  raised <- function(years) {
    world <- world_trend
    at <- world$year %in% years
    world$male[, at] <- world$male[, at] + 0.3
    world$shocks[at] <- 1
    with_world(world)
  }
  expect_identical(ten_years_on(data, raised(2001:2030)), ten_years_on(data))
  moved <- ten_years_on(data, raised(1950:1960)) / ten_years_on(data)
  expect_gt(max(abs(log(moved))), 0.005)
})

test_that("the world's rates are near those of a country in it", {
  cells <- subset(france, year == 2000 & age %in% 0:100)
  for (sex in c("female", "male")) {
    own <- cells[cells$sex == sex, ]
    world <- trend_curves(own$age, world_trend$knots) %*%
      world_trend[[sex]][, world_trend$year == 2000]
    gap <- log(own$deaths / own$exposure) - world
    expect_lt(sqrt(mean(gap^2)), 0.25)
  }
})

test_that("a short history borrows its trend, unless it is told not to", {
  withr::local_seed(1)
  truth <- subset(ew_males, year == 2010 & age %in% 60:90)
  misses <- replicate(6, {
    few <- males(60:95, 1995:2000)
    few$exposure <- few$exposure / 300
    few$deaths <- rpois(nrow(few), few$deaths / 300)
    found <- cbind(ten_years_on(few), ten_years_on(few, reference = FALSE))
    colMeans(log(found * truth$exposure / truth$deaths)^2)
  })
  expect_lt(mean(misses[1, ]), 0.6 * mean(misses[2, ]))
})

test_that("a population that has long gone its own way overrules the world", {
  data <- males(60:95, 1961:2011)
  for (tilt in c(-0.02, 0.02)) {
    tilted <- transform(data, exposure = exposure * exp(tilt * (2011 - year)))
    expect_within(
      log(ten_years_on(tilted) / ten_years_on(data)), 10 * tilt, 0.07
    )
  }
})

test_that("years that the world lacks are fitted all the same", {
  withr::local_seed(2)
  data <- trending_counts()
  for (shift in c(-1984, -200, -140, 15, 100)) {
    found <- ten_years_on(transform(data, year = year + shift))
    expect_within(log(found / true_rate(60:90, 2024)), 0, 0.05)
  }
})

test_that("a backtest can leave the world out", {
  scores <- summary(hush(backtest_model(
    males(60:89, 1986:2011),
    list(world = "auto", own = list("auto", reference = FALSE)),
    h = 5, origins = 2006
  )))
  expect_true(all(is.finite(scores$ratio)))
  expect_false(scores$ratio[2] == 1)
})
