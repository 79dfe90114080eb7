all_laws <- c(example_laws(), example_frailty_laws())

test_that("hazards are the documented formulas, at real ages", {
  x <- c(0, 21, 80, 110)
  formulas <- alist(
    gompertz = a * u, gompertz_mode = k * exp(k * (x - m)), makeham = c + a * u,
    makeham2 = c + r * x + a * u, kannisto = a * u / (1 + a * u),
    kannisto_makeham = c + a * u / (1 + a * u), beard = a * u / (1 + d * u),
    perks = (c + a * u) / (1 + d * u),
    perks2 = (c + a * u) / (1 + d * u + f / u),
    thatcher = c + v * a * u / (1 + a * u),
    gamma_gompertz = a * u / (1 + variance * a * (u - 1) / b),
    gamma_makeham = c + a * u / (1 + variance * a * (u - 1) / b),
    weibull = a * x^b, log_quadratic = exp(a + b * x + c * x^2),
    lindbergson = c + a * exp(b * pmin(x, w)) + theta * pmax(x - w, 0),
    lazarus = phi * exp(-psi * x) + c + a * u,
    thiele = phi * exp(-psi * x) + gamma * exp(-tau * (x - xi)^2) + a * u,
    gm = a0 + exp(b0 + b1 * x), heligman_pollard_old = log(1 + a * u),
    heligman_pollard = log(
      1 + A^((x + B)^C) + D * exp(-E * log(x / p$F)^2) + G * H^x
    ),
    wittstein = -log(1 - exp(-k * (M - x)^n)),
    wittstein_full = -log(1 - exp(-k * (M - x)^n) - exp(-k * (m * x)^n) / m)
  )
  for (name in names(formulas)) {
    p <- as.list(coef(all_laws[[name]]))
    p$u <- exp(c(p[["b"]], 0)[1] * x)
    expect_equal(hazard(all_laws[[name]], x), eval(formulas[[name]], p))
  }
})

test_that("integrated hazards agree with quadrature", {
  for (law in all_laws) {
    pieces <- vapply(0:104, function(x) {
      integrate(function(t) hazard(law, t), x, x + 1, rel.tol = 1e-10)$value
    }, 0)
    expect_relative(cum_hazard(law, 1:105), cumsum(pieces), 1e-7)
    expect_relative(death_prob(law, 1:104), -expm1(-pieces[-1]), 1e-7)
    expect_equal(survival_prob(law, 100, from = 80), exp(-sum(pieces[81:100])))
  }
})

test_that("automatic derivatives agree with finite differences", {
  age <- c(0, 1, 20, 60, 90, 95, 100)
  width <- c(1, 4, 1, 1, 5, 1, 10)
  for (law in all_laws) {
    p <- coef(law)
    for (quantity in c("rate", "integral")) {
      at <- function(p, ...) {
        law_values(law, matrix(p), quantity, age, width, ...)
      }
      exact <- at(p, roots = matrix(diag(p)))
      differences <- apply(diag(p) * 1e-6, 2, function(step) {
        (at(p + step)$value - at(p - step)$value) / 2e-6
      })
      expect_within((exact$loadings - differences) / exact$value, 0, 1e-5)
    }
  }
})

test_that("the rate of aging is the slope of the log hazard", {
  beard <- all_laws$beard
  expect_equal(aging_rate(beard, 100), 0.1 / (1 + 3e-5 * exp(10)))
  expect_equal(aging_rate(all_laws$gompertz, c(0, 70)), c(0.1, 0.1))
  odds <- 2e-5 * exp(8)
  expect_equal(
    aging_rate(all_laws$heligman_pollard_old, 80),
    0.1 * odds / (1 + odds) / log1p(odds)
  )
})

test_that("Le Bras's law solves its Markov chain", {
  law <- mortality_law(
    "le_bras", lambda0 = 0.5, lambda = 0.05, mu0 = 0.01, mu = 0.004
  )
  state <- 0:250
  move <- 0.5 + 0.05 * state
  flow <- function(p) c(0, (move * p)[-251]) - (move + 0.01 + 0.004 * state) * p
  p <- c(1, numeric(250))
  for (step in seq_len(30 / 0.01)) {
    p <- p + 0.01 * flow(p + 0.005 * flow(p))
  }
  expect_relative(survival_prob(law, 30), sum(p), 1e-5)
  expect_relative(hazard(law, 30), 0.01 + 0.004 * sum(state * p) / sum(p), 1e-5)
})
