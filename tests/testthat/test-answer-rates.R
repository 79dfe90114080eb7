test_that("data give an age-by-year matrix for each population", {
  data <- subset(france, year >= 2004 & age %in% 80:90)
  found <- rates(data)
  expect_named(found, c("female", "male"))
  men <- subset(data, sex == "male")
  expect_equal(
    found$male, tapply(men$deaths / men$exposure, men[c("age", "year")], c)
  )
  expect_equal(dim(rates(men, "qx", 85:86, 2005)), c(2, 1))
  expect_refusal(rates(men, years = 1900), "1900")
  expect_refusal(rates(men, paths = 2), "`paths`")
})

test_that("a law gives its own probabilities", {
  law <- mortality_law("kannisto", a = 3e-6, b = 0.125)
  ages <- c(80, 95, 110)
  expect_equal(as.vector(rates(law, "qx", ages)), death_prob(law, ages))
})

test_that("rates are m under either link, and q on request", {
  fit <- fit_model(males(), "cbd", link = "logit")
  q <- plogis(fitted(fit, "link"))
  expect_equal(as.vector(rates(fit, "qx")), q)
  expect_equal(as.vector(rates(fit)), q / (1 - q / 2))
  expect_equal(rates(fit, ages = 65, years = 2000)[1], rates(fit)["65", "2000"])
  expect_refusal(rates(fit, ages = 99), "99")
  expect_refusal(rates(1:3), "must be mortality data")
})
