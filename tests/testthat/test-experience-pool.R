law <- standard_law()
rate <- -log(standard_survival(60:99, 1))

# Five pension bands by sex, of which the last are thin.
banded_scheme <- function(size = 1, sd = 0.15, slope = 0) {
  groups <- expand.grid(band = LETTERS[1:5], sex = c("female", "male"))
  groups$ratio <- exp(
    rnorm(1, 0, 0.2) + rnorm(5, 0, sd) + rep(rnorm(2, 0, 0.05), each = 5) +
      rnorm(10, 0, sd / 4)
  )
  cells <- groups[rep(1:10, each = 40), ]
  cells$age <- 60:99
  cells$exposure <- size * c(500, 250, 100, 30, 10)[cells$band] *
    exp(-(cells$age - 60) / 12)
  cells$deaths <- rpois(
    400, cells$exposure * rate * cells$ratio * (rate / 0.03)^slope
  )
  list(cells = cells[names(cells) != "ratio"], truth = groups)
}

test_that("credibility is nearer the truth than A over E, and covers it", {
  withr::local_seed(1)
  for (sd in c(0.08, 0.2)) {
    found <- do.call(rbind, replicate(120, simplify = FALSE, {
      scheme <- banded_scheme(sd = sd)
      merge(
        tidy(fit_experience(scheme$cells, law, pool = "band")), scheme$truth
      )
    }))
    miss <- function(x) sqrt(mean((x / found$ratio - 1)^2))
    expect_lt(miss(found$estimate), 0.65 * miss(found$actual / found$expected))
    expect_covered(
      found$conf.low < found$ratio & found$ratio < found$conf.high, 0.93, 0.995
    )
  }
})

test_that("a thin group is near the scheme, and a large one keeps its own", {
  cells <- data.frame(
    band = rep(c("low", "middle", "high"), each = 40), age = 60:99,
    exposure = rep(c(3000, 2000, 0.3), each = 40)
  )
  cells$deaths <- cells$exposure * rate * rep(c(0.9, 0.7, 0), each = 40)
  fitted <- fit_experience(cells, law, pool = "Band")
  found <- tidy(fitted)
  expect_equal(found$band, c("high", "low", "middle"))
  expect_within(found$estimate[1], 0.8, 0.06)
  expect_within(found$estimate[-1], c(0.9, 0.7), 0.003)
  expect_within(found$credibility, c(0, 1, 1), 0.06)
  expect_output(print(fitted), "drawn towards")
  expect_output(print(hush(fit_experience(cells, law))), "few deaths")
  # A whole scheme with four deaths, where ten are due, stays near its
  # reference.
  cells$exposure <- 10 * cells$exposure / sum(cells$exposure * rate)
  cells$deaths <- 0.4 * cells$exposure * rate
  expect_within(coef(fit_experience(cells, law, pool = "band")), 0.68, 0.1)
})

test_that("a slope is pooled too, and with many deaths is that of each group", {
  scheme <- withr::with_seed(2, banded_scheme(3000, slope = 0.1))
  pooled <- fit_experience(scheme$cells, law, "linear", pool = "band")
  alone <- fit_experience(scheme$cells, law, "linear")
  expect_within(coef(pooled) - coef(alone), 0, 0.01)
  expect_relative(tidy(pooled)$std.error[1:4], tidy(alone)$std.error[1:4], 0.15)
})

test_that("a book holds the error that the bands share", {
  withr::local_seed(3)
  book <- expand.grid(age = 70, band = LETTERS[1:5], sex = c("female", "male"))
  book$amount <- 1
  covered <- replicate(100, {
    scheme <- banded_scheme(0.3)
    fitted <- fit_experience(scheme$cells, law, pool = "band")
    found <- value_book(book, fitted, 0.02, nsim = 0)
    factor <- scheme$truth$ratio
    truth <- value_book(cbind(book, factor), law, 0.02, nsim = 0)$mean
    (found$mean - truth) / found$sd_systematic
  })
  expect_within(sqrt(mean(covered^2)), 0.95, 0.2)
})

test_that("pooled levels ride on paths as they do on a forecast", {
  cells <- withr::with_seed(4, banded_scheme(0.1)$cells)
  cells$year <- 2005
  fit <- fit_model(france, "lc", 60:99)
  book <- expand.grid(age = 70, band = LETTERS[1:5], sex = "male", amount = 1)
  sources <- list(forecast(fit, 45), simulate(fit, 3000, 1, 45))
  risk <- vapply(sources, function(x) {
    fitted <- fit_experience(cells, close_table(x), pool = "band")
    expect_equal(nrow(life_expectancy(fitted, 65, year = 2000)), 10)
    value_book(book, fitted, 0.02, nsim = 0)$sd_systematic
  }, 0)
  expect_equal(risk[2], risk[1], tolerance = 0.05)
})

test_that("a band that has no women still has a level for its widows", {
  cells <- withr::with_seed(5, banded_scheme()$cells)
  cells <- subset(cells, band != "E" | sex == "male")
  national <- close_table(subset(france, year == 2000))
  fitted <- fit_experience(cells, national, pool = "band")
  expect_equal(subset(tidy(fitted), band == "E")$expected > 0, c(FALSE, TRUE))
  book <- data.frame(
    age = 70, sex = "male", band = "E", amount = 1, spouse_age = 68,
    spouse_share = 0.5
  )
  expect_gt(augment(value_book(book, fitted, 0.02, nsim = 0))$.spouse_value, 1)
  expect_equal(nrow(glance(fitted)), 10)
  expect_equal(nrow(augment(fitted)), 360)
  expect_s3_class(ggplot2::ggplot_build(autoplot(fitted)), "ggplot_built")
})

test_that("a thin top band is drawn to the trend, and is not valued too low", {
  withr::local_seed(6)
  bands <- data.frame(
    band = c("small", "middle", "large", "top"), lives = c(600, 450, 180, 35),
    pension = c(3, 7, 16, 45), ratio = c(1.15, 0.95, 0.8, 0.65)
  )
  book <- with(bands, data.frame(band, age = 70, amount = lives * pension))
  truth <- value_book(cbind(book, factor = bands$ratio), law, 0.02, nsim = 0)
  cells <- bands[rep(1:4, each = 40), ]
  cells$age <- 60:99
  lived <- cells$lives * exp(-(cells$age - 60) / 12)
  cells$exposure <- lived * cells$pension
  cells$exposure_squares <- lived * cells$pension^2
  found <- replicate(100, {
    cells$deaths <- rpois(160, lived * rate * cells$ratio) * cells$pension
    fitted <- fit_experience(cells[-(2:4)], law, pool = "band")
    unlist(
      value_book(book, fitted, 0.02, nsim = 0)[c("mean", "lower", "upper")]
    )
  }) / truth$mean
  expect_within(mean(found["mean", ]), 1, 0.004)
  expect_covered(found["lower", ] < 1 & found["upper", ] > 1, 0.92, 1)
})
