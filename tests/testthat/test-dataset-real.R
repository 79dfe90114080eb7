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
