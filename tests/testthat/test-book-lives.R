law <- standard_law()
closed <- close_table(subset(france, year == 2000))

test_that("tranches change neither the mean nor the standard deviation", {
  withr::local_seed(1)
  whole <- varied_book(40)
  whole <- cbind(whole, ID = 40:1, lump_sum = 1e4, lump_sum_death_before = 3e4)
  money <- c("amount", "spouse_amount", "lump_sum", "lump_sum_death_before")
  split <- whole[rep(1:40, 3), ]
  split[money] <- split[money] * c(proportions(matrix(runif(120), 40), 1))
  split <- split[sample(120), ]
  paths <- close_table(simulate(fit_model(france, "lc", 60:99), 100, 1, 60))
  cases <- list(
    list(law, timing = "continuous"), list(closed, frequency = 12),
    list(paths), list(closed, copula = -3, timing = "advance")
  )
  for (case in cases) {
    found <- lapply(list(whole, split), function(book) {
      do.call(value_book, c(list(book), case, interest = 0.02, nsim = 0))
    })
    expect_equal(c(found[[2]]), c(found[[1]]), tolerance = 1e-7)
    rows <- augment(found[[2]])
    expect_equal(
      rev(c(rowsum(rows$.sd, rows$ID))), augment(found[[1]])$.sd,
      tolerance = 1e-7
    )
  }
})

test_that("three rows of one member are not three lives", {
  rows <- data.frame(id = "A", age = 65, amount = 1:3)
  one <- value_book(rows, law, 0.02, nsim = 0)
  three <- value_book(rows[-1], law, 0.02, nsim = 0)
  expect_equal(c(one$size, three$size), c(1, 3))
  expect_equal(one$sd / three$sd, 6 / sqrt(14))
  expect_output(print(one), "1 member, with 3 tranches")
  rows$id <- c("A", " A", "")
  expect_message(found <- value_book(rows, law, 0.02, nsim = 0), "row 3")
  expect_equal(found$size, 2)
})

test_that("a mixed book's distribution is that of its drawn lifetimes", {
  withr::local_seed(2)
  book <- mixed_book(2000)
  fit <- fit_model(france, "lc", 45:99, 1985:2006)
  paths <- close_table(simulate(fit, 500, 1, 66))
  found <- value_mixed(book, paths, nsim = 20000, seed = 1)
  drawn <- drawn_payments(
    book, path_lifetimes(rates(paths), 20), \(due) 1.03^-due$time
  )
  expect_relative(found$mean, mean(drawn), 5e-4)
  expect_relative(found$sd, sd(drawn), 0.02)
  within_paths <- apply(matrix(drawn, 20), 2, var)
  expect_relative(found$sd_individual, sqrt(mean(within_paths)), 0.02)
  probs <- c(0.005, 0.05, 0.5, 0.95, 0.995)
  expect_relative(
    quantile(attr(found, "details")$run_offs, probs), quantile(drawn, probs),
    0.01
  )
})

test_that("one mixed member's variance is that of many drawn lifetimes", {
  withr::local_seed(3)
  book <- mixed_book(8)
  found <- augment(value_mixed(book))
  for (rows in split(found, found$id)) {
    drawn <- drawn_payments(
      rows, law_lifetimes(rep(1, 2e5)), \(due) 1.03^-due$time
    )
    expect_relative(sum(rows$.sd), sd(drawn), 0.01)
  }
})

test_that("rows that disagree about a person are named", {
  book <- data.frame(
    id = c(7, 8, 7), age = 65, sex = c("male", "female", "M"), amount = 1,
    spouse_age = c(NA, NA, 60), spouse_amount = c(0, 0, 1), section = 1:3
  )
  expect_equal(value_book(book, closed, 0.02, nsim = 0)$size, 2)
  changes <- list(
    age = c(65, 65, 66), sex = c("male", "male", "female"),
    factor = c(1, 1, 2), spouse_age = c(61, NA, 60)
  )
  for (name in names(changes)) {
    expect_refusal(
      value_book(replace(book, name, changes[name]), closed, 0.02),
      paste0("disagree in.*", name, ".*Row 1, 3")
    )
  }
  names(book)[1] <- "Member_No"
  expect_equal(value_book(book, closed, 0.02, nsim = 0)$size, 2)
})

test_that("a row that is there twice is valued twice, with a message", {
  book <- data.frame(id = c(1, 2, 1), age = 70, amount = 10)
  value <- function(book) value_book(book, law, 0.02, nsim = 0)$mean
  expect_message(twice <- value(book), "Row 3 .* same as an earlier row")
  expect_equal(twice, 1.5 * expect_silent(value(unique(book))))
})
