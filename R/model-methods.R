#' Methods for fitted models
#'
#' Standard errors come from the inverse expected information, under the
#' constraints listed in [fit_model()], and assume no overdispersion. Methods
#' `"svd"` and `"partial"` have none; use [bootstrap_fit()].
#'
#' With several populations, `coef()` has a row for each, and `vcov()` and
#' `confint()` return lists named by the keys.
#' `logLik()`, `AIC()`, `BIC()`, `nobs()` and `deviance()`
#' then treat the populations that did not fail as one joint model; `glance()`
#' has each by itself.
#'
#' @param x,object A result of [fit_model()].
#' @param level,conf.level Number: the intervals' coverage.
#' @param conf.int Logical: add `conf.low` and `conf.high`?
#' @param parm Character or integer: some of the parameters.
#' @param type String. For `residuals()`: `"deviance"`, `"pearson"`, or
#'   `"response"` (observed minus fitted deaths); a fit to rates has only those
#'   of log m. For `fitted()`: `"mx"`, `"qx"`, `"deaths"` or `"link"`.
#' @param newdata A data frame with `age`, `year` and perhaps keys: cells within
#'   the fitted years and the fitted or extended ages. By default, all of them.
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
  x <- checked_model_object(x)
  terms <- stack_populations(x$keys, x$populations, terms_with_errors, x)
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
  x <- checked_model_object(x)
  figure <- function(name) {
    numbers_by_population(x$populations, function(p) p$estimate[[name]])
  }
  likelihood <- if (x$counted) 1 else NA_real_
  log_lik <- likelihood * figure("log_lik")
  df <- figure("df")
  nobs <- numbers_by_population(x$populations, function(p) sum(p$weight > 0))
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
  x <- checked_model_object(x)
  stack_populations(x$keys, x$populations, function(population) {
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
      )
    )
  })
}

fitted_cells <- function(population, fit, type) {
  estimate <- population$estimate
  eta <- tcrossprod(estimate$age, estimate$period)
  if (length(estimate$cohort) > 0) {
    eta <- eta + estimate$cohort[population$cohort_index]
  }
  eta <- as.vector(eta)
  # Only a lack of deaths leaves a cell that has weight without a predictor.
  eta[is.na(eta)] <- ifelse(population$weight[is.na(eta)] > 0, -Inf, NA)
  logit <- fit$link == "logit"
  switch(type,
    link = eta,
    mx = rate_of_link(eta, logit),
    qx = if (logit) stats::plogis(eta) else yearly_probability(exp(eta)),
    deaths = as.vector(population$size) *
      if (logit) stats::plogis(eta) else exp(eta)
  )
}

residual_cells <- function(population, fit, type) {
  weight <- as.vector(population$weight)
  deaths <- replace(as.vector(population$deaths), weight == 0, NA)
  expected <- fitted_cells(population, fit, "deaths")
  if (!fit$counted) {
    return(log(deaths / expected))
  }
  gap <- deaths - expected
  size <- if (fit$link == "logit") as.vector(population$size)
  log_ratio <- function(x, y) ifelse(x > 0, x * log(x / y), 0)
  if (is.null(size)) {
    half <- log_ratio(deaths, expected) - gap
    variance <- expected
  } else {
    half <- log_ratio(deaths, expected) +
      log_ratio(size - deaths, size - expected)
    variance <- expected * (1 - expected / size)
  }
  switch(type,
    response = gap,
    pearson = ifelse(gap == 0, 0, gap * sqrt(weight / variance)),
    deviance = sign(gap) * sqrt(2 * weight * pmax(half, 0))
  )
}

#' @rdname model_fit_methods
#' @export
fitted.mortail_model <- function(object, type = "mx", ...) {
  check_no_dots(...)
  check_choice(type, c("mx", "qx", "deaths", "link"))
  object <- checked_model_object(object)
  unlist(map_known(object$populations, fitted_cells, object, type))
}

#' @rdname model_fit_methods
#' @export
residuals.mortail_model <- function(object, type = "deviance", ...) {
  check_no_dots(...)
  check_choice(type, c("deviance", "pearson", "response"))
  object <- checked_model_object(object)
  unlist(map_known(object$populations, residual_cells, object, type))
}

#' @rdname model_fit_methods
#' @export
predict.mortail_model <- function(object, newdata = NULL, level = 0.95, ...) {
  check_no_dots(...)
  level <- check_level(level)
  if (!is.null(newdata)) {
    check_columns(check_data_frame(newdata), c("age", "year"), "predict()")
  }
  surfaces <- surfaces_of(object)
  wanted <- rows_by_population(newdata, object$keys, length(surfaces))
  frames <- for_populations(surfaces, function(surface, i) {
    cells <- surface_cells(surface)
    if (!is.null(newdata)) {
      cells <- cells_of_rows(newdata[wanted[[i]], ], surface)
    }
    if (!is.null(cells)) {
      rate_frame(surface, cells, level, sex_of(object$keys, i), with_q = TRUE)
    }
  })
  stack_populations(object$keys, frames$values, identity)
}

