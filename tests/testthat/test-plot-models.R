test_that("a fit shows its parameters, and the ages that were added", {
  fit <- fit_model(males(), "rh", clip = 2)
  lines <- drawn(autoplot(fit))$GeomLine
  expect_setequal(lines$y, na.omit(coef(fit)))
  extended <- drawn(autoplot(hush(extend_ages(fit, 99))))$GeomLine
  expect_equal(nrow(extended), nrow(lines) + 2 * 20)
  refits <- bootstrap_fit(fit_model(males(), "cbd"), 20, 1)
  expect_setequal(drawn(autoplot(refits))[[1]]$ymin, tidy(refits)$conf.low)
})

test_that("residuals map onto any two of age, year and cohort", {
  fit <- fit_model(males(), "lc")
  tiles <- drawn(autoplot(fit, "residuals", axes = c("cohort", "age")))[[1]]
  expect_equal(range(tiles$xmin), c(1992 - 79, 2011 - 60))
  expect_equal(nrow(tiles), 400)
  expect_refusal(autoplot(fit, "residuals", axes = "age"), "axes")
})

test_that("fans hold the projection's intervals", {
  fit <- fit_model(males(), "m6")
  for (x in list(forecast(fit, 5), simulate(fit, 50, 1, 5))) {
    band <- drawn(autoplot(x, ages = 70, level = 0.9))[[1]]
    cells <- subset(tidy(x, conf.level = 0.9), age == 70)
    expect_equal(10^band$ymax[band$x > 2011], cells$mx_upper)
    expect_length(unique(drawn(autoplot(x, "effects"))[[1]]$PANEL), 3)
  }
})

test_that("a hundred populations stay readable", {
  data <- merge(
    data.frame(region = paste0("r", 1:100)), males(60:64, 2001:2006)
  )
  fit <- fit_model(data, "lc")
  expect_length(unique(drawn(autoplot(fit))$GeomLine$PANEL), 3)
  expect_message(picture <- autoplot(forecast(fit, 2)), "first 12")
  expect_length(unique(drawn(picture)[[1]]$PANEL), 12)
  withr::local_pdf(NULL)
  expect_s3_class(hush(plot(fit, "residuals")), "ggplot")
})

test_that("an adjusted projection is drawn from its first year, and says so", {
  ahead <- forecast(fit_model(males(), "lc"), 10)
  by_year <- data.frame(year = 2012:2021, factor = 0.9)
  picture <- autoplot(adjust_mortality(ahead, by_year))
  expect_equal(range(picture$data$x), c(2012, 2021))
  expect_match(picture$labels$subtitle, "mx times 0.9")
})

test_that("the labels of many heat maps keep apart", {
  fit <- fit_model(in_regions(males(60:64, 1961:2011), 12), "lc")
  built <- ggplot2::ggplot_build(autoplot(fit, "residuals"))
  axis <- built$layout$panel_params[[1]]$x
  places <- na.omit(axis$break_positions())
  expect_length(places, 2)
  expect_gt(diff(places), 0.3)
  expect_within(places, 0.5, 0.4)
})
