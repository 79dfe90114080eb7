test_that("fits that only warned are not said to have failed", {
  predicted <- list(
    list(mx = c(0.1, 0.2), said = "A doubt."),
    list(mx = c(0.1, NA), said = "A hole.")
  )
  said <- capture_warnings(report_gaps(predicted, c("whole", "holed")))
  expect_match(said[1], "failed.*holed: A hole")
  expect_match(said[2], "predicted every cell.*whole: A doubt")
  expect_false(grepl("whole", said[1]) || grepl("failed", said[2]))

  expect_caution(
    result <- backtest_model(males(60:64), "m7", h = 1, origins = 2010,
      clip = 3
    ),
    "predicted every cell"
  )
  expect_equal(sum(result$failed), 0)
})
