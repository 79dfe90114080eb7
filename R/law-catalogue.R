# One entry per law: formula, the ages it suits, source. In the formulas
# u = exp(b x). Parameters and their ranges come from the core, or, for the laws
# whose formula is R code, from `formula_starts`.

young_terms <- "A^((x + B)^C) + D * exp(-E * log(x / F)^2)"

carriere_formula <- function(middle) {
  paste(
    "S = p1 * exp(-(x / m1)^(m1 / s1)) + p2 *", middle,
    "+ (1 - p1 - p2) * exp(exp(-m3 / s3) - exp((x - m3) / s3))"
  )
}

law_catalogue <- list(
  gompertz = c("mu = a u", "30-95", "Gompertz (1825)"),
  gompertz_mode = c("mu = k exp(k (x - m))", "30-95", "Gompertz (1825)"),
  makeham = c("mu = c + a u", "20-95", "Makeham (1860)"),
  makeham2 = c("mu = c + r x + a u", "20-95", "Makeham (1890)"),
  kannisto = c("mu = a u / (1 + a u)", "80+", "Kannisto (1994)"),
  kannisto_makeham = c("mu = c + a u / (1 + a u)", "30+", "Thatcher (1999)"),
  beard = c("mu = a u / (1 + d u)", "70+", "Beard (1959)"),
  perks = c("mu = (c + a u) / (1 + d u)", "30+", "Perks (1932)"),
  perks2 = c("mu = (c + a u) / (1 + d u + f / u)", "20+", "Perks (1932)"),
  thatcher = c("mu = c + v a u / (1 + a u)", "30+", "Thatcher (1999)"),
  gamma_gompertz = c(
    "mu = a u / (1 + variance a (u - 1) / b)", "70+", "Vaupel et al. (1979)"
  ),
  gamma_makeham = c(
    "mu = c + a u / (1 + variance a (u - 1) / b)", "30+", "Beard (1959)"
  ),
  weibull = c("mu = a x^b", "50-95", "Weibull (1951)"),
  log_quadratic = c(
    "log mu = a + b x + c x^2", "85+", "Coale and Kisker (1990)"
  ),
  lindbergson = c(
    "mu = c + a exp(b min(x, w)) + theta max(x - w, 0)", "30+",
    "Lindbergson (2001)"
  ),
  lazarus = c("mu = phi exp(-psi x) + c + a u", "all", "Lazarus (1867)"),
  thiele = c(
    "mu = phi exp(-psi x) + gamma exp(-tau (x - xi)^2) + a u", "all",
    "Thiele (1871)"
  ),
  gm = c(
    "mu = a0 + a1 x + ... (r terms) + exp(b0 + b1 x + ... (s terms))",
    "20-100", "Forfar, McCutcheon and Wilkie (1988)"
  ),
  heligman_pollard = c(
    "q / (1 - q) = A^((x + B)^C) + D exp(-E log(x / F)^2) + G H^x", "all",
    "Heligman and Pollard (1980)"
  ),
  heligman_pollard_old = c(
    "q / (1 - q) = a u", "50+", "Heligman and Pollard (1980)"
  ),
  wittstein = c(
    "q = exp(-k (M - x)^n) below M, then 1", "70+", "Wittstein (1883)"
  ),
  wittstein_full = c(
    "q = exp(-k (M - x)^n) + exp(-k (m x)^n) / m", "all", "Wittstein (1883)"
  ),
  le_bras = c(
    paste(
      "mu = mu0 + lambda0 mu (v - 1) / (mu v + lambda),",
      "v = exp((lambda + mu) x)"
    ),
    "30+", "Le Bras (1976)"
  ),
  phase_type = c(
    paste(
      "Moves through m states at rate lambda, and dies at rate h;",
      "h^s runs linearly from h1^s to hm^s"
    ),
    "30+", "Cheng, Jones, Liu and Ren (2021)"
  ),
  exponential = c("mu = a", "105+", "Barbi et al. (2018)"),
  pareto = c(
    "mu = 1 / (sigma + xi (x - threshold))", "95+", "Pickands (1975)"
  ),
  de_moivre = c("mu = 1 / pmax(N - x, 0)", "any", "De Moivre (1725)"),
  opperman = c(
    "mu = a / sqrt(x + 1) + b + c * sqrt(x + 1)", "0-20", "Oppermann (1870)"
  ),
  steffensen = c(
    "mu = (c + a * u) / (1 + d * u + a / u)", "30+", "Steffensen (1930)"
  ),
  van_der_maen = c(
    "mu = a + b * x + c * x^2 + h / pmax(N - x, 0)", "60+",
    "Van der Maen (1943)"
  ),
  van_der_maen2 = c(
    "mu = a + b * x + h / pmax(N - x, 0)", "60+", "Van der Maen (1943)"
  ),
  strehler_mildvan = c(
    "mu = a * u * exp(-v / b * (1 - 1 / u))", "20-95",
    "Strehler and Mildvan (1960)"
  ),
  martinelle = c(
    "mu = (c + a * u) / (1 + d * u) + h * u", "30+", "Martinelle (1987)"
  ),
  inverse_gompertz = c(
    "mu = exp((m - x) / s) / expm1(exp((m - x) / s)) / s", "15-40",
    "Carriere (1992)"
  ),
  inverse_weibull = c(
    "mu = (m / pmax(x, 1e-3))^(m / s + 1) / expm1((m / x)^(m / s)) / s",
    "15-40", "Carriere (1992)"
  ),
  heligman_pollard2 = c(
    paste("q =", young_terms, "+ G * H^x / (1 + G * H^x)"), "all",
    "Heligman and Pollard (1980)"
  ),
  heligman_pollard3 = c(
    paste("q =", young_terms, "+ G * H^x / (1 + K * G * H^x)"), "all",
    "Heligman and Pollard (1980)"
  ),
  heligman_pollard4 = c(
    paste("q =", young_terms, "+ G * H^(x^K) / (1 + G * H^(x^K))"), "all",
    "Heligman and Pollard (1980)"
  ),
  kostaki = c(
    paste(
      "odds =", sub("E", "ifelse(x <= F, E1, E2)", young_terms), "+ G * H^x"
    ),
    "all", "Kostaki (1992)"
  ),
  rogers_planck = c(
    paste(
      "q = a0 + a1 * exp(-psi * x) +",
      "a2 * exp(-alpha * (x - xi) - exp(-lambda * (x - xi))) + a * u"
    ),
    "all", "Rogers and Planck (1983)"
  ),
  carriere = c(
    carriere_formula("-expm1(-(x / m2)^(-m2 / s2))"), "all", "Carriere (1992)"
  ),
  carriere2 = c(
    carriere_formula("expm1(-exp((m2 - x) / s2)) / expm1(-exp(m2 / s2))"),
    "all", "Carriere (1992)"
  ),
  shifted_power = c("mu = a * (x + c)^-b", "0-1", "Scholey (2019)"),
  scholey = c("mu = a * (x + c)^-b * exp(-d * x)", "0-1", "Scholey (2019)")
)

# What `fit_law(method = "taylor")` fits; it is not offered by name.
taylor_formula <- "mu / (1 - mu) = beta + eta u + psi u^2"
