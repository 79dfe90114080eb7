all_laws <- c(example_laws(), example_frailty_laws())

test_that("equivalent laws convert both ways", {
  for (name in c("perks", "thatcher", "gamma_makeham", "le_bras")) {
    for (to in c("perks", "thatcher", "gamma_makeham", "le_bras")) {
      other <- convert_law(all_laws[[name]], to)
      expect_equal(hazard(other, 0:120), hazard(all_laws[[name]], 0:120))
    }
  }
  beard <- convert_law(all_laws$gamma_gompertz, "beard")
  expect_equal(convert_law(beard, "gamma_gompertz"), all_laws$gamma_gompertz)
  expect_equal(
    coef(mortality_law("gompertz", m = 88, k = 0.11)),
    c(a = 0.11 * exp(-0.11 * 88), b = 0.11)
  )
  expect_refusal(convert_law(all_laws$perks, "beard"), "is not a")
  expect_refusal(convert_law(all_laws$weibull, "beard"), "not a case")
})
