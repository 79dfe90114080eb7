regional_tables <- function(labels = c("North", "South")) {
  counts <- regroup(france[france$year >= 2001, ], years = 3)
  data <- do.call(rbind, lapply(labels, function(x) cbind(scheme = x, counts)))
  life_table(hush(close_table(data)), ages = c(0, 1, seq(5, 100, 5)))
}

round_trip <- function(x, extension) {
  path <- withr::local_tempfile(fileext = extension)
  suppressMessages(read_mortality(write_life_table(x, path)))
}

awkward_labels <- c(
  "=1+1", "+A1", "-1", "@x", "a, \"b\"", "NA", "F", "007", "\u0141\u00f3dz"
)

test_that("CSV files and workbooks read back as the same table", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  for (labels in list("One", awkward_labels)) {
    tables <- regional_tables(labels)
    columns <- setdiff(names(tables), "mx_error")
    for (extension in c(".csv", ".xlsx")) {
      again <- round_trip(tables, extension)
      expect_equal(lapply(again, c), lapply(tables[columns], c))
    }
  }
  expect_message(life_expectancy(again, 65), "no interval")
})

test_that("no label becomes a formula", {
  tables <- regional_tables(awkward_labels)
  path <- withr::local_tempfile(fileext = ".csv")
  cells <- utils::read.csv(write_life_table(tables, path), check.names = FALSE)
  expect_false(any(grepl("^[-+=@]", cells[[1]])))
  skip_if_not_installed("writexl")
  path <- withr::local_tempfile(fileext = ".xlsx")
  sheet <- utils::unzip(
    write_life_table(tables, path), "xl/worksheets/sheet1.xml",
    exdir = withr::local_tempdir()
  )
  expect_false(any(grepl("<f>", readLines(sheet, warn = FALSE))))
})

test_that("HMD's layout reads back, by period and by cohort", {
  tables <- regional_tables(c("=1+1", "New South"))
  again <- round_trip(tables, ".txt")
  expect_equal(again$country, tables$scheme)
  columns <- c("sex", "year", "year_width", "age", "width", table_columns)
  expect_equal(lapply(again[columns], c), lapply(tables[columns], c))

  women <- subset(france, sex == "female" & age >= 80 & age < 100)
  cohort <- subset(regroup(women, type = "cohort"), cohort == 1890)
  table <- life_table(hush(close_table(cohort, to = 110)))
  expect_columns(round_trip(table, ".txt"), sex = "female", cohort = 1890,
                 width = table$width, ex = table$ex)
})

test_that("any source is tabulated first", {
  law <- mortality_law("gompertz", m = 88, k = 0.11)
  table <- life_table(law)
  expect_columns(round_trip(law, ".csv"), width = table$width, ex = table$ex)
})

test_that("a refusal leaves an earlier file whole", {
  path <- text_file("precious", name = "table.txt")
  law <- mortality_law("gompertz", m = 88, k = 0.11)
  expect_refusal(write_life_table(law, path), "year")
  expect_equal(readLines(path), "precious")
  expect_equal(dir(dirname(path)), "table.txt")
  expect_refusal(write_life_table(law, "table.ods"), "must end in")
  expect_refusal(write_life_table(law, file.path(path, "a.csv")), "folder")
})

test_that("chosen columns are written as they are, but not if they disagree", {
  closed <- close_table(france[france$year == 2000, ])
  table <- life_table(closed, ages = c(0, 1, seq(5, 95, 5)))
  file <- withr::local_tempfile(fileext = ".csv")
  chosen <- table[c("sex", "year", "age", "qx", "lx", "ex")]
  write_life_table(chosen, file)
  back <- suppressMessages(read_mortality(file))
  expect_columns(back, width = table$width, qx = table$qx, ex = table$ex)
  expect_null(back[["mx"]])
  expect_refusal(write_life_table(chosen, sub("csv$", "txt", file)), "columns")
  table$qx[table$age < 95] <- 0.8 * table$qx[table$age < 95]
  table$mx_error <- NULL
  expect_refusal(write_life_table(table, file), "disagree")
})
