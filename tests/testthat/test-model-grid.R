test_that("row order and integer columns do not matter", {
  data <- males()
  data$exposure <- round(data$exposure)
  other <- withr::with_seed(1, data[sample(nrow(data)), ])
  other[] <- lapply(other, as.integer)
  expect_identical(coef(fit_model(other, "m7")), coef(fit_model(data, "m7")))
  data$deaths <- data$deaths / 1000
  expect_silent(fit_model(data, "lc"))
})

test_that("missing cells, absent rows and zero weights are all the same", {
  data <- males()
  holes <- c(5, 47, 48, 200)
  weights <- replace(rep(1, 400), holes, 0)
  expected <- fit_model(data, "apc", weights = weights)
  expect_equal(nobs(expected), 396)
  same <- function(fit) expect_equal(coef(fit), coef(expected))
  same(fit_model(data, "apc", weights = matrix(weights, 20)))
  expect_message(same(fit_model(data[-holes, ], "apc")), "4 cells have no row")
  data$deaths[holes] <- NA
  same(fit_model(data, "apc"))
  data[holes, c("deaths", "exposure")] <- 0
  same(fit_model(data, "apc"))
  data$deaths[5] <- 2
  expect_remark(same(fit_model(data, "apc")), "age 64 in 1992")
})

test_that("cells without deaths count as they are", {
  data <- males()
  data$exposure <- data$exposure / 2000
  data$deaths <- withr::with_seed(2, rpois(400, data$deaths / 2000))
  fit <- fit_model(data, "cbd")
  peer <- glm(
    deaths ~ factor(year) * age, poisson, data, offset = log(exposure)
  )
  expect_gt(sum(data$deaths == 0), 5)
  expect_equal(deviance(fit), deviance(peer))
  expect_equal(AIC(fit), AIC(peer))
  expect_refusal(fit_model(data, "lc", method = "svd"), "no deaths at\\s+age")
})

test_that("an age, year or cohort without deaths is a boundary", {
  data <- males()
  empty <- list(
    "at age 62" = data$age == 62, "in 2000" = data$year == 2000,
    "in cohort 1951" = data$year - data$age == 1951
  )
  for (place in names(empty)) {
    thin <- data
    thin$deaths[empty[[place]]] <- 0
    expect_caution(fit <- fit_model(thin, "apc"), place)
    expect_equal(fit$status, "boundary")
    expect_equal(unique(fitted(fit)[empty[[place]]]), 0)
    rest <- fit_model(data, "apc", weights = 1 - empty[[place]])
    expect_equal(deviance(fit), deviance(rest))
    expect_false(anyNA(tidy(forecast(fit, 3))))
  }
})

test_that("a runaway b(x) is not passed off as converged", {
  data <- males()
  data$deaths[data$age == 79] <- c(3, rep(0, 19))
  data$deaths[data$year == 1992] <- 1.1 * data$deaths[data$year == 1992]
  data$exposure[data$age == 79] <- 10
  expect_caution(fit <- fit_model(data, "lc"), "at age 79")
  expect_equal(fit$status, "boundary")
})

test_that("age groups stand at their middles", {
  starts <- c(0, 1, seq(5, 95, 5))
  data <- banded_counts(males(0:99, 1961:2010), starts, 5)
  for (model in period_cohort_models) {
    fit <- hush(fit_model(data, model))
    expect_equal(unique(augment(fit)$width), c(1, 4, 5))
    expect_equal(unique(tidy(hush(forecast(fit, 2)))$year), c(2011, 2016))
  }
  middle <- data$age + (data$width - 1) / 2
  peer <- glm(deaths ~ factor(year) * middle, poisson, data,
    offset = log(exposure)
  )
  expect_equal(deviance(fit_model(data, "cbd")), deviance(peer))
})

test_that("an open group is never one year of age", {
  data <- males()
  data$width[data$age == 79] <- Inf
  expect_equal(nobs(fit_model(data, "lc")), 400)
  expect_message(fit <- fit_model(data, "cbd"), "79\\+")
  expect_equal(coef(fit), coef(fit_model(data, "cbd", ages = 60:78)))
})

test_that("a grid that cannot be laid out is refused", {
  data <- males()
  expect_refusal(fit_model(data[data$age != 70, ], "lc"), "after age 69")
  expect_refusal(
    fit_model(data[data$age != 70, names(data) != "width"], "lc"), "gap"
  )
  expect_refusal(fit_model(rbind(data, data[3, ]), "lc"), "twice")
  mixed <- rbind(banded_counts(males(years = 1990), seq(60, 75, 5)), data)
  expect_refusal(fit_model(mixed, "lc"), "width of age")
  expect_refusal(fit_model(transform(data, year = year + 0.5), "lc"), "whole")
  expect_refusal(fit_model(transform(data, deaths = 0), "lc"), "no deaths")
})

test_that("the logit link sets aside what a binomial cannot hold", {
  data <- males()
  data$exposure[400] <- data$deaths[400] / 3
  expect_remark(fit <- fit_model(data, "cbd", link = "logit"), "79 in 2011")
  expect_equal(nobs(fit), 399)
})

test_that("head counts serve as initial exposure", {
  data <- males()
  heads <- data.frame(
    data[c("year", "age", "deaths")],
    survivors = 4e5 - 1000 * data$age
  )
  fit <- fit_model(heads, "cbd", link = "logit")
  peer <- glm(cbind(deaths, survivors - deaths) ~ factor(year) * age, binomial,
    data = heads
  )
  expect_equal(AIC(fit), AIC(peer))
})

test_that("a year with too few cells for its effects is a boundary", {
  data <- males()
  data$deaths[data$year == 2000 & data$age > 61] <- NA
  for (model in c("m7", "cbdx3")) {
    expect_caution(fit_model(data, model), "not identified")
  }
})
