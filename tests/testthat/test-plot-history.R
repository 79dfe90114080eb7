fit <- fit_model(france, "lc", 60:99, 1980:2006)
ahead <- close_table(forecast(fit, 40, exclude_years = 2003))
answer <- life_expectancy(ahead, 65)

layers_of <- function(picture, geom) {
  layers <- drawn(picture)
  layers[names(layers) == geom]
}

test_that("a projected answer is drawn after that of the fitted years", {
  past <- layers_of(autoplot(answer), "GeomLine")[[2]]
  fitted <- life_expectancy(close_table(fit), 65)
  expect_equal(past$x, fitted$year)
  expect_equal(past$y, fitted$estimate, tolerance = 1e-6)
  men <- layers_of(autoplot(subset(answer, sex == "male")), "GeomLine")[[2]]
  expect_equal(men$y, past$y[fitted$sex == "male"])
})

test_that("an edited or a stressed answer has no history", {
  edited <- answer
  edited$estimate <- edited$estimate + 65
  stressed <- life_expectancy(adjust_mortality(ahead, 0.8), 65)
  for (x in list(edited, stressed, life_expectancy(close_table(fit), 65))) {
    expect_length(layers_of(autoplot(x), "GeomLine"), 1)
  }
})

test_that("the years that were set aside are crossed", {
  pictures <- list(
    autoplot(answer), autoplot(ahead), autoplot(ahead, "effects")
  )
  for (picture in pictures) {
    crosses <- rev(layers_of(picture, "GeomPoint"))[[1]]
    expect_equal(
      unique(crosses[c("x", "shape")]), data.frame(x = 2003, shape = 4)
    )
    expect_match(picture$labels$caption, "set aside")
  }
})

test_that("a long label is wrapped to its panel", {
  counts <- in_regions(subset(france, year > 2000 & sex == "male"), 9)
  counts$region <- paste("The Autonomous Region of Far Away", counts$region)
  picture <- autoplot(life_expectancy(close_table(counts), 65))
  label <- picture$facet$params$labeller(list(panel = counts$region[1]))
  expect_lte(max(nchar(strsplit(unlist(label), "\n")[[1]])), 30)
})
