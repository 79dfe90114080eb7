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

members <- c(
  "sex,scheme,born,retired,Died On,pension",
  "male,Works,1930-03-01,1995-03-01,2016-05-02,10672.95",
  "male,Works,1899-12-31,1965-01-01,2001-01-01,980",
  "male,Works,1931-04-02,1996-04-02,,1200.5",
  "male,Works,1935-06-07,2000-06-07,,4410"
)
read_members <- function(file, ...) {
  hush(as_lives(
    file,
    birth = "born", entry = "retired", death = "died_on",
    window = c("2000-01-01", "2019-12-31"), ...
  ))
}

test_that("money, serial dates and labels read as people type them", {
  clean <- read_members(text_file(members))
  expect_equal(clean$pension, c(10672.95, 980, 1200.5, 4410))
  typed <- list(
    sub("10672.95", "\"\u00a310,672.95\"", members),
    replace(members, 3, sub("male,Works", "MALE,works.", members[3])),
    replace(members, 3, sub("male", "M", members[3])),
    sub("10672.95", "<a3>10672.95", members),
    c(members[1], ",,,,,GBP", members[-1], "Total,,,,,17263.45"),
    c("```", members, "```"),
    c(
      members[1], "male,Works,11018,34759,42492,10672.95",
      "male,Works,1899-12-31,23743,36892,980", "male,Works,11415,35157,,1200.5",
      "male,Works,12942,36684,,4410"
    )
  )
  for (lines in typed) {
    expect_equal(read_members(text_file(lines)), clean)
  }
  frame <- transform(read.csv(text = members), pension = paste0("$", pension))
  expect_equal(read_members(frame, weight = "pension")$weight, clean$pension)
})

test_that("a cell that is no number is named, and can be explained", {
  file <- text_file(sub("4410", "about 4410", members))
  expect_refusal(read_members(file), "Row 5: \"about 4410\".*labels")
  found <- read_members(file, labels = c("about 4410" = 4410))
  expect_equal(found$pension[4], 4410)
  expect_equal(nrow(read_members(file, drop_rows = 5)), 3)
})

test_that("records are found on any sheet, with a date before 1900", {
  sheet <- read.csv(text = members, na.strings = "")
  sheet[4:5] <- lapply(sheet[4:5], as.Date)
  book <- workbook_file(list(Notes = data.frame(a = "Extract"), Data = sheet))
  expect_equal(read_members(book), read_members(text_file(members)))
  sheet$born <- as.Date(sheet$born)
  expect_equal(
    read_members(workbook_file(sheet)), read_members(text_file(members))
  )
})
