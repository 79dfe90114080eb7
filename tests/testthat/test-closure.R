test_that("published, abridged and cohort data can all be closed", {
  law <- example_laws()$kannisto
  truth <- life_expectancy(law, 80)$estimate
  single <- life_table(law, 60:100)
  abridged <- life_table(law, seq(60, 90, 5))
  inputs <- list(
    single[c("age", "width", "qx")], single[c("age", "width", "mx")],
    single[c("age", "lx")], abridged[c("age", "width", "mx")],
    data.frame(age = single$age, survivors = single$lx)
  )
  at_80 <- function(data, method) {
    closed <- suppressWarnings(close_table(data, method, fit_ages = 75:89))
    expect_equal(closed$age[-1], (closed$age + closed$width)[-nrow(closed)])
    life_expectancy(closed, 80)$estimate
  }
  for (data in inputs) {
    expect_within(life_expectancy(close_table(data), 80)$estimate, truth, 0.01)
    # These have shapes of their own, but the data's form should not matter.
    for (method in c("coale_kisker", "denuit_goderniaux")) {
      expect_within(at_80(data, method), at_80(inputs[[2]], method), 0.03)
    }
  }
  expect_equal(close_table(inputs[[1]])$qx[51], death_prob(law, 110))
})

test_that("inputs that differ by 0.1% give closures that do too", {
  withr::local_seed(2)
  data <- french_year(c("female", "male"))
  moved <- transform(data, deaths = deaths * runif(222, 0.999, 1.001))
  for (method in c(closures_of_single_ages(), "kannisto", "beard", "perks")) {
    rates <- function(x) suppressWarnings(close_table(x, method, to = 110))$mx
    expect_relative(rates(moved), rates(data), 0.005)
  }
})

test_that("a failed group keeps its data, and bad arguments are named", {
  data <- french_year(c("female", "male"))
  data$deaths[data$sex == "male" & data$age >= 80] <- 0
  expect_caution(closed <- close_table(data), "1 of 2 groups")
  expect_equal(unique(closed$source[closed$status == "failed"]), "observed")
  expect_equal(sum(closed$sex == "male"), 111)
  expect_refusal(close_table(data, "coale_kiskr"), "Did you mean")
  expect_refusal(close_table(data, to = 1000), "`to`")
  expect_refusal(close_table(data, from = 125), "`from`")
  expect_refusal(close_table(data, end_rate = 1), "end_rate")
  expect_refusal(close_table(doray_cohort, "hmd"), "exposure")
})

test_that("counts that end at 80+ are closed with the open group's help", {
  data <- french_year("male")
  pooled <- data[1:81, ]
  pooled[81, c("width", "deaths", "exposure")] <- list(
    Inf, sum(data$deaths[81:111]), sum(data$exposure[81:111], na.rm = TRUE)
  )
  expect_within(
    life_expectancy(close_table(pooled), 80)$estimate,
    life_expectancy(close_table(data), 80)$estimate, 0.6
  )
})

test_that("a closed table is not silently undone or misread", {
  closed <- close_table(french_year(c("female", "male")))
  expect_refusal(life_expectancy(closed, 100, by = "year"), "Pool first")
  expect_caution(life_table(transform(closed, qx = 0.8 * qx)), "disagrees")
  bare <- closed[c("sex", "age", "width", "deaths", "exposure", "mx")]
  life_expectancy(bare, 100) |>
    expect_caution("disagree") |>
    expect_caution("no interval")
  expect_true(all(is.na(hush(life_expectancy(bare, 100))$lower)))
  rates <- transform(bare, mx = 1000 * mx, deaths = NULL, exposure = NULL)
  expect_caution(life_table(rates), "per mille")

  falling <- data.frame(age = 80:89, deaths = 40:31, exposure = 200)
  expect_caution(expect_caution(closed <- close_table(falling), "falls"), "low")
  expect_match(closed$reason, "falls with age")
})

test_that("a tail that is implausibly low is flagged, with its reach", {
  data <- data.frame(
    age = seq(45, 60, 5), deaths = c(1120, 970, 1000, 1230),
    exposure = c(205, 166, 133, 113) * 1e3
  )
  expect_caution(closed <- close_table(data), "36 years past")
  expect_match(closed$reason, "implausibly low")
})
