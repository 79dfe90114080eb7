closed <- close_table(subset(france, year == 2000))
fit <- fit_model(france, "lc", 60:99, 1995:2006)
sources <- hush(list(
  closed, regroup(subset(france, year == 2000), ages = c(0, 1, seq(5, 95, 5))),
  standard_law(), with_frailty(standard_law(), variance = 2),
  mortality_law("exponential", a = 0.05), standard_select(),
  mortality_law("wittstein", k = 8.8e-4, M = 115, n = 2.08),
  data.frame(age = 60:63, qx = c(0, 0.5, 1, 0.2)),
  fit_law(subset(france, year == 2000), "beard", 80:100),
  simulate(extend_ages(fit, 130), 3, 1, 75), forecast(fit, 45), fit,
  adjust_mortality(closed, improvement = -0.05)
))

odd_terms <- function() {
  terms <- list(
    interest = pick(0, 0.02, -0.3, 0.9, c(0.5, -0.4, 0.01)),
    timing = pick("arrears", "continuous"), frequency = pick(1, 12, 7),
    term = pick(Inf, 0, 1e-9, 0.3, 20, 1e6), deferment = pick(0, 0.999, 70),
    escalation = pick(0, -0.4, 0.5), copula = pick(0, -20, 20, 1e-12)
  )
  terms[c(TRUE, runif(6) < 0.5)]
}

odd_ages <- function(count) {
  sample(c(60, 61.5, 62.999999, 63, 80.1, 80.2, 99, 119.9, 122), count, TRUE)
}

test_that("odd contracts give only results or the package's errors", {
  for (seed in rounds(40)) {
    withr::local_seed(seed)
    count <- pick(1, 7)
    lives <- pick(list(), list(
      second_age = odd_ages(count),
      second = pick(NULL, sample(sources, 1)[[1]]),
      status = pick("joint", "last", "reversionary")
    ))
    call <- c(sample(sources, 1), list(odd_ages(count)), odd_terms(), lives)
    expect_orderly(do.call(pick(annuity_value, insurance_value), call), seed)
  }
})

test_that("odd books give only results or the package's errors", {
  for (seed in c(rounds(40), 605, 822)) {
    withr::local_seed(seed)
    count <- pick(1, 2, 9)
    some <- function(...) sample(c(...), count, TRUE)
    book <- data.frame(
      age = odd_ages(count), amount = some(0, 1e-9, 1, 1e15), sex = "male",
      duration = NA, factor = some(1, 1e-3, 0.9, 1e3),
      guarantee = some(0, 0.1, 250), spouse_age = odd_ages(count) + some(0, NA),
      spouse_share = some(0, 2)
    )[c(rep(TRUE, 4), runif(2) < 0.5, rep(runif(1) < 0.5, 2))]
    call <- c(list(book), sample(sources, 1), odd_terms(), nsim = pick(1, 30))
    expect_orderly(utils::capture.output(do.call(value_book, call)), seed)
  }
})
