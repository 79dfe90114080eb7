# Data as a source. Making life tables of them settles where each starts and
# ends.

#' @export
source_tables.data.frame <- function(x, question, by = NULL, duration = NULL,
                                     ..., overdispersion = TRUE, type = NULL) {
  if (check_choice(type %||% "period", c("period", "cohort")) == "cohort") {
    stop_mortail(c(
      "Following a cohort needs rates for the same ages in several years.",
      i = "For counts, see {.fn regroup} and {.fn fit_model}."
    ))
  }
  select <- select_period(x, by)
  check_duration_applies(duration, select)
  if (is_lives(x)) {
    return(lives_tables(x, question, by, ...))
  }
  check_no_dots(...)
  tables <- data_tables(
    x, by, select, needed_ages(question), check_flag(overdispersion)
  )
  reached(with_asked(tables, question, select, duration), question)
}

data_tables <- function(x, by, select, ...) {
  if (is.null(select)) as_tables(x, by, ...) else selection_tables(x, by, ...)
}

# The ages that a question reads: from the `start` that all its answers share,
# to the `end`. It needs the curve's shape up to the `oldest`. That is the end
# too, but for the summaries that offices publish with an open group.
needed_ages <- function(question) {
  starts <- c(question[[start_field(question)]], question$also)
  end <- end_age(question, starts)
  every <- !is.null(question$keys) || !is.null(question$also)
  summary <- question$kind %in% c("life_expectancy", "median", "mode", "rate")
  c(
    start = if (every) min(starts) else max(starts), end = end,
    oldest = max(
      0, question$age, question$also, question$oldest, if (!summary) end,
      na.rm = TRUE
    )
  )
}

whole_table <- c(start = NA, end = NA, oldest = NA)

#' Turn data into life tables
#' @param data A data frame.
#' @param by Character or `NULL`: the keys.
#' @param needed Numeric, from `needed_ages()`.
#' @param overdispersion Logical: is noise widened where the counts are rough?
#' @return A `mortail_tables`, with `holes`: why a table starts late, or `NA`.
#' @noRd
as_tables <- function(data, by = NULL, needed = whole_table,
                        overdispersion = TRUE) {
  table <- given_table(data, by)
  # A graduation's error does not come from the counts beside its rates.
  graduated <- length(graduated_rows(table$rows)) == sum(table$size)
  rough <- overdispersion && !graduated
  finish <- function(table) {
    ended_tables(if (rough) with_dispersion(table) else table, needed)
  }
  ended <- finish(table)
  closed <- closed_data(table, ended, needed)
  given <- closed %||% table
  table <- if (is.null(closed)) ended else finish(closed)
  report_failures(table$keys, table$reason, "The life table")
  table <- with_errors(table, table$rows, given)
  new_tables(
    table$keys, table$size, table$rows,
    errors_or_noise(table, table$rows$noise),
    tail_rate = table$tail_rate, assumed = table$assumed, holes = table$holes,
    lost = table$lost
  )
}

# Each table from its first usable rate to its last, or the `reason` why not.
ended_tables <- function(table, needed) {
  failure <- closure_failures(table)
  table$rows[names(table$rates)] <- table$rates
  table$rates <- NULL
  table$assumed <- rep(NA_character_, group_count(table))
  table <- trim_tables(between_holes(fill_last_rows(table), needed))
  table <- end_tables(table)
  failed <- !is.na(failure) & (table$size == 0 | ends_early(table, needed))
  table$reason[failed] <- failure[failed]
  if (any(failed)) keep_rows(table, !rep(failed, table$size)) else table
}

# The last row of a column of survivors has no q, and an open group given by
# q = 1 has no m.
fill_last_rows <- function(table) {
  rows <- table$rows
  last <- last_rows(table)
  alive <- (rows[["lx"]] %||% rows[["survivors"]])[last] %||% NA
  previous <- pmax(last - 1, first_rows(table))
  blank <- is.na(rows$mx[last]) & !is.na(rows$mx[previous]) & !alive %in% 0
  open <- is.infinite(rows$width[last])
  ended <- blank & !open & !is.na(alive)
  if (any(ended)) {
    at <- last[ended]
    table <- set_rates(table, at, qx = 1)
    table$rows$noise[at] <- 0 * table$rows$noise[previous[ended]]
    table$assumed[ended] <- "all who reach the last age die in its interval"
  }
  guessed <- blank & open & (is.null(rows[["exposure"]]) | !is.na(alive))
  if (any(guessed)) {
    before <- previous[guessed]
    earlier <- pmax(before - 1, first_rows(table)[guessed])
    rise <- fill_from(ratio_or_na(rows$mx[before], rows$mx[earlier]), 1)
    rise <- pmin(pmax(rise, 1, na.rm = TRUE), exp(0.1 * rows$width[before]))
    table <- set_rates(table, last[guessed], mx = rows$mx[before] * rise)
    table$rows$noise[last[guessed]] <- table$rows$noise[before]
    table$assumed[guessed] <- "the open group continues the last rates' rise"
  }
  table
}

