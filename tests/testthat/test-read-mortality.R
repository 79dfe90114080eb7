# The layouts imitate those of statistical offices; the numbers are made up.

test_that("the sexes can stand side by side under a title", {
  file <- system.file("extdata", "simulated-office.csv", package = "mortail")
  expect_message(data <- read_mortality(file), "qx, lx; ages 95-100")
  expect_named(data, c("sex", "year", "year_width", "age", "width", "qx", "lx"))
  expect_equal(data$lx[c(1, 7)], c(5000, 5000))
  expect_gt(data$qx[7], data$qx[1])
})

test_that("ranges that share their ends are single years", {
  data <- read_lines_as_table(c(
    "\"Table 2. Life table for males: Utopia, 2021\",,,,",
    ",Probability of dying,Number surviving,Number dying,Expectation of life",
    "Age (years),qx,lx,dx,ex", "0\u20131,0.1,\"100,000\",\"10,000\",2.5",
    "1\u20132,0.2,\"90,000\",\"18,000\",1.9",
    "2 and over,1.0,\"72,000\",\"72,000\",1.2", "SOURCE: Office 2023.,,,,"
  ))
  expect_columns(data,
    sex = "male", year = 2021, age = 0:2, width = c(1, 1, Inf),
    lx = c(1e5, 9e4, 72000), dx = c(1e4, 18000, 72000)
  )
})

test_that("faults in a file are refused with their place", {
  read <- function(row) {
    read_lines_as_table(c("age,deaths", "80,1", "81,2", row, "83,4", "84,5"))
  }
  expect_refusal(read("82,3x3"), "Row 4")
  expect_refusal(read("82,many"), "Row 4")
  expect_refusal(read("82,Inf"), "Row 4")
  expect_refusal(read("8 2,3"), "Row 4")
  expect_refusal(read(",3"), "Row 4")
  expect_refusal(read("82,3,5"), "Row 4")
  expect_refusal(read("81,3"), "Row 3, 4")
  expect_refusal(read("82,-3"), "negative")
  expect_refusal(
    read_lines_as_table(c("age,deaths", paste0(c(80, 81, 83, 84), ",900"))),
    "gap"
  )
  expect_refusal(read_lines_as_table(c("age,qx", "1,0.1", "2?,1")), "Row 3")
  expect_refusal(read_lines_as_table(c("age,lx", "1,10", "2,11")), "rises")
  expect_refusal(read_lines_as_table("age,qx"), "no table")
})

test_that("the offices' text files read with no arguments", {
  read <- function(...) suppressMessages(read_mortality(data_path(...)))
  series <- read("destatis", "12621-0001_de_qx_1991-93_to_2022-24.csv")
  latest <- read("destatis", "Sterbetafel2022-2024.csv")
  expect_equal(dim(series), c(32 * 2 * 101, 6))
  expect_equal(series[series$year == 2022, ], latest[names(series)])
  expect_named(latest[-(1:5)], c("qx", "lx", "dx", "Lx", "Tx", "ex"))
  for (name in c("BRD", "DeutschesReich")) {
    file <- data_path("destatis", paste0("Germany_Census_", name, ".csv"))
    raw <- utils::read.csv(text = iconv(readLines(file)[-(1:3)], "latin1",
                                        "ASCII", "?"))
    data <- suppressMessages(read_mortality(file))
    men <- unlist(raw[endsWith(names(raw), "M")], use.names = FALSE)
    expect_equal(data$qx[data$sex == "male"], men)
  }
  us <- read("offices", "PerLifeTables_F_Hist_TR2020.csv")
  expect_named(us[-(1:4)], c("qx", "lx", "dx", "Lx", "Tx", "ex"))
  expect_columns(us, sex = "female", year = rep(1900:2017, each = 120))
  expect_refusal(read("nhanes", "nhanes_50plus.csv"), "not mortality data")
  expect_identical(
    read("hmd", "AUS", "Deaths_5x1.txt"),
    read_hmd(data_path("hmd", "AUS", "Deaths_5x1.txt"))
  )
})

test_that("the offices' workbooks read with no arguments", {
  skip_if_not_installed("readxl")
  read <- function(name, ...) {
    suppressMessages(read_mortality(data_path("offices", name), ...))
  }
  uk <- read("nationallifetables3yearuk.xlsx")
  expect_equal(nrow(uk), 38 * 2 * 101)
  cut <- read("nationallifetables3yearuk_2017-2019_male.csv")
  expect_equal(uk[uk$year == 2017 & uk$sex == "male", names(cut)], cut)
  one <- read("nationallifetables3yearuk.xlsx", sheet = "2017-2019")
  expect_equal(one, uk[uk$year == 2017, ])
  spain <- read("DeathsSpain_Eurostat.xlsx")
  totals <- readxl::read_excel(
    data_path("offices", "DeathsSpain_Eurostat.xlsx"), 3, "A9:BM10"
  )
  expect_equal(sum(spain$deaths[spain$year == 2022]), totals$`2022`)
  expect_equal(spain$width[spain$age == 100], rep(Inf, 63))
})
