gompertz <- list(m = 88, k = 0.11)
wittstein <- list(k = 8.8e-4, M = 127.7, n = 2.08)

test_that("d, p, q and r agree with each other", {
  withr::local_seed(1)
  for (name in c("gompertz", "wittstein")) {
    call <- function(stem, x, ...) {
      do.call(paste0(stem, name), c(list(x, ...), get(name)))
    }
    area <- integrate(function(x) call("d", x), 60, 100, rel.tol = 1e-10)$value
    expect_equal(diff(call("p", c(60, 100))), area)
    expect_equal(call("q", call("p", c(a = 70, b = 105))), c(a = 70, b = 105))
    upper <- call("p", 110, lower.tail = FALSE, log.p = TRUE)
    expect_equal(upper, log1p(-call("p", 110)))
    expect_equal(call("q", upper, lower.tail = FALSE, log.p = TRUE), 110)
    expect_equal(call("d", 90, log = TRUE), log(call("d", 90)))
    expect_gt(ks.test(call("p", call("r", 2000)), "punif")$p.value, 0.01)
    expect_equal(call("p", c(-Inf, NA, Inf)), c(0, NA, 1))
    expect_equal(call("d", c(-Inf, NA, Inf)), c(0, NA, 0))
    expect_length(call("d", numeric()), 0)
    expect_length(call("r", c(7, 7, 7)), 3)
    expect_caution(expect_true(is.nan(call("q", 2))), "NaN")
  }
})

test_that("they are the laws of the catalogue", {
  law <- mortality_law("gompertz", gompertz)
  expect_equal(
    pgompertz(90, coef(law)[["a"]], 0.11, FALSE), survival_prob(law, 90)
  )
  expect_equal(qgompertz(0.3, 0.1, 0), qexp(0.3, 0.1))
  expect_equal(
    do.call(pwittstein, c(list(100.5), wittstein)),
    death_prob(mortality_law("wittstein", wittstein), 100.5)
  )
  expect_caution(dgompertz(1, c(-1, 1), 0.1), "NaN")
  expect_refusal(dwittstein("80", 1, 2, 3), "numeric")
  expect_refusal(pgompertz(80), "missing")
})

test_that("Wittstein's mode, median and reversed hazard", {
  at <- function(fun, ...) do.call(fun, c(list(...), wittstein))
  peak <- optimize(function(x) at(dwittstein, x), c(80, 127), maximum = TRUE)
  expect_within(at(wittstein_mode), peak$maximum, 1e-3)
  expect_equal(at(pwittstein, at(wittstein_median)), 0.5)
  expect_equal(
    at(wittstein_reversed_hazard, 100),
    at(dwittstein, 100) / at(pwittstein, 100)
  )
})
