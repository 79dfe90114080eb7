# Least squares on a scale of the rates, in all groups at once.

#' The cells of a closure's regression
#' @param table A table from `with_rates()`.
#' @param fit_ages Numeric.
#' @param scale String: one of `closure_scales`.
#' @return A table whose rows are `age`, `middle` and `y`, the rate on that
#'   scale; with a `reason` per group.
#' @noRd
regression_cells <- function(table, fit_ages, scale) {
  rows <- table$rows
  table$rows <- list(
    age = rows$age, middle = rows$age + rows$width / 2,
    y = closure_scales[[scale]]$to(table$rates$mx),
    deaths = if (has_counts(rows)) rows$deaths
  )
  table <- keep_rows(table, rows_at_ages(table, fit_ages, "fit_ages"))
  table <- from_own_lowest(table, attr(fit_ages, "lowest"))
  holes <- body_holes(table, is.na(table$rates$mx), table$rows$deaths)
  table$reason <- hole_reasons(table, holes)
  table <- keep_rows(table, table$rates$usable)
  unusable <- !is.finite(table$rows$y)
  if (scale == "logit") {
    return(drop_cells(table, unusable, "logit", "between 0 and 1"))
  }
  drop_cells(table, unusable, "logarithm", "above 0")
}

#' Fit a line in all groups at once
#' @param cells A table from `regression_cells()`.
#' @param ages Numeric: the tail's.
#' @param terms Function of the middles of ages that gives the design matrix.
#' @param sexes A list from `sex_pairs()`, if they are to share their slope.
#' @return A tail with `line`, and `loadings` on the same scale.
#' @noRd
regression_tail <- function(cells, ages, terms, sexes = NULL) {
  core <- cpp_fit_lines(
    cells, terms(cells$rows$middle), terms(ages + 0.5),
    as.integer(sexes$female), as.integer(sexes$male), workers("Closing")
  )
  error <- rep(residual_error(core$squares, core$freedom), each = length(ages))
  short <- core$freedom < (length(core$loadings) == 1) |
    !is.finite(colSums(core$line))
  reason <- fill_from(cells$reason, ifelse(
    short, "too few ages with usable rates; widen `fit_ages`", NA
  ))
  list(
    ages = ages, line = core$line, loadings = lapply(core$loadings, `*`, error),
    reason = reason, status = ifelse(is.na(reason), "converged", "failed"),
    shares_last = sexes$female
  )
}

# The standard error of a regression, widened so that normal quantiles give
# about Student's intervals.
residual_error <- function(squares, freedom) {
  freedom[freedom < 1] <- NA
  sqrt(squares / freedom) * stats::qt(0.975, freedom) / stats::qnorm(0.975)
}

# Takes a regression's tail from its own scale to log rates.
with_log_rates <- function(tail, from, scale) {
  log_rate <- switch(scale,
    log = identity,
    logit = function(y) stats::plogis(y, log.p = TRUE),
    log_q = function(y) log_rate_from_hazard(-log(-expm1(y)))
  )
  tail$from <- from
  tail$log_rate <- array(log_rate(tail$line), dim(tail$line))
  step <- 1e-6 * if (scale == "log_q") abs(tail$line) else 1
  slope <- (tail$log_rate - log_rate(tail$line - step)) / step
  slope[is.infinite(tail$log_rate)] <- 0
  tail$loadings <- lapply(tail$loadings, `*`, slope)
  tail
}

age_powers <- function(degree) function(age) outer(age - 85, 0:degree, "^")

# A law that is a polynomial in age on some scale, fitted on that scale.
line_tail <- function(table, law, fit_ages, from, to, fixed = NULL,
                      start = NULL, ...) {
  entry <- closure_methods()[[law_title(law)]]
  if (is.null(entry) || !is.null(c(fixed, start))) {
    stop_mortail(c(
      "{.val least_squares} fits only plain Kannisto, Gompertz and log-quadratic
       curves, with no {.arg fixed} or {.arg start}.",
      i = "Use {.code fit_method = \"ml\"}."
    ))
  }
  cells <- regression_cells(table, fit_ages, entry$scale)
  ages <- tail_ages(from, NULL, to)
  tail <- regression_tail(cells, ages, age_powers(entry$degree))
  with_log_rates(tail, from, entry$scale)
}
