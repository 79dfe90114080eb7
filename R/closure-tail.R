# What the closure methods share: their ages, and their open group.

#' Where each group's fitted rates can start
#'
#' No later than the open group, the end of the data or `to`, and at the start
#' of an age group. If any group would start after `to`, all start there.
#' @param table A table from `with_rates()`.
#' @param from Numeric: the wanted age, for all groups or for each.
#' @param to Number.
#' @return Numeric, one per group.
#' @noRd
tail_start <- function(table, from, to) {
  rows <- table$rows
  from <- pmin(rep_len(from, group_count(table)), max(to, pooled_until))
  known <- table$rates$usable
  gaps <- which(!known)
  group <- group_of_row(table)[gaps]
  spent <- gaps > first_where(table, known)[group] & (rows$age[gaps] >= 80 |
    gaps > first_where(table, known, last = TRUE)[group])
  end <- rows$age + rows$width
  replaced <- replace(end > rep(from, table$size), gaps[which(spent)], TRUE)
  first <- first_where(table, replaced)
  start <- ifelse(is.na(first), end[last_rows(table)], rows$age[first])
  if (any(start > to & from > to)) tail_start(table, to, to) else start
}

# From this age on, one year's rate can stand for an open group's.
pooled_until <- 110

# The single ages that a tail needs, with one to spare for checking the join.
tail_ages <- function(from, fit_ages, to) {
  first <- floor(min(from - 1, fit_ages, to, na.rm = TRUE))
  seq(max(0, first), max(to, pooled_until))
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
  pooled <- function(x) pooled_log_rate(x[top, , drop = FALSE], tail$ages[top])
  open <- pooled(tail$log_rate)
  ended <- function(x, last) unname(rbind(x[-top, , drop = FALSE], last))
  tail$loadings <- lapply(tail$loadings, function(x) {
    ended(x, (pooled(tail$log_rate + 1e-6 * x) - open) / 1e-6)
  })
  tail$log_rate <- ended(tail$log_rate, open)
  tail$ages <- tail$ages[tail$ages <= to]
  tail
}

# An open group's rate is 1 / e. Each column of `rate` runs to its own open age.
pooled_rate <- function(rate, age) {
  rows <- list(age = age, width = c(diff(age), Inf))
  rows[c("mx", "qx", "ax")] <- list(NA * age)
  table <- new_tables(list(), length(age), rows, list(NULL))
  asked <- c(new_question("life_expectancy", NA), list(group = 1L))
  1 / drop(cpp_path_answers(table, rate, asked, workers()))
}

pooled_log_rate <- function(log_rate, age) {
  log(pooled_rate(exp(pmin(log_rate, 10)), age))
}

# A thin age, but within the fitted ones.
usual_start <- function(table, fit_ages, end) {
  pmax(pmin(thin_age(table), end), min(fit_ages))
}

# Both sexes, and their total, start at the lower of the two sexes' ages.
shared_start <- function(own, sexes) {
  fill_from(pmin(own[sexes$female], own[sexes$male]), own)
}

# For each column, the age of the first row that is flagged; else NA.
first_flagged <- function(flag, ages) {
  flag[is.na(flag)] <- FALSE
  ifelse(colSums(flag) > 0, ages[max.col(t(flag), "first")], NA_real_)
}
