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

test_that("an indicator column names the quantities", {
  kinds <- c(
    "Number of survivors at age x (lx)", "Death probability (qx)",
    "Margin of error of the death probability (m.e.(qx))"
  )
  data <- read_lines_as_table(c(
    "REF_DATE,GEO,DGUID,Age group,Sex,Element,UOM,UOM_ID,VECTOR,VALUE,STATUS",
    paste0(
      "2018/2020,Utopia,2016A,", rep(c("0 years", "1 year"), each = 3),
      ",Both sexes,", kinds, ",Number,0,v", 1:6, ",",
      c(1e5, 0.1, 0.01, 9e4, 0.2, 0.02), ","
    )
  ))
  expect_named(data, c(
    "geo", "sex", "year", "year_width", "age", "width", "qx", "lx"
  ))
  expect_columns(data, sex = "total", qx = c(0.1, 0.2), lx = c(1e5, 9e4))
})

test_that("years and sexes can both run across the top", {
  data <- read_lines_as_table(c(
    ",,2019,2019,2018,2018", "Indicator,Age Group,Male,Female,Male,Female",
    "nMx - age-specific death rate,<1 year,0.04,0.03,0.02,0.01",
    "nMx - age-specific death rate,1-4 years,0.4,0.3,0.2,0.1",
    "nLx - person-years lived,<1 year,4,3,2,1",
    "nLx - person-years lived,1-4 years,8,7,6,5"
  ))
  expect_columns(data,
    mx = c(0.01, 0.1, 0.03, 0.3, 0.02, 0.2, 0.04, 0.4), width = c(1, 4),
    Lx = c(1, 5, 3, 7, 2, 6, 4, 8)
  )
})

test_that("ages can run across the top", {
  data <- read_lines_as_table(c(
    "Quotients de mortalit\u00e9 des femmes pour 100 000;;;",
    "Ann\u00e9e;90 ans;91 ans;92 ans", "2000;12 000;13 000;14 000",
    "2001 (p);11 000;12 500;13 500", "Source : Office;;;"
  ))
  expect_columns(data,
    sex = "female", year = rep(2000:2001, each = 3), age = 90:92,
    qx = c(0.12, 0.13, 0.14, 0.11, 0.125, 0.135)
  )
})

test_that("a published table's deaths and survivors are not observations", {
  lines <- c(
    "Et\u00e0;Sopravviventi;Decessi;Probabilit\u00e0 di morte (per mille)",
    "0;100000;250;2,5", "1;99750;20;0,2"
  )
  expect_message(data <- read_mortality(text_file(lines)), "Divided")
  expect_named(data, c("age", "width", "qx", "lx", "dx"))
  expect_equal(data$qx, c(0.0025, 0.0002))
  actuarial <- read_lines_as_table(c(
    "x,q(x),l(x),d(x),D(x),M(x),a(x)", "60,0.1,1000,100,255,140,15.2",
    "61,0.2,900,180,220,130,14.7"
  ))
  expect_named(actuarial, c("age", "width", "qx", "lx", "dx"))
})

test_that("symbols are read in any case, by their company", {
  names_of <- function(header, ...) {
    names(read_lines_as_table(c(header, ...)))[-(1:2)]
  }
  counts <- c("80,30,400", "81,32,380")
  expect_equal(names_of("x,Dx,Ex", counts), c("deaths", "exposure"))
  expect_equal(names_of("X,DX,EX", counts), c("deaths", "exposure"))
  expect_equal(names_of("x,dx,ex", counts), c("deaths", "exposure"))
  expect_equal(names_of("x,deaths,survivors", counts), c("deaths", "survivors"))
  table <- c("80,0.1,1000,100,950,7", "81,0.1,900,90,855,6")
  for (header in c("AGE,QX,LX,DX,LX,EX", "age,qx,lx,dx,lx,ex")) {
    expect_equal(names_of(header, table), c("qx", "lx", "dx", "Lx", "ex"))
  }
})

test_that("packed labels, flags and an unnumbered open group are read", {
  ages <- c("TOTAL", "Y98", "Y99", "Y_OPEN", "UNK")
  file <- text_file(
    "unit,sex,age,geo\\TIME_PERIOD\t2000 \t2001 ",
    paste0("NR,F,", ages, ",UT\t", c(60, 30, ":", 29, 1), " \t",
           c("60 p", "30 p", "20 p", "10 p", ": c")),
    name = "deaths.tsv"
  )
  expect_message(data <- read_mortality(file), "deaths: 1")
  expect_columns(data,
    age = c(98, 99, 98, 99, 100), width = c(1, Inf, 1, 1, Inf),
    deaths = c(30, 29, 30, 20, 10)
  )
})

