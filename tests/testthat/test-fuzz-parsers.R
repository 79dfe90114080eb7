# Formulas, dates and cells, against what R itself makes of them. The damaged
# XTbML files are in test-read-soa.R.

random_expression <- function(depth) {
  if (depth == 0) {
    return(pick(quote(x), quote(a), quote(b), 2, 0.5, quote(x / 100)))
  }
  part <- function() random_expression(sample(depth, 1) - 1)
  switch(sample(4, 1),
    call(pick("exp", "log1p", "sqrt", "abs", "tanh", "plogis", "-"), part()),
    call(pick("+", "-", "*", "/", "^", "pmin", "pmax"), part(), part()),
    call(pick("+", "*"), part(), part()),
    call("ifelse", call(pick("<", ">="), part(), part()), part(), part())
  )
}

as_hazard <- function(body) eval(call("~", bquote(a * b + abs(.(body)))))

test_that("random formulas have the values that R gives them", {
  agreed <- vapply(rounds(80), function(seed) {
    withr::local_seed(seed)
    formula <- as_hazard(random_expression(4))
    ages <- c(0.5, 30, 101)
    expected <- vapply(ages, function(x) {
      suppressWarnings(eval(formula[[2]], list(x = x, a = 0.3, b = 0.7)))
    }, 0)
    # The core caps what would overflow.
    if (!isTRUE(all(expected < 1e100)) || !"x" %in% all.vars(formula)) {
      return(FALSE)
    }
    law <- mortality_law(formula, a = 0.3, b = 0.7)
    expect_equal(hazard(law, ages), expected, info = paste("Seed", seed))
    TRUE
  }, NA)
  expect_gt(mean(agreed), 0.4)
})

test_that("damaged formulas give laws, or our own errors", {
  pieces <- c(
    "x", "a", "b", "(", ")", "+", "*", "^", ",", "exp(", "{", "}", ";", "<-",
    "u", "[1]", "NULL", "'a'", "1e999", "NA", "pmin(", "$", "function(y)", "=",
    "~", "TRUE", "2i", "base::exp(", "..."
  )
  counts <- subset(ew_males, year == 2000 & age >= 90)
  for (seed in rounds(400)) {
    withr::local_seed(seed)
    text <- c("a", "*", "exp(", "b", "*", "x", ")")
    for (i in seq_len(sample(3, 1))) {
      text <- append(text, sample(pieces, sample(2, 1)), sample(7, 1))
    }
    text <- paste(c(pick("", "q", "S", "y"), "~", text), collapse = " ")
    formula <- tryCatch(str2lang(text), error = function(error) NULL)
    if (!rlang::is_call(formula, "~")) next
    expect_orderly(
      fit_law(counts, mortality_law(eval(formula), a = 1e-5, b = 0.1)), seed
    )
  }
})

test_that("dates give the ages that as.Date() does, or our own errors", {
  for (seed in rounds(60)) {
    withr::local_seed(seed)
    born <- as.Date("1900-01-01") + sample(15000, 4)
    entry <- born + sample(20000:30000, 4)
    records <- data.frame(
      birth = format(born), entry = format(entry), exit = format(entry + 400),
      died = TRUE
    )
    expect_within(as_lives(records)$entry, (entry - born) / 365.25, 0.005)
    file <- text_file(c(
      "birth,entry,exit,died", do.call(paste, c(records, sep = ","))
    ))
    expect_orderly(count_lives(as_lives(damage(file))), seed)
    records$exit[2] <- pick(
      "2001-02-30", "31/12/99", "0000-00-00", "99999-01-01", "", "1-1-1",
      "2001-01-01T25:00", "\xff", "20010101", "-2001-01-01"
    )
    expect_orderly(as_lives(records), seed)
  }
})

test_that("lines are split as scan() splits them", {
  for (seed in rounds(100)) {
    withr::local_seed(seed)
    cell <- function(...) {
      pick("", "1.5", "a b", "\"x,y\"", "\"x\"\"y\"", "p\"q,\"r", "\u00e9")
    }
    lines <- replicate(4, paste(vapply(1:3, cell, ""), collapse = ","))
    expected <- scan(
      text = lines, what = "", sep = ",", quote = "\"", quiet = TRUE,
      na.strings = character()
    )
    found <- split_lines(c(lines, ""), ",", "file")$cells
    expect_equal(as.vector(t(found)), expected, info = paste("Seed", seed))
  }
})
