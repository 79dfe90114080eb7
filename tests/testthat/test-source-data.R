test_that("empty top ages join the open group; holes lower down fail", {
  data <- data.frame(
    age = 100:104, width = c(1, 1, 1, 1, Inf), deaths = c(30, 10, 4, 0, 0),
    exposure = c(60, 25, 6, 2, 0)
  )
  table <- expect_silent(life_table(data))
  expect_equal(table$ex[3], 2)
  both <- french_year(c("female", "male"), 2005)[-c(106:111, 217:222), ]
  both$width[both$age == 104] <- Inf
  both$exposure[41] <- NA
  expect_caution(answer <- life_expectancy(both, 0), "age 40")
  expect_equal(is.na(answer$estimate), c(TRUE, FALSE))
  expect_refusal(
    life_table(data.frame(age = 1:2, population = 5)), "no death rates"
  )
  expect_refusal(life_table("france"), "must be mortality data")
})
