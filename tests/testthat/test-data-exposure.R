test_that("central exposure survives the round trip", {
  expect_equal(initial_exposure(1000, 100), 1050)
  expect_equal(central_exposure(initial_exposure(1000, 100), 100), 1000)
  exposure <- matrix(c(10, NA, 30, 40), 2, dimnames = list(1:2, 1:2))
  expect_equal(initial_exposure(exposure, matrix(2L, 2, 2)), exposure + 1)
})

test_that("impossible counts are refused", {
  expect_refusal(initial_exposure(-1, 1), "exposure")
  expect_refusal(initial_exposure(1, "1"), "deaths")
  expect_refusal(initial_exposure(c(1, NaN), 1:2), "Position 2")
  expect_refusal(initial_exposure(1:2, 1), "same shape")
  expect_refusal(central_exposure(100, 1000), "swapped")
  expect_refusal(central_exposure(100), "needed")
})
