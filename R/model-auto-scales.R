# How much each series of the "auto" model varies, and how fast its shocks fade.
# The mean log rate of each year says this best, and at little cost.

# Multiples of the variances of a stage's `lasting` and `passing` changes, of
# its `drift`, of its `base` and of the gap of `selected` lives; the years in
# which its shocks halve; and a multiple of its future `risk`.
usual_scales <- c(
  lasting = 1, passing = 1, drift = 1, base = 1, selected = 0, half_life = 1,
  risk = 1
)

# The logs of the scales that are tried, and the spread of their prior.
scale_priors <- list(
  passing = list(tried = -2:2 * log(8), sd = 1),
  lasting = list(tried = -2:2 * log(8), sd = 1),
  base = list(tried = -1:4 * log(3), sd = 1.7),
  half_life = list(tried = -1:1 * log(3), sd = 0.3)
)

# How far back volatility is measured: it was far higher in earlier centuries.
# A series may name an earlier step `since` which all years count, so that a new
# year does not push an old one out.
volatile_years <- 50

#' The mean log rates of some series of one stage, and their model
#' @param series List of series, with their evidence and their last `signal`.
#' @param dynamics A list from `trend_dynamics()`.
#' @return A list: the `series` and the `dynamics` of one flat curve.
#' @noRd
mean_levels <- function(series, dynamics) {
  weights <- curve_weights(series)
  shapes <- lapply(dynamics$shapes, \(x) crossprod(weights, x %*% weights))
  list(
    series = lapply(series, function(one) {
      # The ages that are seen may change, so the usual shape is taken out.
      shape <- 0 * one$signal + rowMeans(one$signal)
      one$score <- rbind(colSums(
        one$score - cpp_yearly_products(one$information, shape)
      ))
      one$information <- rbind(colSums(one$information))
      recent_years(one, dynamics$clock$step)
    }),
    dynamics = trend_dynamics(
      shapes, dynamics$constants, dynamics$clock, series[[1]]$stage
    )
  )
}

recent_years <- function(level, step) {
  seen <- which(level$information > 0)
  first <- min(max(seen) - ceiling(volatile_years / step), level$since)
  years <- seq(max(seen[1], first), max(seen))
  c(level[c("stage", "scales")], list(
    information = rbind(level$information[years]),
    score = rbind(level$score[years]), chance = level$chance[years]
  ))
}

#' Estimate some scales, one after another
#' @param levels A list from `mean_levels()`.
#' @param wanted Character: names of `scale_priors`.
#' @return `levels`, whose series have their `scales`.
#' @noRd
with_scales <- function(levels, wanted) {
  for (name in wanted) {
    prior <- scale_priors[[name]]
    trials <- lapply(exp(prior$tried), function(scale) {
      lapply(levels$series, with_scale, name, scale)
    })
    log_lik <- level_likelihoods(unlist(trials, FALSE), levels$dynamics)
    scales <- likeliest_scales(prior, matrix(log_lik, length(levels$series)))
    levels$series <- Map(with_scale, levels$series, name, scales)
  }
  levels
}

