# The figures that a book's valuation reports, and what it says of them.

#' Work out a book's value and its risks
#' @param model A list from `book_model()`.
#' @param counted List, by source: which of its tables' errors are risks.
#' @param settings A list from `risk_settings()`.
#' @return A list: the result's `figures`, the members' `values`, and the
#'   simulated `run_offs`.
#' @noRd
book_figures <- function(model, counted, settings) {
  states <- frailty_states(model, settings$shared)
  responses <- book_responses(model)
  values <- book_values(model, states, responses$mean)
  mean <- sum(values$own, values$spouse)
  interval <- book_summary(model, responses, mean, interval_ends(0.95))
  risk <- book_risk(model, responses, counted, mean, settings$nsim)
  frail <- sum(states$weight * (values$total - mean)^2)
  systematic <- sqrt(risk$error^2 + if (length(states$weight) > 1) frail else 0)
  individual <- sqrt(sum(values$variance))
  run_offs <- if (settings$nsim > 0 && !is.na(risk$error)) {
    simulate_book(model, states, values, risk$quantiles, settings$seed)
  }
  tail <- c(NA_real_, NA_real_)
  if (!is.null(run_offs)) tail <- tail_measures(run_offs, settings$level)
  shock <- book_changes(model, shocked_hazards(model))
  report_coarse_grid(model, list(responses$mean, shock$shifts))
  rise <- shock$changes / model$value
  list(values = values, run_offs = run_offs, figures = list(
    size = length(values$own), mean = mean, lower = interval$quantiles[1],
    upper = interval$quantiles[2], sd = sqrt(systematic^2 + individual^2),
    sd_systematic = systematic, sd_individual = individual,
    value_at_risk = tail[1], expected_shortfall = tail[2],
    solvency_shock = if (mean > 0) mean * (1 + rise) else 0
  ))
}

# The standard `error` that the counted errors give the value, and as many of
# its `quantiles` as there are run-offs.
book_risk <- function(model, responses, counted, mean, nsim) {
  if (!any(unlist(counted)) || mean == 0) {
    return(list(error = 0, quantiles = rep(mean, nsim)))
  }
  uncertain <- lengths(unlist(lapply(model$sources, error_covers), FALSE)) > 0
  if (any(uncertain & !unlist(counted))) {
    responses <- book_responses(model, counted)
  }
  risk <- book_summary(model, responses, mean, stats::ppoints(nsim, 0.5))
  if (is.na(risk$error)) {
    warn_mortail(
      "The systematic risk is NA: the error of some rates is not known.",
      "mortail_no_interval"
    )
  }
  list(error = risk$error, quantiles = as.vector(risk$quantiles))
}

# Between the points of their grid, shifts are taken as straight. That fails
# for a life whose rates are so high that it seldom reaches the next point.
report_coarse_grid <- function(model, all_shifts) {
  layout <- model$layout
  if (pays_yearly(layout$members, layout$terms)) {
    return(invisible())
  }
  sizes <- layout$starts$length
  own <- layout$proxies$start
  proxy <- rep(seq_along(own), sizes[own])
  at <- sequence(sizes[own], (cumsum(sizes) - sizes + 1)[own])
  hazard <- layout$proxies$factor[proxy] * model$hazards[at]
  step <- which(diff(proxy) == 0 & hazard[-length(hazard)] < 10)
  weight <- exp(-hazard[step]) / (2 + (hazard[step + 1] - hazard[step])^2)
  coarse <- unlist(lapply(Filter(length, all_shifts), function(shifts) {
    from <- 1 + shifts[step]
    to <- pmax(1 + shifts[step + 1], 0.01 * from)
    proxy[step][which(weight * (to - from - from * log(to / from)) > 0.1)]
  }))
  people <- layout$people
  hit <- people$proxies %in% coarse & people$shares > 0
  rows <- sort(unique(rep_len(people$row, length(hit))[hit]))
  if (length(rows) > 0) {
    warn_mortail(c(
      "The figures are not accurate for row {list_some(rows)} of {.arg book}.",
      x = "A life there has death rates so high that it lasts only weeks.",
      i = "Check its age and factor, or value it with {.fn annuity_value}."
    ), class = "mortail_coarse_grid")
  }
}

with_one_year <- function(figures, model, sources, settings) {
  fewest <- ceiling(1 / (1 - settings$level) - 1e-9)
  if (settings$refits < fewest) {
    warn_mortail(c(
      "With {settings$refits} refit{?s}, the one-year value at risk is too
       low.",
      i = "Its level needs {fewest} at the very least."
    ), class = "mortail_few_refits")
  }
  values <- model$value +
    refit_changes(model, sources, settings$refits, settings$seed)
  ratio <- tail_measures(values, settings$level)[1] / mean(values)
  one_year <- if (figures$mean > 0) figures$mean * ratio else 0
  append(figures, list(one_year_value_at_risk = one_year), length(figures) - 1)
}

describe_book <- function(model, book, counted, settings) {
  layout <- model$layout
  tables <- model$sources[[1]]
  spouses <- sum(layout$people$spouse)
  keys <- unlist(lapply(model$sources, function(x) names(x$keys)))
  used <- intersect(names(book), c(
    book_terms, setdiff(keys, time_keys), paste0("spouse_", keys),
    if ("selection" %in% keys) "duration"
  ))
  time <- tables[["type"]] %||%
    if ("cohort" %in% keys) "cohort" else if ("year" %in% keys) "period"
  c(
    paste0(
      toString(c(
        paste("Pensions paid", describe_payments(layout$terms)),
        describe_terms(layout$terms),
        if (is.null(time)) "on one set of rates" else paste("by", time)
      )), if (!is.null(model$year)) paste(", valued in", model$year), "."
    ),
    paste0("Columns used: ", toString(used), "."),
    if (spouses > 0) {
      paste(
        describe_spouses(spouses, intersect(used, keys), used),
        describe_copula(layout$copula)
      )
    },
    describe_risk(
      unlist(lapply(model$sources, error_covers), FALSE), unlist(counted),
      any(vapply(model$sources, has_frailty, NA)), settings
    )
  )
}

describe_spouses <- function(count, keys, columns) {
  keys <- keys[!paste0("spouse_", keys) %in% columns]
  sexed <- is_sex_column(keys)
  paste0(toString(c(
    as.character(cli::pluralize("{count} spouse{?s}")),
    if (any(sexed)) "taken to be of the other sex",
    if (!all(sexed)) paste("with the member's", toString(keys[!sexed]))
  )), ".")
}
