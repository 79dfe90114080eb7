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
  size <- length(law$parameters)
  df <- if (method == "taylor") 3 else sum(is.na(fixed))
  short <- is.na(cells$reason) & cells$size < df
  reason <- replace(cells$reason, short, law_endings[["too_few_ages"]])
  results <- matrix(NA_real_, size + size^2 + 2, length(reason))
  for (group in which(is.na(reason))) {
    rows <- keep_groups(cells, group)$rows
    results[, group] <- if (method == "taylor") {
      taylor_regression(rows, fixed[["b"]])
    } else {
      logit_regression(rows, method, fixed, covariance)
    }
  }
  reason[is.na(reason) & is.na(results[1, ])] <- "the regression is singular"
  report_sandwich(results[nrow(results), ])
  cells$rows <- cells$rows[c("age", "width", "count", "base")]
  c(cells[c("keys", "size", "rows", "loss")], list(
    law = law, df = df, reason = reason, can_profile = FALSE,
    fixed = if (method == "taylor") law$parameters else fixed,
    coefficients = results[seq_len(size), , drop = FALSE],
    roots = results[size + seq_len(size^2), , drop = FALSE],
    status = ifelse(is.na(reason), "converged", "failed"),
    deviance = results[size + size^2 + 1, ],
    pearson = results[size + size^2 + 1, ]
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

#' Add each cell's middle age, hazard, logit and the logit's variance
#' @param cells A table from `law_cells()`.
#' @param drop Function like `drop_cells()`.
#' @return The table, without the cells whose logit does not exist.
#' @noRd
with_logits <- function(cells, drop = drop_cells) {
  cells <- keep_rows(cells, is.finite(cells$rows$width))
  rows <- cells$rows
  ratio <- rows$count / rows$base
  mu <- if (cells$loss == "poisson") ratio else -log1p(-ratio) / rows$width
  cells$rows <- c(rows, list(middle = rows$age + rows$width / 2, mu = mu))
  cells <- drop(cells, !(mu > 0 & mu < 1), "logit", "above 0 and below 1")
  rows <- cells$rows
  spread <- if (cells$loss == "poisson") {
    rows$mu / rows$base
  } else {
    rows$count / (rows$base - rows$count) / rows$base / rows$width^2
  }
  cells$rows$logit <- stats::qlogis(rows$mu)
  cells$rows$variance <- spread / (rows$mu * (1 - rows$mu))^2
  cells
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

# Both regressions return the parameters, the root of their covariance, the
# sum of squares, and whether a sandwich was needed.
logit_regression <- function(rows, method, fixed, covariance) {
  free <- is.na(fixed)
  beta <- c(log(fixed[["a"]]), fixed[["b"]])
  design <- cbind(1, rows$middle)
  y <- rows$logit - drop(design[, !free, drop = FALSE] %*% beta[!free])
  design <- design[, free, drop = FALSE]
  weight <- if (method == "wls") 1 / sqrt(rows$variance) else 1
  fit <- if (method == "gls") {
    covariance <- covariance %||% doray_covariance(rows)
    generalised_squares(design, y, check_covariance(covariance, rows$age))
  } else {
    least_squares(design * weight, y * weight)
  }
  beta[free] <- fit$beta
  root <- matrix(0, 2, 2)
  root[free, free] <- fit$root
  a <- exp(beta[1])
  c(a, beta[2], root * c(a, 1), fit$error, isTRUE(fit$sandwich))
}

taylor_regression <- function(rows, b) {
  if (is.na(b)) {
    b <- least_squares(cbind(1, rows$middle), rows$logit)$beta[2]
  }
  if (is.na(b)) {
    return(NA)
  }
  centre <- mean(rows$middle)
  u <- exp(b * (rows$middle - centre))
  fit <- least_squares(cbind(1, u, u^2), rows$mu / (1 - rows$mu))
  unit <- exp(-b * centre * 0:2)
  root <- matrix(0, 4, 4)
  root[1:3, 1:3] <- fit$root * unit
  c(fit$beta * unit, b, root, fit$error, FALSE)
}

# Doray's equations 4 and 5.
doray_covariance <- function(rows) {
  slope <- 1 / (rows$width * rows$mu * (1 - rows$mu))
  younger <- outer(seq_along(slope), seq_along(slope), pmin)
  covariance <- -outer(slope, slope) / rows$base[younger]
  diag(covariance) <- rows$variance
  covariance
}

check_covariance <- function(covariance, ages) {
  n <- length(ages)
  sound <- is.numeric(covariance) && identical(dim(covariance), c(n, n)) &&
    all(is.finite(covariance)) && isSymmetric(unname(covariance))
  if (!sound || any(diag(covariance) <= 0)) {
    stop_mortail(c(
      "{.arg covariance} must be a symmetric {n} by {n} matrix of finite
       numbers with a positive diagonal.",
      i = "It has one row for each usable age, here {format_span(ages)}."
    ))
  }
  covariance
}

report_sandwich <- function(sandwich) {
  if (any(sandwich == 1, na.rm = TRUE)) {
    inform_mortail(c(
      "The covariance matrix is not positive definite in
       {sum(sandwich, na.rm = TRUE)} group{?s}, so it cannot be the covariance
       of anything.",
      i = "The estimate is still linear and consistent. Its standard errors
           are the sandwich with the diagonal variances.",
      i = "A cohort's yearly survival ratios are uncorrelated, so
           {.code method = \"wls\"} is the efficient estimator."
    ), class = "mortail_sandwich")
  }
}
