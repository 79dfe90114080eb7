# Closures that extend a fitted law: any law, and the HMD's use of Kannisto.

close_by_law <- function(table, fit_ages, from, to, law, fit_method = NULL,
                         fixed = NULL, start = NULL, overdispersion = FALSE,
                         r = NULL, s = NULL) {
  law <- as_law(law, r, s)
  whole_life <- spans_whole_life(law)
  fit_ages <- fit_ages %||%
    c(default_fit_ages(table, if (whole_life) 0 else 80), early_open_age(table))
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

# An open group that starts early holds most of what is known about the tail.
early_open_age <- function(table) {
  last <- take_rows(table$rows[c("age", "width")], last_rows(table))
  unique(last$age[is.infinite(last$width) & last$age < 100])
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
