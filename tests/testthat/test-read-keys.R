test_that("text columns are keys only if they mark groups", {
  data <- read_lines_as_table(c(
    "id,smoker,age,deaths,remark", "a1,no,80,1,", "a2,no,81,2,revised",
    "a3,yes {x} %s,80,3,", "a4,yes {x} %s,81,4,"
  ))
  expect_named(data, c("smoker", "age", "width", "deaths"))
  expect_equal(data$smoker[3], "yes {x} %s")
  places <- read_lines_as_table(
    c("age,Utopia,Erewhon", "80,1,3", "81,2,4"), value = "deaths"
  )
  expect_columns(places, deaths = c(3, 4, 1, 2))
})
