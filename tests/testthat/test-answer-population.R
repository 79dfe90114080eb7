law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
people <- data.frame(year = 2020, age = 80:99, population = 50 * (20:1)^2)

test_that("under a Gompertz law, survivors are a ratio of integrals", {
  found <- project_population(people, law, 10)
  expect_equal(unique(found$year), 2021:2030)
  last <- subset(found, year == 2030)
  chance <- mapply(gompertz_years, 80:99, 90:109, 91:110) /
    mapply(gompertz_years, 80:99, 80:99, 81:100)
  expect_equal(last$age, 90:109)
  expect_equal(last$estimate, people$population * chance)
  old <- project_population(people, law, 10, ages = c(95, 100))
  expect_equal(old$estimate[20], sum(last$estimate[last$age >= 100]))
})

test_that("the intervals hold the numbers of a simulation", {
  withr::local_seed(1)
  last <- subset(project_population(people, law, 10), year == 2030)
  drawn <- replicate(500, {
    rbinom(20, people$population, last$estimate / people$population)
  })
  covered <- rowMeans(drawn >= last$lower & drawn <= last$upper)
  expect_gt(min(covered), 0.92)
  expect_lt(max(covered[last$estimate > 200]), 0.98)
  old <- project_population(people, law, 10, ages = 95)[10, ]
  totals <- colSums(drawn[last$age >= 95, ])
  expect_covered(totals >= old$lower & totals <= old$upper, 0.92, 0.98)
})

test_that("on a projection, each year has its rates and each path its count", {
  fit <- fit_model(france, ages = 70:99, years = 1980:2004)
  paths <- hush(simulate(fit, 1000, seed = 1, h = 10))
  both <- merge(transform(people, year = 2005), data.frame(sex = c("F", "M")))
  both$population <- 1e4 * both$population
  plain <- Reduce(`+`, lapply(rates(paths, "qx", ages = 80:110), function(q) {
    alive <- 1e4 * people$population
    for (k in 1:10) {
      now <- q[k - 1 + 1:20, k, ]
      alive <- alive * (1 - now) * (1 - q[k + 1:20, k, ] / 2) / (1 - now / 2)
    }
    colSums(alive[11:20, ])
  }))
  last <- function(x) {
    project_population(both, x, 10, ages = 100, sum_over = "sex")[10, ]
  }
  expect_equal(last(paths)$estimate, mean(plain), tolerance = 1e-4)
  expect_within(
    unlist(last(paths)[c("lower", "upper")]), quantile(plain, c(0.025, 0.975)),
    0.3 * sd(plain)
  )
  expect_equal(
    standard_error(last(forecast(fit, 10))), sd(plain), tolerance = 0.15
  )
})

test_that("France's centenarians follow from its own later rates", {
  # The mean of two years' exposures is about the population between them.
  january <- function(when) {
    own <- subset(france, year %in% (when - 0:1) & age >= 85)
    counts <- hush(regroup(own, by = "sex"))
    with(
      counts,
      data.frame(sex, year = when, age, width, population = exposure / 2)
    )
  }
  closed <- close_table(subset(france, year %in% 1996:2005))
  found <- project_population(
    january(1996), closed, 10, ages = 100, sum_over = "sex"
  )
  truth <- sum(subset(january(2006), age >= 100)$population)
  expect_equal(found$estimate[10], truth, tolerance = 0.06)
})

test_that("age groups are followed as groups, and counted by single ages", {
  lived <- life_table(law, ages = 80:110)
  stable <- transform(
    lived[c("age", "width")],
    year = 2020, population = lived$Lx * exp(-0.02 * (lived$age - 80))
  )
  groups <- regroup(stable, ages = c(80, 85, 90))
  found <- project_population(groups, law, 5, growth = 0.02)
  expect_equal(found$age[13:15], c(85, 90, 95))
  expect_equal(found$width[13:15], c(5, 5, Inf))
  count <- function(x, ...) project_population(x, law, 5, ages = 100, ...)
  expect_equal(count(groups, growth = 0.02)$estimate, count(stable)$estimate,
    tolerance = 1e-4
  )
  expect_true(all(holds(count(groups), count(stable)$estimate)))
  expect_gt(interval_width(count(groups))[5], interval_width(count(stable))[5])
})

test_that("a population that cannot be followed is refused", {
  expect_refusal(project_population(people[-1], law, 5), "needs the columns")
  expect_refusal(project_population(people, law, 0), "`h`")
  expect_refusal(project_population(people, law, 25, ages = 100), "are 105")
  expect_refusal(project_population(people, law, 2, ages = 120), "Nobody")
  expect_refusal(
    project_population(transform(people, population = c(NA, 1)), law, 5),
    "Row 1, 3"
  )
  expect_refusal(project_population(people[-5, ], law, 5), "gap")
  apart <- rbind(
    cbind(people, sex = "male"), transform(people, sex = "female", year = 2021)
  )
  expect_refusal(
    project_population(apart, law, 5, sum_over = "sex"), "different years"
  )
  short <- forecast(fit_model(ew_males, "lc", ages = 70:100), 10)
  expect_refusal(hush(project_population(people, short, 5)), "larger `h`")
  twice <- rbind(people, transform(people, year = 2019))
  expect_remark(found <- project_population(twice, law, 1), "of 2020")
  expect_equal(found$estimate, project_population(people, law, 1)$estimate)
})
