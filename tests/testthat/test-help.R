# R CMD check runs a page's examples, but not the one that opens it.

opening_code <- function(part) {
  tag <- attr(part, "Rd_tag") %||% ""
  if (tag == "\\preformatted") {
    return(paste(unlist(part), collapse = ""))
  }
  if (is.list(part)) unlist(lapply(part, opening_code))
}

test_that("the example that opens a help page runs without a warning", {
  skip_if_not_installed("boot")
  pages <- tryCatch(tools::Rd_db("mortail"), error = function(...) list())
  skip_if(length(pages) == 0, "The help is not installed.")
  code <- unlist(lapply(pages, function(page) {
    opening_code(page[vapply(page, attr, "", "Rd_tag") == "\\description"])
  }))
  # The others need files of the reader's own.
  code <- code[!grepl("[.](csv|txt|xlsx)\"", code)]
  expect_gt(length(code), 18)
  withr::local_pdf(NULL)
  for (page in names(code)) {
    expect_warning(
      suppressMessages(eval(str2expression(code[[page]]), new.env())),
      regexp = NA, label = page
    )
  }
})
