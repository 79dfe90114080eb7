#' Compare mortality laws
#'
#' Fits several laws to the same cells and sets their likelihoods and the
#' actuary's tests of a graduation side by side. Laws that fit alike can part
#' ways past the data: `plot()` shows how.
#'
#' Each law is tested against the largest of the others that it contains;
#' `tidy()` gives the tests of all nested pairs. Where the simpler law has `c`,
#' `d` or `f` on its bound, the p-value is from the mixture of chi-squares that
#' this calls for: exact for one such parameter, approximate for more.
#'
#' The chi-square test pools the cells that expect fewer than five deaths. The
#' signs test is two-sided and binomial. The runs test is Stevens's, and is
#' small when the signs of the residuals clump. Published rates have no
#' likelihood, so only `deviance` (the squared error) and the last two tests.
#'
#' @inheritParams fit_law
#' @param ages Numeric: the ages to fit. By default all, or those from 80 if the
#'   data start below 50 and no law is for the whole life span.
#' @param ... Must be empty.
#' @param laws Names from [mortality_laws()], or a list of names and laws.
#' @return A tibble of class `mortail_law_comparison`, with a row per group and
#'   law: the keys, `law`, `df`, `nobs`, `logLik`, `deviance`, `AIC`, `BIC`,
#'   `delta_AIC`, Akaike `weight`; the test `against` a nested law, with its
#'   `statistic` and `p.value`;
#'   `chisq`, `chisq_p`, `signs_p`, `runs_p`; and `status`.
#' @references Benjamin, B. and Pollard, J. H. (1980). *The Analysis of
#'   Mortality and Other Actuarial Statistics*, chapter 11.
#' @examples
#' compared <- compare_laws(doray_cohort)
#' compared
#' tidy(compared)
#' plot(compared)
#' @export
compare_laws <- function(data, laws = NULL, ages = NULL, ..., by = NULL) {
  check_no_dots(...)
  laws <- named_laws(
    laws %||% c("gompertz", "makeham", "kannisto", "beard", "perks")
  )
  table <- group_table(data, by)
  if (!any(vapply(laws, spans_whole_life, NA))) {
    ages <- ages %||% old_ages(table)
  }
  fit <- function(law) fit_table(table, law, ages)
  fits <- c(lapply(laws[1], fit), without_cell_warnings(lapply(laws[-1], fit)))
  groups <- group_count(table)
  group <- rep(seq_len(groups), length(fits))
  law <- rep(names(fits), each = groups)
  rows <- bind_frames(lapply(fits, law_scores))
  report_failures(
    c(take_rows(table$keys, group), list(law)),
    replace(rows$reason, rows$status != "failed", NA), "The fit"
  )
  tests <- nested_tests(fits)
  columns <- c(
    list(law = law), rows[c("df", "nobs", "logLik", "deviance", "AIC", "BIC")],
    akaike_weights(rows$AIC, group), nearest_tests(tests, law, group),
    rows[c("chisq", "chisq_p", "signs_p", "runs_p", "status")]
  )
  order <- order(group)
  result <- with_keys(
    table$keys, group[order], take_rows(columns, order),
    "mortail_law_comparison"
  )
  structure(result, fits = fits)
}

named_laws <- function(laws) {
  if (inherits(laws, "mortail_law")) {
    laws <- list(laws)
  }
  if (!is.vector(laws) || length(laws) == 0) {
    stop_mortail("{.arg laws} must be laws' names, or a list of laws.")
  }
  given <- rlang::names2(laws)
  laws <- lapply(laws, as_law, arg = "laws")
  names(laws) <- ifelse(given == "", vapply(laws, law_title, ""), given)
  if (anyDuplicated(names(laws))) {
    stop_mortail(
      "{.arg laws} has {names(laws)[duplicated(names(laws))]} twice."
    )
  }
  laws
}

law_scores <- function(fit) {
  keyless <- fit
  keyless$keys <- list()
  c(glance(keyless), graduation_tests(fit))
}

graduation_tests <- function(fit) {
  residual <- stats::residuals(fit, "pearson")
  up <- residual > 0
  starts <- up & !c(FALSE, up[-length(up)] & diff(group_of_row(fit)) == 0)
  n <- fit$size
  positive <- group_sums(fit, up)
  runs <- stats::phyper(
    group_sums(fit, starts), n - positive + 1, pmax(positive - 1, 0), positive
  )
  c(chi_square_test(fit), list(
    signs_p = pmin(1, 2 * stats::pbinom(pmin(positive, n - positive), n, 0.5)),
    runs_p = runs
  ))
}

chi_square_test <- function(fit) {
  if (fit$method != "ml") {
    return(list(chisq = NA * fit$deviance, chisq_p = NA * fit$deviance))
  }
  fitted <- stats::fitted(fit)
  expected <- fit$rows$base * fitted
  excess <- fit$rows$count - expected
  variance <- expected * (1 - (fit$loss == "binomial") * fitted)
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

akaike_weights <- function(aic, group) {
  finite <- replace(aic, is.na(aic), Inf)
  delta <- aic - stats::ave(finite, group, FUN = min)
  support <- exp(-delta / 2)
  total <- stats::ave(replace(support, is.na(aic), 0), group, FUN = sum)
  list(delta_AIC = delta, weight = support / total)
}

# What each law adds to a bare exponential: a free plateau or level (v), a
# bend (d), a constant (c), and so on. One law contains another if it has all
# of its features.
law_features <- list(
  gompertz = "v", gompertz_mode = "v", kannisto = "d", makeham = c("v", "c"),
  beard = c("v", "d"), gamma_gompertz = c("v", "d"),
  kannisto_makeham = c("d", "c"), perks = c("v", "d", "c"),
  thatcher = c("v", "d", "c"), gamma_makeham = c("v", "d", "c"),
  le_bras = c("v", "d", "c"), perks2 = c("v", "d", "c", "f"),
  makeham2 = c("v", "c", "r"), log_quadratic = c("v", "square")
)

features_of <- function(law) {
  features <- law_features[[law$name]]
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
    statistic <- ifelse(gain < 1e-7, 0, gain)
    bounded <- sum(!added %in% c("v", "r", "square"))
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
      if (length(added) > 0 && all(features[[small]] %in% features[[large]])) {
        tests <- c(tests, list(test(large, small, added)))
      }
    }
  }
  bind_frames(tests)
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

compared_fits <- function(x) {
  fits <- attr(x, "fits")
  if (is.null(fits)) {
    stop_mortail("{.arg x} has lost its fits; run {.fn compare_laws} again.")
  }
  fits
}

#' @export
tidy.mortail_law_comparison <- function(x, ...) {
  check_no_dots(...)
  fits <- compared_fits(x)
  tests <- nested_tests(fits)
  tests <- take_rows(tests, order(tests$group))
  with_keys(fits[[1]]$keys, tests$group, tests[-1])
}