test_that("an actuarial export gives its ultimate probabilities", {
  about <- function(type) {
    c("Table Name:,\"1999 Made-up Table, Male\"", "Table Identity:,1",
      paste0("Content Type:,", type),
      "Comments:,\"Mortality rates, as those for females\"", "")
  }
  ultimate <- c(
    "Table # ,2", "Scaling Factor:,0",
    "\"Row, Column (if applicable)->MinScaleValue:\",60", "", "Row\\Column,1",
    "60,0.01", "61,0.02", "62,0.03"
  )
  data <- read_lines_as_table(c(about("Annuitant Mortality"), ultimate))
  expect_named(data, c("sex", "age", "width", "qx"))
  expect_columns(data, sex = "male", qx = 1:3 / 100)
  select <- c("Row\\Column,1,2", "60,0.001,0.002", "61,0.002,0.003", "")
  expect_caution(
    both <- read_lines_as_table(c(about("CSO/CET"), select, ultimate)), "select"
  )
  expect_identical(both, data)
  expect_refusal(
    read_lines_as_table(c(about("Projection Scale"), ultimate)), "Projection"
  )
})

test_that("labels can head blocks of rows, or whole tables", {
  expected <- read_lines_as_table(c(
    "sex,year,age,qx", "f,2000,80,0.1", "f,2000,81,0.2", "m,2000,80,0.3",
    "m,2000,81,0.4"
  ))
  layouts <- list(
    c("sex,year,age,qx", "f,2000,80,0.1", ",,81,0.2", "m,,80,0.3", ",,81,0.4"),
    c("age,sex,year,qx", "80,f,2000,0.1", ",m,2000,0.3", "81,f,2000,0.2",
      ",m,2000,0.4"),
    c("age,qx", "2000", "Women", "80,0.1", "81,0.2", "Men", "80,0.3", "81,0.4"),
    c("Females 2000", "age,qx", "80,0.1", "81,0.2", "", "Males 2000", "age,qx",
      "80,0.3", "81,0.4"),
    c("Year 2000", "Females,,,Males,", "age,qx,,age,qx", "80,0.1,,80,0.3",
      "81,0.2,,81,0.4"),
    c("age,qx_f_2000,qx_m_2000", "80,0.1,0.3", "81,0.2,0.4"),
    c("Table for 2000", "age   qx female   qx male", "80    0.1    0.3",
      "81    0.2    0.4")
  )
  for (lines in layouts) {
    expect_identical(read_lines_as_table(lines), expected)
  }
})

test_that("text columns are keys only if they mark groups", {
  data <- read_lines_as_table(c(
    "id,smoker,age,deaths,remark", "a1,no,80,1,", "a2,no,81,2,revised",
    "a3,yes {x} %s,80,3,", "a4,yes {x} %s,81,4,"
  ))
  expect_named(data, c("smoker", "age", "width", "deaths"))
  expect_equal(data$smoker[3], "yes {x} %s")
  places <- read_lines_as_table(
    c("age,Utopia,Erewhon", "80,1,3", "81,2,4"), value = "deaths"
  )
  expect_columns(places, deaths = c(3, 4, 1, 2))
})

test_that("arguments settle what the file leaves open", {
  coded <- c("A,S,R,N", "80,1,7,5", "81,1,7,6", "80,2,7,7", "81,2,7,8")
  read <- function(...) {
    read_lines_as_table(coded, age = "A", deaths = 4, sex = "S", ...)
  }
  expect_refusal(read(), "sexes")
  expect_columns(
    read(sexes = c(male = 1, female = 2), region = "R", year = "2010/12"),
    region = "7", year = 2010, year_width = 3, deaths = c(7, 8, 5, 6)
  )
  expect_refusal(read(exposure = "E"), "not a\\s+column")
  bare <- c("age,2000,2001", "80,0.1,0.3", "81,0.2,0.4")
  expect_refusal(read_lines_as_table(bare), "value = ")
  expect_columns(read_lines_as_table(bare, value = "mx"), mx = 1:4 / 10)
  for (name in c("qx", "mx")) {
    mille <- c(paste0("age,", name), "80,50", "81,60")
    expect_refusal(read_lines_as_table(mille), "per = 1000")
    expect_equal(read_lines_as_table(mille, per = 1000)[[name]], c(0.05, 0.06))
  }
  twice <- c("age,deaths A,deaths B", "80,1,3", "81,2,4")
  expect_refusal(read_lines_as_table(twice), "Choose the column")
  expect_columns(read_lines_as_table(twice, deaths = "deaths B"), deaths = 3:4)
  expect_columns(
    read_lines_as_table(c("80,0.1", "81,0.2"), age = 1, qx = 2), qx = 1:2 / 10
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
  expect_refusal(read(NULL), "gap")
  expect_refusal(read_lines_as_table(c("age,qx", "1,0.1", "2?,1")), "Row 3")
  expect_refusal(read_lines_as_table(c("age,lx", "1,10", "2,11")), "rises")
  expect_refusal(read_lines_as_table("age,qx"), "no table")
})

test_that("bad arguments are refused", {
  file <- text_file("age,qx", "80,0.1", "81,0.2")
  expect_refusal(read_mortality(), "file")
  expect_refusal(read_mortality(file, "qx"), "name of its own")
  expect_refusal(read_mortality(file, value = "q"), "qx")
  expect_refusal(read_mortality(file, sexes = 1:2), "sexes")
  expect_refusal(read_mortality(file, sex = "male", sep = "ab"), "sep")
  expect_refusal(read_mortality(file, encoding = "none"), "encoding")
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
