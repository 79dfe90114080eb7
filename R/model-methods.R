#' Methods for fitted models
#'
#' Standard errors come from the inverse expected information, under the
#' constraints listed in [fit_model()], and are widened by each population's
#' dispersion unless `overdispersion = FALSE` was given there. Methods `"svd"`
#' and `"partial"` have none; use [bootstrap_fit()].
#'
#' With several populations, `coef()` has a row for each, `confint()` is a
#' tibble, and `vcov()` is a list named by the keys.
#' `logLik()`, `AIC()`, `BIC()`, `nobs()` and `deviance()`
#' then treat the populations that did not fail as one joint model; `glance()`
#' has each by itself.
#'
#' @param x,object A result of [fit_model()].
#' @param level,conf.level Number: the intervals' coverage.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param parm Character or integer: some of the parameters.
#' @param type String. For `residuals()`: `"deviance"`, `"pearson"`, or
#'   `"response"` (observed minus fitted m); for a fit to rates, the first two
#'   are those of log m. For `fitted()`: `"mx"`, `"qx"`, `"deaths"` or `"link"`.
#' @param newdata A data frame with `age`, `year` and perhaps keys: cells within
#'   the fitted years and the fitted or extended ages. By default, all of them.
#' @param ages,years Numeric vectors: a grid of cells, in place of `newdata`.
#' @param ... Not used.
#' @return
#' * `tidy()`: the keys, `term`, its `age`, `year` or `cohort`, `estimate` and
#'   `std.error`. `coef()` has the same estimates, named like `"a[65]"`.
#' * `glance()`: the keys, `model`, `method`, `logLik`, `df` (the number of
#'   identified parameters), `nobs` (the cells with weight), `AIC`, `BIC`,
#'   `deviance`, `status` and `reason`.
#' * `augment()`: a row per cell, with the keys, `year`, `age`, `width`,
#'   `deaths`, `exposure`, `weight`, `mx`, `.fitted` (an m) and `.resid`.
#' * `fitted()` and `residuals()`: vectors along the rows of `augment()`. A cell
#'   without weight has no residual. [rates()] gives a matrix.
#' * `predict()`: the keys, `year`, `age`, `width`, `mx` with `mx_lower` and
#'   `mx_upper`, and `qx`. For later years, see
#'   [forecast()][forecast.mortail_model].
#' @examples
#' fit <- fit_model(ew_males, "cbd", ages = 60:89, link = "logit")
#' summary(fit)
#' tidy(fit, conf.int = TRUE)
#' predict(fit, data.frame(age = c(65, 85), year = 2010))
#' @name model_fit_methods
NULL

# nolint start: object_name_linter.
#' @rdname model_fit_methods
#' @export
tidy.mortail_model <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  terms <- stack_groups(
    x$keys, x$populations, terms_with_errors, x,
    blank = list(term = NA)
  )
  if (check_flag(conf.int)) {
    reach <- normal_quantile(check_level(conf.level)) * terms$std.error
    terms$conf.low <- terms$estimate - reach
    terms$conf.high <- terms$estimate + reach
  }
  terms
}
# nolint end

terms_with_errors <- function(population, fit) {
  c(
    parameter_table(population, fit),
    list(std.error = sqrt(diag(parameter_covariance(population, fit))))
  )
}

#' @rdname model_fit_methods
#' @export
glance.mortail_model <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  figure <- function(name) {
    group_numbers(x$populations, function(p) p$estimate[[name]])
  }
  likelihood <- if (x$counted) 1 else NA_real_
  log_lik <- likelihood * figure("log_lik")
  df <- figure("df")
  nobs <- group_numbers(x$populations, function(p) sum(p$weight > 0))
  with_keys(x$keys, seq_along(df), list(
    model = rep(x$model, length(df)), method = rep(x$method, length(df)),
    logLik = log_lik, df = as.integer(df), nobs = as.integer(nobs),
    AIC = 2 * df - 2 * log_lik, BIC = log(nobs) * df - 2 * log_lik,
    deviance = likelihood * figure("deviance"),
    status = x$status, reason = x$reason
  ))
}

#' @rdname model_fit_methods
#' @export
augment.mortail_model <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  stack_groups(x$keys, x$populations, function(population) {
    years <- length(population$year)
    year <- rep(population$year, each = length(population$age))
    c(
      year_columns(population, year),
      lapply(population[c("age", "width")], rep, years),
      lapply(population[c("deaths", "exposure")[x$counted]], as.vector),
      list(
        weight = as.vector(population$weight),
        mx = as.vector(population$deaths / population$exposure),
        .fitted = fitted_cells(population, x, "mx"),
        .resid = residual_cells(population, x, "deviance")
      ),
      if (!is.null(population$set_aside)) {
        list(set_aside = year %in% population$year[population$set_aside])
      },
      if (!is.null(population$overlay)) list(excess = c(population$overlay))
    )
  })
}

each_population <- function(fit, fun) {
  named_by_group(fit$keys, map_known(fit$populations, fun))
}

