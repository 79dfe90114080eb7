latest <- subset(ew_males, year == 2011 & age >= 60)
smooth <- graduate(latest)

test_that("a straight graduation has the tests of Gompertz's law", {
  columns <- c("logLik", "AIC", "BIC", "chisq", "chisq_p", "signs_p", "runs_p")
  expect_equal(
    unlist(glance(graduate(latest, lambda = 1e14))[columns]),
    unlist(compare_laws(latest, "gompertz")[columns]),
    tolerance = 1e-4
  )
})

test_that("the methods agree with each other", {
  cells <- augment(smooth)
  expect_equal(cells$.fitted, tidy(smooth)$mx)
  expect_equal(sum(cells$expected), sum(latest$deaths))
  expect_equal(sum(residuals(smooth)^2), deviance(smooth))
  expect_equal(sum(residuals(smooth, "pearson")^2), glance(smooth)$chisq)
  expect_equal(
    c(logLik(smooth)), sum(dpois(latest$deaths, cells$expected, log = TRUE))
  )
  reach <- qnorm(0.9) * sqrt(diag(vcov(smooth)))
  expect_within(confint(smooth, level = 0.8)[, 2], coef(smooth) + reach, 1e-12)
  expect_equal(summary(smooth), glance(smooth))
  expect_equal(hush(predict(smooth))$mx[1:30], cells$.fitted[1:30])
  expect_output(print(smooth), "Whittaker-Henderson graduation, ages 60-100")
})

test_that("its rates keep their error when filtered, and say when edited", {
  alive <- function(x) survival_curve(x, 90, from = 80)
  rates <- tidy(smooth)
  expect_equal(alive(rates[rates$age >= 75, ]), alive(smooth))
  expect_output(print(alive(smooth)), "error of the graduation")
  rates$mx <- 0.9 * rates$mx
  expect_condition(alive(rates), "edited")
})

test_that("a stored graduation opens whole, and a later format is refused", {
  file <- withr::local_tempfile()
  saveRDS(smooth, file)
  expect_identical(glance(readRDS(file)), glance(smooth))
  smooth$format_version <- 99L
  expect_refusal(tidy(smooth), "later version")
})

test_that("plots show the counts, the curve and the residuals", {
  layers <- ggplot2::ggplot_build(autoplot(smooth))$data
  expect_equal(10^layers[[2]]$y, latest$deaths / latest$exposure)
  expect_equal(10^layers[[3]]$y, tidy(smooth)$mx)
  points <- ggplot2::ggplot_build(autoplot(smooth, "residuals"))$data[[3]]
  expect_equal(points$y, residuals(smooth))
  surface <- graduate(
    subset(france, year > 2000), "pspline", "year", ages = 70:99
  )
  expect_equal(nrow(autoplot(surface, "residuals")$data), nobs(surface))
})
