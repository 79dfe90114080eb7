# Li-Lee in two stages: Lee-Carter on the reference, then on each population
# with that fit as an offset.

#' @export
estimate_model.mortail_li_lee_spec <- function(spec, prepared, plan, pools) {
  each_pool(prepared, pools, estimate_li_lee, plan)
}

#' @export
refusal.mortail_li_lee_spec <- function(spec, step) {
  if (step == "order") own_dynamics else NextMethod()
}

estimate_li_lee <- function(populations, pool, plan) {
  external <- !is.null(pool$reference)
  if (!external && length(populations) < 2) {
    fail_group(
      "Li-Lee needs several populations in a pool, or a `reference`. For the ",
      "sexes of one place, give `pool = \"sex\"`."
    )
  }
  check_same_ages(c(populations, pool$reference))
  common <- fit_common_trend(pool$reference %||% populations, plan)
  years <- unique(unlist(lapply(populations, .subset2, "year")))
  pool$trend <- common_index(common, years)
  populations <- lapply(populations, with_common_trend, common, pool$trend)
  populations <- with_estimates(populations)
  counts <- c("deaths", "exposure", "weight")
  pool$common <- common[c("age", "year", "step", counts)]
  pool$reference <- if (external) list(common["year"])
  df <- if (external) 0 else common$estimate$df
  list(populations = share_df(populations, df), pool = pool)
}

# Counts are summed over the years that all have, so that the sum is of the
# same populations throughout.
fit_common_trend <- function(grids, plan) {
  years <- Reduce(intersect, lapply(grids, function(grid) {
    grid$year[colSums(grid$weight) > 0]
  }))
  if (length(years) < 3) {
    fail_group("The common trend needs 3 years that all its populations have.")
  }
  total <- function(name) {
    Reduce(`+`, lapply(grids, function(grid) {
      weighted_counts(grid, name)[, match(years, grid$year), drop = FALSE]
    }))
  }
  grid <- c(grids[[1]][c("age", "width", "year_width")], list(
    year = years, step = common_step(years), deaths = total("deaths"),
    exposure = total("exposure"), weight = 1 + 0 * total("deaths")
  ))
  plan[c("spec", "clip")] <- list(model_catalogue$lc, 0)
  common <- with_estimates(list(prepare_population(grid, plan)))[[1]]
  if (common$estimate$ending != "converged") {
    fail_group("The common trend has no estimate. ", ending_reason(common))
  }
  common$covariance <- parameter_covariance(common, plan)
  common
}

# K(t) in the reference's years and the populations'. After the reference it
# takes its mean step, and in a gap a straight line.
common_index <- function(common, years) {
  index <- common$estimate$period[, 2]
  last <- length(index)
  year <- sort(union(common$year, years[years >= common$year[1]]))
  slope <- (index[last] - index[1]) / (common$year[last] - common$year[1])
  beyond <- pmax(0, year - common$year[last])
  list(
    year = year, last = common$year[last],
    index = stats::approx(common$year, index, year, rule = 2)$y + slope * beyond
  )
}

with_common_trend <- function(population, common, trend) {
  span <- range(common$year)
  early <- population$year < span[1]
  if (sum(!early) < 3) {
    fail_group(
      "A population has fewer than 3 years from ", span[1],
      ", where the common trend starts."
    )
  }
  population$weight[, early] <- 0
  index <- trend$index[match(population$year, trend$year)]
  population$known$age[, 3:4] <- common$estimate$age
  population$known$period[, 4] <- replace(index, early, 0)
  population$remarks <- c(
    population$remarks,
    if (any(early)) {
      paste0("Years before ", span[1], " have no common trend, and no weight.")
    },
    if (max(population$year) > span[2]) {
      paste0("The common trend ends in ", span[2], "; K takes its mean step.")
    }
  )
  sides <- common$estimate$age
  population$derived <- derived_terms(
    list(A = sides[, 1], B = sides[, 2]), list(K = common$estimate$period[, 2]),
    common, list(common$covariance)
  )
  population
}

# The common parameters count once among all the populations.
share_df <- function(populations, df) {
  shares <- diff(round(seq(0, df, length.out = length(populations) + 1)))
  Map(function(population, share) {
    population$estimate$df <- population$estimate$df + share
    population
  }, populations, shares)
}