#' @rdname model_fit_methods
#' @export
coef.mortail_model <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  values <- each_population(object, function(population) {
    terms <- parameter_table(population, object)
    stats::setNames(terms$estimate, parameter_names(terms))
  })
  if (!is.list(values)) {
    return(values)
  }
  labels <- unique(unlist(lapply(values, names), use.names = FALSE))
  rows <- lapply(values, function(x) as.double(x)[match(labels, names(x))])
  `colnames<-`(do.call(rbind, rows), labels)
}

#' @rdname model_fit_methods
#' @export
vcov.mortail_model <- function(object, ...) {
  check_no_dots(...)
  object <- upgrade(object)
  note_no_errors(object)
  each_population(object, function(population) {
    labels <- parameter_names(parameter_table(population, object))
    covariance <- parameter_covariance(population, object)
    `dimnames<-`((covariance + t(covariance)) / 2, list(labels, labels))
  })
}

note_no_errors <- function(fit) {
  if (!has_covariance(fit) && fit$method != "kalman") {
    inform_mortail(
      "Method {.val {fit$method}} has no standard errors; {.fn bootstrap_fit}
       gives them."
    )
  }
}

#' @rdname model_fit_methods
#' @export
confint.mortail_model <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  level <- check_level(level)
  object <- upgrade(object)
  note_no_errors(object)
  terms <- tidy(object, conf.int = TRUE, conf.level = level)
  labels <- ifelse(is.na(terms$term), NA, parameter_names(terms))
  known <- unique(labels[!is.na(labels)])
  chosen <- if (is.numeric(parm)) known[parm] else parm %||% known
  if (!all(chosen %in% known)) {
    stop_mortail("{.arg parm} must name parameters, like {.val {known[1]}}.")
  }
  terms$term <- labels
  rows <- if (length(object$status) > 1) {
    which(labels %in% c(chosen, NA))
  } else {
    match(chosen, labels)
  }
  columns <- c(names(object$keys), "term", "conf.low", "conf.high")
  confidence_limits(terms[rows, columns], object, level)
}

#' @rdname model_fit_methods
#' @export
logLik.mortail_model <- function(object, ...) joint_likelihood(object)

#' @rdname model_fit_methods
#' @importFrom stats nobs
#' @export
nobs.mortail_model <- function(object, ...) fit_total(object, "nobs")

#' @rdname model_fit_methods
#' @export
deviance.mortail_model <- function(object, ...) fit_total(object, "deviance")

#' @export
print.mortail_model <- function(x, ...) {
  x <- upgrade(x)
  figures <- glance(x)
  writeLines(c(
    paste0(x$spec$title, " model, by ", model_methods[[x$method]]),
    model_formula(x$spec, x$link),
    describe_coverage(x)
  ))
  print_briefly(figures[!names(figures) %in% c("model", "method", "reason")])
  reasons <- unique(x$reason[!is.na(x$reason)])
  writeLines(strwrap(utils::head(reasons, 2), exdent = 2))
  invisible(x)
}

#' @rdname model_fit_methods
#' @export
summary.mortail_model <- function(object, ...) {
  object <- upgrade(object)
  terms <- stack_groups(object$keys, object$populations, function(x) {
    terms <- parameter_table(x, object)
    known <- is.finite(terms$estimate)
    parts <- split(
      terms$estimate[known], factor(terms$term, unique(terms$term))[known]
    )
    each <- function(fun) unname(vapply(parts, fun, 0))
    list(
      term = names(parts), estimated = unname(lengths(parts)),
      first = each(function(v) v[1]), last = each(function(v) v[length(v)]),
      min = each(min), max = each(max)
    )
  })
  spare <- fit_total(object, "nobs") - fit_total(object, "df")
  pearson <- sum(stats::residuals(object, "pearson")^2, na.rm = TRUE)
  structure(
    list(
      fit = object, terms = terms,
      dispersion = if (object$counted && spare > 0) pearson / spare else NA
    ),
    class = "mortail_model_summary"
  )
}

#' @export
print.mortail_model_summary <- function(x, ...) {
  print(x$fit)
  writeLines("\nParameters")
  print_briefly(x$terms)
  if (!is.na(x$dispersion)) {
    writeLines(sprintf("\nPearson dispersion %.3g", x$dispersion))
  }
  invisible(x)
}

describe_coverage <- function(fit) {
  span <- function(part) format_span(unlist(map_known(fit$populations, part)))
  added <- unlist(map_known(fit$populations, function(x) x$extension$to))
  aside <- map_known(fit$populations, function(x) x$year[x$set_aside])
  c(paste0(
    "Ages ", span(function(x) x$age),
    if (length(added) > 0) paste(", extended to", max(added)),
    "; years ", span(function(x) x$year), describe_failed(fit$status)
  ), describe_pools(fit), describe_set_aside(fit$keys, aside),
  describe_excess(fit$keys, fit$populations), describe_revisions(fit))
}
