# Fitting laws to lives.

#' The lives that a law is fitted to
#' @param table A table from `weighted_lives()`.
#' @param ages Numeric or `NULL`: only life in these years of age counts.
#' @return A table of lives, with its `loss`, and no `reason` for any group.
#' @noRd
fitted_lives <- function(table, ages) {
  if (!is.null(ages)) {
    table$from <- max(table$from, min(ages))
    table <- lives_before(table, max(ages) + 1)
  }
  table <- lives_after(table, table$from)
  check_early_deaths(table)
  table$loss <- lives_covers(table)
  table$reason <- ifelse(table$size == 0, "no life is seen at these ages", NA)
  table$nobs <- head_counts(table)
  if (table$amounts) {
    # So scaled, their likelihood ratios are near to those of unweighted lives.
    dying <- table$rows$weight * table$rows$died
    scale <- group_sums(table, dying) / group_sums(table, dying^2)
    table$rows$weight <- table$rows$weight *
      rep(replace(scale, is.na(scale), 1), table$size)
  }
  table
}

head_counts <- function(table, flag = NULL) {
  weight <- if (!table$amounts) table$rows[["weight"]]
  if (is.null(weight) && is.null(flag)) {
    return(table$size)
  }
  round(group_sums(table, (weight %||% 1) * (flag %||% 1)))
}

# A file of centenarians may still give the younger ages at which each entered.
check_early_deaths <- function(table) {
  rows <- table$rows
  earliest <- which.min(rows$exit)
  first <- if (rows$died[earliest]) {
    rows$exit[earliest]
  } else {
    min(rows$exit[rows$died], Inf)
  }
  if (first < min(rows$entry) + 0.25 || !is.finite(first)) {
    return(invisible())
  }
  lived <- function(from) {
    sum(pmax(pmin(rows$exit, from + 1) - pmax(rows$entry, from), 0))
  }
  deaths <- sum(rows$died & rows$exit < first + 1)
  exact <- is.null(rows[["exit_upper"]])
  if (exact && deaths * lived(first - 1) > 30 * lived(first) && deaths > 30) {
    stop_mortail(c(
      "Nobody dies before age {signif(first, 5)}, though many enter earlier.",
      i = "The data seem to hold only those who reached some age. Give it as
           {.arg from}, and ask about no lower age."
    ), class = "mortail_deathless_start")
  }
}

#' A fit to lives, as if it were to deaths and exposure by year of age
#'
#' The exposure is what gives the deaths that the fit expects, so it allows for
#' truncation. A few strata are kept apart; many are taken at their mean.
#' @param fit A `mortail_law_fit`.
#' @return See `fit_by_cell()`.
#' @noRd
lives_by_age <- function(fit) {
  ages <- fitted_ages(fit)
  strata <- max(1, ncol(fit[["covariates"]]$design))
  shown <- if (has_few_strata(fit)) strata else 1
  sums <- cpp_expected_deaths(
    law_problem(fit), fit$coefficients, ages[1], length(ages),
    rep_len(seq_len(shown) - 1L, strata), workers()
  )
  group <- rep(seq_along(fit$size), each = shown)
  cells <- if (is.null(fit[["covariates"]])) {
    fit
  } else if (shown > 1) {
    at_strata(fit, group, rep(seq_len(shown), length(fit$size)))
  } else {
    at_mean_covariates(fit)
  }
  cells[c("size", "rows")] <- age_grid(length(group), ages)
  rate <- fit_values(cells, "rate")$value
  cells$rows[c("count", "base")] <- list(sums$actual, sums$expected / rate)
  cells[c("loss", "owner", "counted")] <- list("poisson", group, FALSE)
  keep_rows(cells, which(sums$expected > 0 & rate > 0 & rate < Inf))
}

# Deaths by year of age are unknown if they are given in wider intervals, and
# are not Poisson if they are weighted by amounts.
has_yearly_deaths <- function(fit) {
  rows <- fit$rows
  fit$loss != "amounts" &&
    !any(rows[["exit_upper"]] > rows[["exit"]] + 1 + 1e-9, na.rm = TRUE)
}
