#' Methods for a graduation
#'
#' `tidy()` has the graduated rates, `glance()` the smoothing and the tests, and
#' `augment()` each count beside its fit. `plot()` draws the rates, or the
#' residuals: on a surface, stripes in them are shocks and cohorts that were
#' smoothed away.
#'
#' @section Columns of `tidy()`:
#' It is [data][mortality_data] by single ages, which every verb takes. Answers,
#' closures and adjustments use its graduated rates. Fits and backtests use its
#' counts, and warn if those were split; to backtest the graduation, give the
#' object itself. [subset()] of a graduation gives some of these rows.
#'
#' | Column | Holds |
#' |---|---|
#' | `deaths`, `exposure` | The counts; a group's are shared among its ages |
#' | `mx`, `se_log_mx` | The rate, and the standard error of its log |
#' | `mx_lower`, `mx_upper`, `mx_error` | Its interval, and its error |
#'
#' @section Columns of `glance()`:
#' | Column | Holds |
#' |---|---|
#' | `lambda` | The smoothing; for a surface, `lambda_age` and `lambda_year` |
#' | `df` | The effective degrees of freedom, which `AIC` and `BIC` use |
#' | `dispersion` | The deviance over the degrees of freedom that are left |
#' | `chisq`, `chisq_p`, `signs_p`, `runs_p` | The tests of [compare_laws()] |
#' | `status`, `reason` | `"boundary"` as a rule means a straight line |
#'
#' A pool has no `lambda`, and its `df` is that of each table's own deviation.
#' The chi-square test asks whether the noise is Poisson. On single ages, `AIC`
#' compares with that of a law's Poisson fit to the same counts.
#'
#' @param object,x A result of [graduate()].
#' @param ... For `predict()`, passed to [life_table()]; otherwise empty.
#' @param level,conf.level A number: the intervals' coverage.
#' @param parm Not used.
#' @param type A string. For `plot()`, `"fit"` or `"residuals"`; for
#'   `residuals()`, `"deviance"` or `"pearson"`.
#' @return `tidy()`, `glance()`, `summary()` and `augment()` return tibbles that
#'   start with the keys, and `predict()` a life table. `coef()` and `confint()`
#'   are for the log rates, in the order of `tidy()`. `vcov()` gives their
#'   covariance within each table: a matrix, or a list of them.
#' @examples
#' smooth <- graduate(subset(france, year == 2005), ages = 50:105)
#' tidy(smooth)
#' glance(smooth)
#'
#' surface <- graduate(ew_males, "pspline", "year", ages = 60:100)
#' plot(surface, type = "residuals")
#' @name graduation_methods
NULL

#' @rdname graduation_methods
#' @export
# nolint start: object_name_linter.
tidy.mortail_graduation <- function(x, conf.level = 0.95, ...) {
  # nolint end
  check_no_dots(...)
  with_rate_bounds(upgrade(x)$rates, check_level(conf.level))
}

# An age group counts for less, as its exposure by age is not known.
weighted_deaths <- function(x) {
  lapply(x$rows[c("deaths", "expected")], `*`, x$rows$worth)
}

#' @rdname graduation_methods
#' @export
glance.mortail_graduation <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  deaths <- x$rows$deaths
  saturated <- count_log(deaths, deaths) - deaths - lgamma(deaths + 1)
  log_lik <- group_sums(x, saturated) - x$deviance / 2
  own <- weighted_deaths(x)
  with_keys(x$keys, seq_along(x$size), c(
    x$lambda, list(
      df = x$df, nobs = x$size, logLik = log_lik, deviance = x$deviance,
      AIC = 2 * x$df - 2 * log_lik, BIC = log(x$size) * x$df - 2 * log_lik,
      dispersion = x$dispersion
    ),
    lapply(c(
      chi_square_test(x, own$deaths, own$expected),
      sign_tests(x, own$deaths > own$expected)
    ), replace, x$status == "failed", NA),
    x[c("status", "reason")]
  ))
}

