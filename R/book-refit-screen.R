# A model that takes a whole fit for each draw of next year is refitted only on
# the draws that matter to the value at risk.

#' The changes in a book's value on many draws, from refits of some
#'
#' A first sample of refits shows how the change follows the draws' scores. The
#' draws that could then be at or beyond the value at risk are refitted, highest
#' first. The others are estimated.
#' @param change_of A function from `refit_valuer()`.
#' @param scores Matrix from `next_year_scores()`.
#' @param level Number: that of the value at risk.
#' @return Numeric, by draw; `NA` where a refit failed.
#' @noRd
screened_changes <- function(change_of, scores, level) {
  count <- nrow(scores)
  changes <- rep(NA_real_, count)
  tried <- logical(count)
  most <- max(250, 10 * (1 - level) * count)
  wanted <- seq_len(min(count, 100))
  while (length(wanted) > 0) {
    changes[wanted] <- change_of(wanted)
    tried[wanted] <- TRUE
    if (all(tried) || sum(!is.na(changes)) < 50) {
      return(changes[tried])
    }
    guess <- guessed_changes(changes, scores)
    limit <- tail_measures(ifelse(tried, changes, guess$mean), level)[1]
    wanted <- which(!tried & guess$mean + 3.5 * guess$sd >= limit)
    wanted <- wanted[order(-guess$mean[wanted])]
    wanted <- utils::head(wanted, max(min(50, most - sum(tried)), 0))
  }
  ifelse(tried, changes, guess$mean + guess$residual)
}

#' Estimate every draw's change from those that are known
#'
#' It is a curve in the first score, since a model takes a very good or a very
#' bad year for a passing shock, and a line in the others.
#' @inheritParams screened_changes
#' @param changes Numeric, by draw; `NA` where it is not known.
#' @return A list: the residuals' `sd`; and by draw, the `mean`, and the
#'   `residual` of the next known draw along the first score.
#' @noRd
guessed_changes <- function(changes, scores) {
  known <- which(!is.na(changes))
  place <- scores[, 1]
  design <- cbind(
    1, splines::bs(place, 12, degree = 1),
    scores[, -1, drop = FALSE] * (abs(place) < 4 * stats::mad(place))
  )
  line <- stats::lm.fit(design[known, ], changes[known])
  list(
    mean = drop(design %*% finite_or_zero(line$coefficients)),
    sd = sqrt(sum(line$residuals^2) / line$df.residual),
    residual = stats::approx(
      place[known], line$residuals, place, "constant",
      rule = 2, ties = mean
    )$y
  )
}
