test_that("every function gives R's value, and its derivative", {
  x <- c(20, 55.5, 90)
  formulas <- c(
    ~ a * exp(b * x), ~ expm1(a * x) + log1p(b * x), ~ log(a + b * x, 2),
    ~ log2(a * x) + log10(b * x), ~ sqrt(a + b * x), ~ abs(a - b * x),
    ~ sinh(a) + cosh(b * x) - tanh(-b * x), ~ plogis(a + b * x) * pi,
    ~ pnorm(a - b * x) + dnorm(b * x), ~ pmin(a, b * x) + pmax(+a, b * x),
    ~ ifelse(x > 30 & x <= 60 | x >= 90, a, b)^2, ~ I(x^a) / b^a,
    ~ ifelse(x < 30, a, sqrt(x - 30 - b)), ~ stats::plogis(a) + base::exp(b),
    ~ {
      u <- exp(b * x)
      a * u / (1 + u)
    }
  )
  for (formula in formulas) {
    in_r <- function(a, b) {
      suppressWarnings(rep_len(c(eval(formula[[2]], list(a = a, b = b))), 3))
    }
    law <- mortality_law(formula, a = 1.5, b = 0.04)
    core <- law_values(
      law, matrix(coef(law)), "hazard", x, 0, 3, matrix(diag(2))
    )
    expect_equal(core$value, in_r(1.5, 0.04))
    slopes <- cbind(
      in_r(1.5 + 1e-7, 0.04) - in_r(1.5 - 1e-7, 0.04),
      in_r(1.5, 0.04 + 1e-7) - in_r(1.5, 0.04 - 1e-7)
    )
    expect_equal(core$loadings, slopes / 2e-7, tolerance = 1e-6)
  }
})

test_that("what cannot be compiled is named", {
  refused <- function(formula, pattern) {
    expect_refusal(mortality_law(formula, a = 1), pattern)
  }
  refused(~ a * besselJ(x, 1), "besselJ.*exp, expm1")
  refused(~ a * system("ls"), "system")
  refused(~ pnorm(x, a, 2), "cannot take the arguments")
  refused(~ log(base = a, x), "cannot take the arguments")
  refused(~ a * exp(), "cannot take the arguments")
  refused(~ a * age, "`age`, which has no value")
  refused(~ a * "x", "not\\s+a finite number")
  refused(~ (function(x) x)(a), "which a law cannot")
  refused(m ~ a, "formula's left")
  refused(as.formula("~ {a; x}"), "braces")
  refused(
    as.formula(paste("~ a +", paste("x ^", 1:90, collapse = "+"))), "long"
  )
})

test_that("a damaged tape is an error, not a crash", {
  law <- mortality_law(~ a * exp(b * x), a = 1e-5, b = 0.1)
  for (part in c("operation", "left", "right", "number")) {
    for (value in list(99L, -1L, NA, "exp", NULL)) {
      broken <- law
      broken$program$tape[[part]] <- rep(value, 6)
      if (!identical(broken, law)) expect_refusal(hazard(broken, 80), "damaged")
    }
  }
})
