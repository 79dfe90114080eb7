people <- data.frame(
  liver = c(1, 1, 0), failing = c(TRUE, FALSE, FALSE),
  cancer = factor(c("Yes", "No", "No")), asthma = c(1, 1, NA), copd = c(1, 0, 1)
)

test_that("conditions are counted or weighted", {
  three <- names(people)[1:3]
  expect_equal(comorbidity_index(people, three), c(3, 1, 0))
  expect_equal(comorbidity_index(people, three, c(1, 10, 100)), c(111, 1, 0))
  expect_equal(
    comorbidity_index(people, three, c(cancer = 1, failing = 2, liver = 4)),
    c(7, 4, 0)
  )
  expect_equal(comorbidity_index(people[1, ], "cancer"), 1)
})

test_that("an unanswered condition is never absent in silence", {
  expect_message(index <- comorbidity_index(people, "asthma"), "1 unanswered")
  expect_equal(index, c(1, 1, 0))
  expect_equal(comorbidity_index(people, "asthma", missing = "na"), c(1, 1, NA))
})

test_that("Charlson's index counts a disease once, in its gravest form", {
  conditions <- c(
    "liver", "cancer",
    severe_liver = "failing", pulmonary = "asthma", pulmonary = "copd"
  )
  expect_equal(
    suppressMessages(comorbidity_index(people, conditions, "charlson")),
    c(3 + 2 + 1, 1 + 1, 1)
  )
  expect_refusal(comorbidity_index(people, "copd", "charlson"), "category")
})

test_that("bad conditions and weights are refused", {
  expect_refusal(comorbidity_index(data.frame(a = 1:2), "a"), "Row 2")
  expect_refusal(comorbidity_index(people, "gout"), "gout")
  expect_refusal(comorbidity_index(people), "conditions")
  expect_refusal(comorbidity_index(people, c("copd", "copd")), "once")
  expect_refusal(comorbidity_index(people, "copd", 1:2), "one number")
  expect_refusal(comorbidity_index(people, "copd", c(a = 1)), "by name")
  expect_refusal(comorbidity_index(people, "copd", wieghts = 1), "wieghts")
})
