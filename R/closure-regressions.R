# Closures that are a line on some scale: Coale-Kisker, Denuit-Goderniaux and
# the coherent Kannisto.

close_coale_kisker <- function(table, fit_ages, from, to, end_age = 110,
                               end_rate = NULL, overdispersion = FALSE) {
  from <- tail_start(table, from %||% 85, to)
  end_age <- check_number(end_age, max(from) + 1, limits$age)
  sex <- sex_codes(table$keys[["sex"]], length(from))
  if (is.null(end_rate)) {
    report_unknown_sexes(table$keys[["sex"]][sex == 0])
  }
  end_rate <- coale_kisker_end_rate(end_rate, sex)
  fit <- fit_table(
    as_central_rates(table), blank_law("gompertz"),
    fit_ages %||% ages_around(table, stats::median(from)),
    overdispersion = overdispersion
  )
  tail <- law_tail(fit, from, to)
  bend <- coale_kisker_bend(tail$ages, from, end_age)
  bent <- function(line, target) {
    slope <- line[2, ] - line[1, ]
    at_end <- line[1, ] + slope * (end_age - tail$ages[1])
    line + t(t(bend) * (target - at_end))
  }
  tail$log_rate <- bent(tail$log_rate, log(end_rate))
  tail$loadings <- lapply(tail$loadings, bent, 0)
  tail
}

coale_kisker_end_rate <- function(end_rate, sex) {
  if (is.null(end_rate)) {
    return(c(0.9, 0.8, 1)[sex + 1])
  }
  check_number(end_rate, 1e-3, 100)
}

# The line is bent by a multiple of this matrix, ages by `from`. It is 0 at
# `from` and before, and 1 at `end_age`.
coale_kisker_bend <- function(ages, from, end_age) {
  past <- function(age) pmax(outer(age, from, "-"), 0)
  bend <- past(ages) * (past(ages) + 1)
  t(t(bend) / drop(past(end_age) * (past(end_age) + 1)))
}

report_unknown_sexes <- function(labels) {
  unknown <- setdiff(tolower(labels), c("total", "both"))
  if (length(unknown) > 0) {
    warn_mortail(c(
      "Sex {.val {unknown}} is not known, so {.arg end_rate} is 0.9.",
      i = "Give {.arg end_rate}, or convert the labels with {.fn as_mortality}."
    ))
  }
}

# Counts stay as they are; any other data become their m.
as_central_rates <- function(table) {
  if (!has_counts(table$rows)) {
    rate <- replace(observed_rates(table)$mx, !usable_rates(table), NA)
    table$rows <- c(table$rows[c("age", "width")], list(mx = rate))
  }
  table
}

# The ten single ages, or three wider groups, that lie nearest to an age.
ages_around <- function(table, age) {
  closed <- is.finite(table$rows$width)
  ages <- unique(table$rows$age[closed])
  width <- table$rows$width[closed][match(ages, table$rows$age[closed])]
  nearest <- order(abs(ages + width / 2 - age))
  ages[utils::head(nearest, if (isTRUE(width[nearest[1]] > 1)) 3 else 10)]
}

#' The cells of a closure's regression
#' @param table A table from `group_table()`.
#' @param fit_ages Numeric.
#' @return A table whose rows are `age`, `middle`, `mx` and `qx`, the last
#'   for one year at the middle of the age group; with a `reason` per group.
#' @noRd
regression_cells <- function(table, fit_ages) {
  rates <- observed_rates(table)
  rows <- table$rows
  usable <- usable_rates(table)
  table$rows <- list(
    age = rows$age, middle = rows$age + rows$width / 2, mx = rates$mx,
    qx = complete_rates(rep(100, length(usable)), 1, rates$mx)$qx,
    usable = usable, deaths = if (has_counts(rows)) rows$deaths
  )
  table <- keep_ages(table, fit_ages, "fit_ages")
  table$reason <- hole_reasons(table, is.na(table$rows$mx), table$rows$deaths)
  keep_rows(table, table$rows$usable)
}

# The standard error of a regression, widened so that normal quantiles give
# about Student's intervals.
residual_error <- function(squares, freedom) {
  freedom[freedom < 1] <- NA
  sqrt(squares / freedom) * stats::qt(0.975, freedom) / stats::qnorm(0.975)
}

regression_status <- function(tail, reason, too_few) {
  tail$reason <- replace(
    reason, is.na(reason) & too_few,
    "too few ages with usable rates; widen `fit_ages`"
  )
  tail$status <- ifelse(is.na(tail$reason), "converged", "failed")
  tail
}

