# A plausible curve of every law, and the ages at which to simulate it.
example_laws <- function() {
  gompertz <- list(a = 2e-5, b = 0.1)
  values <- list(
    gompertz = gompertz, gompertz_mode = list(m = 86, k = 0.1),
    makeham = c(gompertz, c = 0.002),
    makeham2 = c(gompertz, c = 0.001, r = 2e-5),
    kannisto = gompertz, kannisto_makeham = c(gompertz, c = 0.002),
    beard = c(gompertz, d = 3e-5), perks = c(gompertz, c = 0.002, d = 3e-5),
    perks2 = c(gompertz, c = 0.004, d = 3e-5, f = 60),
    thatcher = c(gompertz, c = 0.002, v = 0.8),
    gamma_gompertz = c(gompertz, variance = 0.15),
    gamma_makeham = c(gompertz, c = 0.002, variance = 0.15),
    weibull = list(a = 1e-17, b = 8.3),
    log_quadratic = list(a = -13, b = 0.16, c = -4e-4),
    lindbergson = c(gompertz, c = 0.002, w = 92.3, theta = 0.025),
    lazarus = c(gompertz, c = 5e-4, phi = 0.02, psi = 1.2),
    thiele = c(
      gompertz,
      phi = 0.02, psi = 1.2, gamma = 0.001, tau = 0.02, xi = 22
    ),
    gm = list(a0 = 0.002, b0 = -10.8, b1 = 0.1),
    heligman_pollard = list(
      A = 5e-4, B = 0.02, C = 0.11, D = 8e-4, E = 10, F = 21, G = 4e-5, H = 1.1
    ),
    heligman_pollard_old = gompertz,
    wittstein = list(k = 8.8e-4, M = 127.7, n = 2.08),
    wittstein_full = list(k = 0.02, M = 112, n = 1.3, m = 8),
    le_bras = list(lambda0 = 0.7, lambda = 0.1, mu0 = 0.002, mu = 3e-6)
  )
  Map(mortality_law, names(values), values)
}

example_frailty_laws <- function() {
  makeham <- example_laws()$makeham
  list(
    with_frailty(makeham, "gamma", 0.2),
    with_frailty(makeham, "shifted_gamma", 0.2, shift = 0.3),
    with_frailty(makeham, "inverse_gaussian", 0.3, makeham = "outside"),
    with_frailty(
      makeham, "mixture",
      values = c(0.6, 1, 2), weights = c(0.3, 0.5, 0.2)
    ),
    with_frailty(example_laws()$weibull, "gamma", 0.1)
  )
}

# These hold some of their parameters in a fit.
example_aging_laws <- function() {
  list(
    mortality_law(
      "phase_type",
      m = 40, lambda = 0.4, h1 = 0.001, hm = 1, s = -0.1
    ),
    with_misreporting(example_laws()$makeham, 0.01)
  )
}

suited_ages <- function(law) {
  whole_life <- c("lazarus", "thiele", "heligman_pollard", "wittstein_full")
  if (law$name %in% whole_life) 0:104 else 30:104
}

# Deaths in `groups` populations; `noise = FALSE` gives their expectations.
simulated_counts <- function(law, ages, exposure, groups = 1, noise = TRUE) {
  data <- data.frame(
    year = rep(seq_len(groups), each = length(ages)), age = ages
  )
  data$exposure <- exposure
  data$deaths <- data$exposure * hazard(law, data$age + 0.5)
  if (noise) {
    data$deaths <- stats::rpois(nrow(data), data$deaths)
  }
  data
}

simulated_cohorts <- function(law, ages, size, groups) {
  alive <- matrix(size, length(ages), groups)
  for (i in seq_along(ages)[-1]) {
    p <- 1 - death_prob(law, ages[i - 1])
    alive[i, ] <- stats::rbinom(groups, alive[i - 1, ], p)
  }
  data.frame(
    cohort = rep(seq_len(groups), each = length(ages)), age = ages,
    survivors = as.vector(alive)
  )
}

french_year <- function(sex = "female", year = 2000) {
  france[france$sex %in% sex & france$year == year, ]
}

expect_relative <- function(actual, expected, tolerance) {
  testthat::expect_gt(length(actual), 0)
  testthat::expect_lte(max(abs(as.vector(actual) / expected - 1)), tolerance)
}

expect_coverage <- function(lower, upper, truth) {
  share <- mean(lower <= truth & truth <= upper)
  testthat::expect_gte(share, 0.93)
  testthat::expect_lte(share, 0.97)
}

# The catalogue's laws that are compiled from their formulas.
example_formula_laws <- function() {
  gompertz <- list(a = 2e-5, b = 0.1)
  young <- list(A = 5e-4, B = 0.02, C = 0.11, D = 8e-4)
  old <- list(F = 21, G = 4e-5, H = 1.1)
  carriere <- list(
    p1 = 0.01, m1 = 0.4, s1 = 1.5, p2 = 0.015, m2 = 24, s2 = 6, m3 = 84, s3 = 10
  )
  values <- list(
    de_moivre = list(N = 115), opperman = list(a = 0.01, b = -3e-3, c = 4e-4),
    steffensen = c(gompertz, c = 0.002, d = 3e-5),
    van_der_maen = list(a = -0.02, b = -2e-3, c = 1e-5, h = 9, N = 125),
    van_der_maen2 = list(a = 0.01, b = -2e-3, h = 9, N = 125),
    strehler_mildvan = c(gompertz, v = 0.1),
    martinelle = c(gompertz, c = 0.002, d = 6e-5, h = 3e-6),
    inverse_gompertz = list(m = 70, s = 15),
    inverse_weibull = list(m = 70, s = 15),
    heligman_pollard2 = c(young, E = 10, old),
    heligman_pollard3 = c(young, E = 10, old, K = 1.3),
    heligman_pollard4 = c(young, E = 10, old, K = 0.99),
    kostaki = c(young, E1 = 20, E2 = 3, old),
    rogers_planck = list(
      a0 = 1e-4, a1 = 0.01, psi = 2, a2 = 2e-3, alpha = 0.1, lambda = 0.4,
      xi = 18, a = 4e-5, b = 0.09
    ),
    carriere = carriere, carriere2 = carriere,
    shifted_power = list(a = 0.01, b = 0.9, c = 0.3),
    scholey = list(a = 0.01, b = 0.7, c = 0.3, d = 0.02)
  )
  Map(mortality_law, names(values), values)
}
