test_that("the bundled data have the documented shape", {
  expect_named(france, c("sex", "year", "age", "width", "deaths", "exposure"))
  expect_named(ew_males, c("year", "age", "width", "deaths", "exposure"))
  expect_equal(nrow(france), 2 * 57 * 111)
  expect_equal(nrow(ew_males), 51 * 101)
  expect_equal(unique(france$age[france$width == Inf]), 110)
  expect_identical(as_mortality(france), france)
  expect_identical(as_mortality(ew_males), ew_males)
  expect_lt(length(capture.output(print(france))), 25)
})

test_that("France agrees with the database's later release", {
  both <- merge(france, hmd_counts("FRATNP"), by = c("sex", "year", "age"))
  both <- both[both$age %in% 60:90, ]
  totals <- rowsum(both[-(1:3)], paste(both$sex, both$year))
  expect_within(totals$deaths.x / totals$deaths.y, 1, 0.01)
  expect_within(totals$exposure.x / totals$exposure.y, 1, 0.02)
})

test_that("the papers' data have the documented shape", {
  sets <- list(german_tables, australian_males, england_wales, united_states)
  expect_equal(sapply(sets, nrow), c(2424, 10656, 1071, 1281))
  for (set in sets) {
    expect_identical(as_mortality(set), set)
    expect_false(anyNA(set))
  }
  expect_equal(dim(nhanes_survey), c(24085, 22))
  expect_false("id" %in% names(nhanes_survey))
})

test_that("the papers' data are the numbers in the publishers' files", {
  hmd_total <- function(code, file, column, years, from) {
    lines <- readLines(data_path("hmd", code, file))
    rows <- read.table(text = lines[grepl("^ *[12][0-9]{3} ", lines)])
    kept <- rows$V1 %in% years & as.numeric(sub("[+]", "", rows$V2)) >= from
    sum(as.numeric(rows[kept, column]))
  }
  expect_equal(
    c(
      sum(australian_males$exposure), sum(united_states$deaths),
      sum(england_wales$deaths)
    ),
    c(
      hmd_total("AUS", "Exposures_1x1.txt", 4, 1921:2016, 0),
      hmd_total("USA", "Deaths_1x1.txt", 5, 1999:2019, 50),
      hmd_total("GBRTENW", "Deaths_1x1_notitle.txt", 5, 1999:2019, 50)
    )
  )
  survey <- read.csv(data_path("nhanes", "nhanes_50plus.csv"))
  expect_equal(
    sort(do.call(paste, nhanes_survey)), sort(do.call(paste, survey[-1]))
  )
})
