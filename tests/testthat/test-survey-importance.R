skip_if_not_installed("ranger")

# Two rows per person. Death depends on `signal` alone.
cohort <- withr::with_seed(1, {
  rows <- data.frame(
    id = rep(1:1500, 2), signal = rbinom(3000, 1, 0.2), noise = runif(3000),
    town = sample(letters[1:3], 3000, replace = TRUE)
  )
  transform(rows, died = rbinom(3000, 1, 0.01 + 0.2 * signal))
})

grow <- function(data = cohort, variables = c("noise", "signal", "town"), ...) {
  frailty_importance(data, variables, trees = 40, seed = 1, ...)
}

test_that("the forest finds the signal, with each person on one side", {
  forest <- grow()
  importance <- generics::tidy(forest)
  expect_equal(importance$variable[1], "signal")
  expect_gt(importance$permutation[1], 0.15)
  expect_within(importance$permutation[-1], 0, 0.04)
  expect_length(intersect(
    cohort$id[forest$training], cohort$id[!forest$training]
  ), 0)
  expect_within(mean(forest$training), 0.7, 0.002)
  expect_lt(length(capture.output(print(forest))), 24)
  expect_equal(nrow(ggplot2::layer_data(ggplot2::autoplot(forest))), 6)
})

test_that("balancing finds rare deaths that a plain forest misses", {
  forest <- grow(variables = "signal")
  test <- cohort[!forest$training, ]
  accuracy <- generics::glance(forest)[2, ]
  expect_equal(accuracy$sensitivity, mean(test$signal[test$died == 1]))
  expect_equal(accuracy$specificity, 1 - mean(test$signal[test$died == 0]))
  plain <- generics::glance(grow(variables = "signal", balance = FALSE))
  expect_equal(plain$sensitivity, c(0, 0))
})

test_that("trees stop near the number of nodes that is asked for", {
  expect_equal(grow(variables = "signal")$nodes, 2)
  sizes <- function(...) grow(variables = "noise", balance = FALSE, ...)$nodes
  full <- sizes()
  expect_gt(full, 80)
  expect_relative(sizes(nodes = 30), 30, 0.3)
  expect_relative(sizes(nodes = 1e6), full, 0.15)
  expect_refusal(grow(nodes = 1), "nodes")
})

test_that("a seed settles the result, and leaves R's stream alone", {
  withr::local_seed(5)
  stream <- .Random.seed
  forest <- grow()
  expect_identical(.Random.seed, stream)
  withr::local_options(mortail.threads = 1)
  expect_identical(grow(cohort[3000:1, ])[1:2], forest[1:2])
})

test_that("missing values are reported, and bad input is refused", {
  cohort$noise[1:3] <- NA
  expect_message(grow(cohort), "3 of noise")
  cohort$died[1:2] <- NA
  expect_message(forest <- grow(cohort, "signal"), "2 rows with no outcome")
  expect_equal(which(is.na(forest$training)), 1:2)
  expect_refusal(grow(variables = "died"), "outcome")
  expect_refusal(grow(outcome = "town"), "not yes or no")
  expect_refusal(grow(transform(cohort, died = 0)), "both deaths")
  expect_refusal(grow(transform(cohort, noise = NA)), "no value")
  expect_refusal(grow(train = 1), "train")
})
