# The series of the "auto" model: which populations each serves, what they say
# about it, and how much it varies.

#' The series that a pool calls for
#'
#' A series that would rest on the same populations as an earlier one could not
#' be told from it, and is left out.
#' @param sex,place Vectors that label each member.
#' @param is_reference Logical, by member: where there are such members, they
#'   alone give the common series and the sexes'.
#' @return A list of series, each with its `stage`, the `members` that it
#'   serves, the `sources` that it rests on, and the members of its `parent`.
#' @noRd
plan_series <- function(sex, place, is_reference) {
  everyone <- seq_along(sex)
  groups <- list(
    common = list(everyone), sex = split(everyone, sex),
    place = split(everyone, place), own = as.list(everyone)
  )
  guides <- function(members) {
    if (any(is_reference[members])) members[is_reference[members]] else members
  }
  series <- Map(function(stage, members) {
    family <- which(place == place[members[1]])
    list(
      stage = stage, members = members, sources = guides(members),
      parent = if (stage == "own") family else guides(everyone),
      scales = c(lasting = 1, passing = 1)
    )
  }, rep(names(groups), lengths(groups)), unlist(groups, FALSE, FALSE))
  # Where a sex is also a place, it has a place's freedom.
  turn <- order(!series_stages(series) %in% c("common", "place"))
  repeated <- duplicated(lapply(series[turn], .subset2, "sources"))
  unname(series[sort(turn[!repeated])])
}

series_stages <- function(series) unname(vapply(series, .subset2, "", "stage"))

# A member counts by its deaths, until they are so many that its own departures
# from the pool are the larger error.
member_weights <- function(members, series) {
  lasting <- rep(1, length(members))
  for (one in series[series_stages(series) == "place"]) {
    lasting[one$members] <- one$scales[["lasting"]]
  }
  1 / (0.02^2 * lasting + 1 / vapply(members, .subset2, 0, "yearly_deaths"))
}

weighted_sum <- function(items, weights) Reduce(`+`, Map(`*`, items, weights))

#' What a series' sources say about it, given all the other series
#'
#' The later stages are taken out about their mean over the sources. The series
#' is thus that mean, and does not jump when a source's years begin or end.
#' @param series One series.
#' @param members List, from `with_evidence()`. Each has its `signals` by stage.
#' @param weights Numeric, from `member_weights()`.
#' @return `series`, with its `information` and `score`.
#' @noRd
with_pooled_evidence <- function(series, members, weights) {
  sources <- members[series$sources]
  weights <- weights[series$sources] / sum(weights[series$sources])
  stages <- seq_along(trend_priors$stages)
  own <- match(series$stage, names(trend_priors$stages))
  total <- function(member, taken) Reduce(`+`, member$signals[taken], 0)
  centre <- weighted_sum(lapply(sources, total, stages > own), weights)
  scores <- lapply(sources, function(member) {
    rest <- total(member, stages != own) - centre
    member$score - cpp_yearly_products(member$information, rest)
  })
  information <- lapply(sources, .subset2, "information")
  multiple <- weights / vapply(sources, .subset2, 0, "mass")
  series[c("information", "score")] <- if (length(sources) == 1) {
    c(information, scores)
  } else {
    cpp_weighted_evidence(
      weighted_sum(information, multiple),
      weighted_sum(information, multiple^2), weighted_sum(scores, multiple)
    )
  }
  series
}

#' Run the core on some series of one stage
#' @param series List of series, with their evidence and `aside`: by year, is it
#'   set aside? `NA` leaves that to the filter.
#' @param dynamics A list from `trend_dynamics()`.
#' @param depth Integer; see `cpp_smooth_series()`.
#' @return A list of posteriors.
#' @noRd
smooth_series <- function(series, dynamics, depth) {
  inputs <- lapply(series, function(one) {
    list(
      dynamics = scaled_dynamics(dynamics$stages[[one$stage]], one$scales),
      information = one$information, score = one$score,
      sizes = one$sizes %||% rep(NA_real_, length(one$aside)),
      aside = as.integer(one$aside), usual_surprise = one$usual_surprise %||% 1,
      # A population can escape its pool's shock, but few shocks save lives.
      below = if (one$stage == "common") -5 else -dynamics$outliers$above
    )
  })
  cpp_smooth_series(inputs, dynamics$outliers, depth, workers("Smoothing"))
}

#' Find the years that some series of one stage should set aside
#'
#' A year that all its members have set aside already says nothing about it.
#' Series that have `settled` years, from an earlier fit, find no more.
#' @param series List of series, with their evidence.
#' @param members List: the pool's, each with the years that it has set `aside`.
#' @param pool A list with the `dynamics` and the `step`.
#' @return `series`, with `aside`.
#' @noRd
with_shock_years <- function(series, members, pool) {
  series <- lapply(series, function(one) {
    one$sizes <- NULL
    one$aside <- Reduce(`&`, lapply(members[one$members], .subset2, "aside"))
    one
  })
  if (!is.null(series[[1]]$settled)) {
    return(lapply(series, function(x) `[[<-`(x, "aside", x$aside | x$settled)))
  }
  find_shocks(series, pool$dynamics, pool$step)
}

#' Estimate how much each series of a stage varies
#' @param series,dynamics As for `smooth_series()`.
#' @param step Number: the years in one step of the calendar.
#' @return `series`, with their `scales`.
#' @noRd
with_scales <- function(series, dynamics, step) {
  recent <- lapply(series, function(one) {
    seen <- which(colSums(abs(one$information)) > 0)
    first <- max(seen[1], max(seen) - ceiling(volatile_years / step))
    years <- seq(first, max(seen))
    one[c("information", "score")] <- lapply(
      one[c("information", "score")], function(x) x[, years, drop = FALSE]
    )
    `[[<-`(one, "aside", one$aside[years])
  })
  tried <- seq(-3, 3) * log(4)
  for (name in c("passing", "lasting")) {
    log_lik <- vapply(exp(tried), function(scale) {
      trial <- lapply(recent, with_scale, name, scale)
      vapply(smooth_series(trial, dynamics, 0L), .subset2, 0, "log_lik")
    }, double(length(series)))
    scales <- likeliest_scales(tried, matrix(log_lik, length(series)))
    recent <- Map(with_scale, recent, name, scales)
    series <- Map(with_scale, series, name, scales)
  }
  series
}

with_scale <- function(series, name, scale) {
  series$scales[[name]] <- scale
  series
}

#' Posterior means of scales that are drawn from one distribution
#'
#' Its centre is estimated too, so many small regions can show together what
#' none shows alone. The likelihood is halved, since the model is not exact.
#' @param tried Numeric: logs of scales.
#' @param log_lik Matrix: series by the scales tried.
#' @return A double vector, by series.
#' @noRd
likeliest_scales <- function(tried, log_lik) {
  fine <- seq(min(tried), max(tried), length.out = 61)
  log_lik[!is.finite(log_lik)] <- -1e300
  likelihood <- apply(log_lik, 1, function(values) {
    values <- pmax(values - max(values), -1e3) / 2
    exp(pmin(stats::spline(tried, values, xout = fine)$y, 20))
  })
  about <- stats::dt(outer(fine, fine, "-") / 0.6, 4)
  about <- about / rowSums(about)
  support <- rowSums(log(about %*% likelihood)) + stats::dnorm(fine, log = TRUE)
  posterior <- drop(exp(support - max(support)) %*% about) * likelihood
  exp(colSums(fine * posterior) / colSums(posterior))
}
