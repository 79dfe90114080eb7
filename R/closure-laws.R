# Closures that extend a fitted law: any law, and the HMD's use of Kannisto.

close_by_law <- function(table, fit_ages, from, to, law, fit_method = NULL,
                         fixed = NULL, start = NULL, overdispersion = TRUE,
                         r = NULL, s = NULL, growth = NULL) {
  law <- as_law(law, r, s)
  fit_ages <- fit_ages %||% own_fit_ages(table, function(own, ...) {
    c(default_fit_ages(own, lowest_fit_age(law)), early_open_age(own))
  })
  end <- max((table$rows$age + table$rows$width)[table$rows$age %in% fit_ages])
  from <- tail_start(table, from %||% usual_start(table, fit_ages, end), to)
  tail <- law_tail(
    table, law, fit_ages, from, to, fit_method, growth,
    fixed = fixed, start = start, overdispersion = overdispersion
  )
  keep_open_groups(tail, law_misfit)
}

# A law that is fitted to younger ages often misses an open group's e by 5%.
law_misfit <- 0.05

lowest_fit_age <- function(law) if (spans_whole_life(as_law(law))) 0 else 80

#' Fit a law, and make its tail
#' @param table A table from `with_rates()`.
#' @param law A `mortail_law`.
#' @param fit_ages,from,to Numeric; `from` has one element per group.
#' @param method String: a method of `fit_law()`, or `"least_squares"`.
#' @param growth Number: that of an open group; `NULL` to estimate it.
#' @param ... Further arguments of `fit_table()`.
#' @return A tail; see `closure_methods()`.
#' @noRd
law_tail <- function(table, law, fit_ages, from, to, method = NULL,
                     growth = NULL, ...) {
  if (identical(method, "least_squares")) {
    return(line_tail(table, law, fit_ages, from, to, ...))
  }
  open <- if (identical(method %||% "ml", "ml")) open_rows(table, fit_ages)
  open <- stationary_groups(table, open, growth)
  if (!is.null(open)) {
    table$rows$exposure[open$row] <- open$exposure
  }
  exact <- identical(method %||% "ml", "ml") && !is.null(table[["lives"]])
  lowest <- attr(fit_ages, "lowest")
  fitted <- if (exact) table$lives else from_own_lowest(table, lowest)
  fitted$keys$.alike <- alike_tables(fitted$keys)
  fit <- fit_table(fitted, law, fit_ages, method, ...)
  ages <- tail_ages(from, fitted_ages(fit), to)
  grid <- age_grid(group_count(fit), ages)
  core <- fit_values(fit, fit_quantity(fit), grid)
  value <- replace(core$value, core$value < 0, NA)
  log_rate <- log(value)
  if (fit_quantity(fit) == "integral") {
    log_rate <- log_rate_from_hazard(value)
    slope <- (log_rate - log_rate_from_hazard(value * exp(-1e-6))) / 1e-6
    core$loadings <- core$loadings * replace(slope, is.infinite(value), 0)
  }
  widen <- fit_quantile(fit, 0.95) / normal_quantile(0.95)
  as_grid <- function(x) matrix(x, length(ages))
  list(
    from = from, ages = ages, log_rate = as_grid(log_rate),
    loadings = lapply(seq_len(ncol(core$loadings)), function(k) {
      as_grid(core$loadings[, k] * rep(widen, grid$size))
    }),
    fitted_ages = if (fit$method == "ml") fitted_ages(fit), lowest = lowest,
    open = open, scale = fit$scale * widen^2, status = fit$status,
    reason = fit$reason
  )
}

# A table's slightly changed copies, and a model's neighbouring years, need no
# search of their own for the best of a law's optima.
alike_tables <- function(keys) {
  if (any(c(".copy", ".year") %in% names(keys))) {
    keys[[".year"]] <- if (".year" %in% names(keys)) keys[[".year"]] %/% 8
    group_index(keys[names(keys) != ".copy"], length(keys[[1]]))
  }
}

# The log of the m that the life-table rule gives to q = 1 - exp(-hazard),
# without passing through a q that would round to 1.
log_rate_from_hazard <- function(hazard) {
  steep <- which(hazard > 20)
  rate <- rate_from_probability(-expm1(-pmin(hazard, 20)))
  rate[steep] <- rate[steep] + hazard[steep] - 20
  log(rate)
}

# An open group that starts early holds most of what is known about the tail.
early_open_age <- function(table) {
  last <- take_rows(table$rows[c("age", "width")], last_rows(table))
  unique(last$age[is.infinite(last$width) & last$age < 100])
}

close_hmd <- function(table, fit_ages, from, to, overdispersion = TRUE,
                      growth = NULL) {
  check_sample_size(table$rows, "HMD's closure", "Use \"kannisto\".", FALSE)
  centred <- table
  centred$rows$width[table$rows$age >= 110] <- 1
  sexes <- sex_pairs(table$keys, group_count(table))
  from <- tail_start(table, from %||% shared_start(thin_age(table), sexes), to)
  tail <- law_tail(
    centred, blank_law("kannisto"), fit_ages %||% 80:110, from, to,
    growth = growth, overdispersion = overdispersion
  )
  mix_totals(keep_open_groups(tail, law_misfit), table, sexes)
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
  beta <- least_squares(
    design(women$age[used]), log(women$exposure / others)[used],
    (women$exposure + others)[used]
  )
  stats::plogis(drop(design(ages) %*% beta))
}
