recent_sweden <- function() {
  counts <- hmd_counts("SWE")
  counts[counts$year >= 1990, ]
}

expect_faults_found <- function(data) {
  planted <- plant_faults(data)
  for (check in names(planted)) {
    found <- check_mortality(planted[[check]], check)
    testthat::expect_gt(nrow(found), 0, label = check)
  }
  testthat::expect_setequal(found$cohort, 1925)
  testthat::expect_equal(mean(found$ratio), 1 / 1.1, tolerance = 0.02)
}

test_that("recent Swedish data are clean, until faults are planted", {
  expect_equal(nrow(check_mortality(recent_sweden())), 0)
  expect_faults_found(recent_sweden())
})

test_that("Poisson noise raises no finding, at any size", {
  for (size in c(300, 1e4, 1e6)) {
    data <- with_noise(kannisto_counts(years = 1990:2019, size = size))
    expect_equal(nrow(suppressMessages(check_mortality(data))), 0)
  }
  expect_faults_found(with_noise(kannisto_counts(years = 1990:2019)))
})

test_that("the cohorts of 1919 and 1920 stand out in England and Wales", {
  found <- check_mortality(ew_males)
  expect_setequal(found$check, "cohort")
  expect_lt(found$ratio[found$cohort == 1919], 0.95)
  expect_gt(found$ratio[found$cohort == 1920], 1.05)
  expect_true(all(is.na(found$year)))
})

test_that("heaping in both counts is found, though the rates hide it", {
  data <- kannisto_counts()
  for (column in c("deaths", "exposure")) {
    data <- scale_cells(data, column, data$age %% 5 == 0, 1.3)
  }
  expect_match(check_mortality(data, "heaping")$finding, "^Deaths")
})
