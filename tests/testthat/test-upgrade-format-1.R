# A call of every function and method that takes a stored object.
public_calls <- local({
  shown <- function(fun) function(x) capture.output(print(fun(x)))
  drawn <- function(x) ggplot2::ggplot_build(autoplot(x))$data
  last_year <- function(verb, ...) {
    function(x) do.call(verb, c(list(x, ...), release_when(x)))
  }
  expectancy <- last_year(life_expectancy, 86)
  c(
    lapply(setNames(nm = c(
      "tidy", "glance", "augment", "coef", "vcov", "confint", "logLik", "nobs",
      "deviance", "fitted", "residuals", "predict", "rates", "as.data.frame"
    )), match.fun),
    lapply(setNames(nm = c("life_table", "modal_age")), last_year),
    lapply(setNames(nm = c("survival_curve", "median_age")), last_year),
    lapply(
      setNames(nm = c(
        "hazard", "cum_hazard", "survival_prob", "death_prob", "aging_rate",
        "frailty_at"
      )),
      function(name) function(x) match.fun(name)(x, 90)
    ),
    list(
      print = shown(identity), autoplot = drawn,
      summary = shown(function(x) {
        if (!inherits(x, "mortail_bootstrap")) summary(x)
      }),
      life_expectancy = expectancy,
      annuity_value = last_year(annuity_value, 86, 0.02, term = 3),
      portfolio_risk = last_year(portfolio_risk, 86, 9, 0, term = 3, nsim = 0),
      close_table = function(x) expectancy(close_table(x, "auto")),
      adjust_mortality = function(x) expectancy(adjust_mortality(x, 0.9)),
      extend_ages = function(x) rates(extend_ages(x, 105)),
      forecast = function(x) tidy(forecast(x, 3)),
      simulate = function(x) rates(simulate(x, 3, 1, 3)),
      bootstrap_fit = function(x) tidy(bootstrap_fit(x, 2, 1)),
      compare_models = function(x) compare_models(x),
      convert_law = function(x) coef(convert_law(x, "perks")),
      with_frailty = function(x) coef(with_frailty(x, variance = 0.1)),
      fit_law = function(x) coef(fit_law(doray_cohort, x)),
      rbind = function(x) expectancy(rbind(x[-1, ], x[1, ]))
    )
  )
})

test_that("the calls reach every method of a stored class", {
  methods <- getNamespaceInfo("mortail", "S3methods")
  stored <- c(law_classes, model_classes, "mortail_closure", "mortail_data")
  generics <- unique(sub(".*::", "", methods[methods[, 2] %in% stored, 1]))
  # `plot()` draws what `autoplot()` gives, and the others are not exported.
  expect_setequal(
    setdiff(generics, names(public_calls)),
    c("plot", "source_tables", "table_answers")
  )
})

test_that("an object of format 1 acts as a new one in every public call", {
  # The fixtures' fits are known to agree this closely only on Linux.
  skip_on_os(c("mac", "windows"))
  stored <- readRDS(test_path("fixtures", "release-0.1.0.rds"))$objects
  uncoded <- function(x) {
    x$mx_error <- NULL
    x
  }
  fresh <- hush(release_objects())
  kinds <- c(
    "law", "frailty_law", "law_fit", "frailty_fit", "regression", "closed_hmd",
    "closed_rates", "rh", "m7", "atflca", "two_sexes", "pooled", "bootstrap",
    "forecast_pooled", "simulation", "forecast_gompertz",
    "paths_denuit_goderniaux"
  )
  for (call in names(public_calls)) {
    results <- lapply(list(stored, fresh), function(objects) {
      lapply(objects[kinds], function(x) {
        # A table of format 1 has no column of errors to show.
        if (call %in% c("print", "summary")) x <- uncoded(x)
        uncoded(release_answer(public_calls[[call]], x))
      })
    })
    expect_gt(sum(lengths(results[[1]])), 0, label = call)
    for (kind in kinds) {
      # Draws, and the errors that a projection holds, are no longer the same.
      drawn <- call %in% c("simulate", "bootstrap_fit") ||
        inherits(fresh[[kind]], c("mortail_projection", "mortail_bootstrap"))
      compared <- lapply(results, function(x) {
        if (drawn) names(x[[kind]]) else x[[kind]]
      })
      expect_equal(
        compared[[1]], compared[[2]],
        tolerance = if (call == "aging_rate") 1e-4 else 1e-6,
        label = paste(call, kind)
      )
    }
  }
})
