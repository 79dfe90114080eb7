# The kinds of object that format 1 had, made as it made them, and the calls
# whose answers a release's fixture holds; see data-raw/release-fixture.R.

release_counts <- function() {
  all <- mortail::france
  all[all$year == 2005 & all$age >= 70, ]
}

release_laws <- function() {
  counts <- release_counts()
  fit <- function(law) fit_law(counts, law, 80:104, overdispersion = FALSE)
  makeham <- mortality_law("makeham", a = 2e-5, b = 0.1, c = 0.001)
  list(
    law = makeham,
    law_of_q = mortality_law("wittstein", k = 0.02, M = 135, n = 1.2),
    frailty_law = with_frailty(makeham, variance = 0.1, makeham = "outside"),
    mixture = with_frailty(makeham, "mixture", variance = 0.2),
    law_fit = fit("beard"), frailty_fit = fit("gamma_gompertz"),
    regression = fit_law(mortail::doray_cohort, "kannisto", method = "ols")
  )
}

release_tables <- function() {
  counts <- release_counts()
  close <- function(method, data = counts, ...) {
    close_table(data, method, ..., overdispersion = FALSE)
  }
  published <- life_table(close("kannisto"))[c("sex", "age", "width", "qx")]
  methods <- c(
    "kannisto", "auto", "hmd", "perks", "coale_kisker", "denuit_goderniaux",
    "coherent_kannisto"
  )
  closed <- lapply(methods, close)
  c(stats::setNames(closed, paste0("closed_", methods)), list(
    closed_early = close("kannisto", to = 100, level = 0.8),
    closed_rates = close("kannisto", published[published$age < 100, ]),
    counts = counts[counts$age < 105, ]
  ))
}

release_models <- function() {
  fit <- function(model, ...) {
    fit_model(mortail::ew_males, model, 78:89, 2000:2011, ...)
  }
  by_year <- 1 + sin(1:12) / 50
  plain <- c("lc", "apc", "cbd", "m6", "plat", "cbdx1", "cbdx2", "flca")
  c(lapply(stats::setNames(nm = plain), fit), list(
    rh = fit("rh", clip = 2), m7 = fit("m7", link = "logit", clip = 2),
    cbdx3 = fit("cbdx3", method = "partial"), svd = fit("lc", method = "svd"),
    aflca = fit("aflca", frailty = -3 + 0:11 / 10),
    iflca = fit("iflca", frailty = by_year, method = "wls"),
    atflca = fit("atflca", frailty = by_year),
    two_sexes = fit_model(mortail::france, "lc", 78:95, 1995:2006)
  ))
}

release_projections <- function(models) {
  extended <- extend_ages(models$cbdx2, to = 110)
  pooled <- extend_ages(models$rh, to = 100)
  refits <- bootstrap_fit(models$lc, n = 6, seed = 1)
  ahead <- forecast(models$two_sexes, h = 32, level = 0.8)
  paths <- simulate(models$m7, nsim = 12, seed = 2, h = 32)
  list(
    extended = extended, pooled = pooled, bootstrap = refits,
    forecast = forecast(extended, h = 25, drift_uncertainty = TRUE),
    forecast_pooled = forecast(pooled, h = 25, jump_off = "observed"),
    simulation = simulate(extended, nsim = 12, seed = 1, h = 25),
    bootstrap_paths = simulate(refits, nsim = 12, seed = 3, h = 12),
    forecast_kannisto = close_table(ahead, "kannisto"),
    forecast_gompertz = close_table(ahead, "gompertz", from = 90, to = 105),
    forecast_coale_kisker = close_table(ahead, "coale_kisker"),
    paths_log_quadratic = close_table(paths, "log_quadratic", to = 110),
    paths_denuit_goderniaux = close_table(paths, "denuit_goderniaux")
  )
}

release_objects <- function() {
  models <- release_models()
  c(release_laws(), release_tables(), models, release_projections(models))
}

# A fit is asked about its last year, and anything else about its default one.
release_when <- function(x) {
  if (inherits(x, c("mortail_model", "mortail_bootstrap"))) {
    list(year = 2006)
  } else if (inherits(x, "mortail_projection")) {
    list(year = 2013)
  }
}

release_calls <- local({
  at <- function(verb, ...) {
    function(x) do.call(verb, c(list(x, ...), release_when(x)))
  }
  list(
    expectancy = at("life_expectancy", c(85, 88.5)),
    annuity = at("annuity_value", c(85, 88), 0.02, term = 5, level = 0.9),
    whole_life = at("annuity_value", 89, c(0.01, 0.02), "advance", 12),
    survival = at("survival_curve", c(87, 89), from = 85),
    median = at("median_age", 85), mode = at("modal_age"),
    table = function(x) utils::tail(at("life_table")(x), 25),
    risk = function(x) portfolio_risk(x, 85, 50, 0.02, nsim = 100, seed = 1),
    rates = function(x) utils::tail(unlist(rates(x), use.names = FALSE), 40),
    tidy = function(x) utils::tail(tidy(x), 12),
    glance = function(x) glance(x),
    coef = function(x) utils::tail(as.vector(coef(x)), 12),
    forecast = function(x) utils::tail(tidy(forecast(x, h = 5)), 4),
    paths = function(x) utils::tail(tidy(simulate(x, 5, 1, h = 5)), 4),
    refits = function(x) glance(bootstrap_fit(x, 2, seed = 1))
  )
})

# The columns of a result, or `NULL` where the call is refused.
release_answer <- function(call, x) {
  tryCatch(
    {
      result <- suppressMessages(suppressWarnings(call(x)))
      if (is.data.frame(result)) lapply(result, c) else list(value = result)
    },
    error = function(error) NULL
  )
}
