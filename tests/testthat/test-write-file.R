tables <- life_table(close_table(french_year("male")))
write <- function(path) suppressMessages(write_life_table(tables, path))
formats <- c(
  "table.csv", "table.txt", if (rlang::is_installed("writexl")) "table.xlsx"
)

old_file <- function(name, envir = parent.frame()) {
  path <- file.path(withr::local_tempdir(.local_envir = envir), name)
  writeLines("precious", path)
  path
}

test_that("a rewrite keeps the file's mode and its links", {
  skip_on_os("windows")
  for (name in formats) {
    for (link in list(file.symlink, file.link)) {
      path <- old_file(name)
      Sys.chmod(path, "600")
      other <- file.path(dirname(path), paste0("other-", name))
      link(path, other)
      write(other)
      expect_equal(hush(read_mortality(path))$ex, tables$ex)
      expect_identical(format(file.mode(path)), "600")
      expect_length(dir(dirname(path), all.files = TRUE, no.. = TRUE), 2)
    }
  }
  withr::local_dir(withr::local_tempdir())
  file.symlink("new.csv", "link.csv")
  write("link.csv")
  expect_identical(Sys.readlink(c("link.csv", "new.csv")), c("new.csv", ""))
})

test_that("a disk that fills is an error, and leaves the old file", {
  skip_on_os("windows")
  whole <- write_bytes
  filling <- function(path, bytes) {
    whole(path, utils::head(bytes, 100))
    if (length(bytes) > 100) warning("problem writing to connection")
  }
  utils::assignInNamespace("write_bytes", filling, "mortail")
  withr::defer(utils::assignInNamespace("write_bytes", whole, "mortail"))
  for (name in formats) {
    path <- old_file(name)
    expect_refusal(write(path), "Could not write")
    expect_identical(dir(dirname(path)), name)
    file.link(path, paste0(path, ".link"))
    expect_refusal(write(path), "Could not write")
    expect_identical(readLines(path), "precious")
  }
})

test_that("a workbook that lacks rows is not taken for whole", {
  skip_if_not_installed("writexl")
  path <- withr::local_tempfile(fileext = ".xlsx")
  writexl::write_xlsx(cars[1:20, ], path)
  expect_true(is_whole_workbook(path, cars[1:20, ]))
  expect_false(is_whole_workbook(path, cars))
})
