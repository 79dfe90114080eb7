# The laws of the catalogue that are compiled from their formulas. `start` is in
# terms of `start_symbols`, and is tried with `k` at `each` of some values.
# Parameters are above 0 unless they are `free`.

# With the hump at age k: where no accidents show, it bends the older ages.
heligman_pollard_start <- function(spread = "E = 8", more = NULL) {
  list(each = c(21, 45, 80, 95), upper = c(A = 1), start = toString(c(
    "A = 5e-4, B = 0.02, C = 0.11, D = 0.3 * origin * exp(slope * k) + 3e-4",
    spread, "F = k, G = origin, H = exp(slope)", more
  )))
}

carriere_start <- list(
  each = c(21, 45, 70), upper = c(p1 = 0.5, p2 = 0.5),
  start = "p1 = 0.01, m1 = 0.5, s1 = 2, p2 = k^2 / 5e4, m2 = k, s2 = k / 4,
    m3 = pmax(centre - log(level / pmax(slope, 0.02)) / pmax(slope, 0.02), 30),
    s3 = 1 / pmax(slope, 0.02)"
)

formula_starts <- list(
  de_moivre = list(start = "N = last + 1 + k", each = c(1, 30)),
  inverse_gompertz = list(
    start = "m = centre + k, s = 0.5 / level + k", each = c(1, 10), free = "m"
  ),
  inverse_weibull = list(
    start = "m = centre + k, s = pmin(0.5 / level, centre) + k", each = c(1, 10)
  ),
  opperman = list(
    start = "a = k * infant, b = 0, c = level / sqrt(centre + 1)",
    each = c(0, 1), free = c("a", "b", "c")
  ),
  steffensen = list(
    start = "a = origin, b = slope, c = 0.1 * origin * exp(slope * first),
      d = k * origin", each = c(0.1, 1), free = c("b", "c")
  ),
  van_der_maen = list(
    start = "a = 0, b = 0, c = 0, h = level * (last + k - centre),
      N = last + k", each = c(3, 20), free = c("a", "b", "c")
  ),
  van_der_maen2 = list(
    start = "a = 0, b = 0, h = level * (last + k - centre), N = last + k",
    each = c(3, 20), free = c("a", "b")
  ),
  strehler_mildvan = list(
    start = "a = origin, b = pmax(slope, 0.01), v = 0", free = "v"
  ),
  martinelle = list(
    start = "a = origin, b = slope, c = 0.1 * origin * exp(slope * first),
      d = k * origin, h = 0.1 * origin", each = c(0.3, 3), free = c("b", "c")
  ),
  heligman_pollard2 = heligman_pollard_start(),
  heligman_pollard3 = heligman_pollard_start(more = "K = 1"),
  heligman_pollard4 = heligman_pollard_start(more = "K = 1"),
  kostaki = heligman_pollard_start("E1 = 12, E2 = 5"),
  rogers_planck = list(
    start = "a0 = 1e-4, a1 = pmin(infant, 0.1), psi = 2,
      a2 = 0.3 * origin * exp(slope * k) + 5e-4, alpha = 0.1, lambda = 0.3,
      xi = k, a = origin * exp(-level), b = slope - 0.005",
    each = c(19, 45, 80), free = c("b", "xi")
  ),
  carriere = carriere_start,
  carriere2 = carriere_start,
  shifted_power = list(
    start = "a = infant * (first + k)^0.8, b = 0.8, c = k", each = c(0.01, 1),
    free = "b"
  ),
  scholey = list(
    start = "a = level * (centre + k)^0.5 * exp(-slope * centre), b = 0.5,
      c = k, d = -slope", each = c(0.01, 1), free = c("b", "d")
  )
)
