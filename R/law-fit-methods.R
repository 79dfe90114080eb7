#' Methods for fitted laws
#'
#' With one group, `coef()`, `vcov()` and `confint()` return a vector and
#' matrices. With several they return a matrix with a row per group, an array
#' with a slice per group, and a tibble. `logLik()`, `deviance()` and `nobs()`
#' are totals over the groups that did not fail; `glance()` gives each group's.
#'
#' The covariance of an ML fit is the inverse of the observed information, or
#' of the expected information on a boundary. Log-likelihoods are
#' complete, constants included. Least squares and the regressions have none:
#' their `deviance` is the sum of squares. `r.squared` is one minus the share of
#' the variance of q that `"nls"` leaves.
#'
#' `fitted()` is on the data's scale: m for deaths and exposure or for rates,
#' otherwise q.
#'
#' For lives, `nobs` is their number and `deviance` is minus twice the
#' log-likelihood. `fitted()`, `residuals()` and `augment()` are by year of age:
#' the deaths are set against those that the fit `expected` of the same lives,
#' and `mx` is the fitted rate times their ratio. Up to 12 combinations of
#' covariates are kept apart; more are taken together, at their mean.
#'
#' @param object,x A fit from [fit_law()].
#' @param ... Must be empty.
#' @param parm Character or integer: the parameters; by default all.
#' @param level,conf.level A number: the intervals' coverage.
#' @param method A string. `"profile"`, the default for ML, inverts the
#'   likelihood ratio and stays valid beside a bound. `"wald"` uses the
#'   standard error; under ML and the logit regressions, on the log scale for a
#'   positive parameter.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param type A string. For `fitted()`, `"mx"` or `"qx"`. For `residuals()`,
#'   `"deviance"`, `"pearson"` or `"response"`; without a likelihood, all are
#'   the difference from the fitted value.
#' @param newdata A data frame with `age` and perhaps `width`, or numeric ages.
#'   For a fit with covariates it holds them too, and each row is one life;
#'   without `age`, each gets all of `ages`.
#' @param ages Numeric: the first ages of one-year intervals. By default those
#'   that were fitted.
#' @return `tidy()`, `glance()`, `augment()` and `predict()` return tibbles
#'   that start with the keys. `predict()` has `age`, `width`, `mx`, `qx` and
#'   the bounds of each.
#' @examples
#' fit <- fit_law(subset(france, year == 2000), "beard", ages = 80:109)
#' summary(fit)
#' tidy(fit, conf.int = TRUE)
#' augment(fit)
#' predict(fit, ages = c(110, 120))
#' @name law_fit_methods
NULL

term_names <- function(fit) {
  c(names(fit$law$parameters), fit[["covariates"]]$names)
}

# Scaled before squaring, since a level can be as small as 1e-200.
standard_errors <- function(fit) {
  size <- nrow(fit$coefficients)
  unit <- abs(fit$coefficients) + (fit$coefficients == 0)
  term <- rep(seq_len(size), size)
  unname(unit * sqrt(rowsum((fit$roots / unit[term, , drop = FALSE])^2, term)))
}

#' @export
coef.mortail_law_fit <- function(object, ...) {
  object <- upgrade(object)
  values <- t(object$coefficients)
  colnames(values) <- term_names(object)
  if (nrow(values) == 1) {
    return(values[1, ])
  }
  rownames(values) <- group_labels(object$keys)
  values
}

#' @export
vcov.mortail_law_fit <- function(object, ...) {
  object <- upgrade(object)
  terms <- term_names(object)
  size <- length(terms)
  values <- apply(object$roots, 2, function(x) tcrossprod(matrix(x, size)))
  if (ncol(object$roots) == 1) {
    return(matrix(values, size, dimnames = list(terms, terms)))
  }
  labels <- group_labels(object$keys)
  array(values, c(size, size, length(labels)), list(terms, terms, labels))
}

