test_that("a file from Windows gives its numbers, and its labels if asked", {
  lines <- c(
    "R\u00e9gion;Sexe;\u00c2ge;D\u00e9c\u00e8s",
    "Z\u00fcrich;m\u00e4nnlich;80-84;1\u00a0200,5",
    "Z\u00fcrich;m\u00e4nnlich;85-89;900"
  )
  read <- function(...) hush(read_mortality(...))
  for (encoding in c("UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "CP1252")) {
    path <- text_file(paste0(lines, "\r"), encoding = encoding)
    expect_columns(
      read(path), sex = "male", age = c(80, 85), deaths = c(1200.5, 900)
    )
    expect_equal(read(path, encoding = encoding)$region[1], "Z\u00fcrich")
  }
  dashed <- text_file(sub("-", "\u2013", lines), encoding = "CP1252")
  expect_columns(read(dashed), age = c(80, 85), width = 5)
  lines <- sub("Z\u00fcrich", "Kova\u010d", lines)
  czech <- text_file(lines, encoding = "UTF-16")
  expect_refusal(read(czech), "UTF-16")
  expect_equal(read(czech, encoding = "UTF-16")$region[1], "Kova\u010d")
})

test_that("compressed text is read", {
  path <- withr::local_tempfile(fileext = ".csv.gz")
  connection <- gzfile(path, "w")
  writeLines(c("age,qx", "80,0.1", "81,0.2"), connection)
  close(connection)
  expect_columns(suppressMessages(read_mortality(path)), qx = c(0.1, 0.2))
})

test_that("empty, binary and oversized files are refused", {
  path <- withr::local_tempfile()
  file.create(path)
  expect_refusal(read_mortality(path), "empty")
  writeBin(as.raw(c(1:50, 0, 1:50)), path)
  expect_refusal(read_mortality(path), "no table")
  writeBin(as.raw(c(80, 75, 3, 4, 1:50)), path)
  expect_refusal(read_mortality(path), "damaged")
  expect_refusal(check_file_size(limits$file_bytes + 1, path), "500 MB")
  expect_refusal(read_lines_as_table(strrep("1,", 3e4)), "too many cells")
})

test_that("labels that are not UTF-8 are reported, and can be decoded", {
  city <- "\u041c\u043e\u0441\u043a\u0432\u0430"
  path <- text_file("Region,Age,Deaths", paste0(city, c(",80,5", ",81,6")),
                    encoding = "CP1251")
  expect_remark(read_mortality(path), "not in UTF-8")
  expect_refusal(read_mortality(path, encoding = "none"), "iconvlist")
  data <- suppressMessages(read_mortality(path, encoding = "CP1251"))
  expect_columns(data, region = city, deaths = 5:6)
})

test_that("a stray byte spoils no other label", {
  path <- text_file("Region,Age,Deaths", "Z\u00fcrich,80,5", "Bern~,80,6")
  bytes <- readBin(path, "raw", 100)
  writeBin(replace(bytes, bytes == charToRaw("~"), as.raw(0xa0)), path)
  expect_setequal(hush(read_mortality(path))$region, c("Z\u00fcrich", "Bern"))
})
