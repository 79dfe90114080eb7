all_laws <- c(example_laws(), example_frailty_laws())

test_that("the catalogue describes every law", {
  catalogue <- mortality_laws()
  expect_setequal(catalogue$name, names(example_laws()))
  expect_equal(catalogue$parameters[catalogue$name == "perks"], "a, b, c, d")
  expect_output(print(all_laws$perks), "(c + a u) / (1 + d u)", fixed = TRUE)
})