#' @rdname law_fit_methods
#' @export
confint.mortail_law_fit <- function(object, parm = NULL, level = 0.95,
                                    method = NULL, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  terms <- term_names(object)
  which <- if (is.numeric(parm)) {
    check_numbers(parm, 1, length(terms), whole = TRUE)
  } else {
    match(vapply(parm %||% terms, check_choice, "", terms, "parm"), terms)
  }
  bounds <- parameter_bounds(object, which, check_level(level), method)
  confidence_limits(term_frame(object, which, bounds), object, level)
}

# A row for each group and each of the terms `which`.
term_frame <- function(fit, which, columns) {
  group <- rep(seq_along(fit$size), each = length(which))
  term <- rep(term_names(fit)[which], length(fit$size))
  with_keys(fit$keys, group, c(list(term = term), columns))
}

#' Confidence limits
#' @return A list: `conf.low` and `conf.high`, by term within group.
#' @noRd
parameter_bounds <- function(fit, which, level, method = NULL) {
  profile <- fit$can_profile && fit$method == "ml"
  method <- method %||% if (profile) "profile" else "wald"
  error <- standard_errors(fit)
  quantile <- fit_quantile(fit, level)
  if (check_choice(method, c("profile", "wald")) == "wald") {
    return(wald_bounds(fit, which, error, quantile))
  }
  if (!fit$can_profile) {
    stop_mortail("This fit has no loss to profile; use {.val wald}.")
  }
  profile_bounds(fit, which, error, quantile)
}

profile_bounds <- function(fit, which, error, quantile) {
  bounds <- cpp_profile_law(
    law_problem(fit), fit$coefficients, error, which - 1L,
    fit$scale * quantile^2 / 2, workers("Profiling")
  )
  list(conf.low = bounds[1, ], conf.high = bounds[2, ])
}

wald_bounds <- function(fit, which, error, quantile) {
  ranges <- fit_ranges(fit$law, fit[["covariates"]])
  estimate <- as.vector(fit$coefficients[which, ])
  reach <- as.vector(error[which, ]) * rep(quantile, each = length(which))
  reach[!is.na(fit$fixed[which])] <- NA
  logged <- rep_len(ranges$positive[which] & fit$method != "nls", length(reach))
  lowest <- ifelse(ranges$lower[which] == 0, 0, -Inf)
  side <- function(sign) {
    plain <- pmax(estimate + sign * reach, lowest)
    ifelse(logged, estimate * exp(sign * reach / estimate), plain)
  }
  list(conf.low = side(-1), conf.high = side(1))
}

#' @rdname law_fit_methods
#' @export
# nolint start: object_name_linter.
tidy.mortail_law_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                                 method = NULL, ...) {
  # nolint end
  check_no_dots(...)
  x <- upgrade(x)
  which <- seq_along(x$fixed)
  error <- replace(standard_errors(x), !is.na(x$fixed), NA)
  term_frame(x, which, c(
    list(estimate = as.vector(x$coefficients), std.error = as.vector(error)),
    if (check_flag(conf.int)) {
      parameter_bounds(x, which, check_level(conf.level), method)
    }
  ))
}

# The saturated log-likelihood, less half the deviance.
group_log_likelihoods <- function(fit) {
  if (fit$method != "ml") {
    return(rep(NA_real_, length(fit$size)))
  }
  if (of_lives(fit)) {
    return(-fit$deviance / 2)
  }
  deaths <- fit$rows$count
  base <- fit$rows$base
  saturated <- if (fit$loss == "poisson") {
    count_log(deaths, deaths) - deaths
  } else {
    count_log(deaths, deaths / base) + lgamma(base + 1) +
      count_log(base - deaths, 1 - deaths / base) - lgamma(base - deaths + 1)
  }
  group_sums(fit, saturated - lgamma(deaths + 1)) - fit$deviance / 2
}

