# The vignettes that are knitted ahead of time still install their scripts.

test_that("the script of AG2020 gives the published life expectancies", {
  made <- run_vignette("ag2020", normalizePath(data_path()))
  expect_within(made$found$estimate, made$found$published, 0.07)
})

test_that("the script on the plateau gives the known limit", {
  made <- run_vignette("plateau", normalizePath(data_path()))
  expect_lt(made$naive, made$left)
  expect_within(made$limits$estimate[1], 119.404, 0.005)
})

test_that("without their files, those scripts say what to set", {
  for (name in c("ag2020", "plateau")) {
    expect_error(run_vignette(name), "Set MORTAIL_DATA")
  }
})
