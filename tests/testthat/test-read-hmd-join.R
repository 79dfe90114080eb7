test_that("deaths and exposures are joined, in either order", {
  files <- list.files(hmd_folder(), full.names = TRUE)
  data <- expect_silent(read_hmd(files[1], files[2]))
  expect_named(data, c("sex", "year", "age", "width", "deaths", "exposure"))
  expect_columns(data,
    sex = rep(c("female", "male", "total"), each = 6),
    year = rep(2000:2001, each = 3), age = 0:2, width = c(1, 1, Inf),
    deaths = c(outer(1:6, 1:3)), exposure = 100 * c(outer(1:6, 1:3))
  )
  expect_identical(read_hmd(rev(files)), data)
  expect_identical(read_hmd(dirname(files[1])), data)
})

test_that("files that do not belong together are noticed", {
  deaths <- file.path(hmd_folder(), "Deaths_1x1.txt")
  beside <- function(title, ...) {
    read_hmd(deaths, text_file(hmd_lines(title, ..., scale = 9), name = "x"))
  }
  expect_refusal(beside("Erewhon, Exposure to risk"), "different countries")
  expect_refusal(beside("Utopia, Exposure to risk", 1990), "different years")
  expect_message(
    data <- beside("Utopia, Exposure to risk", 2001:2002), "different years"
  )
  expect_equal(unique(data$year), 2001)
  expect_refusal(beside("Utopia, Exposure to risk (cohort 1x1)"), "layout")
  expect_refusal(beside("Utopia, Deaths"), "same quantity")
})
