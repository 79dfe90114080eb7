#' Compare mortality laws
#'
#' Fits several laws to the same cells and sets their likelihoods and the
#' actuary's tests of a graduation side by side. Laws that fit alike can part
#' ways past the data: `plot()` shows how.
#'
#' Each law is tested against the largest of the others that it contains;
#' `tidy()` gives the tests of all nested pairs, and `coef()` the parameters,
#' for the rows that are left after any filtering. Where the simpler law has
#' `c`, `d` or `f` on its bound, the p-value is from the mixture of chi-squares
#' that this calls for: exact for one such parameter, approximate for more.
#' The statistic is divided by the larger law's dispersion, where that is above
#' 1. `AIC`, `BIC` and `weight` are those of the plain likelihood.
#' `"exponential"` against `"gompertz"` is the test of [test_plateau()].
#'
#' The chi-square test pools the cells that expect fewer than five deaths. The
#' signs test is two-sided and binomial. The runs test is Stevens's, and is
#' small when the signs of the residuals clump. Published rates have no
#' likelihood, so only `deviance` (the squared error) and the last two tests.
#' For lives the cells are years of age, and the three tests are `NA` if deaths
#' are weighted by amounts or lie in wider intervals.
#'
#' @inheritParams fit_law
#' @param ages Numeric: the ages to fit. By default all, or those from 80 if
#'   counts start below 50 and no law is for the whole life span.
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
compare_laws <- function(data, laws = NULL, ages = NULL, ..., by = NULL,
                         from = NULL, covariates = NULL,
                         overdispersion = TRUE) {
  check_no_dots(...)
  laws <- named_laws(
    laws %||% c("gompertz", "makeham", "kannisto", "beard", "perks")
  )
  table <- law_data(data, by, ages, from, covariates)
  ages <- table$ages
  if (!any(vapply(laws, spans_whole_life, NA))) {
    ages <- ages %||% old_ages(table)
  }
  fit <- function(law) {
    fit_table(table, law, ages, overdispersion = overdispersion)
  }
  fits <- c(lapply(laws[1], fit), without_cell_warnings(lapply(laws[-1], fit)))
  keys <- fits[[1]]$keys
  groups <- group_count(fits[[1]])
  group <- rep(seq_len(groups), length(fits))
  law <- rep(names(fits), each = groups)
  rows <- bind_frames(lapply(fits, law_scores))
  labels <- c(take_rows(keys, group), list(law))
  report_failures(labels, failure_reasons(rows), "The fit")
  tests <- nested_tests(fits)
  columns <- c(
    list(law = law), rows[c("df", "nobs", "logLik", "deviance", "AIC", "BIC")],
    akaike_weights(rows$AIC, group), nearest_tests(tests, law, group),
    rows[c("chisq", "chisq_p", "signs_p", "runs_p", "status")]
  )
  order <- order(group)
  result <- with_keys(
    keys, group[order], take_rows(columns, order), "mortail_law_comparison"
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
  names(laws) <- ifelse(given == "", vapply(laws, compared_title, ""), given)
  if (anyDuplicated(names(laws))) {
    stop_mortail(c(
      "{.arg laws} has {names(laws)[duplicated(names(laws))]} twice.",
      i = "Names in the list tell laws apart."
    ))
  }
  laws
}

# What a fit holds tells two laws of one kind apart.
compared_title <- function(law) {
  held <- law$parameters[held_parameters(law)]
  held <- held[!is.na(held)]
  toString(c(law_title(law), sprintf("%s = %g", names(held), held)))
}

law_scores <- function(fit) {
  keyless <- fit
  keyless$keys <- list()
  c(glance(keyless), graduation_tests(fit))
}

akaike_weights <- function(aic, group) {
  finite <- replace(aic, is.na(aic), Inf)
  delta <- aic - stats::ave(finite, group, FUN = min)
  support <- exp(-delta / 2)
  total <- stats::ave(replace(support, is.na(aic), 0), group, FUN = sum)
  list(delta_AIC = delta, weight = support / total)
}

#' The fits behind the rows that a comparison still has
#' @param x A `mortail_law_comparison`, perhaps filtered.
#' @return A list: all the `fits`; and by row, the `group` and the `law`.
#' @noRd
compared_rows <- function(x) {
  fits <- lapply(attr(x, "fits"), upgrade)
  every <- bind_frames(Map(function(fit, law) {
    group <- seq_along(fit$size)
    with_keys(fit$keys, group, list(
      law = rep(law, length(group)), deviance = fit$deviance, .group = group
    ))
  }, fits, names(fits)))
  shared <- intersect(names(every), names(check_data_frame(x)))
  at <- if ("law" %in% shared) match_rows(x[shared], every[shared])
  if (length(at) == 0 || anyNA(at) || anyDuplicated(at)) {
    stop_mortail(c(
      "Some rows of {.arg x} were edited or stacked, and have lost their fits.",
      i = "Run {.fn compare_laws} again, on all the data."
    ))
  }
  list(fits = fits, group = every$.group[at], law = every$law[at])
}

#' @export
tidy.mortail_law_comparison <- function(x, ...) {
  check_no_dots(...)
  rows <- compared_rows(x)
  tests <- nested_tests(rows$fits)
  kept <- !is.na(match_rows(tests[c("group", "law")], rows[c("group", "law")]))
  tests <- take_rows(tests, which(kept)[order(tests$group[kept])])
  with_keys(rows$fits[[1]]$keys, tests$group, tests[-1])
}

#' @export
coef.mortail_law_comparison <- function(object, ...) {
  rows <- compared_rows(object)
  values <- bind_frames(Map(function(fit, group) {
    stats::setNames(as.list(fit$coefficients[, group]), term_names(fit))
  }, rows$fits[rows$law], rows$group))
  with_keys(rows$fits[[1]]$keys, rows$group, c(rows["law"], values))
}
