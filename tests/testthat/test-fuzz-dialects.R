test_that("a table written in a random dialect reads back unchanged", {
  for (seed in rounds(60)) {
    withr::local_seed(seed)
    data <- random_table()
    file <- text_file(random_dialect(data),
      encoding = pick("UTF-8", "UTF-16", "CP1252"), eol = pick("\n", "\r\n")
    )
    found <- suppressWarnings(
      suppressMessages(read_mortality(file)), classes = "mortail_high_rates"
    )
    expect_equal(found, data, label = paste("Seed", seed))
  }
})
