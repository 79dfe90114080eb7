#' Methods for a scheme's experience
#'
#' `tidy()` has the estimates and their intervals, beside the `actual` deaths
#' and those that the reference `expected`. `glance()` has those two and their
#' `ratio`, and how well the level fits the cells: a `dispersion` far above 1
#' means that the scheme has a shape of its own, or that one person has several
#' records. `augment()` has each cell.
#'
#' By amounts, deaths are sums of weights. Residuals and likelihoods are then
#' those of the numbers of equal lives that would be as noisy.
#'
#' `plot()` draws actual over expected in bands of age, or by year, with
#' intervals like those of the ratio; the line is the fit. `predict()` gives the
#' scheme's life table.
#'
#' @param object,x A result of [fit_experience()].
#' @param ... For `predict()`, passed to [life_table()]; otherwise empty.
#' @param level,conf.level A number: the intervals' coverage.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param parm Character: the terms; by default all.
#' @param along A string: `"age"` or `"year"`.
#' @param width A number: the years of age in a band.
#' @return `tidy()`, `glance()` and `augment()` return tibbles that start with
#'   the keys. `coef()`, `vcov()` and `confint()` are shaped as in
#'   [law_fit_methods].
#' @examples
#' men <- subset(ew_males, year >= 2007 & age >= 60)
#' fit <- fit_experience(men, subset(ew_males, year == 2000), "linear")
#' tidy(fit)
#' plot(fit, along = "year")
#' @name experience_methods
NULL

# One number or vector from each group's level; `NA` where there is none.
level_values <- function(x, fun, size = length(experience_terms[[x$method]])) {
  matrix(vapply(x$levels, function(level) {
    if (is.null(level)) rep(NA_real_, size) else as.vector(fun(level))
  }, double(size)), size)
}

# The estimates as users see them, in the form of a law's fit.
level_estimates <- function(x) {
  terms <- experience_terms[[x$method]]
  values <- level_values(x, function(level) level$estimate)
  roots <- level_values(x, function(level) level$root, length(terms)^2)
  if (x$method == "ratio") {
    values <- exp(values)
    roots <- roots * values
  }
  list(
    keys = x$keys, size = x$size, coefficients = values, roots = roots,
    law = list(parameters = rlang::set_names(terms))
  )
}

level_dispersions <- function(x) {
  vapply(x$levels, function(level) level$dispersion %||% 1, 0)
}

# By group: the standard errors that an interval reaches on each side.
level_reach <- function(x, level) {
  freedom <- vapply(x$levels, function(own) own$freedom %||% Inf, 0)
  stats::qt(interval_ends(level)[2], freedom)
}

# The exact limits of a count of deaths, each of which is worth `unit`, that
# cover as much as `reach` standard errors of a normal variable do.
poisson_limits <- function(count, unit, reach) {
  list(
    lower = unit * stats::qgamma(stats::pnorm(-reach), count),
    upper = unit * stats::qgamma(stats::pnorm(reach), count + 1)
  )
}

#' @rdname experience_methods
#' @export
# nolint start: object_name_linter.
tidy.mortail_experience <- function(x, conf.int = TRUE, conf.level = 0.95,
                                    ...) {
  # nolint end
  check_no_dots(...)
  x <- upgrade(x)
  fit <- level_estimates(x)
  estimate <- as.vector(fit$coefficients)
  error <- as.vector(standard_errors(fit))
  reach <- level_reach(x, check_level(conf.level))
  reach <- rep(reach, each = nrow(fit$coefficients))
  bounds <- if (x$method == "ratio") {
    poisson_limits((estimate / error)^2, error^2 / estimate, reach)
  } else {
    list(estimate - reach * error, estimate + reach * error)
  }
  names(bounds) <- c("conf.low", "conf.high")
  terms <- seq_len(nrow(fit$coefficients))
  term_frame(fit, terms, c(
    list(estimate = estimate, std.error = error),
    if (check_flag(conf.int)) bounds,
    lapply(c(death_totals(x), credibilities(x)), rep, each = length(terms))
  ))
}

credibilities <- function(x) {
  if (length(x[["pool"]]) > 0) {
    list(credibility = c(level_values(x, function(level) level$credibility, 1)))
  }
}

death_totals <- function(x) {
  list(
    actual = group_sums(x, x$rows$deaths),
    expected = group_sums(x, x$rows$exposure * x$rows$reference)
  )
}

# By cell: the scheme's `rate`; and the `deaths` and their `mean`, in lives.
fitted_experience <- function(x) {
  rate <- unlist(Map(function(reference, level) {
    scheme_rates(reference, level$estimate %||% NA)
  }, split_rows(x, x$rows$reference), x$levels))
  lives <- as_equal_lives(x$rows)
  # A death on the day of entry may have no exposure to be judged by.
  mean <- replace(lives$exposure * rate, lives$exposure * rate == 0, NA)
  list(rate = rate, deaths = lives$deaths, mean = mean)
}

