# A book on its central rates, and what other rates do to its value.

#' Prepare a book for valuation
#' @param layout A list from `book_layout()`.
#' @param sources List of results of `source_tables()`.
#' @return A list of these, with alike members merged and the book's own layout
#'   as `unmerged`; the core's `curves`; the chances that the proxies are
#'   `alive`; each member's `central` value; and the `slopes` of their sum.
#' @noRd
book_model <- function(layout, sources) {
  curves <- moved_sources(sources)
  layout <- with_short_proxies(layout, sources, curves)
  alive <- cpp_book_survivals(layout, curves)
  layout$members$exact <- dies_too_fast(layout, alive)
  with_book_slopes(list(
    layout = merged_members(layout), unmerged = layout, sources = sources,
    curves = curves, alive = alive
  ))
}

# Paths need not follow a proxy once hardly any are left. On a law they are few,
# and a shared frailty can keep many alive.
with_short_proxies <- function(layout, sources, curves) {
  size <- layout$proxies$length
  proxy <- rep(seq_along(size), size)
  alive <- cpp_book_survivals(layout, curves)[seq_along(proxy)]
  needed <- tabulate(proxy[alive > 1e-7], length(size)) + 2 * layout$per_year
  law <- vapply(sources, inherits, NA, "mortail_curves")[layout$proxies$source]
  layout$proxies$length <- ifelse(law, size, pmin(size, needed))
  layout
}

with_book_slopes <- function(model) {
  found <- cpp_book_slopes(model$layout, model$curves, workers())
  place <- which(found$slopes != 0)
  model$central <- found$central
  `[[<-`(model, "slopes", list(
    size = length(place), place = place, weight = found$slopes[place]
  ))
}

# Values with no proxies; see `cpp_book_exact()`.
exact_values <- function(layout, curves, multiple = 1, fall = 0, longer = 0,
                         sums = FALSE) {
  stresses <- vctrs::vec_recycle_common(
    multiple = multiple, fall = fall, longer = longer
  )
  cpp_book_exact(layout, curves, stresses, sums, workers("Valuing"))
}

# What the proxies' shifts do to some values; see `cpp_book_changes()`.
slope_changes <- function(model, curves, slopes) {
  cpp_book_changes(model$layout, curves, model$alive, slopes, workers())
}

#' What some paths do to a book's value
#' @param model A list from `book_model()`.
#' @param curves A list from `moved_sources()`.
#' @return A list: the `changes`, by path; and as sums over the paths, the
#'   `shifts`, and what the exact members gain in `own` and `spouse` value and
#'   in `cash_flows`.
#' @noRd
path_changes <- function(model, curves) {
  layout <- model$layout
  found <- slope_changes(model, curves, model$slopes)
  found$changes <- c(found$changes)
  if (!any(layout$members$exact)) {
    return(found)
  }
  layout <- with_members(layout, layout$members$exact)
  moved <- exact_values(layout, curves, sums = TRUE)
  central <- exact_values(layout, model$curves, sums = TRUE)
  found$changes <- found$changes + colSums(moved$values) - sum(central$values)
  sums <- c("own", "spouse", "cash_flows")
  paths <- length(found$changes)
  c(found, Map(function(x, y) x - paths * y, moved[sums], central[sums]))
}

# The numbers that a path needs, but few enough to keep both threads busy.
path_size <- function(model) {
  rates <- sum(unlist(lapply(model$sources, .subset2, "size")))
  min(rates + length(model$alive) / 16, 1e5) + sum(model$layout$members$exact) +
    100
}

