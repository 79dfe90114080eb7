sound <- as.data.frame(subset(ew_males, year >= 2007 & age >= 70))

sound$width[sound$age == 100] <- Inf

test_that("impossible published columns are refused with a remedy", {
  expect_refusal(
    life_table(data.frame(age = 80:81, qx = c(55, 61))), "per mille"
  )
  expect_refusal(life_table(data.frame(age = 80:82, lx = c(9, 7, 8))), "rises")
  expect_refusal(
    fit_law(data.frame(age = 80:82, survivors = 9:7, deaths = 10), "gompertz"),
    "more `deaths`"
  )
  swapped <- transform(sound, deaths = exposure, exposure = deaths)
  expect_refusal(fit_law(swapped, "gompertz"), "swapped")
})
