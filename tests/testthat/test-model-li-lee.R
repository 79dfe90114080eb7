test_that("the stages are Lee-Carter on the sum, then on each with an offset", {
  data <- subset(withr::with_seed(1, two_places()), sex == "male")
  fit <- fit_model(data, "li_lee")
  sum <- aggregate(data[c("deaths", "exposure")], data[c("age", "year")], sum)
  common <- fit_model(sum, "lc")
  terms <- subset(tidy(fit), place == "b" & term %in% c("A", "B", "K"))
  expect_equal(terms$estimate, tidy(common)$estimate)
  expect_equal(terms$std.error, tidy(common)$std.error)
  own <- subset(data, place == "b")
  own$exposure <- own$exposure * fitted(common)
  expect_equal(glance(fit)$deviance[2], deviance(fit_model(own, "lc")))
  expect_equal(attr(logLik(fit), "df"), 3 * glance(common)$df)
})

test_that("years outside the reference's are told of", {
  expect_message(
    fit <- fit_model(
      males(), "li_lee",
      reference = subset(france, sex == "male" & year > 1995)
    ),
    "before 1996.*ends in 2006"
  )
  expect_equal(nobs(fit), 20 * 16)
  expect_equal(colnames(rates(hush(forecast(fit, 2)))), c("2012", "2013"))
})

test_that("a fit's intervals hold the error of the common terms", {
  withr::local_seed(2)
  trend <- -4 + 0:7 / 10 + outer(8:1, 5:-4) / 100
  own <- trend + outer(sin(1:8), cos(1:10)) / 8
  draw <- function(eta, size) {
    data <- exact_counts(eta, 60:67, 2001:2010, size)
    transform(data, deaths = rpois(80, deaths))
  }
  # The reference is the smaller, so most of the error is its own.
  cells <- replicate(100, {
    fit <- fit_model(draw(own, 1e7), "li_lee", reference = draw(trend, 1e5))
    cell <- predict(fit, ages = 61, years = 2002)
    log(c(cell$mx, cell$mx_upper / cell$mx))
  })
  expect_equal(mean(cells[2, ]) / 1.96, sd(cells[1, ]), tolerance = 0.2)
})

test_that("the Dutch standard AG2020 is reproduced", {
  europe <- read.csv(data_path("europe", "fourteen_countries.csv"))
  dutch <- subset(read.csv(data_path("europe", "netherlands.csv")), year > 1982)
  last <- subset(hmd_counts("NLD"), year == 2019 & sex != "total" & age <= 90)
  fit <- hush(
    fit_model(rbind(dutch, last[names(dutch)]), "li_lee", reference = europe)
  )
  ahead <- forecast(fit, h = 175)
  expect_within(summary(ahead)$constant[c(2, 4)], c(-1.85897, -1.9599), 2e-5)
  memory <- vapply(ahead$surfaces, function(x) x$processes[[1]]$ar[[1]], 0)
  expect_within(memory, c(0.9494, 0.9324), 1e-5)
  found <- life_expectancy(
    close_table(ahead, "kannisto", fit_ages = 80:90), c(0, 65),
    year = c(2021, 2046, 2071), type = "cohort"
  )
  expect_within(found$estimate, c(
    91.7, 22.9, 93.8, 25.3, 95.3, 27.3, 89.3, 20, 91.6, 22.7, 93.3, 24.9
  ), 0.07)
})
