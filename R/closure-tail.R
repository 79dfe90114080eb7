# What the closure methods share: their ages, and the tail of a fitted law.

#' Where each group's fitted rates can start
#'
#' No later than the open group, the end of the data or `to`, and at the start
#' of an age group.
#' @param table A table from `group_table()`.
#' @param from Numeric: the wanted age, for all groups or for each.
#' @param to Number.
#' @return Numeric, one per group.
#' @noRd
tail_start <- function(table, from, to) {
  rows <- table$rows
  group <- group_of_row(table)
  from <- pmin(rep_len(from, group_count(table)), to)
  known <- usable_rates(table)
  begun <- seq_along(group) > first_where(table, known)[group]
  spent <- !known & begun & (rows$age >= 80 |
    seq_along(group) > first_where(table, known, last = TRUE)[group])
  first <- first_where(table, rows$age + rows$width > from[group] | spent)
  end <- (rows$age + rows$width)[last_rows(table)]
  ifelse(is.na(first), end, rows$age[first])
}

# Rows of closed age groups that have a rate, and that someone survives.
usable_rates <- function(table) {
  rates <- observed_rates(table)
  is.finite(table$rows$width) & !is.na(rates$mx) & rates$qx < 1
}

# The single ages that a tail needs, with one to spare for checking the join.
tail_ages <- function(from, fit_ages, to) {
  seq(max(0, floor(min(from - 1, fit_ages, to))), to)
}

#' The ages to fit when the user names none
#' @param table A table from `group_table()`.
#' @param lowest,highest Numbers: the usual range.
#' @return Numeric: that range, or the last 20 years of data that end early.
#' @noRd
default_fit_ages <- function(table, lowest, highest = NULL) {
  rows <- table$rows
  counted <- has_counts(rows) || !is.null(rows[["survivors"]])
  highest <- highest %||% if (counted) Inf else 100
  ages <- sort(unique(rows$age[is.finite(rows$width)]))
  if (length(ages) == 0) {
    stop_mortail("The data have only an open age group, so nothing to fit.")
  }
  usual <- ages[ages >= lowest & ages <= highest]
  ages <- ages[ages <= max(highest, min(ages))]
  if (length(usual) >= 5) usual else ages[ages >= min(lowest, max(ages) - 20)]
}

# The HMD's age: the lowest in 80-95 with 100 deaths or fewer a year of age.
thin_age <- function(table) {
  response <- count_response(table)
  if (!response$loss %in% c("poisson", "binomial")) {
    return(rep(Inf, group_count(table)))
  }
  age <- table$rows$age
  thin <- first_where(
    table, age >= 80 & response$count / table$rows$width <= 100
  )
  pmin(age[thin], 95, na.rm = TRUE)
}

#' The tail of a fitted law
#' @param fit A `mortail_law_fit`.
#' @param from Numeric, one per group.
#' @param to Number.
#' @param quantity String: `"rate"`, or `"integral"` to keep the law's q.
#' @return A tail; see `closure_methods()`.
#' @noRd
law_tail <- function(fit, from, to, quantity = fit_quantity(fit)) {
  ages <- tail_ages(from, fit$rows$age, to)
  grid <- age_grid(group_count(fit), ages)
  core <- fit_values(fit, quantity, grid)
  value <- replace(core$value, core$value < 0, NA)
  log_rate <- log(value)
  if (quantity == "integral") {
    log_rate <- log_rate_from_hazard(value)
    slope <- (log_rate - log_rate_from_hazard(value * exp(-1e-6))) / 1e-6
    core$loadings <- core$loadings * replace(slope, is.infinite(value), 0)
  }
  widen <- rep(fit_quantile(fit, 0.95) / normal_quantile(0.95), grid$size)
  as_grid <- function(x) matrix(x, length(ages))
  list(
    from = from, ages = ages, log_rate = as_grid(log_rate),
    loadings = lapply(seq_len(ncol(core$loadings)), function(k) {
      as_grid(core$loadings[, k] * widen)
    }),
    fitted_ages = if (fit$method == "ml") unique(fit$rows$age),
    status = fit$status, reason = fit$reason
  )
}

# The log of the m that the life-table rule gives to q = 1 - exp(-hazard),
# without passing through a q that would round to 1.
log_rate_from_hazard <- function(hazard) {
  steep <- which(hazard > 20)
  rate <- rate_from_probability(-expm1(-pmin(hazard, 20)))
  rate[steep] <- rate[steep] + hazard[steep] - 20
  log(rate)
}

#' Find the female and the male group that go with each group
#' @param keys List of key columns.
#' @param groups Integer: how many there are.
#' @return A list of integer vectors, one element per group: `female` and
#'   `male` (`NA` if absent), and `code`, 1, 2 or 0 for the group's own sex.
#' @noRd
sex_pairs <- function(keys, groups) {
  code <- sex_codes(keys[["sex"]], groups)
  family <- group_index(keys[names(keys) != "sex"], groups)
  member <- function(sex) match(family, replace(family, code != sex, NA))
  list(female = member(1), male = member(2), code = code)
}

#' End a tail with an open group that pools the ages from `to`
#' @param tail A tail.
#' @param to Number.
#' @return The tail, up to `to`.
#' @noRd
pool_tail <- function(tail, to) {
  top <- which(tail$ages >= to)
  if (length(top) == 1) {
    return(tail)
  }
  pooled <- function(log_rate) {
    rate <- exp(pmin(log_rate[top, , drop = FALSE], 10))
    q <- matrix(complete_rates(rep(to, length(rate)), 1, rate)$qx, length(top))
    years <- 1 / rate[length(top), ]
    for (i in rev(seq_along(top))[-1]) {
      years <- q[i, ] / rate[i, ] + (1 - q[i, ]) * years
    }
    -log(years)
  }
  open <- pooled(tail$log_rate)
  ended <- function(x, last) unname(rbind(x[-top, , drop = FALSE], last))
  tail$loadings <- lapply(tail$loadings, function(x) {
    ended(x, (pooled(tail$log_rate + 1e-6 * x) - open) / 1e-6)
  })
  tail$log_rate <- ended(tail$log_rate, open)
  tail$ages <- tail$ages[tail$ages <= to]
  tail
}
