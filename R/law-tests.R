# The tests of a graduation, and of one law within another.

graduation_tests <- function(fit) {
  if (of_lives(fit) && !has_yearly_deaths(fit)) {
    names <- c("chisq", "chisq_p", "signs_p", "runs_p")
    return(lapply(rlang::set_names(names), function(x) NA * fit$deviance))
  }
  cells <- fit_by_cell(fit)
  residual <- stats::residuals(cells, "pearson")
  fitted <- stats::fitted(cells)
  if (!is.null(cells[["owner"]])) {
    fit[c("rows", "loss")] <- cells[c("rows", "loss")]
    fit$size <- tabulate(rep(cells$owner, cells$size), group_count(fit))
  }
  tests <- if (fit$method == "ml") {
    expected <- fit$rows$base * fitted
    variance <- expected * (1 - (fit$loss == "binomial") * fitted)
    chi_square_test(fit, fit$rows$count, expected, variance)
  } else {
    list(chisq = NA * fit$deviance, chisq_p = NA * fit$deviance)
  }
  c(tests, sign_tests(fit, residual > 0))
}

# `up` marks the rows of `table` that lie above the fit.
sign_tests <- function(table, up) {
  starts <- up & !c(FALSE, up[-length(up)] & diff(group_of_row(table)) == 0)
  n <- table$size
  positive <- group_sums(table, up)
  list(
    signs_p = pmin(1, 2 * stats::pbinom(pmin(positive, n - positive), n, 0.5)),
    runs_p = stats::phyper(
      group_sums(table, starts), n - positive + 1, pmax(positive - 1, 0),
      positive
    )
  )
}

# `fit` has `size` and `df`; the other arguments are by row.
chi_square_test <- function(fit, deaths, expected, variance = expected) {
  excess <- deaths - expected
  small <- expected < 5
  pool <- group_sums(fit, variance * small)
  statistic <- group_sums(fit, ifelse(small, 0, excess^2 / variance)) +
    ifelse(pool > 0, group_sums(fit, excess * small)^2 / pool, 0)
  df <- group_sums(fit, !small) + (pool > 0) - fit$df
  df[df < 1] <- NA
  list(
    chisq = statistic,
    chisq_p = stats::pchisq(statistic, df, lower.tail = FALSE)
  )
}

# What each law adds to a bare exponential: a free plateau or level (v), a
# bend (d), a constant (c), and so on. One law contains another if it has all
# of its features. `features_of()` adds the slope (b), which all of these have.
law_features <- list(
  gompertz = "v", gompertz_mode = "v", kannisto = "d", makeham = c("v", "c"),
  beard = c("v", "d"), gamma_gompertz = c("v", "d"),
  kannisto_makeham = c("d", "c"), perks = c("v", "d", "c"),
  thatcher = c("v", "d", "c"), gamma_makeham = c("v", "d", "c"),
  le_bras = c("v", "d", "c"), perks2 = c("v", "d", "c", "f"),
  makeham2 = c("v", "c", "r"), log_quadratic = c("v", "square")
)

features_of <- function(law) {
  if (is_misreported(law)) {
    own <- features_of(law$truth)
    return(if (!is.null(own)) c(own, "share"))
  }
  features <- switch(law$name,
    exponential = "v",
    pareto = c("v", "xi"),
    weibull = c("v", "power"),
    if (law$name %in% names(law_features)) c(law_features[[law$name]], "b")
  )
  if (is.null(features) || law_title(law) == law$name) {
    return(features)
  }
  if (law$frailty$distribution %in% c("gamma", "inverse_gaussian")) {
    c(features, paste(law$frailty$distribution, law$frailty$makeham))
  }
}

# A row per group and nested pair of laws.
nested_tests <- function(fits) {
  features <- lapply(fits, function(fit) features_of(fit$law))
  test <- function(large, small, added) {
    gain <- fits[[small]]$deviance - fits[[large]]$deviance
    # A plateau is tested against a rise only.
    falls <- if ("b" %in% added) fits[[large]]$coefficients[2, ] < 0 else FALSE
    statistic <- ifelse(gain < 1e-7 | falls, 0, gain / fits[[large]]$scale)
    bounded <- sum(!added %in% c("v", "r", "square", "xi", "power"))
    new_frame(list(
      group = seq_along(gain), law = rep(large, length(gain)),
      against = rep(small, length(gain)), statistic = statistic,
      df = rep(length(added), length(gain)),
      p.value = ratio_p_value(statistic, length(added), bounded)
    ))
  }
  tests <- list(test(names(fits)[1], names(fits)[1], character())[0, ])
  known <- names(fits)[lengths(features) > 0 & fits[[1]]$method == "ml"]
  for (large in known) {
    for (small in known) {
      added <- setdiff(features[[large]], features[[small]])
      if (is_testable(features[[small]], features[[large]])) {
        tests <- c(tests, list(test(large, small, added)))
      }
    }
  }
  bind_frames(tests)
}

# With no slope, whatever else a law adds is not identified.
is_testable <- function(small, large) {
  added <- setdiff(large, small)
  all(small %in% large) &&
    (length(added) == 1 || length(added) > 1 && !"b" %in% added)
}

# Among equally large nested laws, the one that fits best.
nearest_tests <- function(tests, law, group) {
  tests <- take_rows(tests, order(tests$df, tests$statistic))
  at <- match_rows(list(law, group), tests[c("law", "group")])
  list(
    against = tests$against[at], statistic = tests$statistic[at],
    p.value = tests$p.value[at]
  )
}

#' The p-value of a likelihood ratio
#' @param statistic Numeric.
#' @param df Whole number: the parameters added.
#' @param bounded Whole number: how many of them are on a bound under the null.
#' @return Numeric. Exact for up to one bounded parameter; for more, the
#'   mixture's weights are those of uncorrelated estimates.
#' @noRd
ratio_p_value <- function(statistic, df, bounded) {
  tails <- outer(statistic, df - 0:bounded, function(x, df) {
    ifelse(df == 0, x <= 0, stats::pchisq(x, df, lower.tail = FALSE))
  })
  drop(tails %*% stats::dbinom(0:bounded, bounded, 0.5))
}
