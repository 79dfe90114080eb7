select <- standard_select()
value <- function(x, age, ...) {
  annuity_value(x, age, 0.05, "advance", ...)$estimate
}

test_that("the standard select table's values reproduce", {
  expect_within(
    value(select, c(50, 65, 80)), c(17.02835, 13.56444, 8.59722), 5e-6
  )
  ultimate <- c(17.0245, 13.5498, 8.5484)
  expect_within(value(select, c(50, 65, 80), duration = NA), ultimate, 5e-5)
  expect_within(value(select, c(50, 65, 80), duration = 7), ultimate, 5e-5)
})

test_that("a life follows its own age at selection", {
  q <- function(age, duration) {
    select$qx[select$age == age & select$duration %in% duration]
  }
  expect_equal(
    value(select, 65),
    1 + (1 - q(65, 0)) / 1.05 * value(select, 66, duration = 1)
  )
  expect_equal(
    life_table(select, ages = 65)$qx[1:3], c(q(65, 0), q(66, 1), q(67, NA))
  )
  expect_equal(
    survival_curve(select, 68, from = 66, duration = 1)$estimate,
    (1 - q(66, 1)) * (1 - q(67, NA))
  )
  expect_equal(
    value(select, c(70, 60, 70), duration = c(1, 0, NA)),
    c(
      value(select, 70, duration = 1), value(select, 60),
      value(select, 70, duration = 2)
    )
  )
  expect_equal(
    unname(rates(select, "qx", 65)[1, ]), c(q(65, 0), q(65, 1), q(65, NA))
  )
  expect_s3_class(
    autoplot(`class<-`(select, c("mortail_data", "data.frame"))), "ggplot"
  )
})

test_that("shuffled, stacked, stressed and improved tables stay select", {
  withr::local_seed(1)
  lighter <- transform(select, qx = ifelse(qx < 1, 0.8 * qx, 1))
  both <- rbind(cbind(sex = "male", select), cbind(sex = "female", lighter))
  both <- both[sample(nrow(both)), ]
  expect_equal(
    value(both, c(65, 50)),
    c(value(lighter, c(65, 50)), value(select, c(65, 50)))
  )
  expect_equal(
    value(adjust_mortality(select, 0.8, "qx"), 65), value(lighter, 65)
  )
  by_duration <- data.frame(duration = c(0, 1, NA), factor = c(2, 1, 1))
  expect_equal(
    life_table(adjust_mortality(select, by_duration, "qx"), ages = 65)$qx[1:2],
    c(2, 1) * life_table(select, ages = 65)$qx[1:2]
  )
  improved <- adjust_mortality(both, improvement = 0.01, base_year = 2000)
  own <- subset(life_table(improved, cohort = 1950, ages = 65), sex == "male")
  expect_equal(
    own$qx[1:4], life_table(select, ages = 65)$qx[1:4] * 0.99^(15:18)
  )
  older <- adjust_mortality(improved, age_shift = 2)
  expect_equal(
    value(older, c(63, 50), year = 2010),
    value(improved, c(65, 52), year = 2010)
  )
  expect_equal(
    annuity_value(
      select, 65, 0.05, second_age = 60, second = list(duration = NA)
    )$estimate,
    annuity_value(
      select, 65, 0.05, second_age = 60,
      second = subset(select, is.na(duration))
    )$estimate
  )
})

test_that("a duration that tells no rows apart is an ordinary column", {
  line <- data.frame(age = 65:70, duration = 0:5, qx = c(1:5 / 10, 1))
  expect_equal(value(line, 66), value(line[-2], 66))
  expect_refusal(value(line, 66, duration = 1), "select table")
  keyed <- rbind(transform(line, duration = 0), transform(line, duration = 1))
  expect_length(value(keyed, 66, by = "duration"), 2)
})

test_that("what a select table lacks is refused", {
  expect_refusal(value(select, c(65, 95)), "no selection at 95; only at 20-90")
  expect_refusal(value(select, 65, duration = 0.5), "whole")
  expect_refusal(value(select, 65, duration = 0:1), "one for each age")
  expect_refusal(value(subset(select, !is.na(duration)), 65), "NA")
  expect_refusal(
    value(transform(select, duration = duration + 1), 65), "from 0"
  )
  expect_refusal(value(rbind(select, select[1, ]), 65), "twice")
  expect_refusal(
    value(subset(select, !(age == 66 & duration %in% 1)), 65), "gap"
  )
  stray <- cbind(select, sex = c("Male", rep("male", nrow(select) - 1)))
  expect_refusal(value(stray, 65), "no ultimate rows")
  expect_equal(value(as_mortality(stray), 20), value(select, 20))
  expect_refusal(close_table(select), "ultimate rows")
})

test_that("a select table survives a CSV file, a stack and a plot", {
  file <- withr::local_tempfile(fileext = ".csv")
  for (write in list(write.csv, write.csv2)) {
    write(stats::setNames(select, c("Age", "Duration", "qx")), file)
    expect_equal(
      value(suppressMessages(read_mortality(file)), 65), value(select, 65)
    )
  }
  expect_equal(value(as_mortality(select), 65), value(select, 65))
  scale <- data.frame(sex = "male", age = 60:62, improvement = -1:1 / 100)
  write.csv(scale, file, row.names = FALSE)
  expect_equal(c(suppressMessages(read_mortality(file))), c(scale))
  plain <- subset(select, is.na(duration))
  both <- rbind(cbind(table = "a", select), cbind(table = "b", plain))
  expect_equal(value(both, 65), c(value(select, 65), value(plain, 65)))
  curve <- ggplot2::layer_data(autoplot(annuity_value(select, 40:70, 0.05)))
  expect_equal(c(nrow(curve), nlevels(curve$PANEL)), c(31, 1))
})