# The rows of `newdata` that agree with each population on the keys they share.
rows_by_population <- function(newdata, keys, count) {
  shared <- intersect(names(keys), names(newdata))
  if (length(shared) == 0) {
    return(rep(list(TRUE), count))
  }
  owner <- match_rows(newdata[shared], keys[shared])
  if (anyNA(owner)) {
    stop_mortail(
      "Row {list_some(which(is.na(owner)))} of {.arg newdata} is of a
       population that was not fitted."
    )
  }
  lapply(match_rows(keys[shared], keys[shared]), function(i) owner == i)
}

cells_of_rows <- function(rows, surface) {
  if (nrow(rows) > 0) {
    list(
      rows = choose_from(rows$age, surface$age, "newdata$age"),
      year = surface$year[choose_from(rows$year, surface$year, "newdata$year")]
    )
  }
}

each_population <- function(fit, fun) {
  fit <- checked_model_object(fit)
  by_population(fit$keys, map_known(fit$populations, fun))
}

#' @rdname model_fit_methods
#' @export
coef.mortail_model <- function(object, ...) {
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
  note_no_errors(object)
  each_population(object, function(population) {
    labels <- parameter_names(parameter_table(population, object))
    covariance <- parameter_covariance(population, object)
    `dimnames<-`((covariance + t(covariance)) / 2, list(labels, labels))
  })
}

note_no_errors <- function(fit) {
  if (!has_covariance(checked_model_object(fit))) {
    inform_mortail(
      "Method {.val {fit$method}} has no standard errors; {.fn bootstrap_fit}
       gives them."
    )
  }
}

#' @rdname model_fit_methods
#' @export
confint.mortail_model <- function(object, parm = NULL, level = 0.95, ...) {
  tails <- (1 + c(-1, 1) * check_level(level)) / 2
  note_no_errors(object)
  each_population(object, function(population) {
    terms <- terms_with_errors(population, object)
    labels <- parameter_names(terms)
    bounds <- terms$estimate + outer(terms$std.error, stats::qnorm(tails))
    dimnames(bounds) <- list(labels, paste(signif(100 * tails, 4), "%"))
    rows <- if (is.numeric(parm)) labels[parm] else parm %||% labels
    if (!all(rows %in% labels)) {
      stop_mortail("{.arg parm} must name parameters, like {.val {labels[1]}}.")
    }
    bounds[rows, , drop = FALSE]
  })
}

fit_total <- function(fit, name) {
  figures <- glance(fit)
  sum(figures[[name]][fit$status != "failed"])
}

#' @rdname model_fit_methods
#' @export
logLik.mortail_model <- function(object, ...) {
  structure(
    fit_total(object, "logLik"),
    df = fit_total(object, "df"), nobs = fit_total(object, "nobs"),
    class = "logLik"
  )
}

#' @rdname model_fit_methods
#' @importFrom stats nobs
#' @export
nobs.mortail_model <- function(object, ...) fit_total(object, "nobs")

#' @rdname model_fit_methods
#' @export
deviance.mortail_model <- function(object, ...) fit_total(object, "deviance")

#' @export
print.mortail_model <- function(x, ...) {
  figures <- glance(x)
  entry <- model_catalogue[[x$model]]
  writeLines(c(
    paste0(entry$title, " model, by ", model_methods[[x$method]]),
    model_formula(entry, x$link),
    describe_coverage(x)
  ))
  print_briefly(figures[!names(figures) %in% c("model", "method", "reason")])
  reasons <- unique(x$reason[!is.na(x$reason)])
  writeLines(strwrap(utils::head(reasons, 2), exdent = 2))
  invisible(x)
}

describe_coverage <- function(fit) {
  span <- function(part) format_span(unlist(map_known(fit$populations, part)))
  added <- unlist(map_known(fit$populations, function(x) x$extension$age))
  paste0(
    "Ages ", span(function(x) x$age),
    if (length(added) > 0) paste(", extended to", max(added)),
    "; years ", span(function(x) x$year), describe_failed(fit$status)
  )
}

#' @rdname model_fit_methods
#' @export
summary.mortail_model <- function(object, ...) {
  object <- checked_model_object(object)
  terms <- stack_populations(object$keys, object$populations, function(x) {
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
    writeLines(sprintf(
      "\nPearson dispersion %.3g (standard errors assume 1)", x$dispersion
    ))
  }
  invisible(x)
}
