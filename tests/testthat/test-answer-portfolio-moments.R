pitacco <- mortality_law("gompertz", a = 9.712e-6, b = 0.109)

test_that("quadrature and the tail agree with simulated lifetimes", {
  withr::local_seed(1)
  law <- with_frailty(pitacco, variance = 0.25)
  h <- cum_hazard(pitacco, 75)
  z <- rep(rgamma(40000, 4, 4 + h), each = 5)
  years <- log1p((h + rexp(length(z)) / z) * 0.109 / 9.712e-6) / 0.109 - 75
  values <- list(
    continuous = (1 - 1.02^-years) / log(1.02),
    arrears = (1 - 1.02^-floor(years)) / 0.02
  )
  for (timing in names(values)) {
    totals <- colSums(matrix(values[[timing]], 5))
    risk <- portfolio_risk(law, 75, 5, 0.02, timing, level = 0.95, seed = 1)
    limit <- quantile(totals, 0.95, names = FALSE)
    expect_relative(
      unlist(risk[c("mean", "sd", "value_at_risk", "expected_shortfall")]),
      c(mean(totals), sd(totals), limit, mean(totals[totals > limit])), 0.015
    )
  }
})