#' @rdname graduation_methods
#' @export
augment.mortail_graduation <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  new_frame(c(x$rows[names(x$rows) != "worth"], list(
    .fitted = stats::fitted(x), .resid = stats::residuals(x)
  )))
}

#' @export
fitted.mortail_graduation <- function(object, ...) {
  rows <- upgrade(object)$rows
  rows$expected / rows$exposure
}

#' @rdname graduation_methods
#' @export
residuals.mortail_graduation <- function(object, type = "deviance", ...) {
  check_no_dots(...)
  own <- weighted_deaths(upgrade(object))
  type <- check_choice(type, c("deviance", "pearson"))
  count_residuals(own$deaths, own$expected, type)
}

graduated_tables <- function(x) {
  group_table(x$rates, if (length(x$by) > 0) x$by)
}

#' @export
coef.mortail_graduation <- function(object, ...) {
  table <- graduated_tables(upgrade(object))
  log_rate <- log(table$rows$mx)
  stats::setNames(log_rate, cell_labels(table, seq_along(log_rate)))
}

#' @export
vcov.mortail_graduation <- function(object, ...) {
  table <- graduated_tables(upgrade(object))
  errors <- recorded_errors(table, table$rows$mx)
  named_by_group(table$keys, map_known(errors, function(error) {
    `dimnames<-`(tcrossprod(error$loadings), list(error$age, error$age))
  }))
}

#' @rdname graduation_methods
#' @export
confint.mortail_graduation <- function(object, parm = NULL, level = 0.95, ...) {
  rates <- tidy(object, conf.level = level, ...)
  bounds <- list(
    term = names(stats::coef(object)), conf.low = log(rates$mx_lower),
    conf.high = log(rates$mx_upper)
  )
  limits <- confidence_limits(bounds, NULL, level)
  limits[parm %||% TRUE, , drop = FALSE]
}

#' @export
logLik.mortail_graduation <- function(object, ...) joint_likelihood(object)

#' @export
nobs.mortail_graduation <- function(object, ...) fit_total(object, "nobs")

#' @export
deviance.mortail_graduation <- function(object, ...) {
  fit_total(object, "deviance")
}

#' @export
subset.mortail_graduation <- function(x, ...) {
  call <- match.call()
  call[1:2] <- list(base::subset, tidy(x))
  eval(call, parent.frame())
}

#' @export
life_table.mortail_graduation <- function(x, ...) life_table(as_source(x), ...)

#' @rdname graduation_methods
#' @export
predict.mortail_graduation <- function(object, ...) life_table(object, ...)

#' @export
summary.mortail_graduation <- function(object, ...) glance(object, ...)

barely_smoothed <- function(x) {
  length(x$lambda) > 0 && anyNA(x$settings$lambda) &&
    all(x$rows$width %in% c(1, Inf)) &&
    isTRUE(stats::median(x$df / x$size, na.rm = TRUE) > 0.4)
}

graduation_title <- function(settings) {
  if (is.null(settings[["pool"]])) {
    return(paste(graduation_titles[[settings$method]], "graduation"))
  }
  paste("Graduation, pooled over", toString(settings$pool))
}

#' @export
print.mortail_graduation <- function(x, ...) {
  x <- upgrade(x)
  settings <- x$settings
  writeLines(c(
    paste0(
      graduation_title(settings), ", ages ",
      format_span(x$rates$age), if (!is.null(settings$over)) {
        paste0(", ", settings$over, "s ", format_span(x$rates[[settings$over]]))
      }, describe_failed(x$status)
    ),
    if (!is.null(settings$reference)) "Of the ratio to a reference",
    if (any(x$rows$width > 1 & x$rows$age < 100)) {
      "Age groups are split into single ages"
    },
    if (settings$overdispersion) {
      "Allowing for overdispersion"
    } else if (barely_smoothed(x)) {
      "The chosen smoothing is light: see `overdispersion`"
    }
  ))
  figures <- glance(x)
  hidden <- c("logLik", "deviance", "AIC", "BIC", "chisq", "signs_p", "reason")
  print_briefly(figures[!names(figures) %in% hidden], digits = 4)
  invisible(x)
}
