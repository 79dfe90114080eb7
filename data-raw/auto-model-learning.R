# The forecast backtest, and how the constants of the "auto" model are learned
# on it. Shared by data-raw/auto-model.R and the benchmarks of projections.
source("data-raw/world-trend-making.R")

# Each era's origins, the first year of its data, the years of data that an
# origin needs, and perhaps the most that it may use. The last two have short
# histories, and "stalled" has the men's stagnation of the 1950s and 1960s.
backtest_eras <- list(
  late = list(origins = seq(1989, 2009, by = 5), first = 1960, least = 25),
  early = list(origins = c(1974, 1979, 1984), first = 1960, least = 15),
  short = list(
    origins = seq(1989, 2009, by = 5), first = 1960, least = 25, window = 25
  ),
  stalled = list(origins = c(1964, 1969, 1974), first = 1947, least = 15)
)

backtest_counts <- function(counts, ages = 60:99, last = 2019) {
  counts[counts$sex != "total" & counts$age %in% ages &
    counts$year %in% 1947:last, ]
}

auto_with <- function(constants, world) {
  spec <- mortail:::model_catalogue$auto
  spec[c("constants", "world")] <- list(constants, world)
  spec
}

# The rows that a function gives for each country, bound together.
each_country <- function(countries, fun) {
  found <- parallel::mclapply(
    countries, fun,
    mc.cores = if (.Platform$OS.type == "unix") 2 else 1
  )
  stopifnot(!vapply(found, inherits, NA, "try-error"))
  do.call(rbind, unname(found))
}

#' Score one model from an era's origins, 15 years ahead
#' @param counts A frame from `backtest_counts()`.
#' @param model A list: a model and its further arguments.
#' @param era An element of `backtest_eras`.
#' @return A matrix of sums, with a row for each population and sex; or `NULL`.
forecast_scores <- function(counts, model, era) {
  counts <- counts[counts$year >= era$first, ]
  first <- stats::ave(counts$year, counts$country, FUN = min)
  rows <- do.call(rbind, lapply(era$origins, function(origin) {
    kept <- counts[origin - first + 1 >= era$least, ]
    if (nrow(kept) > 0) {
      as.data.frame(suppressWarnings(mortail::backtest_model(
        kept, list(model = model),
        h = 15, origins = origin, window = era$window
      )))
    }
  }))
  if (is.null(rows)) {
    return(NULL)
  }
  rows <- rows[rows$cells > 0, ]
  rowsum(cbind(
    deviance = rows$deviance * rows$cells, squares = rows$ex_bias^2,
    score = rows$interval_score, covered = rows$ex_coverage, tables = 1,
    cells_covered = rows$coverage * rows$cells, cells = rows$cells
  ), paste(rows$country, rows$sex))
}

# The same for each country alone, with its own element of `models`.
lone_scores <- function(counts, models, era) {
  each_country(names(models), function(country) {
    own <- counts[counts$country == country, ]
    forecast_scores(own, list(models[[country]]), era)
  })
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

# A population's loss is the sum of its three log ratios, averaged over its
# sexes and over the eras.
country_losses <- function(counts, models, baselines) {
  losses <- unlist(unname(Map(function(era, baseline) {
    rowSums(log_ratios(lone_scores(counts, models, era), baseline))
  }, backtest_eras, baselines)))
  tapply(losses, sub(" .*", "", names(losses)), mean)
}

# Round numbers, and the spread of the log of each about them.
round_constants <- c(
  slope = 0.01, memory = 25, pace = 0.006, half_age = 88, return = 100,
  spread = 0.55
)
constant_spreads <- c(0.25, 0.25, 0.25, 0.02, 0.25, 0.03)

#' Learn the constants, with all the populations and without each
#'
#' Each population's loss is measured one spread above and below each round
#' number. A constant is then the minimum of the parabola through the mean
#' losses, with a penalty that keeps it within about that spread.
#' @param counts A frame from `backtest_counts()`.
#' @param worlds A list from `worlds_without()`.
#' @return A list of named vectors: `all`, then one for each country left out.
learn_trend_constants <- function(counts, worlds) {
  baselines <- lapply(backtest_eras, \(era) forecast_scores(counts, "lc", era))
  loss_at <- function(moves) {
    constants <- round_constants * exp(moves * constant_spreads)
    models <- lapply(worlds, auto_with, constants = constants)
    country_losses(counts, models, baselines)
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
