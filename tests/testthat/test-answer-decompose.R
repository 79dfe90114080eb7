closed <- close_table(subset(france, year >= 2004))
men <- subset(closed, sex == "male")
women <- subset(closed, sex == "female")

test_that("Arriaga's parts are those of Preston, Heuveline and Guillot", {
  box <- read.csv(data_path("examples", "preston_box3-4_us_females.csv"))
  table <- function(k) {
    own <- stats::setNames(
      box[paste0(c("nm", "l", "e"), k, "x")], c("mx", "lx", "ex")
    )
    age <- c(0, 1, seq(5, 85, 5))
    cbind(age, width = c(diff(age), Inf), own)
  }
  parts <- decompose_expectancy(table(1), table(2), method = "arriaga")
  expect_within(sum(parts$estimate), 15.68, 0.006)
  expect_within(parts$estimate[c(1, 2, 19)], c(3.06, 1.11, 0.26), 0.006)
})

test_that("the parts add up to the gap, and a swap only turns their signs", {
  for (age in c(0, 62.5)) {
    parts <- decompose_expectancy(men, women, age)
    gap <- compare_answers(
      life_expectancy(men, age), life_expectancy(women, age)
    )
    expect_equal(c(rowsum(parts$estimate, parts$year)), gap$estimate)
    swapped <- decompose_expectancy(women, men, age)
    expect_equal(swapped$upper, -parts$lower, tolerance = 1e-6)
    whole <- decompose_expectancy(men, women, age, ages = age)
    expect_equal(whole$upper, gap$upper, tolerance = 1e-6)
  }
})

test_that("two Gompertz laws give the integral of their hazards' gap", {
  law <- function(a) mortality_law("gompertz", a = a, b = 0.1)
  parts <- decompose_expectancy(law(3e-5), law(2e-5), 60, ages = c(60, 75, 90))
  # Pollard's form: the gap of the hazards, weighed by the years that it costs.
  density <- Vectorize(function(age) {
    cost <- function(own, other) {
      gompertz_survival(60, age, own) * gompertz_years(age, a = other)
    }
    1e-5 * exp(0.1 * age) * (cost(3e-5, 2e-5) + cost(2e-5, 3e-5)) / 2
  })
  plain <- mapply(
    \(a, b) integrate(density, a, b)$value, c(60, 75, 90), c(75, 90, 125)
  )
  expect_equal(parts$estimate, plain, tolerance = 1e-5)
  expect_equal(parts$width, c(15, 15, Inf))
  expect_true(all(is.na(parts$upper)))
})

test_that("a change at one age is put down to that age", {
  one <- life_table(subset(men, year == 2005))[c("age", "width", "mx")]
  parts <- decompose_expectancy(
    one, transform(one, mx = mx * (1 + (age == 50)))
  )
  expect_lt(parts$estimate[parts$age == 50], -0.1)
  expect_within(parts$estimate[parts$age != 50], 0, 1e-10)
})

test_that("the intervals hold the true parts", {
  withr::local_seed(1)
  one <- regroup(subset(france, year == 2005), ages = c(0, 1, seq(5, 90, 5)))
  parts <- function(x) {
    decompose_expectancy(
      subset(x, sex == "male"), subset(x, sex == "female"),
      ages = c(0, 40, 65, 85)
    )
  }
  samples <- merge(
    as.data.frame(one), data.frame(draw = sprintf("%03d", 1:200))
  )
  samples$deaths <- rpois(nrow(samples), samples$deaths / 50)
  samples$exposure <- samples$exposure / 50
  expect_covered(holds(parts(samples), parts(one)$estimate))
})

test_that("unlike tables are split at the ages that they share", {
  abridged <- life_table(men, ages = c(0, 1, seq(5, 85, 5)))
  parts <- decompose_expectancy(abridged, subset(women, year == 2005))
  expect_equal(unique(parts$age), c(0, 1, seq(5, 85, 5)))
  expect_equal(unique(parts$year), 2004:2006)
})

test_that("bad arguments are refused", {
  old <- subset(men, age >= 60)
  expect_equal(min(decompose_expectancy(old, women)$age), 60)
  expect_refusal(decompose_expectancy(old, women, 0), "start at age 60")
  expect_refusal(decompose_expectancy(men, 3), "`y` must be")
  expect_refusal(decompose_expectancy(men, women, c(0, 65)), "`age`")
  expect_refusal(decompose_expectancy(men, women, method = "x"), "`method`")
  expect_refusal(decompose_expectancy(men, women, yeer = 2005), "yeer")
})
