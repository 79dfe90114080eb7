test_that("M is a sex beside F or under a quantity, and else a rate", {
  rows <- c("80,0.057,0.035", "81,0.06,0.04")
  expect_columns(
    read_lines_as_table(c("Probability of death", "Age,M,F", rows)),
    sex = rep(c("female", "male"), each = 2), qx = c(0.035, 0.04, 0.057, 0.06)
  )
  expect_columns(
    read_lines_as_table(c("Probability of death", "Age,M", "80,.05", "81,.06")),
    sex = "male", qx = c(0.05, 0.06)
  )
  rates <- read_lines_as_table(c("Life table", "Age,m,q", rows))
  expect_named(rates, c("age", "width", "mx", "qx"))
})

test_that("sheets named M, F and U are sexes", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("writexl")
  path <- withr::local_tempfile(fileext = ".xlsx")
  sheet <- function(q) {
    data.frame(c("Probability of death", "Age", 80:81), c(NA, "Value", q, 0.1))
  }
  sheets <- list(M = sheet(0.06), F = sheet(0.04), U = sheet(0.05))
  writexl::write_xlsx(sheets, path, col_names = FALSE)
  expect_columns(
    suppressMessages(read_mortality(path)),
    sex = rep(c("female", "male", "total"), each = 2),
    qx = c(0.04, 0.1, 0.06, 0.1, 0.05, 0.1)
  )
  one <- suppressMessages(read_mortality(path, sheet = "M"))
  expect_columns(one, sex = "male", qx = c(0.06, 0.1))
})

test_that("places are not taken for bounds, errors or sexes", {
  headers <- list(
    c("Lower Austria", "Upper Austria", "Vienna"), c("DE", "FR", "SE"),
    c("Guernsey", "Isle of Man", "Jersey"), c("North", "South", "Total")
  )
  for (places in headers) {
    data <- read_lines_as_table(c(
      "Female deaths", paste(c("Age", places), collapse = ","), "80,1,3,5",
      "81,2,4,6"
    ))
    expect_columns(data, group = rep(places, each = 2), sex = "female",
                   deaths = 1:6)
  }
})

test_that("bounds and margins of error are not quantities", {
  for (form in c("m.e.(%s)", "var(%s)", "%s_upper", "Lower bound %s")) {
    header <- sprintf(paste0("Age,lx,qx,", form, ",ex,", form), "qx", "ex")
    data <- read_lines_as_table(
      c(header, "80,1000,0.05,0.001,9,0.1", "81,950,0.06,0.002,8.4,0.2")
    )
    expect_named(data, c("age", "width", "qx", "lx", "ex"))
    expect_columns(data, qx = c(0.05, 0.06), ex = c(9, 8.4))
  }
})

test_that("numbers under an unknown header are warned of", {
  lines <- c("Age,Deaths,Bestand", "80,5,100", "81,6,90", "82,7,70")
  expect_warning(read_lines_as_table(lines), "Bestand",
                 class = "mortail_unread_columns")
  expect_no_warning(read_lines_as_table(lines, deaths = "Deaths"))
})
