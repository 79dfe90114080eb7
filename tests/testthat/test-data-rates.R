test_that("high rates give no impossible survivors", {
  expect_sound_table(life_table(open_rates(c(85, 90, 95), c(0.2, 0.6, 0.7))))
  closed <- suppressWarnings(close_table(french_year(), "gompertz", to = 130))
  expect_gt(max(closed$mx), 5)
  expect_sound_table(life_table(closed))
  expect_sound_table(life_table(example_laws()$gompertz, 0:150))
})
