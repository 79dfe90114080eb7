test_that("initial exposures become central, in files and frames", {
  lines <- c("Age,Year of death,Deaths,Initial exposure", "80,2001,50,1000",
             "81,2001,60,950")
  data <- read_lines_as_table(lines)
  expect_columns(data, year = 2001, exposure = c(975, 920))
  expect_message(frame <- as_mortality(read.csv(text = lines)), "central")
  expect_equal(frame, data)
  expect_refusal(
    read_lines_as_table(c("age,qx,initial exposure", "80,0.1,9", "81,0.2,8")),
    "no deaths"
  )
})

test_that("each population keeps the open group that follows its figures", {
  rows <- function(name, new, old) {
    ages <- c("Y84", "Y85", "Y86", "Y_GE85", "Y_GE87")
    paste0("A,", name, ",F,", ages, ",AT\t", old, " \t", new, " ")
  }
  data <- read_lines_as_table(c(
    "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2010 \t2020 ",
    rows("DEATHRATE", c(0.06, 0.07, 0.08, ":", 0.2),
         c(0.07, ":", ":", 0.16, ":")),
    rows("LIFEXP", c(6.8, 6.2, 5.6, ":", 5), c(6.8, ":", ":", 6.25, ":"))
  ))
  expect_columns(
    data, year = rep(c(2010, 2020), c(2, 4)), age = c(84, 85, 84:87),
    width = c(1, Inf, 1, 1, 1, Inf), mx = c(0.07, 0.16, 0.06, 0.07, 0.08, 0.2),
    ex = c(6.8, 6.25, 6.8, 6.2, 5.6, 5)
  )
  subtotal <- c("Age,Deaths", "84,5", "85,4", "85+,10", "86,3", "87+,3")
  expect_columns(read_lines_as_table(subtotal), deaths = c(5, 4, 3, 3))
})

test_that("an open group that is given twice counts once", {
  data <- read_lines_as_table(c(
    "geo,age,deaths", "AT,Y84,120", "AT,Y85,:", "AT,Y_GE85,780",
    "AT,Y_OPEN,780", "BE,Y84,120", "BE,Y85,130", "BE,Y_OPEN,650"
  ))
  expect_columns(data, age = c(84, 85, 84, 85, 86),
                 deaths = c(120, 780, 120, 130, 650))
})
