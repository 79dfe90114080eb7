records <- data.frame(
  start = c(80, 85, 90), end = c(84, 85, 99), dead = c(0, 1, 1), sex = "male"
)
lives <- as_lives(records, entry = "start", exit = "end", died = "dead")

test_that("columns are named by strings, symbols or expressions", {
  expect_s3_class(lives, "mortail_lives")
  expect_equal(c(lives), list(
    entry = records$start, exit = records$end, died = c(FALSE, TRUE, TRUE),
    sex = records$sex
  ))
  column <- "end"
  expect_equal(
    as_lives(records, entry = start, exit = column, died = dead > 0)[1:3],
    lives[1:3]
  )
  expect_equal(as_lives(lives), lives)
  months <- transform(lives, entry = 12 * entry, exit = 12 * exit)
  expect_equal(as_lives(months, unit = "months"), lives)
  expect_equal(as_lives(months, entry = entry / 12, exit = exit / 12), lives)
  expect_equal(as_lives(lives, died = c("No", "yes", "DEAD"))$died, lives$died)
  expect_equal(as_lives(lives, score = 3:1)$score, 3:1)
  twice <- cbind(lives[c(1:3, 2), ], id = c(1:3, 2))
  expect_message(once <- as_lives(twice, weight = 1:4), "row 4")
  expect_equal(once$weight, c(1, 6, 3))
  expect_refusal(as_lives(twice, plan = 1:4), "id = NULL")
  expect_identical(nrow(as_lives(twice, id = NULL)), 4L)
})

test_that("a column that only has a role's name is set aside, not lost", {
  named <- cbind(lives, last = c("Li", "Roy", "Abe"))
  expect_refusal(as_lives(named), "last = NULL")
  expect_equal(as_lives(named, last = NULL)$last_original, named$last)
})

test_that("every kind of Surv is read", {
  skip_if_not_installed("survival")
  surv <- survival::Surv
  expect_equal(as_lives(surv(c(1, 2), c(3, 4), 1:0))$entry, c(1, 2))
  expect_equal(as_lives(surv(c(3, 4), 1:0), sex = 1:2)$died, c(TRUE, FALSE))
  found <- as_lives(surv(c(1, NA, 3, 4), c(2, 2, NA, 4), type = "interval2"))
  expect_equal(c(found), list(
    entry = rep(0, 4), exit = c(1, 0, 3, 4), died = c(TRUE, TRUE, FALSE, TRUE),
    exit_upper = c(2, 2, NA, NA)
  ))
  expect_equal(as_lives(surv(3:4, 1:0, type = "left"))$exit_upper, c(NA, 4))
  framed <- data.frame(y = surv(c(1, 2), c(3, 4), 1:0), z = 1:2)
  expect_named(as_lives(framed), c("entry", "exit", "died", "z"))
})

test_that("impossible lives are refused by their rows", {
  refused <- function(pattern, ...) {
    expect_refusal(as_lives(lives, ...), pattern)
  }
  refused("exit is before entry.*Row 1, 3", exit = c(70, 85, 80))
  refused("past its limit.*Row 3", last = 95)
  refused("past its limit.*Row 3", last = 98, exit_upper = c(NA, 86, 101))
  refused("no time left.*Row 1", last = c(84, 100, 100))
  refused("survivor.*Row 1", exit_upper = c(86, NA, NA))
  refused("no end.*Row 2", exit_upper = c(Inf, Inf, NA))
  refused("missing values.*Row 2", entry = c(80, NA, 90))
  refused("negative", weight = -1)
  refused("whole", copies = 0.5)
  refused("unit", exit = 36500)
  refused("TRUE or FALSE.*Row 3", died = 0:2)
  refused("TRUE or FALSE.*Row 2", died = c(TRUE, NA, TRUE))
  refused("which the data lack", entry = "strat")
  refused("Did you mean \"entry\"", entri = "sex")
  refused("each of\\s+the 3 lives", died = 1:2)
  refused("Cannot work out", died = status == 1)
  refused("needs its role", "sex")
  refused("years such as", birth = 35)
  expect_refusal(as_lives(records), "no column entry")
  expect_refusal(as_lives(1:3), "must be a data frame")
  expect_refusal(fit_model(lives, "lc"), "count_lives")
})

test_that("a Surv keeps the entry that stands beside it", {
  skip_if_not_installed("survival")
  skip_if_not_installed("boot")
  residents <- subset(boot::channing, exit >= entry)
  plain <- as_lives(residents, died = "cens", unit = "months")
  framed <- with(residents, data.frame(y = survival::Surv(exit, cens), entry))
  lives <- as_lives(framed, unit = "months")
  expect_equal(lives, plain[1:3])
  law <- fit_law(lives, "gompertz")
  expect_within(life_expectancy(law, 70)$estimate, 15.39, 0.005)
  expect_equal(as_lives(framed, entry = "entry", unit = "months"), lives)
  expect_equal(as_lives(framed$y, entry = framed$entry, unit = "months"), lives)
})

test_that("a death is cut to the part of its interval that could be seen", {
  cut <- as_lives(
    lives,
    exit = c(84, 84.5, 99), exit_upper = c(NA, 85.5, 101), last = 100
  )
  expect_equal(c(cut$exit[2], cut$exit_upper[3]), c(85, 100))
})

test_that("pensions that end at death count by lives, and stop amounts", {
  members <- as_lives(lives, weight = c(900, 0, 0))
  expect_equal(count_lives(members, amounts = FALSE), count_lives(lives))
  law <- mortality_law("gompertz", m = 87, k = 0.11)
  expect_equal(
    coef(fit_experience(members, law, amounts = FALSE)),
    coef(fit_experience(lives, law))
  )
  expect_refusal(fit_experience(members, law), "Row 2, 3.*amounts = FALSE")
})

test_that("body weight is no amount, and an answer says when it has weights", {
  people <- cbind(records, weight = c(71.5, 88.2, 64))
  read <- function(...) {
    as_lives(people, entry = "start", exit = "end", died = "dead", ...)
  }
  expect_remark(unweighted <- read(), "body weight")
  expect_equal(unweighted$weight_original, people$weight)
  expect_null(unweighted[["weight"]])
  named <- hush(survival_curve(read(weight = "weight"), 95, from = 90))
  expect_output(print(named), "counted by its\\s+#? ?weight")
})
