# What the last observed ages say about the tail. On the logit scale, each
# group's rates are a level, a slope and a bend in age, plus an effect of the
# birth cohort. Everything here works on matrices of ages by groups.

# Set by judgement, as round numbers; docs/auto-closure.md says what each does.
# A series starts at `mean`, give or take `sd`, drifts by `drift` a year, and
# has shocks of size `shock` that last one year.
auto_priors <- list(
  level = list(mean = -1.5, sd = 2, drift = 0.02, shock = 0.04),
  slope = list(mean = 0.13, sd = 0.02, drift = 0.002, shock = 0.001),
  bend = list(mean = 4e-4, sd = 6e-4, drift = 1e-4, shock = 2e-4),
  cohort_sd = 0.015,
  cell_sd = 0.005
)

#' Estimate each group's curve at the last observed ages
#' @param cells List: `deaths` and `exposure`, matrices of ages by groups with
#'   zeros where nothing is known, and `age`, the ages of their rows.
#' @param panel List of vectors with one element per group, from
#'   `auto_panel()`.
#' @return A list. `level`, `slope` and `bend` each hold a `mean` and a
#'   `variance` per group. `centre` and `spread` are the weighted mean and
#'   variance of age about which they are defined; `cohorts` holds the `id` and
#'   `effect` of each cohort seen.
#' @noRd
auto_signal <- function(cells, panel) {
  group <- as.vector(col(cells$deaths))
  cohort <- diagonal_id(panel, group, cells$age)
  fit <- fit_logit_lines(cells, 0)
  cohorts <- cohort_effects(fit, cohort, panel$series)
  fit <- fit_logit_lines(cells, effect_of(cohorts, cohort), fit)
  # One centre for a whole series makes its levels comparable between years.
  pooled <- function(x) series_mean(x, fit$weight, panel$series)
  centre <- pooled(cells$age)
  distance <- outer(cells$age, centre, "-")
  smooth <- function(name, start, column) {
    information <- colSums(fit$weight * column^2) + 1e-9
    estimate <- start + colSums(fit$score * column) / information
    smooth_series(estimate, information, panel, auto_priors[[name]])
  }
  slope <- smooth("slope", fit$slope, fit$linear)
  at_centre <- fit$level + fit$slope * (fit$centre - fit$pivot) +
    slope$mean * (centre - fit$centre)
  list(
    level = smooth("level", at_centre, 1),
    slope = slope,
    bend = smooth("bend", 0, fit$quadratic),
    centre = centre,
    spread = pooled(distance^2),
    skew = pooled(distance^3) / pooled(distance^2),
    cohorts = cohorts
  )
}

# The weighted mean over all the cells of a series, for each of its groups.
series_mean <- function(x, weight, series) {
  sums <- rowsum(cbind(colSums(weight * x), colSums(weight)), series)
  (sums[, 1] / sums[, 2])[match(series, sort(unique(series)))]
}

#' Fit a Kannisto curve to every column, by penalised Fisher scoring
#'
#' The penalty is too weak to matter beside a few dozen deaths. It keeps the
#' fit finite where there are none, or where rates are above 1.
#' @param cells As for `auto_signal()`.
#' @param offset Numeric: added to each cell's logit.
#' @param start A previous result, or `NULL`.
#' @return A list: `level` (at age `pivot`), `slope`, and `logit_working()`.
#' @noRd
fit_logit_lines <- function(cells, offset, start = NULL) {
  pivot <- mean(cells$age)
  x <- cells$age - pivot
  crude <- (colSums(cells$deaths) + 1) / (colSums(cells$exposure) + 4)
  level <- start$level %||% stats::qlogis(pmin(crude, 0.7))
  slope <- start$slope %||% rep(auto_priors$slope$mean, length(level))
  for (step in seq_len(if (is.null(start)) 7 else 4)) {
    logit <- rep(level, each = length(x)) + outer(x, slope) + offset
    working <- logit_working(cells, logit)
    change <- line_step(working, x, level, slope)
    level <- level + change$level
    slope <- slope + change$slope
  }
  logit <- rep(level, each = length(x)) + outer(x, slope) + offset
  working <- logit_working(cells, logit)
  c(
    list(level = level, slope = slope, pivot = pivot), working,
    orthogonal_ages(cells$age, working$weight)
  )
}

# Each cell's Poisson score and information for its logit.
logit_working <- function(cells, logit) {
  rate <- stats::plogis(logit)
  expected <- cells$exposure * rate
  list(
    score = (cells$deaths - expected) * (1 - rate),
    weight = expected * (1 - rate)^2
  )
}

line_step <- function(working, x, level, slope) {
  precision <- c(level = 1, slope = 1 / 0.05^2)
  s0 <- colSums(working$weight) + precision[["level"]]
  s1 <- colSums(working$weight * x)
  s2 <- colSums(working$weight * x^2) + precision[["slope"]]
  g0 <- colSums(working$score) -
    precision[["level"]] * (level - auto_priors$level$mean)
  g1 <- colSums(working$score * x) -
    precision[["slope"]] * (slope - auto_priors$slope$mean)
  determinant <- s0 * s2 - s1^2
  list(
    level = clamp((s2 * g0 - s1 * g1) / determinant, -0.5, 0.5),
    slope = clamp((s0 * g1 - s1 * g0) / determinant, -0.05, 0.05)
  )
}

