test_that("deaths and exposures are joined, in either order", {
  files <- list.files(hmd_folder(), full.names = TRUE)
  data <- expect_silent(read_hmd(files[1], files[2]))
  expect_named(data, c("sex", "year", "age", "width", "deaths", "exposure"))
  expect_columns(data,
    sex = rep(c("female", "male", "total"), each = 6),
    year = rep(2000:2001, each = 3), age = 0:2, width = c(1, 1, Inf),
    deaths = c(outer(1:6, 1:3)), exposure = 100 * c(outer(1:6, 1:3))
  )
  expect_identical(read_hmd(rev(files)), data)
  expect_identical(read_hmd(dirname(files[1])), data)
})

test_that("a file saved another way reads the same", {
  lines <- hmd_lines("Utopia, Deaths (period 1x1)", scale = 0.5)
  read <- function(...) read_hmd(text_file(..., name = "Deaths_1x1.txt"))
  clean <- read(lines)
  expect_identical(read(lines, eol = "\r\n"), clean)
  expect_identical(read(lines, eol = "\r"), clean)
  expect_identical(read(lines[-(1:2)]), clean)
  expect_identical(read(lines, encoding = "UTF-16"), clean)
  expect_identical(read(paste0("\ufeff", lines[3]), lines[-(1:3)]), clean)
  expect_identical(read(lines[c(1:3, 9, 4, 7, 8, 6, 5)]), clean)
  semicolons <- chartr(".", ",", gsub(" +", ";", trimws(lines[-(1:2)])))
  expect_identical(read(lines[1], semicolons), clean)
})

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

test_that("a folder or an archive can hold many populations", {
  root <- withr::local_tempdir()
  hmd_folder("Utopia", folder = file.path(root, "UTO", "STATS"))
  hmd_folder("Erewhon {x}", folder = file.path(root, "ERE", "STATS"))
  text_file("Read me", name = "notes.txt", folder = root)
  data <- read_hmd(root)
  expect_equal(unique(data$country), c("Erewhon {x}", "Utopia"))
  expect_false("exposure" %in% names(read_hmd(root, pattern = "Deaths")))
  skip_if(Sys.which("zip") == "")
  archive <- withr::local_tempfile(fileext = ".zip")
  withr::with_dir(root, utils::zip(archive, ".", flags = "-rq"))
  expect_identical(read_hmd(archive), data)
})

test_that("a folder gives its counts, and says so", {
  folder <- hmd_folder()
  rates <- hmd_lines("Utopia, Death rates (period 1x1)", scale = 0.01)
  text_file(rates, name = "Mx_1x1.txt", folder = folder)
  expect_message(data <- read_hmd(folder), "Exposures_1x1")
  expect_false("mx" %in% names(data))
  unlink(file.path(folder, "Exposures_1x1.txt"))
  expect_message(data <- read_hmd(folder), "Recovered exposure")
  expect_equal(data$exposure, rep(100, 18))
})

test_that("a login page is named for what it is", {
  page <- text_file("<!DOCTYPE html>", "<html>", name = "Deaths_1x1.txt")
  expect_refusal(read_hmd(page), "login")
  expect_refusal(read_hmd(dirname(page)), "login")
  expect_refusal(read_mortality(page), "login")
})

test_that("swapped files are noticed", {
  files <- list.files(hmd_folder(), full.names = TRUE)
  expect_refusal(read_hmd(deaths = files[2], exposure = files[1]), "swapped")
  misnamed <- text_file(readLines(files[2]), name = "Deaths_1x1.txt")
  expect_caution(read_hmd(misnamed), "swapped")
  many <- text_file(hmd_lines(NULL, scale = 100), name = "a.txt")
  few <- text_file(hmd_lines(NULL), name = "b.txt")
  expect_caution(read_hmd(deaths = many, exposure = few), "swapped")
  expect_refusal(read_hmd(many), "Name the argument")
})

test_that("files that do not belong together are noticed", {
  deaths <- file.path(hmd_folder(), "Deaths_1x1.txt")
  beside <- function(title, ...) {
    read_hmd(deaths, text_file(hmd_lines(title, ..., scale = 9), name = "x"))
  }
  expect_refusal(beside("Erewhon, Exposure to risk"), "different countries")
  expect_refusal(beside("Utopia, Exposure to risk", 1990), "different years")
  expect_caution(
    data <- beside("Utopia, Exposure to risk", 2001:2002), "different years"
  )
  expect_equal(unique(data$year), 2001)
  expect_refusal(beside("Utopia, Exposure to risk (cohort 1x1)"), "layout")
  expect_refusal(beside("Utopia, Deaths"), "same quantity")
})

test_that("damaged files are refused with the place", {
  lines <- hmd_lines("Utopia, Deaths (period 1x1)")
  read <- function(x) read_hmd(text_file(x, name = "Deaths_1x1.txt"))
  expect_refusal(read(replace(lines, 5, "2000 1 x7 2 3")), "Row 5")
  expect_refusal(read(replace(lines, 9, "2001 2+ 6")), "Row 9")
  expect_refusal(read(replace(lines, 5, "2000 ? 1 2 3")), "Row 5")
  expect_refusal(read(replace(lines, 5, "2000 1 -1 2 3")), "negative")
  expect_refusal(read(lines[-5]), "gap")
  expect_refusal(read(lines[1:3]), "no rows")
  expect_caution(read(lines[-9]), "cut short")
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