set_rates <- function(table, at, ...) {
  rates <- complete_rates(table$rows$age[at], table$rows$width[at], ...)
  for (name in names(rates)) {
    table$rows[[name]][at] <- rates[[name]]
  }
  table
}

# A life table cannot pass over a hole. Among the oldest, it can end before one.
table_holes <- function(table) {
  rows <- table$rows
  counts <- if (has_counts(rows)) rows
  empty <- (counts$deaths %||% NA) %in% 0
  body_holes(
    table, is.na(rows$mx), counts$deaths, counts$exposure,
    few = ifelse(empty & rows$age >= 100, Inf, 25 * (rows$age >= 80))
  )
}

hole_remedy <- "fill it in, pool ages or years with `regroup()`"

# An answer needs only the ages from its start to its end.
between_holes <- function(table, needed) {
  if (!anyNA(table$rows$mx) || all(is.na(needed))) {
    return(table)
  }
  age <- table$rows$age
  group <- group_of_row(table)
  holes <- table_holes(table)
  before <- holes & age + table$rows$width <= needed[["start"]]
  last <- first_where(table, before, last = TRUE)[group]
  first <- first_where(table, holes & age >= needed[["end"]])
  table$tailless <- !is.na(first)
  first <- first[group]
  table$holes <- hole_reasons(table, before, hole_remedy)
  index <- seq_along(age)
  keep_rows(table, !(index <= last | index >= first) %in% TRUE)
}

# Each table runs from its first rate to the last positive one before any
# hole. One whose tail is not needed may end on a rate of 0.
trim_tables <- function(table) {
  table$reason <- rep(NA_character_, group_count(table))
  rows <- table$rows
  if (!anyNA(rows$mx) && all(rows$mx[last_rows(table)] > 0)) {
    return(table)
  }
  group <- group_of_row(table)
  index <- seq_along(group)
  known <- !is.na(rows$mx)
  start <- first_where(table, known)
  hole <- first_where(table, !known & index > start[group])
  limit <- fill_from(hole, last_rows(table) + 1L)
  final <- rows$mx > 0 | table$tailless[group] %||% FALSE
  end <- first_where(table, final & index < limit[group], last = TRUE)
  table$reason <- fill_from(
    hole_reasons(table, table_holes(table), hole_remedy),
    ifelse(is.na(end), "no age has a death rate above 0", NA)
  )
  end[!is.na(table$reason)] <- NA
  table <- pool_top_ages(table, end)
  keep_rows(table, which(index >= start[group] & index <= end[group]))
}

# Counts above the last usable row join it, if they reach an open group.
pool_top_ages <- function(table, end) {
  rows <- table$rows
  last <- last_rows(table)
  pooled <- which(
    end < last & is.infinite(rows$width[last]) & !is.na(rows$noise[end])
  )
  if (!has_counts(rows) || length(pooled) == 0) {
    return(table)
  }
  sizes <- last[pooled] - end[pooled] + 1L
  top <- sequence(sizes, end[pooled])
  counts <- cbind(rows$deaths[top], rows$exposure[top])
  counts[!stats::complete.cases(counts), ] <- 0
  sums <- rowsum(counts, rep(seq_along(pooled), sizes))
  at <- end[pooled]
  table$rows$width[at] <- Inf
  table$rows$deaths[at] <- sums[, 1]
  table$rows$noise[at] <- (rows[["dispersion"]][at] %||% 1) / sums[, 1]
  set_rates(table, at, mx = sums[, 1] / sums[, 2])
}

# After a closed last row, a published life expectancy gives the tail's rate.
end_tables <- function(table) {
  last <- replace(last_rows(table), table$size == 0, NA)
  rows <- take_rows(table$rows, last)
  lived <- rows$width * (1 - rows$qx) + rows$ax * rows$qx
  rate <- (1 - rows$qx) / ((rows[["ex"]] %||% NA) - lived)
  table$tail_rate <- ifelse(is.finite(rate) & rate > 0, rate, NA_real_)
  table
}

# The tables, once they are known to have the ages that are asked of them.
reached <- function(tables, question) {
  if (is.null(tables$asked)) {
    check_reach(question, first_ages(tables), tables$holes, tables$keys)
  } else {
    check_asked_ages(tables, question)
  }
  tables
}

# An age below a table's first has no answer.
check_reach <- function(question, first, holes = NULL, keys = list()) {
  asked <- c(question$age, question$from)
  if (all(is.na(asked)) || question$kind == "mode") {
    return(invisible())
  }
  lowest <- min(asked, na.rm = TRUE)
  late <- first[!is.na(first)] > lowest
  if (any(late)) {
    reason <- fill_from(holes, paste0(
      "the data start at age ", first, "; choose a higher `age`"
    ))
    signal <- if (all(late, is.na(holes))) stop_mortail else warn_mortail
    report_groups(
      keys, ifelse(first > lowest, reason, NA), signal, paste0(
        "There is no answer at age ", lowest, " for ",
        cli::pluralize("{sum(late)} table{?s}.")
      )
    )
  }
}
