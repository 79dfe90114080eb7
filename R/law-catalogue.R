# One entry per law: formula, the ages it suits, source. In the formulas
# u = exp(b x). Parameters and their ranges come from the core.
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
  )
)

# What `fit_law(method = "taylor")` fits; it is not offered by name.
taylor_formula <- "mu / (1 - mu) = beta + eta u + psi u^2"
