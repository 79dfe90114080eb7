# The first things that a new user runs must not warn. R CMD check keeps the
# sources in a folder of its own.
run_quietly <- function(code) {
  withr::local_pdf(NULL)
  suppressMessages(capture.output(source(
    exprs = parse(text = code), local = new.env(), print.eval = TRUE
  )))
}

source_lines <- function(...) {
  roots <- c("../..", "../../00_pkg_src/mortail")
  found <- Filter(file.exists, file.path(test_path(roots), ...))
  skip_if(length(found) == 0, "The package's sources are not at hand")
  readLines(found[1], encoding = "UTF-8")
}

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
