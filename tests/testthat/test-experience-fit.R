law <- mortality_law("gompertz", a = 2e-5, b = 0.1)
lives <- withr::with_seed(1, simulated_lives(3000))
counts <- count_lives(lives, "sex")
counts$reference <- hazard(law, counts$age + 0.5)

test_that("both methods agree with glm() and poisson.test()", {
  fit <- fit_experience(lives, law, overdispersion = FALSE)
  expected <- sum(counts$exposure * counts$reference)
  test <- poisson.test(sum(lives$died), expected)
  found <- tidy(fit)
  expect_equal(found$estimate, unname(test$estimate))
  expect_equal(c(found$conf.low, found$conf.high), c(test$conf.int))
  expect_equal(c(found$actual, found$expected), c(sum(lives$died), expected))
  expect_equal(c(confint(fit)), c(test$conf.int))

  fit <- fit_experience(
    counts, law, "linear",
    by = character(), overdispersion = FALSE
  )
  peer <- glm(deaths ~ log(reference), poisson, counts, offset = log(exposure))
  expect_equal(unname(coef(fit)), unname(coef(peer)))
  expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-4)
  expect_equal(c(logLik(fit), AIC(fit)), c(logLik(peer), AIC(peer)))
  expect_equal(glance(fit)$deviance, deviance(peer))
  expect_equal(residuals(fit), unname(residuals(peer)), tolerance = 1e-6)
  expect_equal(fitted(fit) * counts$exposure, unname(fitted(peer)))
  expect_output(print(fit), "by lives")
})

test_that("counts keep their keys, and lives take them from `by`", {
  fit <- fit_experience(counts, law)
  expect_equal(tidy(fit), tidy(fit_experience(lives, law, by = "sex")))
  expect_within(coef(fit), c(1, exp(0.4)), 0.12)
  lives$died[lives$sex == "male"] <- FALSE
  expect_caution(fit <- fit_experience(lives, law, by = "sex"), "no deaths")
  expect_equal(is.na(tidy(fit)$estimate), c(FALSE, TRUE))
  expect_equal(life_expectancy(fit, 80)$sex, "female")
})

test_that("by amounts, the variance is that of the squared weights", {
  lives$weight <- withr::with_seed(2, rlnorm(3000, 9))
  flat <- mortality_law("exponential", a = 0.1)
  expect_message(
    found <- tidy(fit_experience(lives, flat, overdispersion = FALSE)),
    "amounts"
  )
  each <- 0.1 * (lives$exit - lives$entry)
  expected <- sum(lives$weight * each)
  ratio <- sum(lives$weight * lives$died) / expected
  expect_equal(found$estimate, ratio)
  expect_equal(
    found$std.error, sqrt(sum(lives$weight^2 * ratio * each)) / expected
  )
  expect_equal(
    tidy(fit_experience(lives, flat, amounts = FALSE))$actual, sum(lives$died)
  )
})

test_that("intervals by amounts cover", {
  withr::local_seed(3)
  lives <- stacked_samples(500, function() simulated_lives(1600))
  lives$weight <- rlnorm(nrow(lives), 9, 0.7)
  counts <- suppressMessages(
    count_lives(lives[lives$sex == "female", ], "sample")
  )
  for (method in c("ratio", "linear")) {
    found <- tidy(fit_experience(counts, law, method, by = "sample"))
    truth <- found$term != "a"
    expect_covered(found$conf.low < truth & truth < found$conf.high, 0.92, 0.98)
  }
})

test_that("each cell takes the reference of its own sex and year", {
  scheme <- subset(france, year >= 2000 & age %in% 70:90)
  scheme$sex <- toupper(substr(scheme$sex, 1, 1))
  expect_equal(coef(fit_experience(scheme, france))[, 1], c(F = 1, M = 1))
  yearly <- fit_experience(scheme, subset(france, year == 2000), by = "year")
  expect_equal(coef(yearly)[[1]], 1)
  expect_lt(coef(yearly)[[7]], 0.9)
  model <- fit_model(france, "lc", 70:90, 2000:2006)
  expect_within(coef(fit_experience(scheme, model)), 1, 1e-6)
  periods <- regroup(subset(france, year >= 2000), years = 4)
  expect_within(coef(fit_experience(scheme, periods)), 1, 1e-9)
})

test_that("a cohort's year of age lies in two of the reference's years", {
  lives$birth <- withr::with_seed(5, runif(3000, 1895, 1900))
  reference <- expand.grid(age = 60:110, year = 1960:2010)
  reference$mx <- hazard(law, reference$age) * 0.95^(reference$year - 1980)
  expect_relative(
    coef(fit_experience(count_lives(lives, "cohort"), reference)),
    coef(fit_experience(lives, reference)), 0.003
  )
})

