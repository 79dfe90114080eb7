recent_sweden <- function() {
  counts <- hmd_counts("SWE")
  counts[counts$year >= 1990, ]
}

plant_faults <- function(data) {
  age <- data$age
  list(
    heaping = scale_cells(data, "deaths", age %in% seq(60, 100, 10), 1.25),
    centenarians = scale_cells(
      scale_cells(data, "exposure", age >= 100, 5), "deaths", age >= 100, 5
    ),
    falling_rates = scale_cells(data, "deaths", age >= 95, 0.4),
    cohort = scale_cells(data, "exposure", data$year - age == 1925, 1.1)
  )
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

test_that("a finding names its group and age", {
  data <- kannisto_counts(years = 2000:2002)
  data <- scale_cells(data, "deaths", data$year == 2001 & data$age == 90, 1.3)
  found <- check_mortality(data, "heaping")
  expect_equal(found$year, 2001)
  expect_equal(found$age, 90)
  expect_within(found$ratio, 1.3, 0.001)
  expect_match(found$finding, "age 90 are 30% above")
})

test_that("heaping in both counts is found, though the rates hide it", {
  data <- kannisto_counts()
  for (column in c("deaths", "exposure")) {
    data <- scale_cells(data, column, data$age %% 5 == 0, 1.3)
  }
  expect_match(check_mortality(data, "heaping")$finding, "^Deaths")
})

test_that("checks that the data do not allow are named", {
  data <- in_age_groups(
    plant_faults(kannisto_counts())$centenarians, seq(50, 105, 5)
  )
  expect_message(
    found <- check_mortality(data), "heaping.*cohort",
    class = "mortail_message"
  )
  expect_equal(found$check, "centenarians")
  expect_refusal(check_mortality(kannisto_counts(20:40)), "too coarse")
})

test_that("bad input is refused", {
  expect_refusal(check_mortality(data.frame(age = 80:90, mx = 0.1)), "counts")
  expect_refusal(check_mortality(ew_males, "heeping"), "heaping")
  expect_refusal(check_mortality(ew_males, character()), "at least one")
})
