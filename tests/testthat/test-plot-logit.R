test_that("the logit plot is not flattened, and counts what it cannot draw", {
  data <- french_year()
  data <- data[data$age %in% 80:104, ]
  data[24:25, c("deaths", "exposure")] <- list(c(0, 9.9), 10)
  picture <- expect_silent(plot_logit(data))
  layers <- drawn(picture)
  expect_gt(max(layers$GeomLinerange$ymax), 60)
  shown <- ggplot2::ggplot_build(picture)$layout$panel_params[[1]]$y.range
  precise <- layers$GeomPoint$y[layers$GeomPoint$x < 103]
  expect_lt(diff(shown), 1.4 * diff(range(precise)))
  expect_true(all(findInterval(precise, shown) == 1))
  expect_match(picture$labels$caption, "Off the scale: 1 imprecise cell.")
  expect_match(picture$labels$caption, "1 cell,")
  expect_refusal(plot_logit(data, 103), "ages")
})
