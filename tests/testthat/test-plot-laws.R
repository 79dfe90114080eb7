test_that("a fit is drawn with its points, band and residuals", {
  fit <- fit_law(french_year(), "kannisto", 80:104)
  layers <- drawn(autoplot(fit, to = 120))
  expect_equal(10^layers$GeomPoint$y, augment(fit)$mx)
  expect_equal(10^layers$GeomRibbon$ymax, predict(fit, ages = 80:120)$mx_upper)
  expect_equal(drawn(autoplot(fit, "residuals"))$GeomPoint$y, residuals(fit))
})

test_that("a hundred groups become thin curves in a few panels", {
  things <- list(
    france, fit_law(france, "kannisto", 80:109), close_table(france)
  )
  for (thing in things) {
    layers <- drawn(autoplot(thing))
    expect_named(layers, "GeomLine")
    expect_equal(nlevels(layers$GeomLine$PANEL), 2)
  }
  compared <- compare_laws(france, c("gompertz", "kannisto"), 80:99)
  expect_equal(nlevels(drawn(autoplot(compared))$GeomLine$PANEL), 9)
})

test_that("closures, frailty and logits are drawn", {
  closed <- close_table(french_year(), "kannisto")
  expect_equal(10^drawn(autoplot(closed))$GeomLine$y, closed$mx[96:121])
  frail <- drawn(autoplot(example_laws()$gamma_makeham))
  expect_length(unique(frail[[1]]$group), 5)
  male <- subset(doray_cohort, sex == "male")
  expect_equal(
    drawn(plot_logit(male))$GeomPoint$y, qlogis(-diff(log(male$survivors)))
  )
})

test_that("plot() draws, and labels stay text", {
  withr::local_pdf(NULL)
  data <- transform(
    french_year(c("female", "male")), sex = paste0("{", sex, "}%s")
  )
  fit <- fit_law(data, "kannisto", 80:104)
  expect_equal(levels(plot(fit)$data$colour), c("{female}%s", "{male}%s"))
  expect_silent(
    plot(
      compare_laws(data[1:111, c("age", "deaths", "exposure")], ages = 80:99)
    )
  )
  expect_silent(plot(close_table(data)))
})
