# The laws of the catalogue that are compiled from their formulas. `start` is in
# terms of `start_symbols`, and is tried at `each` of some values of `k` and
# `j`. Parameters are above 0 unless they are `free`, and within any `bounds`.

# The hump is at age k, with a spread of j years. Where no accidents show, it
# bends the older ages.
hump_places <- list(k = c(18, 22, 30, 45, 60, 75, 88, 100), j = c(4, 15))

heligman_pollard_start <- function(spreads = "E", more = NULL) {
  bounds <- list(
    A = c(1e-12, 1), B = c(1e-12, 100), C = c(1e-4, 10), D = c(1e-12, 1e4),
    F = c(1, 500), H = c(0.5, 3)
  )
  bounds[spreads] <- list(c(1e-3, 1e4))
  list(each = hump_places, bounds = bounds, start = toString(c(
    "A = 5e-4, B = 0.02, C = 0.11",
    "D = pmin(0.3 * origin * exp(slope * k), 0.1) + 3e-4",
    paste(spreads, "= (k / j)^2 / 2"), "F = k, G = origin, H = exp(slope)", more
  )))
}

carriere_start <- list(
  each = hump_places, bounds = list(p1 = c(1e-12, 0.5), p2 = c(1e-12, 0.5)),
  start = "p1 = 0.01, m1 = 0.5, s1 = 2, p2 = k^2 / 5e4, m2 = k, s2 = j,
    m3 = pmax(centre - log(level / pmax(slope, 0.02)) / pmax(slope, 0.02), 30),
    s3 = 1 / pmax(slope, 0.02)"
)

formula_starts <- list(
  de_moivre = list(start = "N = last + 1 + k", each = list(k = c(1, 30))),
  inverse_gompertz = list(
    start = "m = centre + k, s = 0.5 / level + k", each = list(k = c(1, 10)),
    free = "m"
  ),
  inverse_weibull = list(
    start = "m = centre + k, s = pmin(0.5 / level, centre) + k",
    each = list(k = c(1, 10))
  ),
  opperman = list(
    start = "a = k * infant, b = 0, c = level / sqrt(centre + 1)",
    each = list(k = c(0, 1)), free = c("a", "b", "c")
  ),
  steffensen = list(
    start = "a = origin, b = slope, c = 0.1 * origin * exp(slope * first),
      d = k * origin", each = list(k = c(0.1, 1)), free = c("b", "c")
  ),
  van_der_maen = list(
    start = "a = 0, b = 0, c = 0, h = level * (last + k - centre),
      N = last + k", each = list(k = c(3, 20)), free = c("a", "b", "c")
  ),
  van_der_maen2 = list(
    start = "a = 0, b = 0, h = level * (last + k - centre), N = last + k",
    each = list(k = c(3, 20)), free = c("a", "b")
  ),
  strehler_mildvan = list(
    start = "a = origin, b = pmax(slope, 0.01), v = 0", free = "v"
  ),
  martinelle = list(
    start = "a = origin, b = slope, c = 0.1 * origin * exp(slope * first),
      d = k * origin, h = 0.1 * origin",
    each = list(k = c(0.3, 3)), free = c("b", "c")
  ),
  heligman_pollard2 = heligman_pollard_start(),
  heligman_pollard3 = heligman_pollard_start(more = "K = 1"),
  heligman_pollard4 = heligman_pollard_start(more = "K = 1"),
  kostaki = heligman_pollard_start(c("E1", "E2")),
  rogers_planck = list(
    start = "a0 = 1e-4, a1 = pmin(infant, 0.1), psi = 2,
      a2 = pmin(0.3 * origin * exp(slope * k), 0.05) + 5e-4, alpha = 0.5 / j,
      lambda = 1.5 / j, xi = k, a = level / (1 + level) *
        exp(-centre * pmin(slope, log1p(1 / level) / (last + 9 - centre))),
      b = pmin(slope, log1p(1 / level) / (last + 9 - centre))",
    each = hump_places, free = c("b", "xi"), bounds = list(
      psi = c(1e-4, 30), alpha = c(1e-4, 5), lambda = c(1e-4, 5), xi = c(0, 250)
    )
  ),
  carriere = carriere_start,
  carriere2 = carriere_start,
  shifted_power = list(
    start = "a = infant * (first + k)^0.8, b = 0.8, c = k",
    each = list(k = c(0.01, 1)),
    free = "b"
  ),
  scholey = list(
    start = "a = level * (centre + k)^0.5 * exp(-slope * centre), b = 0.5,
      c = k, d = -slope", each = list(k = c(0.01, 1)), free = c("b", "d")
  )
)
