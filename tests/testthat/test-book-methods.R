book <- withr::with_seed(1, random_book(30))
closed <- close_table(subset(france, year == 2000))
found <- value_book(book, closed, 0.02, nsim = 500, seed = 1)

test_that("a book prints its figures and what they rest on", {
  local_reproducible_output(width = 200)
  text <- capture_output(print(found))
  expect_match(
    text, "30 members.*yearly in arrears at 2%, rising 0-2%, by period"
  )
  expect_match(text, format(round(found$value_at_risk), big.mark = ","))
  expect_match(text, "Systematic risk: the.*noise of the counts")
  expect_output(print(found[c("mean", "sd")]), "tibble")
})

test_that("members keep their rows and columns", {
  shuffled <- book[30:1, ]
  members <- augment(value_book(shuffled, closed, 0.02, nsim = 0))
  expect_equal(c(members)[names(book)], c(shuffled))
  expect_equal(members$.value, rev(augment(found)$.value))
  expect_equal(sqrt(sum(members$.sd^2)), found$sd_individual)
})

test_that("details are never those of another result", {
  other <- value_book(book, closed, 0.03, nsim = 500, seed = 1)
  both <- rbind(found, other)
  expect_output(print(both), "tibble")
  expect_equal(tidy(both[1, ]), tidy(found))
  for (x in list(both, both[2, ], `[[<-`(found, "mean", value = 1))) {
    expect_refusal(tidy(x), "stacked or edited")
    expect_refusal(augment(x), "stacked or edited")
    expect_refusal(autoplot(x), "stacked or edited")
  }
  file <- withr::local_tempfile()
  saveRDS(found, file)
  expect_identical(augment(readRDS(file)), augment(found))
})

test_that("the plots draw the cash flows and the run-offs", {
  bars <- ggplot2::layer_data(autoplot(found))
  expect_equal(
    sum(bars$ymax - bars$ymin), sum(tidy(found)$cash_flow), tolerance = 1e-3
  )
  expect_equal(
    nlevels(ggplot2::layer_data(autoplot(found, by = "sex"))$PANEL), 2
  )
  picture <- autoplot(found, "distribution")
  expect_equal(sum(ggplot2::layer_data(picture)$count), 500)
  expect_true(
    found$value_at_risk %in% ggplot2::layer_data(picture, 2)$xintercept
  )
  expect_refusal(
    autoplot(value_book(book, closed, 0.02, nsim = 0), "distribution"), "nsim"
  )
})

# cli draws a bar only when its timer ticks, so the reports themselves are read.
test_that("a valuation and its refits report their progress", {
  paths <- simulate(fit_model(france, "lc", 60:99), 2e4, 1, 10)
  seen <- new.env()
  home <- asNamespace("mortail")
  record <- bquote(assign(label, done, .(seen)))
  suppressMessages(trace("show_progress", record, print = FALSE, where = home))
  withr::defer(suppressMessages(untrace("show_progress", where = home)))
  value_book(
    book[book$age < 90, 1:3], paths, 0.02,
    term = 5, nsim = 0, refits = 2, level = 0.5
  )
  expect_within(c(seen$Valuing, seen$Refitting), 0.75, 0.25)
  expect_true(all(c("Valuing", "Refitting") %in% names(seen)))
})
