test_that("an early open group pools the ages above it", {
  data <- french_year(c("female", "male"))
  for (method in c("kannisto", closures_of_single_ages())) {
    answer <- function(to) {
      closed <- suppressWarnings(close_table(data, method, from = 90, to = to))
      life_expectancy(closed, c(65, 100))
    }
    expect_equal(answer(100), answer(110), tolerance = 1e-4)
  }
  early <- close_table(data, to = 85)
  expect_equal(max(early$age), 85)
  whole <- life_expectancy(close_table(data), 85)
  expect_within(life_expectancy(early, 85)$estimate, whole$estimate, 0.1)
})