#' Let some series have a lasting gap far beyond the usual
#'
#' A small population whose curve is unlike others would otherwise be drawn
#' towards them, with intervals that miss.
#' @param series List of a stage's series, with evidence and their `signal`.
#' @param model The stage's, from `trend_dynamics()`.
#' @return `series`, with their scales `base` and `selected`.
#' @noRd
with_base_scales <- function(series, model) {
  shown <- function(start) model$design %*% tcrossprod(start, model$design)
  base <- shown(model$start$fixed)
  unit <- diag(nrow(base))
  # Only a broad difference counts, however many deaths show a fine one.
  rest <- shown(model$start$slope) + 0.1^2 * unit
  # Only a small population is likely to be of selected lives.
  deaths <- vapply(series, function(one) sum(one$information), 0)
  small <- 1 / (1 + (deaths / 1e4)^2)
  selected <- shown(model$start$selected)
  log_lik <- mapply(function(one, small) {
    changes <- one$signal - rowMeans(one$signal)
    score <- rowSums(one$score - cpp_yearly_products(one$information, changes))
    information <- matrix(rowSums(one$information), nrow(base))
    vapply(exp(scale_priors$base$tried), function(scale) {
      prior <- scale * (base + small * selected) + rest
      widened <- unit + information %*% prior
      sum(score * prior %*% solve(widened, score, tol = 0)) / 2 -
        c(determinant(widened)$modulus) / 2
    }, 0)
  }, series, small)
  # The mean of its log would leave out the doubt about a large scale.
  scales <- likeliest_scales(scale_priors$base, t(log_lik), exp, identity)
  scales <- pmax(scales, 1)
  series <- Map(with_scale, series, "base", scales)
  Map(with_scale, series, "selected", small * scales)
}

#' Judge a pool's or a place's future risk
#'
#' The largest surprises, both crises and recoveries, have come where mortality
#' is high, often after decades of calm; and after shocks that the world did not
#' share. The other scales see neither.
#' @param series A series with its evidence and its posterior.
#' @param follows Number: how far the pool follows the world.
#' @param step Number: the years in a step.
#' @return `series`, with its scale `risk`.
#' @noRd
with_risk <- function(series, follows, step) {
  if (!series$stage %in% c("common", "place")) {
    return(series)
  }
  level <- drop(curve_weights(list(series)) %*% series$signal)
  high <- follows * min(max(2 * level[length(level)], 0), 1)
  alone <- pmax(1 - 4 * series$chance, 0)
  jolts <- (alone * series$shocks)[-1] * diff(level)^2 / step
  unrest <- mean(utils::tail(jolts, ceiling(volatile_years / step))) / 0.012^2
  with_scale(series, "risk", min(sqrt((1 + high)^2 + unrest), 3))
}

# Each curve's share in the mean log rate of some series.
curve_weights <- function(series) {
  information <- Reduce(`+`, lapply(series, \(one) rowSums(one$information)))
  weights <- rowSums(matrix(information, nrow(series[[1]]$signal)))
  weights / sum(weights)
}

with_scale <- function(series, name, scale) {
  series$scales[[name]] <- scale
  series
}

# With the term that the core leaves out, so that different data compare.
level_likelihoods <- function(series, dynamics) {
  unlist(Map(function(one, found) {
    found$log_lik - sum(finite_or_zero(one$score^2 / one$information)) / 2
  }, series, smooth_series(series, dynamics, 0L)))
}

#' Posterior means of scales that are drawn from one distribution
#'
#' Its centre is estimated too, so many small regions can show together what
#' none shows alone.
#' @param prior An element of `scale_priors`.
#' @param log_lik Matrix: series by the scales tried.
#' @param to,from Functions: from a log scale to what is averaged, and from that
#'   mean to the scale.
#' @return A double vector, by series.
#' @noRd
likeliest_scales <- function(prior, log_lik, to = identity, from = exp) {
  fine <- seq(min(prior$tried), max(prior$tried), length.out = 41)
  log_lik[!is.finite(log_lik)] <- -1e300
  likelihood <- apply(log_lik, 1, function(values) {
    values <- pmax(values - max(values), -1e3)
    exp(pmin(stats::spline(prior$tried, values, xout = fine)$y, 20))
  })
  # Student's t on 4 degrees of freedom, for a few series are far out.
  about <- (1 + (outer(fine, fine, "-") / (0.6 * prior$sd))^2 / 4)^-2.5
  about <- about / rowSums(about)
  support <- rowSums(log(about %*% likelihood)) - (fine / prior$sd)^2 / 2
  posterior <- drop(exp(support - max(support)) %*% about) * likelihood
  from(colSums(to(fine) * posterior) / colSums(posterior))
}
