test_that("medians agree with a person-by-person loop", {
  withr::local_seed(1)
  x <- replace(rnorm(400), sample(400, 150), NA)
  person <- sample(90, 400, replace = TRUE)
  expect_equal(
    typical_answer(x, person),
    ave(x, person, FUN = function(v) median(v, na.rm = TRUE))
  )
})
