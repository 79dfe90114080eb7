library(testthat)
library(mortail)

# CRAN allows ten minutes for the whole check, so the files that sweep through
# many inputs run only elsewhere.
sweeps <- "^(fuzz-.*|release|upgrade-format-1|source(-error)?|book-refit)$"
if (identical(Sys.getenv("NOT_CRAN"), "true")) {
  test_check("mortail")
} else {
  test_check("mortail", filter = sweeps, invert = TRUE)
}
