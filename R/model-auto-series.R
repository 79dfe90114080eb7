# The series of the "auto" model: which populations each serves, and what they
# say about it.

pool_stages <- stats::setNames(nm = c("common", "sex", "place", "own"))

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
      scales = usual_scales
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
  stages <- seq_along(sources[[1]]$signals)
  own <- match(series$stage, names(sources[[1]]$signals))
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
#' @param series List of series, with their evidence, and by year the `chance`
#'   of a new shock. Those whose shocks are `settled` find no more.
#' @param dynamics A list from `trend_dynamics()`.
#' @param depth Integer; see `cpp_smooth_series()`.
#' @return A list of posteriors.
#' @noRd
smooth_series <- function(series, dynamics, depth) {
  inputs <- lapply(series, function(one) {
    # A population can escape its pool's shock, but few shocks save lives.
    shared <- one$stage %in% c("world", "common")
    c(one[c("information", "score", "chance")], list(
      dynamics = scaled_dynamics(dynamics$stages[[one$stage]], one$scales),
      allowances = one$settled$allowances %||% matrix(0, 0, 0),
      rises = if (shared) shock_priors$rises else 0.5,
      # The sexes share most of a shock.
      size = if (one$stage %in% c("world", "common", "place")) 1 else 0.25
    ))
  })
  cpp_smooth_series(inputs, dynamics$shocks, depth, workers("Smoothing"))
}

#' Give each series its errors, and its stream of random numbers
#'
#' A departure from a mean that holds its own population has less error than the
#' filter knows. Two departures from their own mean are opposite.
#' @param series,members As `settle_pool()` leaves them.
#' @param numbers Integer: the pool's populations among those of the fit.
#' @return `series`.
#' @noRd
with_streams <- function(series, members, numbers) {
  weights <- member_weights(members, series)
  stages <- series_stages(series)
  sources <- lapply(series, .subset2, "sources")
  stream_of <- function(i) {
    first <- series[[i]]$members[1]
    stage_stream(stages[i], c(numbers, 0)[min(first, length(numbers) + 1)])
  }
  labels <- paste(stages, vapply(sources, toString, ""))
  lapply(seq_along(series), function(i) {
    one <- series[[i]]
    rest <- setdiff(one$parent, one$sources)
    twin <- if (all(one$sources %in% one$parent)) {
      match(paste(stages[i], toString(rest)), labels)
    }
    one$stream <- if (isTRUE(twin < i)) -stream_of(twin) else stream_of(i)
    if (length(rest) > 0) {
      free <- sum(weights[rest]) / sum(weights[one$parent])
      one$variance <- free * one$variance
      one$covariance <- free * one$covariance
      one$df <- free * one$df
    }
    one
  })
}

# The number of a series' random stream, from its first population's.
stage_stream <- function(stage, population) {
  stages <- c(names(trend_priors$stages), "shocks")
  length(stages) * population + match(stage, stages)
}
