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

test_that("V beside M is read by the language, or as `sexes` says", {
  male_deaths <- function(header, ...) {
    data <- read_lines_as_table(c("Deaths", header, "70;12;8", "71;13;9"), ...)
    data$deaths[data$sex == "male"]
  }
  expect_equal(male_deaths("Edad;V;M"), c(12, 13))
  expect_equal(male_deaths("Leeftijd;V;M"), c(8, 9))
  expect_refusal(male_deaths("Age;V;M"), "sexes = ")
  expect_equal(male_deaths("Age;V;M", sexes = c(male = "V", female = "M")),
               c(12, 13))
  expect_equal(male_deaths("Age;b;a", sexes = c(male = "a", female = "b")),
               c(8, 9))
  long <- c("Edad;Sexo;Defunciones", "70;V;12", "70;M;8", "71;V;13", "71;M;9")
  expect_columns(read_lines_as_table(long), deaths = c(8, 9, 12, 13))
})
