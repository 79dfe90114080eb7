# Closures that extend a fitted law: any law, and the HMD's use of Kannisto.

close_by_law <- function(table, fit_ages, from, to, law, fit_method = NULL,
                         fixed = NULL, start = NULL, overdispersion = FALSE,
                         r = NULL, s = NULL) {
  law <- as_law(law, r, s)
  whole_life <- identical(law_catalogue[[law$name]][2], "all")
  fit_ages <- fit_ages %||% default_fit_ages(table, if (whole_life) 0 else 80)
  fit <- fit_table(
    table, law, fit_ages, fit_method, fixed, start, overdispersion
  )
  if (is.null(from)) {
    fitted <- table$rows$age %in% fit_ages
    end <- max((table$rows$age + table$rows$width)[fitted])
    from <- pmax(pmin(thin_age(table), end), min(fit_ages))
  }
  law_tail(fit, tail_start(table, from, to), to)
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

close_hmd <- function(table, fit_ages, from, to, overdispersion = FALSE) {
  if (!has_counts(table$rows)) {
    stop_mortail(c(
      "The {.val hmd} closure needs {.field deaths} and {.field exposure}.",
      i = "For published rates or survivors, use {.val kannisto}."
    ))
  }
  centred <- table
  centred$rows$width[table$rows$age >= 110] <- 1
  fit <- fit_table(
    centred, blank_law("kannisto"), fit_ages %||% 80:110,
    overdispersion = overdispersion
  )
  sexes <- sex_pairs(table$keys, group_count(table))
  if (is.null(from)) {
    own <- thin_age(table)
    from <- fill_from(pmin(own[sexes$female], own[sexes$male]), own)
  }
  tail <- law_tail(fit, tail_start(table, from, to), to)
  mix_totals(tail, table, sexes)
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

# A total's tail is the mean of the sexes', by the female share of exposure.
mix_totals <- function(tail, table, sexes) {
  sound <- tail$status != "failed"
  totals <- which(sexes$code == 0 & sound[sexes$female] & sound[sexes$male])
  if (length(totals) == 0) {
    return(tail)
  }
  female <- sexes$female[totals]
  male <- sexes$male[totals]
  share <- mapply(female_share, female, male, MoreArgs = list(table, tail$ages))
  women <- share * exp(tail$log_rate[, female, drop = FALSE])
  rate <- women + (1 - share) * exp(tail$log_rate[, male, drop = FALSE])
  tail$log_rate[, totals] <- log(rate)
  mixed <- function(loading, others, sex, weight) {
    others[, totals] <- weight * loading[, sex]
    others
  }
  tail$loadings <- c(
    lapply(tail$loadings, function(x) mixed(x, x, female, women / rate)),
    lapply(tail$loadings, function(x) mixed(x, 0 * x, male, 1 - women / rate))
  )
  tail
}

female_share <- function(female, male, table, ages) {
  women <- keep_groups(table, female)$rows
  men <- keep_groups(table, male)$rows
  others <- men$exposure[match(women$age, men$age)]
  used <- which(women$age >= 80 & women$exposure > 0 & others > 0)
  design <- function(x) outer(x - 90, seq_len(min(3, length(used))) - 1, "^")
  if (length(used) == 0) {
    return(rep(NA_real_, length(ages)))
  }
  weight <- sqrt(women$exposure + others)[used]
  fit <- least_squares(
    design(women$age[used]) * weight,
    log(women$exposure / others)[used] * weight
  )
  stats::plogis(drop(design(ages) %*% fit$beta))
}
