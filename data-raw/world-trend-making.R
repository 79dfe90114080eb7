# How the world's trend is made from HMD populations. Shared by
# data-raw/world-trend.R and by the benchmarks, which leave populations out.

world_knots <- mortail:::trend_knots(0)

# The year in which the populations' levels are averaged, and their weights set.
world_anchor <- 1960

#' A function that smooths one year's counts at ages 0 to 109
#' @return A function of `deaths` and `exposure` that gives the coefficients.
year_smoother <- function() {
  basis <- mortail:::trend_curves(0:109, world_knots)
  usual <- qr.solve(
    mortail:::trend_curves(0:120, world_knots), mortail:::usual_log_rate(0:120)
  )
  # Where a year has no deaths to go by, it takes the usual curve.
  size <- function(age) 2 * mortail:::age_fade(age, 80) + 0.1
  prior <- mortail:::curve_covariance(world_knots)(size, 0.3, 15)
  precision <- solve(prior + diag(1e-4, ncol(basis)))
  function(deaths, exposure) {
    rate <- log((deaths + 1) / (exposure + exp(-basis %*% usual)))
    for (step in 1:6) {
      expected <- drop(exposure * exp(rate))
      weight <- expected / (1 + expected * 0.02^2)
      working <- rate + ifelse(expected > 0, pmin(deaths / expected - 1, 2), 0)
      found <- solve(
        crossprod(basis, weight * basis) + precision,
        crossprod(basis, weight * working) + precision %*% usual
      )
      rate <- basis %*% found
    }
    found
  }
}

#' Smooth each year of each population by itself
#' @param counts A frame of deaths and exposures, with `country` and `sex`.
#' @return A list: `curves`, an array of coefficients by year, sex and country;
#'   and each country's `weight`.
yearly_curves <- function(counts) {
  used <- counts$sex != "total" & counts$year >= 1850 & counts$age < 110
  counts <- counts[used, ]
  smooth <- year_smoother()
  tables <- tapply(
    seq_len(nrow(counts)), counts[c("year", "sex", "country")],
    function(rows) smooth(counts$deaths[rows], counts$exposure[rows])
  )
  size <- max(lengths(tables))
  tables[lengths(tables) == 0] <- list(rep(NA, size))
  anchored <- counts[counts$year == world_anchor, ]
  deaths <- tapply(anchored$deaths, anchored$country, sum)
  list(
    curves = array(
      unlist(tables), c(size, dim(tables)), c(list(NULL), dimnames(tables))
    ),
    weight = deaths / (deaths + 5e4)
  )
}

#' The mean of some populations' curves
#'
#' Each year's change is the mean change of those that have both years, so the
#' mean does not jump when one joins or leaves. It ends when they are too few.
#' @param smoothed A list from `yearly_curves()`.
#' @param left_out Character: countries. Russia's swings are its own.
#' @return A list: `year`, `knots`, for each sex the curves by year, and by year
#'   the probability of `shocks`.
mean_curves <- function(smoothed, left_out = NULL) {
  weight <- smoothed$weight * !names(smoothed$weight) %in% c("RUS", left_out)
  year <- as.numeric(dimnames(smoothed$curves)$year)
  present <- drop((!is.na(smoothed$curves[1, , 1, ])) %*% weight) / sum(weight)
  kept <- which(year <= max(year[present > 0.5]))
  average <- \(x) apply(x, 1:2, stats::weighted.mean, weight, na.rm = TRUE)
  anchor <- which(year == world_anchor)
  sexes <- lapply(c(female = "female", male = "male"), function(sex) {
    own <- smoothed$curves[, kept, sex, ]
    changes <- average(own[, -1, ] - own[, -length(kept), ])
    sums <- t(apply(cbind(0, changes), 1, cumsum))
    level <- average(own[, anchor, , drop = FALSE])
    unname(round(sums + drop(level) - sums[, anchor], 3))
  })
  c(list(year = year[kept], knots = world_knots), sexes, world_shocks(sexes))
}

# The probability of a shock to the old, judged in each year by those before it.
world_shocks <- function(sexes) {
  age <- mortail:::curve_ages(world_knots)
  level <- colMeans((sexes$female + sexes$male)[age >= 60 & age < 95, ]) / 2
  chance <- mortail:::shock_chances(seq_along(level))
  found <- mortail:::smooth_level(level, 1e5 + 0 * level, 1, chance, NULL)
  list(shocks = round(found$shocks, 3))
}

# For each country, the world's trend without it.
worlds_without <- function(counts) {
  smoothed <- yearly_curves(counts)
  countries <- stats::setNames(nm = unique(counts$country))
  lapply(countries, mean_curves, smoothed = smoothed)
}