#' How a book's value moves with the errors of its rates
#' @param model A list from `book_model()`.
#' @param variance Logical: is that of the perturbed errors needed?
#' @return A list for `summarise_responses()`, of changes from the central
#'   value. If that is an average over paths, it has the `mean` over them of the
#'   sums from `path_changes()`, and which members are `exact`.
#' @noRd
book_responses <- function(model, variance = TRUE) {
  sources <- model$sources
  runs <- error_runs(sources)
  responses <- list(runs = runs)
  responses$variance <- if (variance) book_variance(model, runs)
  drawn <- drawn_runs(runs)
  if (length(drawn) > 0) {
    trial <- seq_len(min(vapply(drawn, .subset2, 0, "paths"), trial_paths))
    model <- with_exact_members(model, moved_sources(sources, drawn, trial))
    tally <- rlang::env(sums = list(0))
    responses$draws <- along_runs(sources, drawn, function(curves) {
      found <- path_changes(model, curves)
      tally$sums <- Map(`+`, found[-1], tally$sums)
      matrix(found$changes, 1)
    }, path_size(model))
  }
  if (any(vapply(sources, averages_paths, NA))) {
    responses$mean <- lapply(tally$sums, `/`, length(responses$draws))
  }
  c(responses, model$layout$members["exact"])
}

# The responses as an estimate, its error and its quantiles.
book_summary <- function(model, responses, mean, probs) {
  if (!is.null(responses$draws)) {
    offset <- if (is.null(responses$mean)) 0 else base::mean(responses$draws)
    responses$draws <- responses$draws + mean - offset
  }
  summarise_responses(mean, responses, model$sources, probs)
}

#' Value some members in each state of a shared frailty
#' @param layout,curves As in a `book_model()`.
#' @param states A list from `frailty_states()`.
#' @param mean Numeric or `NULL`: the mean shifts over drawn paths.
#' @return A list: each tranche's `own` value and `spouse` value, each member's
#'   `variance` and the `cash_flows`, all averaged over the states; and by
#'   state, the `total`.
#' @noRd
state_values <- function(layout, curves, states, mean = NULL) {
  values <- list(own = 0, spouse = 0, variance = 0, cash_flows = 0)
  total <- double()
  for (j in seq_along(states$weight)) {
    found <- cpp_book_members(
      layout, curves, states$shifts[[j]], mean, 1, workers("Valuing")
    )
    values <- Map(\(sum, x) sum + states$weight[j] * x, values, found)
    total[j] <- sum(found$own, found$spouse)
  }
  c(values, list(total = total))
}

# The same before members were merged, and over the paths of the `responses`.
book_values <- function(model, states, responses) {
  layout <- model$layout
  layout$members$exact <- responses$exact
  mean <- responses$mean
  values <- state_values(layout, model$curves, states, mean$shifts)
  if (!is.null(mean$own)) {
    exact <- rep(responses$exact, layout$members$size)
    values$cash_flows <- values$cash_flows + mean$cash_flows
    values$own[exact] <- values$own[exact] + mean$own
    values$spouse[exact] <- values$spouse[exact] + mean$spouse
    values$total <- values$total + sum(mean$own, mean$spouse)
  }
  size <- model$unmerged$members$size
  tranche <- sequence(size, first_rows(layout$members)[layout$merged])
  copies <- layout$members$copies[layout$merged]
  values$own <- values$own[tranche] / rep(copies, size)
  values$spouse <- values$spouse[tranche] / rep(copies, size)
  values$variance <- values$variance[layout$merged] / copies^2
  values
}

# From the `own` and `spouse` values of the tranches.
member_values <- function(layout, values) {
  group_sums(layout$members, values$own + values$spouse)
}

# Solvency II's shock: each year's probability of death falls by this share.
solvency_fall <- 0.2

# What the value gains under that `shock`, and if every member and spouse lives
# a year `longer`. Article 138(2) of the Delegated Regulation shocks only the
# policies whose value rises.
stress_rises <- function(model) {
  rises <- exact_values(
    model$layout, model$curves,
    fall = c(solvency_fall, 0), longer = c(0, 1)
  )$values - model$central
  list(shock = sum(pmax(rises[, 1], 0)), longer = sum(rises[, 2]))
}