close_denuit_goderniaux <- function(table, fit_ages, from, to, limit_age = 130,
                                    smooth = FALSE) {
  fit_ages <- fit_ages %||% default_fit_ages(table, 75, Inf)
  from <- tail_start(table, from %||% 85, to)
  limit_age <- check_number(limit_age, max(from) + 1, limits$age)
  cells <- regression_cells(table, fit_ages[fit_ages < limit_age])
  cells <- drop_cells(cells, cells$rows$qx == 0, "logarithm", "above 0")
  y <- log(cells$rows$qx)
  z <- (limit_age - cells$rows$middle + 0.5)^2
  information <- group_sums(cells, z^2)
  curvature <- group_sums(cells, z * y) / information
  squares <- group_sums(cells, (y - z * rep(curvature, cells$size))^2)
  error <- residual_error(squares, cells$size - 1) / sqrt(information)

  tail <- list(from = from, ages = tail_ages(from - 7, NULL, to))
  shape <- pmax(limit_age - tail$ages, 0)^2
  tail$log_q <- outer(shape, curvature)
  tail$loading <- outer(shape, error)
  if (check_flag(smooth)) {
    tail <- smooth_join(tail, table)
  }
  regression_status(tail_from_log_q(tail), cells$reason, cells$size < 2)
}

tail_from_log_q <- function(tail) {
  log_rate <- function(log_q) log_rate_from_hazard(-log(-expm1(log_q)))
  value <- log_rate(tail$log_q)
  slope <- (value - log_rate(tail$log_q * (1 + 1e-6))) / (-1e-6 * tail$log_q)
  list(
    from = tail$from, ages = tail$ages,
    log_rate = matrix(value, length(tail$ages)),
    loadings = list(tail$loading * replace(slope, is.infinite(value), 0))
  )
}

# Five-age moving means of log q, within five years of the join.
smooth_join <- function(tail, table) {
  grid <- age_grid(group_count(table), tail$ages)
  single <- replace(table$rows$age, table$rows$width != 1, NA)
  row <- match_rows(
    list(group_of_row(grid), grid$rows$age), list(group_of_row(table), single)
  )
  offset <- outer(tail$ages, tail$from, "-")
  before <- offset < 0 & offset >= -7
  observed <- log(observed_rates(table)$qx[row])
  if (!all(is.finite(observed[before])) || any(colSums(before) < 7)) {
    stop_mortail(c(
      "{.arg smooth} needs positive rates at the seven single ages before
       {.arg from}.",
      i = "Use {.code smooth = FALSE}."
    ))
  }
  smoothed <- function(x, observed) {
    joined <- ifelse(before, observed, x)
    mean <- matrix(stats::filter(joined, rep(0.2, 5)), nrow(x))
    ifelse(abs(offset) <= 5 & !is.na(mean), mean, joined)
  }
  tail$log_q <- smoothed(tail$log_q, observed)
  tail$loading <- smoothed(tail$loading, 0)
  tail$from <- tail$from - 5
  tail
}

close_coherent_kannisto <- function(table, fit_ages, from, to) {
  sexes <- sex_pairs(table$keys, group_count(table))
  fit_ages <- fit_ages %||% default_fit_ages(table, 80, 95)
  cells <- regression_cells(table, fit_ages)
  rate <- cells$rows$mx
  cells <- drop_cells(cells, rate == 0 | rate >= 1, "logit", "between 0 and 1")
  line <- common_slope(cells, sexes)
  if (is.null(from)) {
    own <- pmax(pmin(thin_age(table), max(fit_ages) + 1), min(fit_ages))
    from <- fill_from(pmin(own[sexes$female], own[sexes$male]), own)
  }
  from <- tail_start(table, from, to)
  ages <- tail_ages(from, NULL, to)
  distance <- outer(ages + 0.5, line$age, "-")
  logit <- t(line$logit + line$slope * t(distance))
  rest <- t(line$error * t(stats::plogis(-logit)))
  tail <- list(
    from = from, ages = ages, log_rate = stats::plogis(logit, log.p = TRUE),
    loadings = list(
      t(t(rest) / sqrt(cells$size)), t(t(rest * distance) / sqrt(line$spread))
    )
  )
  reason <- replace(
    cells$reason, is.na(sexes$female + sexes$male),
    "it needs a `sex` column with both female and male rates"
  )
  regression_status(tail, reason, !is.finite(line$slope + line$logit))
}

# The slope of logit m that both sexes share, and each group's own means.
common_slope <- function(cells, sexes) {
  logit <- stats::qlogis(cells$rows$mx)
  mean_of <- function(x) group_sums(cells, x) / cells$size
  both <- function(x) x[sexes$female] + x[sexes$male]
  line <- list(age = mean_of(cells$rows$middle), logit = mean_of(logit))
  x <- cells$rows$middle - rep(line$age, cells$size)
  y <- logit - rep(line$logit, cells$size)
  line$spread <- both(group_sums(cells, x^2))
  line$slope <- both(group_sums(cells, x * y)) / line$spread
  squares <- both(group_sums(cells, (y - x * rep(line$slope, cells$size))^2))
  line$error <- residual_error(squares, both(cells$size) - 3)
  line
}
