# What the two backtests share: predicting hidden cells with each method from
# each origin, and scoring the predictions.

# A rate on this many deaths is within 9% of the truth, 19 times out of 20.
well_measured <- 500

#' Turn names, or lists of arguments, into named lists of arguments
#' @param x The user's `methods` or `models`.
#' @param arg String: that argument's name.
#' @return A named list of lists.
#' @noRd
named_calls <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  if (!missing(x) && is_own_model(x)) {
    x <- list(x)
  }
  if (missing(x) || length(x) == 0 || !(is.character(x) || is.list(x))) {
    stop_mortail("{.arg {arg}} must name at least one, as strings or a list.")
  }
  calls <- lapply(x, function(one) {
    if (is_own_model(one)) list(one) else as.list(one)
  })
  first <- vapply(calls, function(call) {
    check_string(if (length(call) > 0) model_name(call[[1]]), arg)
  }, "")
  labels <- ifelse(rlang::names2(x) == "", first, rlang::names2(x))
  if (anyDuplicated(labels)) {
    stop_mortail(c(
      "{.arg {arg}} has {.val {labels[duplicated(labels)][1]}} twice.",
      i = "Give each element its own name."
    ))
  }
  stats::setNames(calls, labels)
}

with_defaults <- function(call, defaults) {
  c(call, defaults[!names(defaults) %in% names(call)])
}

#' Check the data of a backtest
#' @param data,by As in `backtest_closure()`.
#' @return A table as from `group_table()`, with `observed`, each row's `deaths`
#'   and `exposure`, and `scorable`, which marks closed rows that have both.
#' @noRd
backtest_table <- function(data, by) {
  table <- group_table(data, by)
  rows <- table$rows
  check_sample_size(rows, "A backtest")
  table$observed <- poisson_counts(table)
  table$scorable <- is.finite(rows$width) & table$observed$usable &
    !(rows[["source"]] %||% "") %in% "fitted"
  table
}

# The rows that a method may see, with nothing that betrays the others.
visible_data <- function(table, rows) {
  counts <- if (has_counts(table$rows)) "exposure" else "survivors"
  columns <- table$rows[c(names(table$keys), "age", "width", counts)]
  columns$deaths <- table$observed$deaths
  new_frame(take_rows(columns, rows))
}

#' Run and score a backtest
#' @param table From `backtest_table()`.
#' @param splits List with one element per origin, each holding at least
#'   `visible` and `hidden`, rows of the table, and the latter's `distance`.
#' @param calls From `named_calls()`.
#' @param predict Function of a task's `data`, `hidden` cells, `call`, `split`
#'   and `level`. It returns `mx`, `mx_lower` and `mx_upper` for the cells,
#'   and for a model `lived_lower` and `lived_upper`, around `years_lived()`.
#' @param level Number.
#' @param class String: the result's first class.
#' @return A tibble; see `backtest_closure()`.
#' @noRd
run_backtest <- function(table, splits, calls, predict, level, class) {
  cells <- table$rows[c(names(table$keys), "age", "width")]
  tasks <- lapply(splits, function(split) {
    data <- visible_data(table, split$visible)
    hidden <- take_rows(cells, split$hidden)
    lapply(calls, function(call) {
      list(data = data, hidden = hidden, call = call, split = split)
    })
  })
  predicted <- map_tasks(do.call(c, tasks), attempt_task, predict, level)
  method <- rep(seq_along(calls), length(splits))
  report_gaps(predicted, names(calls)[method])
  keys <- table$keys[!names(table$keys) %in% time_keys]
  series <- group_index(keys, group_count(table))
  if (any(lengths(lapply(predicted, .subset2, "lived_lower")) > 0)) {
    none <- list(lived_lower = NA, lived_upper = NA)
    predicted <- lapply(predicted, with_defaults, none)
  }
  scores <- Map(
    score_split, splits, split(predicted, cumsum(method == 1)),
    MoreArgs = list(table = table, series = series, level = level)
  )
  scores <- pool_scores(do.call(rbind, scores))
  scores$method <- names(calls)[scores$method]
  result <- with_keys(
    keys, match(scores$series, series), scores[names(scores) != "series"],
    c(class, "mortail_backtest")
  )
  structure(result, level = level)
}

# Failed groups are counted in the result and reported once, not by every fit.
attempt_task <- function(task, predict, level) {
  heard <- new.env()
  note <- function(condition) {
    heard$said <- c(heard$said, conditionMessage(condition))
  }
  rates <- rlang::try_fetch(
    predict(task$data, task$hidden, task$call, task$split, level),
    mortail_warning = function(condition) {
      # The scores say more about a tail's shape than these warnings do.
      if (!any(startsWith(class(condition), "mortail_closure_"))) {
        note(condition)
      }
      invokeRestart("muffleWarning")
    },
    mortail_message = function(condition) invokeRestart("muffleMessage"),
    mortail_failed_groups = function(condition) {
      note(condition)
      list(mx = NA, mx_lower = NA, mx_upper = NA)
    }
  )
  c(lapply(rates, rep_len, length(task$hidden$age)), list(said = heard$said[1]))
}

