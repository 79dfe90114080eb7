# The first things that a new user runs must not warn.

# The lines inside the fences that open with `start`.
fenced <- function(lines, start) {
  fence <- startsWith(lines, "```")
  opener <- c("", lines[fence])[cumsum(fence) + 1]
  lines[!fence & grepl(start, opener) & !grepl("FALSE", opener)]
}

test_that("the README's example raises no warning", {
  code <- fenced(source_lines("README.md"), "^```r")
  expect_match(expect_no_warning(run_quietly(code)), "Annuity", all = FALSE)
})

test_that("the introductory vignette raises no warning", {
  code <- fenced(source_lines("vignettes", "mortail.Rmd"), "^```[{]r")
  expect_match(expect_no_warning(run_quietly(code)), "Annuity", all = FALSE)
})
