made <- run_vignette("carannante")

test_that("the paper's Lee-Carter figures lie between the two readings", {
  readings <- made$recomputed[4:8, ]
  expect_within(readings[c(1, 2, 5), 1], c(1.66, 35.19, 39.79), 0.005)
  expect_within(readings[c(1, 2, 5), 2], c(1.55, 36.05, 42.27), 0.005)
  paper <- c(
    100 * printed_table("carannante-table7")$MAPE[1],
    unlist(printed_table("carannante-table8")[1, -1])
  )
  expect_true(all((readings[, 1] - paper) * (readings[, 2] - paper) < 0))
  expect_true(all(abs(made$recomputed[1:3, ]) < made$paper[1:3]))
})

test_that("Table 6 follows from its first column", {
  # That column is rounded, and the others magnify its last digit fourfold.
  expect_as_printed(made$table6[-(1:2)], "carannante-table6", 4)
  expect_within(made$mean_deviance, 20.443, 0.2)
})

test_that("only the balanced forest finds the deaths", {
  skip_if_not_installed("ranger")
  # The draws differ between versions of ranger.
  plain <- made$forests[[1]]
  expect_within(plain$nodes, 300, 75)
  expect_lt(glance(plain)$sensitivity[2], 0.02)
  balanced <- made$forests[[2]]
  expect_within(unlist(glance(balanced)[2, 4:6]), c(0.60, 0.76, 0.68), 0.04)
  ranks <- tidy(balanced)
  expect_equal(ranks$variable[1], "comorbidity")
  expect_equal(ranks$variable[which.max(ranks$gini)], "income_ratio")
})

test_that("only atflca improves on Lee-Carter in the United States", {
  expect_within(made$compared$deviance, c(1805, 9896, 11911, 18159, 1605), 0.5)
  expect_within(made$likely$deviance, c(1784, 2234, 11852, 10332, 1587), 0.5)
  expect_relative(made$weighted$deviance, made$likely$deviance, 0.002)
  expect_equal(made$us_table6$test[-1], with(
    made$compared, deviance[1] - deviance[-1]
  ))
  better <- c(FALSE, FALSE, FALSE, FALSE, TRUE)
  expect_equal(made$us_table6$BIC < made$us_table6$BIC[1], better)
  expect_equal(made$compared$BIC < made$compared$BIC[1], better)
  expect_equal(made$deviances[, 2] < made$deviances[1, 2], better)
  expect_gt(mean(made$shuffled <= made$likely$deviance[5]), 0.5)
  expect_lt(abs(cor(made$latent$estimate, made$z)), 0.3)
})

test_that("the projections are as the text says", {
  last <- as.numeric(sub(" .*", "", made$e50[4, ]))
  expect_within(last, c(37.5, 37.2, 36.9, 36.5, 37.5), 0.051)
  skip_if_not_installed("forecast")
  chosen <- summary(made$chosen)
  expect_equal(chosen$process, rep("ARIMA(0,1,0)", 2))
  expect_equal(chosen$constant[chosen$term == "z"], 0)
})

test_that("the count of conditions raises the variance of frailty", {
  expect_lt(coef(made$plain)[["variance"]], confint(made$both, "variance")[1])
})
