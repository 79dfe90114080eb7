disparities <- function(x, age) {
  vapply(c("e_dagger", "gini", "sd"), function(measure) {
    lifespan_disparity(x, age, measure)$estimate
  }, 0, USE.NAMES = FALSE)
}

test_that("Canadian women's disparity is that of the package LifeIneq", {
  canada <- read.csv(data_path("examples", "canada_f_2016.csv"))
  table <- with(canada, data.frame(
    age = Age, width = ifelse(OpenInterval, Inf, 1), lx, ax, ex
  ))
  found <- disparities(table, 0)
  expect_within(found[1], 9.9889, 0.01)
  expect_within(found[2], 0.085445, 1e-4)
})

test_that("a Gompertz law has its closed forms, as a law and as a table", {
  law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
  for (age in c(0, 65, 90.5)) {
    lived <- gompertz_years(age)
    # Survival squared is that under twice the hazard.
    shorter <- gompertz_years(age, a = 4e-5)
    square <- integrate(
      \(x) 2 * (x - age) * gompertz_survival(age, x), age, 130
    )
    exact <- c(
      (1 - 2e-5 * exp(0.1 * age) * lived) / 0.1, 1 - shorter / lived,
      sqrt(square$value - lived^2)
    )
    expect_equal(disparities(law, age) / exact, rep(1, 3), tolerance = 1e-6)
    expect_equal(
      disparities(life_table(law), age) / exact, rep(1, 3), tolerance = 0.005
    )
  }
})

test_that("a constant hazard has its closed forms, however low it is", {
  for (rate in c(0.001, 0.5)) {
    table <- data.frame(age = 0, width = Inf, mx = rate)
    expect_equal(
      disparities(table, 3), c(1 / rate, 0.5, 1 / rate), tolerance = 1e-5
    )
  }
})

test_that("an open group is given single ages first", {
  single <- close_table(subset(france, year == 2005))
  abridged <- life_table(single, ages = c(0, 1, seq(5, 85, 5)))
  expect_remark(found <- lifespan_disparity(abridged), "close_table")
  expect_equal(
    found$estimate, lifespan_disparity(single)$estimate, tolerance = 0.02
  )
})

test_that("its intervals hold the true disparity", {
  withr::local_seed(1)
  truth <- lifespan_disparity(graduation_truth(), 60)$estimate
  closed <- hush(close_table(thinned_counts(0.02, 300), "kannisto"))
  expect_covered(holds(lifespan_disparity(closed, 60), truth), 0.92, 0.98)
  expect_refusal(lifespan_disparity(closed, measure = "iqr"), "`measure`")
})
