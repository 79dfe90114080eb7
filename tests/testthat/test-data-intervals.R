test_that("an age that nobody has carries no weight", {
  data <- subset(french_year("female"), age <= 107)
  data[data$age == 106, c("deaths", "exposure")] <- 0
  thinned <- subset(data, exposure > 0)
  expect_message(closed <- close_table(thinned), "age 106")
  expect_equal(closed$mx, close_table(data)$mx)
  expect_within(hush(life_expectancy(thinned, 65))$estimate,
                life_expectancy(closed, 65)$estimate, 0.02)
  expect_refusal(close_table(data[data$age != 50, ]), "gap")
})

test_that("a hole stops only the answers that need its age", {
  whole <- french_year("female")
  whole$deaths[whole$age < 20] <- 0
  holed <- whole
  holed[holed$age == 20, c("deaths", "exposure")] <- 0
  for (prepare in list(identity, close_table)) {
    data <- prepare(holed)
    expect_equal(life_expectancy(data, 65), life_expectancy(prepare(whole), 65))
    expect_equal(expect_silent(survival_curve(data, 0:20))$estimate, rep(1, 21))
    expect_caution(life_expectancy(data, c(0, 65)), "no rate at age 20")
    expect_refusal(life_table(data), "no rate at age 20")
  }
})