clamp <- function(x, low, high) pmin(pmax(x, low), high)

# Age and its square, made orthogonal within each column, so that level, slope
# and bend are estimated independently.
orthogonal_ages <- function(age, weight) {
  without <- function(x, other) {
    share <- colSums(weight * x * other) / (colSums(weight * other^2) + 1e-12)
    x - other * rep(share, each = length(age))
  }
  centre <- colSums(weight * age) / colSums(weight)
  linear <- outer(age, centre, "-")
  list(
    centre = centre, linear = linear,
    quadratic = without(without(linear^2, 1), linear)
  )
}

#' Label the diagonal of the Lexis plane that each cell lies on
#'
#' That is its birth cohort, or, in data by cohort, its calendar year.
#' @param panel As for `auto_signal()`.
#' @param group,age Numeric vectors: each cell's group and age.
#' @return A double vector; `NA` where groups are not single years.
#' @noRd
diagonal_id <- function(panel, group, age) {
  panel$pool[group] * 1e6 +
    round(panel$time[group] - panel$direction[group] * age)
}

#' Estimate what each cohort adds to the logit, shrunk towards nothing
#' @param fit From `fit_logit_lines()`.
#' @param cohort Each cell's `diagonal_id()`.
#' @param series Integer: each group's series.
#' @return A list: `id` and `effect`.
#' @noRd
cohort_effects <- function(fit, cohort, series) {
  id <- unique(cohort[!is.na(cohort)])
  index <- match(cohort, id)
  known <- !is.na(index)
  effect <- numeric(length(id))
  if (length(id) == 0) {
    return(list(id = id, effect = effect))
  }
  by_cohort <- function(x) as.vector(rowsum(x[known], index[known]))
  # However many deaths a cell has, it is not taken for exact.
  damping <- 1 / (1 + fit$weight * auto_priors$cell_sd^2)
  weight <- fit$weight * damping
  basis <- orthogonal_ages(seq_len(nrow(weight)), weight)
  residual <- fit$score / pmax(fit$weight, 1e-12)
  precision <- 1 / auto_priors$cohort_sd^2
  information <- by_cohort(weight) + precision
  for (step in 1:12) {
    left <- residual - ifelse(known, effect[index], 0)
    left <- remove_curves(left, weight, basis, series)
    effect <- effect +
      (by_cohort(weight * left) - precision * effect) / information
  }
  list(id = id, effect = effect)
}

# Takes out each group's own line and each series' common bend, which would
# otherwise pass for cohort effects.
remove_curves <- function(residual, weight, basis, series) {
  spread <- function(x) rep(x, each = nrow(residual))
  for (column in list(1, basis$linear)) {
    size <- colSums(weight * column^2) + 1e-12
    residual <- residual -
      column * spread(colSums(weight * residual * column) / size)
  }
  bend <- series_mean(residual * basis$quadratic, weight, series) /
    (series_mean(basis$quadratic^2, weight, series) + 1e-12)
  residual - basis$quadratic * spread(bend)
}

effect_of <- function(cohorts, id) {
  effect <- cohorts$effect[match(id, cohorts$id)]
  effect[is.na(effect)] <- 0
  effect
}

#' Smooth noisy estimates over the years of each series
#'
#' The posterior of a Gaussian process with an exponential covariance, so that
#' precise estimates stay put and uneven steps between years are allowed for.
#' @param estimate,information Double, one per group: the estimates and the
#'   inverses of their sampling variances.
#' @param panel As for `auto_signal()`.
#' @param prior An element of `auto_priors`.
#' @return A list: `mean` and `variance`, one per group.
#' @noRd
smooth_series <- function(estimate, information, panel, prior) {
  # Groups with no neighbours, all at once.
  variance <- 1 / (information + 1 / (prior$sd^2 + prior$shock^2))
  mean <- prior$mean + variance * information * (estimate - prior$mean)
  members <- split(seq_along(estimate), panel$series)
  for (own in members[lengths(members) > 1]) {
    apart <- abs(outer(panel$time[own], panel$time[own], "-"))
    covariance <- prior$sd^2 * exp(-apart * prior$drift^2 / (2 * prior$sd^2))
    diag(covariance) <- diag(covariance) + prior$shock^2
    # Scaling by the root of the information keeps empty years harmless.
    root <- sqrt(information[own])
    factor <- chol(covariance * outer(root, root) + diag(length(own)))
    half <- backsolve(factor, root * covariance, transpose = TRUE)
    data <- root * (estimate[own] - prior$mean)
    mean[own] <- prior$mean +
      crossprod(half, backsolve(factor, data, transpose = TRUE))
    variance[own] <- pmax(diag(covariance) - colSums(half^2), 0)
  }
  list(mean = mean, variance = variance)
}
