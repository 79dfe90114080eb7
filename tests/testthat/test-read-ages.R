ages_across <- c(
  "Female deaths", "Index,Area,Notes,Code,Period,Total,0,5,10+",
  "1,North,b,40,1950-1955,60,30,20,10", "2,North,b,40,1955-1960,63,31,21,11",
  "3,South,m,56,1950-1955,6,3,2,1", "4,South,,56,1955-1960,9,4,3,2"
)

test_that("with ages across the top, labels keep their headers", {
  expect_columns(
    read_lines_as_table(ages_across),
    area = rep(c("North", "South"), each = 6), sex = "female",
    year = rep(c(1950, 1955), each = 3), year_width = 5, width = c(5, 5, Inf),
    deaths = c(30, 20, 10, 31, 21, 11, 3, 2, 1, 4, 3, 2)
  )
})

test_that("arguments refer to the file as it is seen", {
  data <- read_lines_as_table(ages_across, country = 4, year = "Period")
  expect_equal(unique(data$country), c("40", "56"))
  expect_equal(unique(data$year), c(1950, 1955))
})

test_that("sections and repeated headers may divide such a table", {
  data <- read_lines_as_table(c(
    "Deaths", "Year,80,81,82", "Women,,,", "2000,1,2,3", "Men,,,",
    "Year,80,81,82", "2000,4,5,6", "Source: a register,,,"
  ))
  expect_columns(data, sex = rep(c("female", "male"), each = 3), deaths = 1:6)
})

test_that("the United Nations' deaths by age are read by country", {
  path <- data_path("offices", "WPP2017_MORT_F04_3_DEATHS_BY_AGE_FEMALE.csv")
  data <- suppressMessages(read_mortality(path, country = 3))
  expect_equal(unique(data$sex), "female")
  expect_equal(nrow(data), 20 * (length(readLines(path, warn = FALSE)) - 13))
  world <- data[data$country == "WORLD" & data$year == 1950, ]
  expect_equal(world$deaths[c(1, 20)], c(48411e3, 297e3))
})

test_that("wide groups and numeric notes may stand across the top", {
  data <- read_lines_as_table(c(
    "Deaths", "Area,0-14,15-44,45-84,85+,Median age,Footnote",
    "East,4,20,500,300,81.2,", "West,3,50,900,700,82.5,2"
  ))
  expect_columns(data, width = rep(c(15, 30, 40, Inf), 2),
                 deaths = c(4, 20, 500, 300, 3, 50, 900, 700))
})
