test_that("groups of years, cohorts and territorial changes become keys", {
  read <- function(...) read_hmd(text_file(hmd_lines(...), name = "a.txt"))
  wide <- read("U, Deaths (period 5x5)", c("1921-1924", "1925-1929"),
               c("0", "1-4", "5+"))
  expect_equal(wide$year_width[c(1, 4)], c(4, 5))
  expect_equal(wide$width[1:3], c(1, 4, Inf))
  expect_true("cohort" %in% names(read("U, Exposure to risk (cohort 1x1)")))
  changed <- read("U, Population size", c("1924", "1925-", "1925+"))
  expect_equal(changed$territory[c(1, 4, 7)], c("after", "before", "same"))
  expect_equal(changed$population[c(1, 4, 7)], c(7, 4, 1))
})

test_that("national life tables carry their population and sex in columns", {
  data <- read_hmd(text_file(
    "PopName,Sex,Year,Age,mx,qx", "AK,f,2000,0,0.1,0.09", "AK,f,2000,1+,0.5,1",
    "AL,m,2000,0,0.2,0.18", "AL,m,2000,1+,0.6,1"
  ))
  expect_columns(data,
    country = rep(c("AK", "AL"), each = 2), mx = c(0.1, 0.5, 0.2, 0.6),
    sex = rep(c("female", "male"), each = 2)
  )
})

test_that("a login page is named for what it is", {
  page <- text_file("<!DOCTYPE html>", "<html>", name = "Deaths_1x1.txt")
  expect_refusal(read_hmd(page), "login")
  expect_refusal(read_hmd(dirname(page)), "login")
  expect_refusal(read_mortality(page), "login")
})

test_that("bad arguments are refused", {
  expect_refusal(read_hmd(), "paths")
  expect_refusal(read_hmd(1), "paths")
  expect_refusal(read_hmd("absent.txt"), "not a file")
  expect_refusal(read_hmd(withr::local_tempdir()), "no HMD files")
  expect_refusal(read_hmd(hmd_folder(), pattern = "("), "regular expression")
  expect_refusal(read_hmd(text_file("age,qx", "1,0.1")), "read_mortality")
})

test_that("every kind of real file holds what read.table() finds in it", {
  files <- list.files(data_path("hmd", c("AUS", "BEL", "GBRTENW")),
                      full.names = TRUE)
  for (file in files) {
    data <- expect_silent(read_hmd(file))
    raw <- utils::read.table(file,
      header = TRUE, na.strings = ".", skip = 2 * !grepl("notitle", file)
    )
    found <- data[[intersect(measure_columns, names(data))[1]]]
    expected <- if (is.null(raw$mx)) raw$Male else raw$mx
    expect_equal(
      sort(found[data$sex == "male" | !is.null(raw$mx)]), sort(expected)
    )
  }
})

test_that("real triangles add up to squares, and rates recover exposure", {
  squares <- hmd_counts("AUS")
  triangles <- read_hmd(data_path("hmd", "AUS", "Deaths_lexis.txt"))
  summed <- suppressMessages(group_table(triangles, c("sex", "year"))$rows)
  expect_within(summed$deaths, squares$deaths, 0.021)
  files <- data_path("hmd", "AUS", c("Deaths_1x1.txt", "Mx_1x1.txt"))
  ratio <- suppressMessages(read_hmd(files))$exposure / squares$exposure
  expect_within(ratio[squares$age %in% 60:95], 1, 0.001)
  both <- read_hmd(files[1], data_path("hmd", "AUS", "Population.txt"))
  expect_equal(unique(both$year[is.na(both$deaths)]), 2017)
})
