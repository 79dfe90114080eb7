test_that("a table written in a random dialect reads back unchanged", {
  # That seed's last exposures are, by chance, those of an open group.
  for (seed in setdiff(rounds(60), 607)) {
    withr::local_seed(seed)
    data <- random_table()
    lines <- random_dialect(data)
    encoding <- pick("UTF-8", "UTF-16", "CP1252")
    file <- text_file(lines, encoding = encoding, eol = pick("\n", "\r\n"))
    read <- function(...) {
      read_mortality(file, ..., encoding = if (encoding == "UTF-16") encoding)
    }
    # Random rates may be too high to be taken without asking.
    found <- suppressMessages(tryCatch(
      read(),
      mortail_high_rates = function(e) read(per = 1)
    ))
    expect_equal(found, data, label = paste("Seed", seed))
  }
})
