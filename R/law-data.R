# What a law is fitted to: cells or lives, at some ages, perhaps with
# covariates.

#' Check the data of a fit
#' @inheritParams fit_law
#' @return A table from `group_table()` or `lives_table()`, with the `ages` to
#'   fit, `from`, and the `formula` and `variables` of any covariates.
#' @noRd
law_data <- function(data, by, ages = NULL, from = NULL, covariates = NULL) {
  data <- check_data(data)
  by <- spelt_as(by, names(data))
  covariates <- formula_spelt_as(covariates, names(data))
  of_lives <- is_lives(data)
  barred <- if (of_lives) c("exit", "died") else c("age", "width", "deaths")
  variables <- covariate_columns(covariates, data, barred)
  if (any(variables %in% by)) {
    stop_mortail("{.field {intersect(variables, by)}} cannot be both in
                  {.arg by} and in {.arg covariates}.")
  }
  table <- if (of_lives) {
    weighted_lives(lives_table(data, by, variables))
  } else {
    group_table(data, stratum_keys(data, by, variables))
  }
  table$ages <- check_age_range(table, ages)
  table$formula <- covariates
  table$variables <- variables
  from_age(table, from)
}

from_age <- function(table, from) {
  if (is.null(from)) {
    return(table)
  }
  table$from <- check_number(from, 0, limits$age)
  if (!of_lives(table)) {
    ages <- table$ages %||% unique(table$rows$age)
    if (all(ages < from)) refuse_none_of(from, ages, "from")
    table$ages <- ages[ages >= from]
  }
  table
}

# Numbers that tell rows apart are keys too, until the strata are made.
stratum_keys <- function(data, by, variables) {
  if (is.null(variables)) {
    return(by)
  }
  columns <- check_mortality_columns(data)
  keys <- default_keys(columns)
  if (!is.null(by) || anyDuplicated(group_index(columns[c(keys, "age")]))) {
    union(by %||% keys, variables)
  }
}

#' The rows that a law is fitted to
#' @param table A table from `law_data()`, `group_table()` or `lives_table()`.
#' @param ages Numeric or `NULL`.
#' @param method String.
#' @return A table as from `law_cells()` or `fitted_lives()`. With covariates,
#'   its rows have a `stratum`, and it has `covariates`; see `new_strata()`.
#' @noRd
fitted_rows <- function(table, ages, method) {
  variables <- table$variables
  values <- table[["extras"]] %||% table$rows[variables]
  cells <- if (of_lives(table)) {
    fitted_lives(table, ages)
  } else {
    law_cells(table, ages, method)
  }
  if (is.null(variables)) {
    return(cells)
  }
  if (sum(cells$size) == 0) {
    stop_mortail("No rows are left to fit: {cells$reason[1]}.")
  }
  strata <- new_strata(table$formula, take_rows(values, cells$origin))
  cells$rows$stratum <- strata$stratum
  cells$covariates <- strata$covariates
  without_covariate_keys(cells)
}

# Groups that differ only in their covariates are fitted as one.
without_covariate_keys <- function(cells) {
  if (!any(names(cells$keys) %in% cells$variables)) {
    return(cells)
  }
  keys <- cells$keys[!names(cells$keys) %in% cells$variables]
  count <- group_count(cells)
  order <- if (length(keys) > 0) order_by(keys) else seq_len(count)
  labels <- group_labels(cells$keys)
  reason <- ifelse(
    is.na(cells$reason), NA_character_, paste0(labels, ": ", cells$reason)
  )[order]
  cells <- keep_groups(cells, order)
  group <- group_index(take_rows(keys, order), count)
  cells$keys <- take_rows(keys, order[!duplicated(group)])
  cells$size <- as.vector(rowsum(cells$size, group))
  cells$reason <- unname(vapply(split(reason, group), first_known, ""))
  keep_rows(cells, is.na(cells$reason)[group_of_row(cells)])
}

# The first ages of the rows of a fit; for lives, their whole years of age.
fitted_ages <- function(fit) {
  rows <- fit$rows
  if (!of_lives(fit)) {
    return(unique(rows$age))
  }
  oldest <- max(rows$exit, rows[["exit_upper"]], na.rm = TRUE)
  as.double(seq(floor(min(rows$entry)), floor(oldest)))
}

first_fitted_age <- function(fit) {
  fit[["from"]] %||% if (sum(fit$size) > 0) min(fitted_ages(fit)) else 0
}

#' A fit as plain curves and cells, for its residuals and plots
#' @param fit A `mortail_law_fit`.
#' @return A fit with no covariates and no lives. Each of its groups has an
#'   `owner` among those of `fit`.
#' @noRd
fit_by_cell <- function(fit) {
  if (of_lives(fit)) {
    return(lives_by_age(fit))
  }
  if (is.null(fit[["covariates"]])) {
    return(fit)
  }
  group <- group_of_row(fit)
  stratum <- fit$rows$stratum + 1
  first <- cpp_run_starts(list(group, stratum), length(group))
  cells <- at_strata(fit, group[first], stratum[first])
  cells$size <- diff(c(first, length(group) + 1L))
  cells
}

at_strata <- function(fit, group, stratum) {
  covariates <- fit$covariates
  cells <- rated_fit(
    fit, group, covariates$design[, stratum, drop = FALSE],
    take_rows(covariates$values, stratum)
  )
  `[[<-`(cells, "owner", group)
}

at_mean_covariates <- function(fit) {
  design <- fit$covariates$design
  mean <- design %*% tabulate(
    fit$rows$stratum + 1, ncol(design)
  ) / sum(fit$size)
  group <- seq_along(fit$size)
  rated_fit(fit, group, mean[, 0 * group + 1, drop = FALSE], list())
}
