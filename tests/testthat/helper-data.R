# Real files are not part of the package: MORTAIL_DATA names their folder.
data_path <- function(...) {
  folder <- Sys.getenv("MORTAIL_DATA")
  testthat::skip_if(!dir.exists(folder), "MORTAIL_DATA is not set")
  file.path(folder, ...)
}

hmd_cache <- new.env()

hmd_counts <- function(code) {
  files <- data_path("hmd", code, c("Deaths_1x1.txt", "Exposures_1x1.txt"))
  if (is.null(hmd_cache[[code]])) {
    hmd_cache[[code]] <- read_hmd(files[1], files[2])
  }
  hmd_cache[[code]]
}

expect_within <- function(actual, expected, tolerance) {
  testthat::expect_gt(length(actual), 0)
  testthat::expect_lte(max(abs(as.vector(actual) - expected)), tolerance)
}

expect_refusal <- function(code, pattern = NULL) {
  testthat::expect_error(code, pattern, class = "mortail_error")
}

expect_caution <- function(code, pattern = NULL) {
  testthat::expect_warning(code, pattern, class = "mortail_warning")
}

expect_remark <- function(code, pattern = NULL) {
  testthat::expect_message(code, pattern, class = "mortail_message")
}
