areas <- withr::with_seed(1, simulated_areas(120))
found <- life_expectancy(hush(graduate(areas$counts, pool = "region")))

layer_of <- function(picture, geom) drawn(picture)[[geom]]

test_that("many areas are ranked within each panel", {
  points <- layer_of(autoplot(found), "GeomPoint")
  expect_equal(nrow(points), 240)
  for (panel in split(points, points$PANEL)) {
    expect_equal(order(panel$y), order(panel$x))
  }
  few <- found[1:8, ]
  expect_false(inherits(autoplot(few)$layers[[1]]$geom, "GeomVline"))
  expect_s3_class(autoplot(few, type = "ranked")$layers[[1]]$geom, "GeomVline")
})

test_that("a funnel's limits part the areas whose intervals miss its centre", {
  men <- subset(found, sex == "male")
  picture <- autoplot(men, type = "Funnel")
  centre <- weighted.mean(men$estimate, standard_error(men)^-2)
  expect_equal(layer_of(picture, "GeomHline")$yintercept[1], centre)
  limits <- layer_of(picture, "GeomLine")
  expect_within(
    sort(unique(round(abs(limits$y - centre) * limits$x, 2))), c(1.96, 3.09),
    1e-9
  )
  points <- layer_of(picture, "GeomPoint")
  expect_equal(points$colour == "grey55", holds(men, centre))
})

test_that("a difference is set against zero", {
  gap <- compare_answers(
    subset(found, sex == "male"), subset(found, sex == "female")
  )
  expect_equal(unique(layer_of(autoplot(gap), "GeomVline")$xintercept), 0)
})

test_that("a decomposition has a bar for each age", {
  closed <- close_table(subset(france, year >= 2005))
  gap <- decompose_expectancy(
    subset(closed, sex == "male"), subset(closed, sex == "female"),
    ages = c(0, 1, 40, 85)
  )
  picture <- autoplot(gap)
  expect_equal(layer_of(picture, "GeomCol")$y, gap$estimate)
  expect_equal(
    picture$scales$get_scales("x")$labels, c("0", "1-39", "40-84", "85+")
  )
})

test_that("a plot that cannot be drawn is refused", {
  exact <- life_expectancy(areas$truth)
  expect_s3_class(autoplot(exact), "ggplot")
  expect_refusal(autoplot(exact, type = "funnel"), "needs intervals")
  expect_refusal(autoplot(found, type = "map"), "`type`")
  one <- life_expectancy(graduation_truth(), 60:70)
  expect_refusal(autoplot(one, type = "ranked"), "names the areas")
})
