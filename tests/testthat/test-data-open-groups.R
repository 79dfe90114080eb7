test_that("an open group with no width is seen from its size, and named", {
  open <- regroup(french_year("female"), 0:85)
  bare <- open[c("age", "deaths", "exposure")]
  expect_caution(closed <- suppressMessages(close_table(bare)), "open group")
  expect_equal(closed$mx, hush(close_table(open))$mx)
  expect_true("open_group" %in% hush(check_mortality(bare))$check)
  expect_caution(suppressMessages(close_table(cbind(bare, width = 1))),
                 "taken as closed")
})

test_that("data that merely stop are not taken for open", {
  for (last in c(79, 84, 85, 89, 99)) {
    data <- france[france$age <= last, names(france) != "width"]
    expect_equal(unique(expect_silent(as_mortality(data))$width), 1)
  }
})
