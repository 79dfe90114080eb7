wide <- data.frame(
  id = c("a", "b", "c", "d"), town = c("x", NA, "x", "y"),
  age_2002 = c(60, NA, 70, NA), age_2004 = c(NA, 52, 72, NA),
  age_2006 = c(64, 54, NA, NA), age_2008 = c(66, NA, NA, NA),
  pay_2002 = c(10, NA, 1, NA), pay_2004 = c(NA, NA, 2, NA),
  pay_2006 = c(NA, NA, NA, NA), pay_2008 = c(20, NA, NA, NA),
  ill_2002 = c(0, NA, 1, NA), ill_2008 = c(1, NA, NA, NA)
)

test_that("waves outside participation go, and the rest are imputed", {
  expect_message(panel <- survey_panel(wide), "Left out 1 who never")
  expect_equal(panel$id, rep(c("a", "b", "c"), c(4, 2, 2)))
  expect_equal(panel$year, 2000 + c(2, 4, 6, 8, 4, 6, 2, 4))
  expect_equal(which(panel$skipped), 2)
  expect_equal(panel$age, c(60, 62, 64, 66, 52, 54, 70, 72))
  expect_equal(panel$pay, c(10, 15, 15, 20, 6, 6, 1, 2))
  expect_equal(panel$ill, c(0, 0, 0, 1, 1, 1, 1, 1))
  expect_equal(panel$town, rep("x", 8))
  counts <- attr(panel, "imputed")
  expect_equal(counts$variable, c("town", "age", "pay", "ill"))
  expect_equal(counts$own, c(0, 1, 2, 3))
  expect_equal(counts$everyone, c(2, 0, 2, 2))
})

test_that("imputing can be limited, and says what is still missing", {
  expect_message(panel <- survey_panel(wide, impute = "age"), "Still missing")
  expect_equal(sum(is.na(panel$pay)), 4)
  expect_false(anyNA(panel$age))
  expect_equal(sum(is.na(quiet_panel(wide, impute = FALSE)$age)), 1)
})

test_that("the usual ways of naming waves give one panel", {
  expected <- quiet_panel(wide)
  variable <- sub("_.*", "", names(wide)[-(1:2)])
  wave <- (as.numeric(sub(".*_", "", names(wide)[-(1:2)])) - 2000) / 2
  for (form in c("%1$s%2$d", "%1$s.w%2$d", "r%2$d%1$s", "w%2$d_%1$s")) {
    names(wide)[-(1:2)] <- sprintf(form, variable, wave)
    panel <- quiet_panel(wide, years = seq(2002, 2008, 2))
    expect_equal(as.list(panel)[-2], as.list(expected)[-2])
  }
  expect_equal(quiet_panel(wide)$age, expected$age)
})

test_that("a flag can say who took part, and factors keep their levels", {
  answer <- function(...) ordered(c(...), c("low", "mid", "high"))
  flagged <- data.frame(
    icd10 = 1:2, inw1 = 0:1, inw2 = 1, inw3 = 1, v1 = answer("low", "high"),
    v2 = answer(NA, NA), v3 = answer("mid", "mid")
  )
  panel <- quiet_panel(flagged, id = NULL, present = "inw")
  expect_equal(panel$wave, c(2, 3, 1, 2, 3))
  expect_equal(panel$v, answer("mid", "mid", "high", "mid", "mid"))
  expect_equal(panel$icd10, panel$id)
})

test_that("the simulated survey is complete once imputed", {
  panel <- quiet_panel(simulated_survey)
  expect_false(anyNA(panel))
  expect_true(all(diff(panel$age - panel$year)[diff(panel$id) == 0] == 0))
  expect_equal(max(rowsum(panel$died, panel$id)), 1)
})

test_that("bad surveys are refused", {
  expect_refusal(survey_panel(wide[c(1, 1), ]), "repeated")
  expect_refusal(survey_panel(wide[1:2]), "no waves")
  expect_refusal(survey_panel(wide[4, ]), "Nobody")
  expect_refusal(survey_panel(wide, id = "who"), "who")
  expect_refusal(survey_panel(wide, pattern = "("), "named groups")
  expect_refusal(survey_panel(wide, years = 1:3), "one for each wave")
  expect_refusal(survey_panel(wide, impute = "sleep"), "sleep")
  expect_refusal(survey_panel(cbind(wide, age = 1)), "two columns")
  expect_refusal(survey_panel(cbind(wide, age2002 = 1)), "one wave")
  expect_refusal(survey_panel(cbind(wide, ill_2004 = "no")), "changes type")
  expect_refusal(survey_panel(cbind(wide, ill_2004 = Inf)), "infinite")
})
