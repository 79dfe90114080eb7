test_that("Coale-Kisker follows its equations", {
  data <- french_year(c("female", "male"))
  closed <- close_table(data, "coale_kisker")
  expect_equal(closed$mx[closed$age == 110], c(0.8, 1))
  expect_caution(
    raw <- close_table(data[112:222, ], "coale_kisker", 84:85, to = 110),
    "falls"
  )
  m <- (data$deaths / data$exposure)[data$sex == "male" & data$age %in% 84:85]
  k <- log(m[2] / m[1])
  s <- (25 * k + log(m[2] / 1)) / 325
  expect_equal(raw$mx[87:111], m[2] * exp(cumsum(k - 1:25 * s)))
  other <- close_table(
    data, "coale_kisker", from = 90, end_age = 115, end_rate = 1.1
  )
  expect_equal(other$mx[other$age == 115], c(1.1, 1.1))
  expect_true(all((other$mx_upper > other$mx)[other$age == 100]))
  expect_caution(
    close_table(data[1:111, ], "coale_kisker", end_rate = 0.4), "falls with age"
  )
})

test_that("Denuit-Goderniaux is a regression through the limit age", {
  data <- life_table(close_table(french_year()))[1:101, c("age", "qx")]
  slope <- coef(lm(log(qx) ~ 0 + I((130 - age)^2), data[76:101, ]))[[1]]
  close <- function(...) {
    suppressWarnings(close_table(data, "denuit_goderniaux", ...))
  }
  closed <- close(to = 130)
  expect_equal(closed$qx[86:131], exp(slope * (130 - 85:130)^2))
  expect_false(is.unsorted(closed$mx[86:131]))
  smoothed <- close(smooth = TRUE)
  expect_equal(smoothed$qx[85], exp(mean(log(closed$qx[83:87]))))
  expect_equal(smoothed$qx[c(80, 92)], closed$qx[c(80, 92)])
  expect_equal(max(close(limit_age = 115)$age), 115)
})

test_that("the coherent Kannisto is one regression for both sexes", {
  data <- french_year(c("female", "male"))
  closed <- close_table(data, "coherent_kannisto", 80:95, from = 96)
  peer <- lm(
    qlogis(deaths / exposure) ~ sex + age, subset(data, age %in% 80:95)
  )
  top <- subset(closed, age >= 96)
  expected <- plogis(predict(peer, top, interval = "confidence"))
  expect_equal(top$mx, unname(expected[, "fit"]))
  expect_relative(top$mx_upper, expected[, "upr"], 0.002)
  expect_refusal(close_table(french_year(), "coherent_kannisto"), "both female")
})
