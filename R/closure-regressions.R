# Closures that are a line on some scale: Coale-Kisker, Denuit-Goderniaux and
# the coherent Kannisto.

close_coale_kisker <- function(table, fit_ages, from, to, end_age = 110,
                               end_rate = NULL, overdispersion = TRUE,
                               fit_method = NULL, growth = NULL) {
  from <- tail_start(table, from %||% 85, to)
  end_age <- check_number(end_age, max(from) + 1, limits$age)
  sex <- sex_codes(sex_column(table$keys), length(from))
  if (is.null(end_rate)) {
    check_known_sexes(sex_column(table$keys)[sex == 0])
  }
  end_rate <- coale_kisker_end_rate(end_rate, sex)
  fit_ages <- fit_ages %||% own_fit_ages(table, function(own, groups) {
    ages_around(own, stats::median(from[groups]))
  })
  tail <- law_tail(
    as_central_rates(table), blank_law("gompertz"), fit_ages, from, to,
    fit_method, growth,
    overdispersion = overdispersion
  )
  bent <- function(line, target) {
    cpp_coale_kisker(line, tail$ages[1], from, end_age, target + 0 * from)
  }
  tail$line <- tail$log_rate <- bent(tail$log_rate, log(end_rate))
  tail$loadings <- lapply(tail$loadings, bent, 0)
  tail
}

coale_kisker_end_rate <- function(end_rate, sex) {
  if (is.null(end_rate)) {
    return(c(0.9, 0.8, 1)[sex + 1])
  }
  check_number(end_rate, 1e-3, 100)
}

check_known_sexes <- function(labels) {
  unknown <- setdiff(tolower(labels), c("total", "both"))
  if (length(unknown) > 0) {
    stop_mortail(c(
      "Sex {.val {unknown}} is not known, so {.arg end_rate} has no default.",
      i = "Give {.arg end_rate}, or convert the labels with {.fn as_mortality}."
    ))
  }
}

# Counts stay as they are; any other data become their m.
as_central_rates <- function(table) {
  if (!has_counts(table$rows)) {
    rate <- replace(table$rates$mx, !table$rates$usable, NA)
    table$rows <- c(table$rows[c("age", "width")], list(mx = rate))
  }
  table
}

close_denuit_goderniaux <- function(table, fit_ages, from, to, limit_age = 130,
                                    smooth = FALSE) {
  fit_ages <- fit_ages %||%
    own_fit_ages(table, \(own, ...) default_fit_ages(own, 75, Inf))
  from <- tail_start(table, from %||% 85, to)
  limit_age <- check_number(limit_age, max(from) + 1, limits$age)
  younger <- keep_rows(table, table$rows$age < limit_age)
  tail <- regression_tail(
    regression_cells(younger, fit_ages, "log_q"),
    tail_ages(from - 7, NULL, to),
    function(middle) cbind(pmax(limit_age - middle + 0.5, 0)^2)
  )
  if (check_flag(smooth)) {
    tail <- smooth_join(tail, table, from)
  }
  with_log_rates(tail, from - 5 * smooth, "log_q")
}

# Five-age moving means of log q, within five years of the join.
smooth_join <- function(tail, table, from) {
  grid <- age_grid(group_count(table), tail$ages)
  single <- replace(table$rows$age, table$rows$width != 1, NA)
  row <- match_rows(
    list(group_of_row(grid), grid$rows$age), list(group_of_row(table), single)
  )
  offset <- outer(tail$ages, from, "-")
  before <- offset < 0 & offset >= -7
  observed <- log(table$rates$qx[row])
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
  tail$line <- smoothed(tail$line, observed)
  tail$loadings <- lapply(tail$loadings, smoothed, 0)
  tail
}

close_coherent_kannisto <- function(table, fit_ages, from, to) {
  sexes <- sex_pairs(table$keys, group_count(table))
  fit_ages <- fit_ages %||%
    own_fit_ages(table, \(own, ...) default_fit_ages(own, 80, 95))
  own <- usual_start(table, fit_ages, max(fit_ages) + 1)
  from <- tail_start(table, from %||% shared_start(own, sexes), to)
  cells <- regression_cells(table, fit_ages, "logit")
  cells$reason[is.na(sexes$female + sexes$male)] <-
    "it needs a `sex` column with both female and male rates"
  ages <- tail_ages(from, NULL, to)
  tail <- regression_tail(cells, ages, age_powers(1), sexes)
  with_log_rates(tail, from, "logit")
}
