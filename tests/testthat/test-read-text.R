test_that("encodings are detected", {
  lines <- c("m\u00e4nnlich;\u20ac", "1;2")
  for (encoding in c("UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "CP1252")) {
    expect_equal(read_text(text_file(lines, encoding = encoding))[1:2], lines)
  }
  polish <- text_file("\u0142", encoding = "CP1250")
  expect_equal(read_text(polish, "CP1250")[1], "\u0142")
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
  expect_refusal(read_mortality(path), "not a text file")
  writeBin(as.raw(c(80, 75, 3, 4, 1:50)), path)
  expect_refusal(read_mortality(path), "damaged")
  expect_refusal(check_file_size(limits$file_bytes + 1, path), "500 MB")
  expect_refusal(read_lines_as_table(strrep("1,", 3e4)), "too many cells")
})

test_that("an assumed encoding is named, and another can be given", {
  city <- "\u041c\u043e\u0441\u043a\u0432\u0430"
  path <- text_file("Region,Age,Deaths", paste0(city, c(",80,5", ",81,6")),
                    encoding = "CP1251")
  expect_warning(suppressMessages(read_mortality(path)), "Windows-1252")
  data <- suppressMessages(read_mortality(path, encoding = "CP1251"))
  expect_columns(data, region = city, deaths = 5:6)
})

test_that("a stray byte spoils one label", {
  path <- text_file("Region,Age,Deaths", "Z\u00fcrich,80,5", "Bern~,80,6")
  bytes <- readBin(path, "raw", 100)
  writeBin(replace(bytes, bytes == charToRaw("~"), as.raw(0xa0)), path)
  expect_warning(data <- suppressMessages(read_mortality(path)), "UTF-8")
  expect_setequal(data$region, c("Z\u00fcrich", "Bern?"))
})
