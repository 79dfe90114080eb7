# The forecast backtest, and how the constants of the "auto" model are learned
# on it. Shared by data-raw/auto-model.R and bench/projections.R.

backtest_origins <- list(
  early = c(1974, 1979, 1984), late = seq(1989, 2009, by = 5)
)

backtest_counts <- function(counts) {
  counts[counts$sex != "total" & counts$age %in% 60:99 &
    counts$year %in% 1960:2019, ]
}

auto_with <- function(constants) {
  spec <- mortail:::model_catalogue$auto
  spec$constants <- constants
  spec
}

#' Score one model from some origins, 15 years ahead
#' @param counts A frame from `backtest_counts()`.
#' @param model A list: a model and its further arguments.
#' @param origins Numeric. A population needs 25 years of data up to a late one,
#'   and 15 up to an early one.
#' @return A matrix of sums, with a row for each population and sex.
forecast_scores <- function(counts, model, origins) {
  first <- stats::ave(counts$year, counts$country, FUN = min)
  runs <- parallel::mclapply(origins, function(origin) {
    needed <- if (origin %in% backtest_origins$late) 25 else 15
    kept <- counts[origin - first + 1 >= needed, ]
    if (nrow(kept) > 0) {
      suppressWarnings(mortail::backtest_model(
        kept, list(model = model),
        h = 15, origins = origin
      ))
    }
  }, mc.cores = if (.Platform$OS.type == "unix") 2 else 1)
  stopifnot(!vapply(runs, inherits, NA, "try-error"))
  rows <- do.call(rbind, lapply(runs, as.data.frame))
  rows <- rows[rows$cells > 0, ]
  rowsum(cbind(
    deviance = rows$deviance * rows$cells, squares = rows$ex_bias^2,
    score = rows$interval_score, covered = rows$ex_coverage, tables = 1,
    cells_covered = rows$coverage * rows$cells, cells = rows$cells
  ), paste(rows$country, rows$sex))
}

#' Scores over those of Lee-Carter
#' @param scores,baseline Matrices from `forecast_scores()`.
#' @return A matrix of logs of ratios, by population and sex.
log_ratios <- function(scores, baseline) {
  kept <- c("deviance", "squares", "score")
  per_table <- function(x) x[rownames(scores), kept] / x[rownames(scores), 5]
  ratios <- log(per_table(scores) / per_table(baseline))
  cbind(deviance = ratios[, 1], error = ratios[, 2] / 2, score = ratios[, 3])
}

auto_settings <- list(country = list(pool = "sex"), all = list())

# A population's loss is the sum of its three log ratios, averaged over its
# sexes, over the two ways of pooling and over the early and the late origins.
country_losses <- function(counts, constants, baselines) {
  losses <- lapply(auto_settings, function(arguments) {
    lapply(names(backtest_origins), function(era) {
      model <- c(list(auto_with(constants)), arguments)
      scores <- forecast_scores(counts, model, backtest_origins[[era]])
      rowSums(log_ratios(scores, baselines[[era]]))
    })
  })
  losses <- unlist(unname(losses))
  tapply(losses, sub(" .*", "", names(losses)), mean)
}

# Round numbers, and the spread of the log of each about them.
round_constants <- c(
  slope = 0.005, memory = 25, pace = 0.007, half_age = 90, return = 50,
  spread = 0.6
)
constant_spreads <- c(0.4, 0.4, 0.4, 0.03, 0.4, 0.1)

#' Learn the constants, with all the populations and without each
#'
#' Each population's loss is measured one spread above and below each round
#' number. A constant is then the minimum of the parabola through the mean
#' losses, with a penalty that keeps it within about that spread.
#' @param counts A frame from `backtest_counts()`.
#' @return A list of named vectors: `all`, then one for each country left out.
learn_trend_constants <- function(counts) {
  baselines <- lapply(backtest_origins, function(origins) {
    forecast_scores(counts, "lc", origins)
  })
  loss_at <- function(moves) {
    constants <- round_constants * exp(moves * constant_spreads)
    country_losses(counts, constants, baselines)
  }
  centre <- loss_at(0)
  moves <- asplit(diag(length(round_constants)), 1)
  above <- sapply(moves, function(move) loss_at(c(move))) - c(centre)
  below <- sapply(moves, function(move) loss_at(-c(move))) - c(centre)
  left_out <- stats::setNames(nm = c("all", names(centre)))
  lapply(left_out, function(country) {
    kept <- names(centre) != country
    slope <- colMeans((above - below)[kept, ]) / 2
    curvature <- pmax(colMeans((above + below)[kept, ]), 0)
    move <- pmin(pmax(-slope / (curvature + 0.05), -1), 1)
    signif(round_constants * exp(move * constant_spreads), 3)
  })
}
