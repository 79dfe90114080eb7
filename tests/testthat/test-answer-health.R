closed <- close_table(subset(france, year == 2005))
survey <- data.frame(age = c(65, 75, 85), prevalence = c(0.2, 0.35, 0.6))

test_that("Sullivan's method gives the first example of its manual", {
  manual <- read.csv(data_path("examples", "sullivan_ex1.csv"))
  table <- with(manual, data.frame(
    age, width = ifelse(age == 85, Inf, 1), lx, ex
  ))
  found <- life_expectancy(table, c(0, 65), prevalence = manual$pix)
  expect_within(found$estimate, c(66.573, 12.295), 6e-4)
})

test_that("a Gompertz law gives the sum of its integrals", {
  law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
  years <- mapply(gompertz_years, 70, c(70, 75, 85), c(75, 85, 130))
  found <- life_expectancy(law, 70, prevalence = cbind(survey, N = 400))
  share <- survey$prevalence
  expect_equal(found$estimate, sum(years * (1 - share)))
  expect_equal(
    log(found$upper / found$estimate) * found$estimate / qnorm(0.975),
    sqrt(sum(years^2 * share * (1 - share) / 400))
  )
  given <- transform(
    survey, se = sqrt(share * (1 - share) / 400),
    age = c("65-74", "75-84", "85+")
  )
  expect_equal(life_expectancy(law, 70, prevalence = given)$upper, found$upper)
  nobody <- life_expectancy(
    law, 70, prevalence = data.frame(age = 0, prevalence = 0, n = 20)
  )
  expect_gt(interval_width(nobody), 1)
  expect_output(print(found), "free of the condition.*of the prevalence")
})

test_that("with nobody ill it is the life expectancy, interval and all", {
  expect_equal(
    c(life_expectancy(closed, c(0, 80), prevalence = 0)),
    c(life_expectancy(closed, c(0, 80))),
    tolerance = 1e-6
  )
})

test_that("its intervals hold the errors of both the deaths and the survey", {
  withr::local_seed(1)
  truth <- life_expectancy(graduation_truth(), 65, prevalence = survey)$estimate
  counts <- thinned_counts(0.02, 400)
  surveys <- merge(survey, data.frame(area = unique(counts$area), n = 700))
  surveys$prevalence <- rbinom(nrow(surveys), 700, surveys$prevalence) / 700
  closed <- hush(close_table(counts, "kannisto"))
  expect_covered(
    holds(life_expectancy(closed, 65, prevalence = surveys), truth)
  )
})

test_that("one survey's error cancels in a difference", {
  ask_with <- function(survey) {
    both <- life_expectancy(closed, 65, prevalence = survey)
    standard_error(compare_answers(both[2, ], both[1, ]))
  }
  shared <- cbind(survey, n = 300)
  each <- merge(shared, data.frame(Sex = c("F", "M")))
  expect_lt(ask_with(shared), ask_with(each) / 3)
})

test_that("a prevalence is matched by keys, or is a vector", {
  each <- rbind(
    cbind(survey, sex = "Male"),
    data.frame(age = 0, prevalence = 0, sex = "female")
  )
  found <- life_expectancy(closed, 65, prevalence = each[4:1, ])$estimate
  expect_equal(found[1], life_expectancy(closed, 65)$estimate[1])
  named <- c(`65-74` = 0.2, `75-84` = 0.35, `85+` = 0.6)
  expect_equal(
    found[2], life_expectancy(closed, 65, prevalence = named)$estimate[2]
  )
})

test_that("a prevalence that cannot be used is refused", {
  refused <- function(prevalence, pattern, age = 65) {
    expect_refusal(
      life_expectancy(closed, age, prevalence = prevalence), pattern
    )
  }
  refused(survey, "starts at age 65", 60)
  refused(transform(survey, prevalence = 100 * prevalence), "Position 1, 2, 3")
  refused(rbind(survey, survey), "appear twice")
  refused(cbind(survey, sex = "male"), "female")
  refused(c(0.1, 0.2), "Cannot tell the ages")
  refused(survey["age"], "needs the columns")
  refused(cbind(survey, n = 0), "prevalence\\$n")
})
