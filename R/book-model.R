# A book on its central rates, and what other rates do to its value.

#' Prepare a book for valuation
#' @param layout A list from `book_layout()`.
#' @param sources List of results of `source_tables()`.
#' @return A list of these, with the core's `curves`, the proxies' central
#'   `hazards`, the central `value`, and its `slopes` in their shifts.
#' @noRd
book_model <- function(layout, sources) {
  curves <- moved_sources(sources)
  with_book_slopes(list(
    layout = layout, sources = sources, curves = curves,
    hazards = drop(cpp_book_hazards(layout, curves, workers()))
  ))
}

# The same for some of the members.
sub_book <- function(model, members) {
  model$layout$members <- take_rows(model$layout$members, members)
  with_book_slopes(model)
}

with_book_slopes <- function(model) {
  found <- cpp_book_slopes(
    merged_members(model$layout), model$curves, workers()
  )
  replace(model, names(found), found)
}

# `changes` in the value under each column of `hazards`, and summed `shifts`.
book_changes <- function(model, hazards) {
  cpp_book_changes(
    model$layout, as.matrix(hazards), model$hazards, model$slopes, workers()
  )
}

path_changes <- function(model, curves) {
  book_changes(model, cpp_book_hazards(model$layout, curves, workers()))
}

# As many numbers as a path needs, but few enough to keep both threads busy.
path_size <- function(model) min(length(model$hazards), 1e6) / 2 + 100

#' How a book's value moves with the errors of its rates
#' @param model A list from `book_model()`.
#' @param counted List, by source: which of its tables' errors count.
#' @return A list from `error_responses()`, of changes from the central value;
#'   with the `mean` of the shifts over any drawn paths.
#' @noRd
book_responses <- function(model, counted = NULL) {
  sources <- model$sources
  for (i in seq_along(counted)) {
    sources[[i]]$errors[!counted[[i]]] <- list(NULL)
    sources[[i]]$lost <- NULL
  }
  tally <- rlang::env(shifts = 0)
  value <- function(curves, drawn) {
    found <- path_changes(model, curves)
    if (drawn) tally$shifts <- tally$shifts + found$shifts
    matrix(found$changes, 1)
  }
  runs <- error_runs(sources)
  responses <- error_responses(sources, runs, value, path_size(model))
  if (any(vapply(sources, averages_paths, NA))) {
    responses$mean <- tally$shifts / length(responses$draws)
  }
  responses
}

# The responses as an estimate, its error and its quantiles.
book_summary <- function(model, responses, mean, probs) {
  if (!is.null(responses$draws)) {
    offset <- if (is.null(responses$mean)) 0 else base::mean(responses$draws)
    responses$draws <- responses$draws + mean - offset
  }
  summarise_responses(mean, responses, model$sources, probs)
}

#' Value the members in each state of a shared frailty
#' @param model A list from `book_model()`.
#' @param states A list from `frailty_states()`.
#' @param mean Numeric or `NULL`: the mean shifts over drawn paths.
#' @return A list: each member's `own` value, `spouse` value and `variance`, and
#'   the `cash_flows`, all averaged over the states; and by state, the `total`.
#' @noRd
book_values <- function(model, states, mean = NULL) {
  values <- list(own = 0, spouse = 0, variance = 0, cash_flows = 0)
  total <- double()
  layout <- merged_members(model$layout)
  for (j in seq_along(states$weight)) {
    found <- cpp_book_members(
      layout, model$curves, states$shifts[[j]], mean, workers("Valuing")
    )
    values <- Map(\(sum, x) sum + states$weight[j] * x, values, found)
    total[j] <- sum(found$own, found$spouse)
  }
  each <- c("own", "spouse", "variance")
  values[each] <- Map(function(x, power) {
    (x / layout$copies^power)[layout$merged]
  }, values[each], c(1, 1, 2))
  c(values, list(total = total))
}

# Solvency II's shock: each year's probability of death falls by a fifth.
shocked_hazards <- function(model, fall = 0.2) {
  per_year <- model$layout$per_year
  starts <- list(size = model$layout$starts$length)
  unlist(lapply(split_rows(starts, model$hazards), function(hazard) {
    year <- pmax(seq_along(hazard) - 2, 0) %/% per_year
    since <- hazard - hazard[year * per_year + 1]
    lost <- -log1p((1 - fall) * expm1(-replace(since, is.nan(since), Inf)))
    ends <- seq_len(max(year)) * per_year + 1
    c(0, cumsum(lost[ends]))[year + 1] + lost
  }))
}
