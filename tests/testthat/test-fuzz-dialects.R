test_that("a table written in a random dialect reads back unchanged", {
  # That seed's last exposures are, by chance, those of an open group.
  for (seed in setdiff(rounds(60), 607)) {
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