#' @rdname experience_methods
#' @export
glance.mortail_experience <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  cells <- fitted_experience(x)
  total <- function(values) {
    sums <- group_sums(x, replace(values, is.na(cells$mean), 0))
    replace(sums, x$status == "failed", NA)
  }
  squares <- function(type) {
    total(count_residuals(cells$deaths, cells$mean, type)^2)
  }
  df <- rep(length(experience_terms[[x$method]]), group_count(x))
  log_lik <- total(
    count_log(cells$deaths, cells$mean) - cells$mean - lgamma(cells$deaths + 1)
  )
  deaths <- death_totals(x)
  with_keys(x$keys, seq_along(df), c(deaths, list(
    ratio = deaths$actual / deaths$expected, logLik = log_lik, df = df,
    nobs = x$size, AIC = 2 * df - 2 * log_lik, deviance = squares("deviance"),
    dispersion = squares("pearson") / replace(x$size - df, x$size <= df, NA)
  ), x[c("status", "reason")]))
}

#' @rdname experience_methods
#' @export
augment.mortail_experience <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  cells <- fitted_experience(x)
  rows <- x$rows[!names(x$rows) %in% c(names(x$keys), "reference")]
  with_keys(x$keys, group_of_row(x), c(rows, list(
    expected = x$rows$exposure * x$rows$reference, .fitted = cells$rate,
    .resid = count_residuals(cells$deaths, cells$mean, "deviance")
  )))
}

#' @export
fitted.mortail_experience <- function(object, ...) augment(object, ...)$.fitted

#' @export
residuals.mortail_experience <- function(object, ...) {
  augment(object, ...)$.resid
}

#' @export
coef.mortail_experience <- function(object, ...) {
  coef.mortail_law_fit(level_estimates(upgrade(object)))
}

#' @export
vcov.mortail_experience <- function(object, ...) {
  vcov.mortail_law_fit(level_estimates(upgrade(object)))
}

#' @rdname experience_methods
#' @export
confint.mortail_experience <- function(object, parm = NULL, level = 0.95, ...) {
  bounds <- tidy(object, conf.level = level, ...)
  terms <- unique(bounds$term)
  parm <- vapply(parm %||% terms, check_choice, "", terms, "parm")
  others <- c("estimate", "std.error", "actual", "expected", "credibility")
  bounds <- bounds[bounds$term %in% parm, !names(bounds) %in% others]
  confidence_limits(bounds, object, level)
}

#' @export
logLik.mortail_experience <- function(object, ...) joint_likelihood(object)

#' @export
nobs.mortail_experience <- function(object, ...) fit_total(object, "nobs")

#' @rdname experience_methods
#' @export
predict.mortail_experience <- function(object, ...) life_table(object, ...)

#' @export
summary.mortail_experience <- function(object, ...) glance(object, ...)

#' @export
print.mortail_experience <- function(x, ...) {
  x <- upgrade(x)
  amounts <- !is.null(x$rows[["exposure_squares"]])
  dispersion <- level_dispersions(x)
  years <- experience_years(x)$year
  writeLines(c(
    paste0(
      "Experience by ", if (amounts) "amounts" else "lives", ", ages ",
      format_span(round(x$rows$age, 2)),
      if (!is.null(years)) paste(", years", format_span(years)),
      describe_failed(x$status)
    ),
    switch(x$method,
      ratio = "mu = ratio * reference",
      linear = "log mu = a + b log reference"
    ),
    strwrap(describe_credibility(x)),
    if (any(dispersion > 1, na.rm = TRUE)) {
      paste0(
        "The intervals allow for a dispersion of ",
        format_span(signif(dispersion, 3)), "."
      )
    },
    vapply(x$adjustments, describe_adjustment, "")
  ))
  print_briefly(tidy(x))
  invisible(x)
}

describe_credibility <- function(x) {
  if (length(x[["pool"]]) > 0) {
    return(paste(
      "Each group is drawn towards the whole scheme, and that towards the",
      "reference. `credibility` is the weight of a group's own deaths."
    ))
  }
  keys <- names(without_sex(varying_keys(x$keys)))
  keys <- setdiff(keys, c(time_keys, "duration"))
  deaths <- group_sums(x, as_equal_lives(x$rows)$deaths)
  if (length(keys) > 0 && any(deaths < 100)) {
    paste0(
      "Some groups have few deaths. If they are parts of one scheme, `pool = ",
      deparse(keys), "` draws them towards it."
    )
  }
}
