lines <- c(
  "id,born,entry,exit,died,pension,name",
  "007,1930-03-01,70.5,80.25,1,1200.5,\"M\u00fcller, A\"",
  "008,1931-04-02,71,90,0,980,NA"
)
read <- function(...) as_lives(text_file(...), birth = "born")

test_that("a file gives the lives that its frame would", {
  lives <- read(lines)
  expect_equal(c(lives), list(
    entry = c(70.5, 71), exit = c(80.25, 90), died = c(TRUE, FALSE),
    birth = as.Date(c("1930-03-01", "1931-04-02")), id = c("007", "008"),
    pension = c(1200.5, 980), name = c("M\u00fcller, A", NA)
  ))
  expect_equal(read(c(toupper(lines[1]), lines[-1]))[1:4], lives[1:4])
  european <- c(
    "Rentner;;", "", "id;born;entry;exit;died;pension;name;",
    "007;01.03.1930;70,5;80,25;1;1.200,5;M\u00fcller, A;",
    "008;02.04.1931;71;90;0;980;;"
  )
  file <- text_file(european, encoding = "UTF-16LE", eol = "\r\n")
  expect_equal(
    as_lives(file, birth = "born", date_order = "dmy", encoding = "UTF-16LE"),
    lives
  )

  skip_if_not_installed("writexl")
  skip_if_not_installed("readxl")
  file <- withr::local_tempfile(fileext = ".xlsx")
  writexl::write_xlsx(list(a = lives, b = lives[1, ]), file)
  expect_equal(as_lives(file, sheet = "a"), lives)
  expect_refusal(as_lives(file), "sheet")
})

test_that("broken files are refused", {
  expect_refusal(read(lines[1]), "no records")
  expect_refusal(read(c(lines, "9,1931-04-02,71,90,0,980,Li,B")), "Row 4")
  expect_refusal(read(c(lines, "9,1931-04-02,71,9O,0,980,Li")), "Row 3")
  expect_refusal(read(c(lines, "9,1931-04-02,71")), "Row 3")
  expect_refusal(read(sub("pension", "exit", lines)), "two columns")
  expect_refusal(as_lives("no-such-file.csv"), "not a file")
})
