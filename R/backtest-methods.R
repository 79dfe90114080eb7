#' Summarise and plot a backtest
#'
#' `summary()` pools the rows of a backtest. `plot()` draws the deviance, the
#' error in life expectancy and the coverage against distance, pooled over
#' populations unless `by` gives them panels.
#'
#' @param object,x A result of [backtest_closure()] or [backtest_model()].
#' @param by Character: columns to keep apart besides `method`, such as
#'   `"distance"` or `"sex"`.
#' @param baseline String: the method that the others are compared with. The
#'   default is the first.
#' @param ... Not used.
#' @return `summary()` gives a tibble with the backtest's scores and `ratio`:
#'   the deviance over the baseline's, as a geometric mean over populations, so
#'   that each counts equally. Unless `by` has `"distance"`, `ex_bias` and
#'   `ex_error` are those at each population's greatest distance. `autoplot()`
#'   gives a ggplot, which `plot()` draws.
#' @examples
#' recent <- subset(france, year >= 2000)
#' result <- backtest_closure(recent, c("kannisto", "auto"), 80:89, 90:104)
#' summary(result, by = "sex")
#' plot(result)
#' @export
summary.mortail_backtest <- function(object, by = NULL, baseline = NULL, ...) {
  check_no_dots(...)
  check_data_frame(object)
  means <- scores_among(names(object))
  counts <- c(unique(means), "failed")
  scores <- c(names(means), counts)
  check_columns(object, c("method", "distance", scores), "object")
  rows <- as.list(object)
  by <- union(check_columns(object, by %||% character(), "by"), "method")
  baseline <- check_choice(
    baseline %||% rows$method[1], unique(rows$method), "baseline"
  )
  own <- c("method", "distance", scores, names(interval_counts))
  keys <- setdiff(names(rows), own)
  unit <- group_index(rows[setdiff(union(keys, by), "method")], nrow(object))
  reached <- rows$distance * (rows$tables > 0)
  rows$tables[reached < stats::ave(reached, unit, FUN = max)] <- 0
  terms <- cbind(
    do.call(cbind, Map(function(score, count) {
      ifelse(rows[[count]] > 0, rows[[score]] * rows[[count]], 0)
    }, names(means), means)),
    do.call(cbind, rows[counts])
  )
  cell <- group_index(rows[by])
  new_frame(c(
    take_rows(rows[by], !duplicated(cell)),
    list(ratio = deviance_ratio(terms, cell, unit, rows$method == baseline)),
    score_means(rowsum(terms, cell))
  ))
}

#' The geometric mean of deviances relative to a baseline
#' @param terms Matrix with the columns `deviance` and `cells`, as sums.
#' @param cell,unit Integer, by row: the row of the summary, and the population.
#' @param is_baseline Logical, by row.
#' @return A double vector, by row of the summary.
#' @noRd
deviance_ratio <- function(terms, cell, unit, is_baseline) {
  part <- group_index(list(cell, unit))
  first <- !duplicated(part)
  sums <- rowsum(terms[, c("deviance", "cells"), drop = FALSE], part)
  own <- log(sums[, 1] / sums[, 2])
  base <- which(is_baseline[first])
  excess <- own - own[base][match(unit[first], unit[first][base])]
  known <- is.finite(excess)
  pooled <- rowsum(cbind(ifelse(known, excess, 0), known), cell[first])
  exp(unname(ratio_or_na(pooled[, 1], pooled[, 2])))
}
