# Doray's regressions for Kannisto's and Perks's laws.

#' Fit a law by regression on transformed rates
#' @param cells A table from `law_cells()`.
#' @param method String: `"ols"`, `"wls"`, `"gls"` or `"taylor"`.
#' @param fixed Numeric: the held parameters, `NA` for the others.
#' @param covariance Matrix or `NULL`.
#' @return The elements of a fit, as from `optimise_law()`.
#' @noRd
regress_law <- function(cells, method, fixed, covariance) {
  check_regression(cells, method, fixed, covariance)
  cells <- with_logits(cells)
  law <- blank_law(if (method == "taylor") "perks_taylor" else "kannisto")
  df <- if (method == "taylor") 3 else sum(is.na(fixed))
  short <- is.na(cells$reason) & cells$size < df
  reason <- replace(cells$reason, short, law_endings[["too_few_ages"]])
  cells$rows <- cells$rows[c("age", "width", "count", "base")]
  sound <- keep_rows(cells, is.na(reason)[group_of_row(cells)])
  core <- cpp_logit_regressions(
    sound, method, fixed[["a"]], fixed[["b"]],
    checked_covariance(covariance, sound), workers("Fitting")
  )
  reason[is.na(reason) & is.na(core$squares)] <- "the regression is singular"
  report_sandwich(core$sandwich)
  c(cells[c("keys", "size", "rows", "loss")], list(
    law = law, df = df, reason = reason, can_profile = FALSE,
    fixed = if (method == "taylor") law$parameters else fixed,
    coefficients = core$coefficients, roots = core$roots,
    status = c("failed", "converged")[1 + is.na(reason)],
    deviance = core$squares, pearson = core$squares
  ))
}

check_regression <- function(cells, method, fixed, covariance) {
  if (method == "taylor" && any(!is.na(fixed[names(fixed) != "b"]))) {
    stop_mortail(
      "{.arg fixed} can hold only {.arg b} in the Taylor regression."
    )
  }
  if (!anyNA(fixed)) {
    stop_mortail("{.arg fixed} leaves nothing for the regression to estimate.")
  }
  if (method == "gls" && is.null(covariance) && cells$loss != "binomial") {
    stop_mortail(c(
      "Doray's covariance matrix needs a cohort's {.field survivors}.",
      i = "Give {.arg covariance}, or use {.code method = \"wls\"}."
    ))
  }
}

#' Add each cell's `logit` of the hazard, and the logit's `variance`
#' @param cells A table from `law_cells()`.
#' @param drop Function like `drop_cells()`.
#' @return The table, without the cells whose logit does not exist.
#' @noRd
with_logits <- function(cells, drop = drop_cells) {
  cells <- keep_rows(cells, is.finite(cells$rows$width))
  cells$rows <- c(cells$rows, cpp_logits(cells))
  drop(cells, is.na(cells$rows$logit), "logit", "above 0 and below 1")
}

#' Leave out the cells that a regression's transform cannot take
#'
#' To drop only those, which are the lowest or the highest by chance, would bias
#' the line. So among the oldest the ages end before the first of them, and
#' below that the group fails.
#' @param table A table of cells, with a `reason` for each group.
#' @param unusable Logical, by row.
#' @param transform,needed Strings, for the reason.
#' @return The table.
#' @noRd
drop_cells <- function(table, unusable, transform, needed) {
  first <- first_where(table, unusable)
  if (all(is.na(first))) {
    return(table)
  }
  age <- table$rows$age[first]
  why <- paste0(
    "the rate at age ", age, " has no ", transform, ", which needs one ", needed
  )
  young <- which(age < 90 & is.na(table$reason))
  table$reason[young] <- paste0(why[young], "; fit by maximum likelihood")
  report_groups(
    table$keys, ifelse(age >= 90, paste0(why, "."), NA), inform_mortail,
    "The regression ends below the first age that it cannot use.",
    "mortail_unusable_cells"
  )
  end <- fill_from(first, last_rows(table) + 1)
  keep_rows(table, seq_along(unusable) < end[group_of_row(table)])
}

# As the core reads it. It must suit every group that is to be fitted.
checked_covariance <- function(covariance, cells) {
  if (is.null(covariance) || all(cells$size == 0)) {
    return(matrix(0, 0, 0))
  }
  sized <- cells$size == NROW(covariance)
  group <- c(which(cells$size > 0 & !sized), which(sized))[1]
  n <- cells$size[group]
  sound <- is.numeric(covariance) && identical(dim(covariance), c(n, n)) &&
    all(is.finite(covariance)) && isSymmetric(unname(covariance))
  if (!sound || any(diag(covariance) <= 0)) {
    stop_mortail(c(
      "{.arg covariance} must be a symmetric {n} by {n} matrix of finite
       numbers with a positive diagonal.",
      i = "It has one row for each usable age, here
           {format_span(keep_groups(cells, group)$rows$age)}."
    ))
  }
  covariance + 0
}

report_sandwich <- function(sandwich) {
  if (any(sandwich == 1)) {
    inform_mortail(c(
      "The covariance matrix is not positive definite in
       {sum(sandwich)} group{?s}, so it cannot be the covariance
       of anything.",
      i = "The estimate is still linear and consistent. Its standard errors
           are the sandwich with the diagonal variances.",
      i = "A cohort's yearly survival ratios are uncorrelated, so
           {.code method = \"wls\"} is the efficient estimator."
    ), class = "mortail_sandwich")
  }
}
