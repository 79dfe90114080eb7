deaths <- matrix(1:4, 2, dimnames = list(c("80", "81+"), 2000:2001))

test_that("matrices are laid out by year and age", {
  data <- as_mortality(deaths, exposure = 10 * deaths)
  expect_columns(data,
    year = rep(2000:2001, each = 2), age = 80:81, width = c(1, Inf),
    deaths = 1:4, exposure = 1:4 * 10
  )
  pair <- list(Dx = deaths, Ex = 10 * deaths)
  expect_identical(suppressMessages(as_mortality(pair)), data)
  expect_columns(
    as_mortality(unname(deaths) / 8, value = "mx", ages = 1:2, years = 1:2),
    age = 1:2, mx = 1:4 / 8
  )
})

test_that("unclear or unequal matrices are refused", {
  expect_refusal(as_mortality(deaths), "value = ")
  expect_refusal(as_mortality(unname(deaths), value = "mx"), "ages")
  expect_refusal(as_mortality(t(deaths), value = "mx"), "ages")
  expect_refusal(as_mortality(deaths, deaths[, 2:1]), "different years")
  expect_refusal(as_mortality(deaths, deaths[, 1, drop = FALSE]), "shape")
  expect_refusal(as_mortality(list(deaths)), "named")
  expect_refusal(as_mortality(1000 * deaths, deaths), "swapped")
})
