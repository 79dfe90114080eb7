# What a release promises: programs that keep their results, objects that keep
# opening, and arguments that keep their names, order and defaults.
# data-raw/release-fixture.R runs these under the release; the tests run them
# again. Add to them only under new names.

release_counts <- function() {
  all <- mortail::france
  all[all$year == 2005 & all$age >= 70, ]
}

release_laws <- function() {
  counts <- release_counts()
  makeham <- mortality_law("makeham", a = 2e-5, b = 0.1, c = 0.001)
  list(
    law = makeham,
    law_of_q = mortality_law("wittstein", k = 0.02, M = 135, n = 1.2),
    frailty_law = with_frailty(makeham, variance = 0.1, makeham = "outside"),
    mixture = with_frailty(makeham, "mixture", variance = 0.2),
    law_fit = fit_law(counts, "beard", ages = 80:104),
    frailty_fit = fit_law(counts, "gamma_gompertz", ages = 80:104),
    regression = fit_law(mortail::doray_cohort, "kannisto", method = "ols")
  )
}

release_tables <- function() {
  counts <- release_counts()
  published <- life_table(close_table(counts))[c("sex", "age", "width", "qx")]
  methods <- c(
    "kannisto", "auto", "hmd", "perks", "coale_kisker", "denuit_goderniaux",
    "coherent_kannisto"
  )
  closed <- lapply(methods, close_table, data = counts)
  c(stats::setNames(closed, paste0("closed_", methods)), list(
    closed_early = close_table(counts, to = 100, level = 0.8),
    closed_rates = close_table(published[published$age < 100, ]),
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
    forecast_kannisto = close_table(ahead),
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

release_additions <- function() {
  counts <- release_counts()
  fit <- function(...) {
    fit_model(mortail::france, ..., ages = 78:95, years = 1995:2006)
  }
  closed <- close_table(counts, "auto")
  auto <- fit("auto")
  paths <- simulate(auto, nsim = 8, seed = 1, h = 40)
  lives <- as_lives(data.frame(
    entry = 80, exit = 80 + 1:60 / 3, died = 1:60 %% 5 > 0, sex = c("f", "m")
  ))
  formula <- mortality_law(~ a * exp(b * x), a = 1e-5, b = 0.1)
  list(
    lives = lives, covariates = fit_law(lives, "gompertz", covariates = ~sex),
    formula = fit_law(counts, formula, 80:100),
    misreported = fit_law(counts, with_misreporting("gompertz"), 85:109),
    phase_type = mortality_law(
      "phase_type",
      m = 50, lambda = 0.5, h1 = 0.001, hm = 1, s = -0.1
    ),
    graduation = graduate(counts, "pspline"),
    experience = fit_experience(lives, closed), closed_auto = closed,
    stressed = adjust_mortality(closed, 0.8, "qx"),
    generational = adjust_mortality(closed, improvement = 0.01),
    auto = auto, auto_paths = paths, li_lee = fit("li_lee", pool = "sex"),
    combined = combine_projections(
      paths, simulate(close_table(fit("lc")), nsim = 8, seed = 1, h = 40)
    )
  )
}

# By version, the program that makes the objects which that release added.
release_programs <- list("0.1.0" = release_objects, "0.2.0" = release_additions)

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

release_arguments <- function() {
  space <- asNamespace("mortail")
  methods <- getNamespaceInfo(space, "S3methods")
  # Only the methods of generics that users can call.
  public <- !methods[, 1] %in% setdiff(ls(space), getNamespaceExports(space))
  names <- c(getNamespaceExports(space), methods[public, 3])
  names <- sort(unlist(Filter(is.character, names)))
  lapply(stats::setNames(nm = names), function(name) {
    vapply(formals(get(name, space)), deparse1, "")
  })
}

# Release 0.1.0 left ARIMA variances without their degrees of freedom, which
# NEWS names as a corrected result. With that put back, all else must agree.
local_released_variance <- function(version = "0.1.0", envir = parent.frame()) {
  if (version != "0.1.0") {
    return(invisible())
  }
  space <- asNamespace("mortail")
  set <- function(fun) {
    rlang::env_binding_unlock(space, "shock_sd")
    assign("shock_sd", fun, space)
    rlang::env_binding_lock(space, "shock_sd")
  }
  corrected <- space$shock_sd
  withr::defer(set(corrected), envir)
  set(function(squares, count, ...) sqrt(squares / count))
}

# Its optimiser for those processes also stopped a little short.
release_tolerance <- function(x) {
  if (is.list(x) && isTRUE(.subset2(x, "spec")$cohort >= 0)) 1e-4 else 1e-6
}
