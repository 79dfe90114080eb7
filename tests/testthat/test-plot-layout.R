old_french <- subset(france, age %in% 80:99 & year > 2000)

test_that("every plot gives each of many populations a colour and a panel", {
  one_sex <- old_french[old_french$sex == "male", ]
  for (data in list(in_regions(old_french, 19), in_regions(one_sex, 40))) {
    latest <- data[data$year == 2006, ]
    closed <- close_table(latest)
    fit <- fit_model(data, "lc")
    pictures <- list(
      autoplot(as_mortality(latest)), autoplot(closed), plot_logit(latest),
      autoplot(fit_law(latest, "kannisto")), autoplot(fit),
      autoplot(fit, "residuals"), autoplot(forecast(fit, 2)),
      autoplot(forecast(fit, 2), "effects"), autoplot(survival_curve(closed)),
      autoplot(compare_laws(latest, c("gompertz", "kannisto"))),
      autoplot(life_table(closed), type = "dx")
    )
    for (picture in pictures) {
      shown <- picture$data
      if (!is.data.frame(shown)) shown <- picture$layers[[1]]$data
      sex <- if (identical(levels(shown[["colour"]]), c("female", "male"))) {
        shown$colour
      }
      expect_length(unique(paste(shown$panel, sex)), length(fit$status))
    }
  }
})

test_that("years are colours, and then every other key is a panel", {
  picture <- autoplot(as_mortality(in_regions(old_french, 19)))
  expect_equal(levels(picture$data$colour), paste(2001:2006))
  expect_length(panel_names(picture), 38)
  expect_null(picture$labels$caption)
})

test_that("a key that has no room is named", {
  picture <- autoplot(close_table(in_regions(old_french, 50)))
  expect_equal(panel_names(picture), c("female", "male"))
  expect_match(picture$labels$caption, "tell region apart")
})

test_that("laws and backtests have the palette of the other plots", {
  data <- subset(france, year == 2000)
  colours <- function(x) unique(drawn(autoplot(x))$GeomLine$colour)
  laws <- compare_laws(data, c("gompertz", "kannisto"), 80:99)
  expect_setequal(colours(laws), colours(data))
  expect_setequal(colours(backtest_closure(data)), colours(data))
})