report_gaps <- function(predicted, method) {
  said <- lapply(split(predicted, factor(method, unique(method))), function(x) {
    utils::head(cli::ansi_strip(unlist(lapply(x, .subset2, "said"))), 1)
  })
  keys <- list(method = names(said))
  if (all(vapply(predicted, function(x) all(is.na(x$mx)), NA))) {
    said[lengths(said) == 0] <- "it gave no rates."
    report_groups(keys, said, stop_mortail, "Every fit failed.")
  }
  failed <- vapply(predicted, function(x) !all(is.finite(x$mx) & x$mx > 0), NA)
  gaps <- names(said) %in% method[failed]
  report_groups(
    take_rows(keys, gaps), said[gaps], warn_mortail,
    "Some fits failed or left cells out; each method's first warning follows.",
    advice = "Column `failed` counts the cells that were not predicted."
  )
  report_groups(
    take_rows(keys, !gaps), said[!gaps], warn_mortail,
    "Some fits warned, but predicted every cell; each method's first follows."
  )
}

#' Score every method's predictions from one origin
#'
#' Methods are compared on the same cells: those predicted by every method that
#' worked at all for that population.
#' @param split,table,level As for `run_backtest()`.
#' @param predicted List of results of `attempt_task()`, one per method.
#' @param series Integer: each group's population.
#' @return A matrix of terms to be summed, with a row per method and cell.
#' @noRd
score_split <- function(split, predicted, table, series, level) {
  group <- group_of_row(table)[split$hidden]
  cells <- c(take_rows(table$observed, split$hidden), list(
    width = table$rows$width[split$hidden], group = group
  ))
  failed <- lapply(predicted, function(x) !is.finite(x$mx) | x$mx <= 0)
  lost <- Reduce(`|`, lapply(failed, function(x) {
    x & series[group] %in% series[group][!x]
  }))
  ends <- !duplicated(group_index(list(group, split$distance)), fromLast = TRUE)
  do.call(rbind, lapply(seq_along(predicted), function(i) {
    terms <- cell_scores(cells, predicted[[i]], ends, level)
    terms[lost | failed[[i]], ] <- 0
    cbind(
      series = series[group], method = i, distance = split$distance,
      failed = failed[[i]], terms
    )
  }))
}

cell_scores <- function(cells, predicted, ends, level) {
  deaths <- cells$deaths
  rate <- deaths / cells$exposure
  expected <- predicted$mx * cells$exposure
  lived <- years_lived(rate, cells)
  error <- years_lived(predicted$mx, cells) - lived
  # On this scale Poisson noise has a variance of 1 / 4, whatever the mean.
  root <- function(mx) sqrt(mx * cells$exposure + 3 / 8)
  bound <- ifelse(rate > predicted$mx, predicted$mx_upper, predicted$mx_lower)
  margin <- (root(bound) - root(predicted$mx))^2 +
    stats::qnorm((1 + level) / 2)^2 / 4
  measured <- deaths >= well_measured
  cbind(
    cells = 1, tables = ends, measured = measured,
    deviance = count_residuals(deaths, expected, "deviance")^2,
    ex_bias = ends * error, ex_error = ends * abs(error),
    coverage = (root(rate) - root(predicted$mx))^2 <= margin,
    coverage_measured = measured &
      rate >= predicted$mx_lower & rate <= predicted$mx_upper,
    if (!is.null(predicted$lived_lower)) {
      ends * interval_scores(lived, predicted, level)
    }
  )
}

# Winkler's score is the width of an interval, plus a penalty for a miss.
interval_scores <- function(lived, predicted, level) {
  miss <- pmax(predicted$lived_lower - lived, lived - predicted$lived_upper, 0)
  width <- predicted$lived_upper - predicted$lived_lower
  cbind(
    intervals = 1, ex_coverage = miss == 0,
    interval_score = width + 2 * miss / (1 - level)
  )
}

# The expected years lived from each group's first cell to the end of each cell.
# `rate` is a vector, or a matrix with a column per path.
years_lived <- function(rate, cells) {
  place <- sequence(rle(cells$group)$lengths)
  running <- function(x) {
    for (rows in split(seq_along(place), place)[-1]) {
      x[rows, ] <- x[rows, ] + x[rows - 1, ]
    }
    x
  }
  hazard <- cbind(rate * cells$width)
  within <- ifelse(hazard > 0, -expm1(-hazard) / rate, cells$width)
  `dim<-`(running(exp(hazard - running(hazard)) * within), dim(rate))
}

# Each score is a mean over the things that the named column counts.
score_counts <- c(
  deviance = "cells", ex_bias = "tables", ex_error = "tables",
  coverage = "cells", coverage_measured = "measured"
)

# Those that only a model's backtest has.
interval_counts <- c(ex_coverage = "intervals", interval_score = "intervals")

scores_among <- function(columns) {
  c(score_counts, if ("intervals" %in% columns) interval_counts)
}

pool_scores <- function(terms) {
  labels <- c("series", "method", "distance")
  columns <- as.list(as.data.frame(terms[, labels, drop = FALSE]))
  cell <- group_index(columns)
  sums <- rowsum(terms[, !colnames(terms) %in% labels, drop = FALSE], cell)
  pooled <- c(take_rows(columns, !duplicated(cell)), score_means(sums))
  take_rows(pooled, order_by(pooled[labels]))
}

# From a matrix of sums to the result's columns.
score_means <- function(sums) {
  column <- function(name) unname(sums[, name])
  columns <- function(scores, counts) {
    means <- Map(function(score, count) {
      ratio_or_na(column(score), column(count))
    }, names(scores), scores)
    c(means, lapply(stats::setNames(nm = counts), \(x) as.integer(column(x))))
  }
  c(
    columns(score_counts, c("cells", "tables", "measured", "failed")),
    if ("intervals" %in% colnames(sums)) columns(interval_counts, "intervals")
  )
}