test_that("the dispersion is that of a quasi-Poisson glm()", {
  cells <- subset(french_year("male"), age %in% 60:90)
  cells$reference <- hazard(law, cells$age + 0.5)
  fit <- fit_experience(cells, law, "linear")
  peer <- glm(
    deaths ~ log(reference), quasipoisson, cells,
    offset = log(exposure)
  )
  expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-3)
  expect_output(print(fit), "allow for a dispersion")
})

test_that("intervals cover, whether or not deaths come in clusters", {
  withr::local_seed(6)
  cells <- expand.grid(age = 60:95, sample = 1:800)
  for (size in c(30, 1000)) {
    cells$exposure <- size
    expected <- size * hazard(law, cells$age + 0.5)
    for (cluster in c(1, 4)) {
      cells$deaths <- cluster * rpois(nrow(cells), expected / cluster)
      found <- tidy(fit_experience(cells, law, by = "sample"))
      expect_covered(found$conf.low < 1 & 1 < found$conf.high, 0.93, 0.98)
    }
  }
})

test_that("what the reference lacks is an error", {
  refused <- function(data, reference, pattern, ...) {
    expect_refusal(fit_experience(data, reference, ...), pattern)
  }
  one <- subset(france, year == 2000)
  refused(lives, subset(one, age > 75), "Age 7")
  refused(lives, france, "varies by year")
  refused(lives[1:3], one, "differs by sex")
  refused(lives, subset(one, sex == "male"), "has no sex\\s+female")
  refused(cbind(lives, birth = 1930), france, "year 2007-")
  refused(withr::with_seed(4, truncated_lives(50)), law, "Right-truncated")
  refused(lives, "france", "must be mortality data")
  refused(life_table(law), law, "needs counts")
  refused(lives, law, "too few ages", "linear", ages = 85)
})

test_that("Canadian annuitants have the known experience", {
  men <- subset(hmd_counts("CAN"), sex == "male" & year %in% 1989:1993)
  fit <- function(method) {
    tidy(
      fit_experience(
        annuitants("M"), regroup(men, years = 5), method, ages = 60:94
      )
    )
  }
  expect_within(
    unlist(fit("ratio")[c("actual", "expected")]), c(1514, 2413.988), 1e-3
  )
  expect_within(fit("linear")$estimate, c(-0.004337, 1.152337), 1e-6)
})

test_that("age groups are set against a reference by single ages", {
  counts <- subset(france, year %in% 1990:2005)
  reference <- close_table(counts)
  for (top in c(85, 100)) {
    groups <- regroup(counts, ages = c(0, 1, seq(5, top, 5)))
    expect_within(coef(fit_experience(groups, reference)), 1, 0.005)
  }
})

test_that("a reference that ends too young is closed", {
  counts <- subset(france, year == 2005 & age %in% 60:104)
  expect_remark(
    found <- fit_experience(counts, subset(counts, age < 95)), "close_table"
  )
  expect_within(coef(found), 1, 0.005)
})

test_that("a level is applied to the ages of an open group as it was fitted", {
  counts <- subset(france, year == 2005 & age >= 60)
  groups <- regroup(counts, ages = seq(60, 85, 5))
  found <- hush(fit_experience(counts, groups))
  closed <- hush(fit_experience(counts, close_table(groups)))
  expect_equal(life_expectancy(found, 85), life_expectancy(closed, 85))
})

test_that("`by` matches in any letter case, for lives and for counts", {
  residents <- subset(boot::channing, exit >= entry)
  lives <- hush(as_lives(residents, died = "cens", unit = "months"))
  national <- close_table(subset(france, year == 2000))
  for (data in list(lives, count_lives(lives, "sex"))) {
    expect_equal(
      coef(fit_experience(data, national, by = "Sex")),
      coef(fit_experience(data, national, by = "sex"))
    )
  }
  expect_refusal(fit_experience(lives, national, pool = "band"), "`pool` names")
})

test_that("a large pension at the last age is no open group", {
  lives <- data.frame(
    entry = c(70.2, 78.5, 81.01), exit = c(75.2, 80.1, 81.9),
    died = c(FALSE, TRUE, TRUE), weight = c(9000, 4000, 90000)
  )
  found <- hush(tidy(fit_experience(as_lives(lives), standard_law())))
  hazard <- -log(standard_survival(lives$entry, lives$exit - lives$entry))
  expect_relative(found$expected, sum(lives$weight * hazard), 0.01)
})
