who <- c(
  "age,mx,lx,Lx,Tx,ex", "75-79,0.025,100000,470588,1286468,12.86",
  "80-84,0.046,88235,395674,815880,9.25", "85+,0.147,70034,420206,420206,6.00"
)
expectancy <- function(x, age) hush(life_expectancy(x, age))$estimate

test_that("answers equal the published ones, the open group included", {
  data <- read_lines_as_table(who)
  expect_within(expectancy(data, c(75, 80, 85)), c(12.86, 9.25, 6), 0.006)
  expect_remark(life_expectancy(data, 75), "published ex of 6")
  plain <- read.csv(text = who) |>
    transform(age = 15:17 * 5, width = c(5, 5, Inf))
  expect_within(expectancy(plain, 75), 12.86, 0.006)
  expect_within(expectancy(close_table(data) |> hush(), 75), 12.86, 0.15)
  expect_within(expectancy(plain[c("age", "width", "mx")], 85), 6.80, 0.005)
})

test_that("an edit of the rates is not undone by the columns beside them", {
  data <- read_lines_as_table(who)
  edited <- transform(data, mx = 0.8 * mx)
  expect_equal(
    expectancy(edited, 75), expectancy(edited[c("age", "width", "mx")], 75)
  )
})

test_that("a life expectancy that the table does not give is an error", {
  wrong <- sub("12.86", "13.86", who)
  expect_refusal(read_lines_as_table(wrong), "13.86, and its rates give 1[23]")
  expect_named(
    read_lines_as_table(wrong, ex = NULL),
    c("age", "width", "mx", "lx", "Lx", "Tx")
  )
  slight <- text_file(sub("12.86", "12.92", who))
  expect_remark(read_mortality(slight), "12.92, and its rates give\\s+12.86")
})

test_that("survivors that the probabilities do not give are an error", {
  table <- known_life_table(60:100)[c("age", "qx", "lx")]
  table$qx[21] <- 2 * table$qx[21]
  expect_refusal(read_lines_as_table(csv_lines(table)), "At age 80.*lx = NULL")
})

test_that("an expectancy in whole years is made complete", {
  table <- known_life_table(40:110)[c("age", "qx", "lx")]
  table$ex <- (rev(cumsum(rev(table$lx))) - table$lx) / table$lx
  expect_remark(data <- read_mortality(text_file(csv_lines(table))), "1/2")
  expect_within(expectancy(data, 65), table$ex[26] + 0.5, 0.01)
})

test_that("every office's and actuary's file reads, and gives its own ex", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("xml2")
  files <- dir(data_path(c("offices", "tables")), full.names = TRUE)
  arguments <- list(
    scb_BE0101A5.csv = list(age_definition = "reached"),
    "austrian_insurers_2012-16.csv" = list(qx = "raw"),
    statsnz_cohorts_female.xlsx = list(sheet = c(1:2, 7:8, 67))
  )
  refused <- c(soa_t2963.xml = "formula of its own", soa_t3139.xml = "factors")
  for (file in files) {
    read <- function() {
      hush(do.call(read_mortality, c(list(file), arguments[[basename(file)]])))
    }
    if (basename(file) %in% names(refused)) {
      expect_refusal(read(), refused[[basename(file)]])
      next
    }
    data <- read()
    expect_gt(nrow(data), 15)
    if (all(c("ex", "qx") %in% names(data))) {
      ours <- hush(life_table(data))
      cells <- intersect(c(default_keys(data), "age"), names(ours))
      both <- merge(data, ours, cells)
      # The US table goes on past the age at which all have died.
      both <- both[both$ex.x > 0, ]
      # Stats NZ prints one decimal.
      expect_within(both$ex.y, both$ex.x, if (grepl("nz", file)) 0.08 else 0.02)
    }
  }
})

test_that("the offices' files that need their numbers give the right ones", {
  skip_if_not_installed("readxl")
  who <- read_shared("offices", "who_sweden_2019.csv")
  expect_within(expectancy(who, 0)[1], 83.97, 0.005)
  korea <- read_shared("offices", "kosis_abridged.xlsx")
  men <- subset(korea, year == 2013 & sex == "male")
  expect_equal(men$lx[men$age %in% c(0, 80, 100)], c(1e5, 55152, 1202))
  expect_equal(men$width[men$age %in% c(1, 85, 100)], c(4, 5, Inf))
  expect_within(expectancy(men, 0), 78.5, 0.1)
  iceland <- read_shared("offices", "iceland_deaths.csv")
  expect_equal(subset(iceland, year == 1998 & age == 0)$deaths, c(7, 4))
  india <- read_shared("offices", "wpp_india.txt")
  expect_equal(unique(india$year_width), 5)
  expect_equal(unique(india$width[india$age == 85]), Inf)
  dutch <- read_shared("offices", "cbs_37360.csv")
  expect_equal(c(dutch$year[1], dutch$year_width[1]), c(2021, 5))
  expect_within(dutch$qx[dutch$age == 97], (0.31402 + 0.3347) / 2, 0.003)
})
