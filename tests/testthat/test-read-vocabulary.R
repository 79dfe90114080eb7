# Layouts of offices whose files are not at hand. The numbers are made up.

test_that("symbols can hold spaces and both ends of the interval", {
  data <- read_lines_as_table(c(
    "Table de mortalit\u00e9 2017 - 2019", "Quotient pour 100 000 survivants",
    "\u00c2ge x;Sexe masculin;;", ";S(x);Q(x, x+1);E(x)",
    "0;100 000;400;79,61", "1;99 600;30;78,93", "2;99 570;20;77,95"
  ))
  expect_columns(
    data,
    sex = "male", year_width = 3, qx = c(400, 30, 20) / 1e5,
    lx = c(1e5, 99600, 99570), ex = c(79.61, 78.93, 77.95)
  )
  data <- read_lines_as_table(c(
    "Idades Exatas (X);Q (X, N) (Por Mil);\u00d3bitos D (X, N);l ( X )",
    "0;13,9;1390;100000", "1 ou mais;1000,0;98610;98610"
  ))
  expect_named(data, c("age", "width", "qx", "lx"))
  expect_columns(data, width = c(1, Inf), qx = c(0.0139, 1))
})

test_that("shares, mean populations and head counts are told apart", {
  data <- read_lines_as_table(c(
    "Age,Deaths,Percentage of all deaths,Mid-year population,a(x)",
    "90,20,60,100,4.1", "91,Suppressed,40,Not Applicable,3.9"
  ))
  expect_named(data, c("age", "width", "deaths", "exposure"))
  expect_columns(data, deaths = c(20, NA), exposure = c(100, NA))
  expect_columns(
    read_lines_as_table(c("N(x),x,Alive", "9,100,500", "5,101,300")),
    age = 100:101, survivors = c(500, 300)
  )
})