#' @rdname law_fit_methods
#' @export
glance.mortail_law_fit <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  log_lik <- group_log_likelihoods(x)
  nobs <- x[["nobs"]] %||% x$size
  columns <- list(
    logLik = log_lik, df = rep(x$df, length(x$size)), nobs = nobs,
    AIC = 2 * x$df - 2 * log_lik, BIC = log(nobs) * x$df - 2 * log_lik,
    deviance = x$deviance, dispersion = x$dispersion
  )
  if (x$method == "nls") {
    mean <- group_sums(x, x$rows$count) / x$size
    total <- group_sums(x, (x$rows$count - rep(mean, x$size))^2)
    columns$sigma <- sqrt(x$dispersion)
    columns$r.squared <- 1 - x$deviance / total
  }
  with_keys(x$keys, seq_along(x$size), c(columns, x[c("status", "reason")]))
}

#' @export
logLik.mortail_law_fit <- function(object, ...) joint_likelihood(object)

#' @importFrom stats nobs
#' @export
nobs.mortail_law_fit <- function(object, ...) fit_total(object, "nobs")

#' @export
deviance.mortail_law_fit <- function(object, ...) fit_total(object, "deviance")

#' @export
print.mortail_law_fit <- function(x, ...) {
  x <- upgrade(x)
  print_fit_header(x)
  if (ncol(x$coefficients) == 1) {
    print_briefly(tidy(x)[c("term", "estimate", "std.error")], most = Inf)
  } else {
    print(coefficient_table(x, x["status"]), n = 6)
  }
  invisible(x)
}

# The keys, a column per parameter, and any others.
coefficient_table <- function(fit, others = NULL) {
  columns <- matrix_columns(t(fit$coefficients))
  names(columns) <- term_names(fit)
  with_keys(fit$keys, seq_along(fit$size), c(columns, others))
}

print_fit_header <- function(fit) {
  estimator <- switch(fit$method,
    ml = switch(fit$loss,
      poisson = "Poisson ML",
      binomial = "binomial ML",
      paste0(
        "ML on ", grouped_numbers(sum(fit$nobs)),
        if (fit$loss == "amounts") " weighted", " lives"
      )
    ),
    nls = "least squares on q",
    taylor = "Taylor regression",
    paste("logit", toupper(fit$method))
  )
  counts <- table(fit$status)
  status <- if (length(fit$status) == 1) {
    paste(c(fit$status, stats::na.omit(fit$reason)), collapse = "; ")
  } else {
    paste0(
      length(fit$status), " groups: ", toString(paste(counts, names(counts)))
    )
  }
  dispersion <- stats::median(fit$dispersion, na.rm = TRUE)
  writeLines(c(
    paste0(
      "Fit of ", law_title(fit$law), " by ", estimator, ", ages ",
      format_span(round(fitted_ages(fit), 2))
    ),
    law_formula(fit$law),
    if (!is.null(fit[["covariates"]])) {
      paste("Proportional hazards in", deparse1(fit$covariates$terms[[2]]))
    },
    if (!all(is.na(fit$fixed))) {
      paste("Held, not fitted:", toString(term_names(fit)[!is.na(fit$fixed)]))
    },
    paste("Status:", status),
    if (has_known_noise(fit) && isTRUE(dispersion > 1.5)) {
      sprintf(
        "Dispersion is %.1f; the errors %s for it.", dispersion,
        if (fit$estimated) "allow" else "do not allow"
      )
    }
  ))
}

#' @export
summary.mortail_law_fit <- function(object, ...) {
  object <- upgrade(object)
  few <- length(object$size) <= 20
  structure(
    list(
      fit = object, coefficients = tidy(object, conf.int = few),
      groups = glance(object)
    ),
    class = "summary.mortail_law_fit"
  )
}

#' @export
print.summary.mortail_law_fit <- function(x, ...) {
  print_fit_header(upgrade(x$fit))
  print(x$coefficients, n = 8)
  print(x$groups[names(x$groups) != "reason"], n = 4)
  invisible(x)
}
