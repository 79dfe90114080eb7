# The figures that a book's valuation reports, and what it says of them.

#' Value each of a book's members
#' @param model A list from `book_model()`.
#' @param settings A list from `risk_settings()`.
#' @return `model`, with the `states` of its frailty, the members' `values`, and
#'   the `risk` that the rates give their sum.
#' @noRd
valued_book <- function(model, settings) {
  model$states <- frailty_states(model, settings$shared)
  responses <- book_responses(model)
  model$values <- book_values(model, model$states, responses)
  mean <- sum(model$values$own, model$values$spouse)
  `[[<-`(model, "risk", book_risk(model, responses, mean, settings))
}

# The standard `error` that the rates give the value, its `interval`, and one
# of its quantiles for each run-off, the `targets`.
book_risk <- function(model, responses, mean, settings) {
  probs <- c(interval_ends(settings$level), stats::ppoints(settings$nsim, 0.5))
  found <- book_summary(model, responses, mean, probs)
  risk <- list(error = found$error, targets = found$quantiles[-(1:2)])
  if (all(unlist(lapply(model$sources, known_rates))) || mean == 0) {
    risk <- list(error = 0, targets = rep(mean, settings$nsim))
  }
  c(risk, list(mean = mean, interval = found$quantiles[1:2]))
}

#' Work out a book's value and its risks
#' @param model A list from `valued_book()`.
#' @param settings A list from `risk_settings()`.
#' @param lives Number: how many lives each row of the book stands for.
#' @return A list: the result's `figures`, the members' `values`, and the
#'   simulated `run_offs`.
#' @noRd
book_figures <- function(model, settings, lives = 1) {
  values <- model$values
  risk <- model$risk
  weight <- model$states$weight
  frail <- if (length(weight) > 1) sum(weight * (values$total - risk$mean)^2)
  systematic <- lives * sqrt(sum(risk$error^2, frail))
  individual <- sqrt(lives * sum(values$variance))
  sd <- sqrt(systematic^2 + individual^2)
  run_offs <- if (settings$nsim > 0 && !is.na(sd)) {
    simulate_book(model, lives, sd, settings$seed)
  }
  tail <- c(NA_real_, NA_real_)
  if (!is.null(run_offs)) tail <- tail_measures(run_offs, settings$risk_level)
  list(values = values, run_offs = run_offs, figures = list(
    size = length(values$variance), mean = lives * risk$mean,
    lower = lives * risk$interval[1], upper = lives * risk$interval[2], sd = sd,
    sd_systematic = systematic, sd_individual = individual,
    value_at_risk = tail[1], expected_shortfall = tail[2]
  ))
}

# The figures that only a whole book has.
stress_figures <- function(model, mean, settings) {
  rises <- stress_rises(model)
  c(
    if (settings$refits > 0) {
      list(one_year_value_at_risk = one_year_value(model, mean, settings))
    },
    list(solvency_shock = mean + rises$shock),
    interest_figures(model$values$cash_flows, model$layout$terms$interest),
    list(longevity_sensitivity = rises$longer)
  )
}

describe_book <- function(model, book, figures, settings) {
  layout <- model$unmerged
  tables <- model$sources[[1]]
  spouses <- sum(layout$people$spouse)
  keys <- unlist(lapply(model$sources, function(x) names(x$keys)))
  keys <- unique(spelt_as(keys, names(book)))
  used <- intersect(names(book), c(
    book_terms, setdiff(keys, time_keys), paste0("spouse_", keys),
    if (any(layout$members$size > 1)) id_column(book),
    if ("selection" %in% keys) "duration"
  ))
  time <- tables[["type"]] %||%
    if ("cohort" %in% keys) "cohort" else if ("year" %in% keys) "period"
  c(
    paste0(
      toString(c(
        paste("Pensions paid", describe_payments(layout$terms)),
        describe_terms(layout$terms), describe_rises(layout),
        if (is.null(time)) "on one set of rates" else paste("by", time)
      )), if (!is.null(model$year)) paste(", valued in", model$year), "."
    ),
    paste0("Columns used: ", toString(used), "."),
    if (spouses > 0) {
      paste(collapse = " ", c(
        describe_spouses(spouses, intersect(used, keys), used),
        describe_copula(layout$copula), describe_waiting(layout$tranches, used)
      ))
    },
    describe_risk(model$sources, is.na(figures$sd), settings)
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

describe_rises <- function(layout) {
  rows <- layout$tranches
  span <- function(name, counts) {
    column <- function(part) rows[[paste0(name, "_", part)]][counts]
    ends <- vapply(layout$rises, range, c(0, 0))[, column("curve")]
    rates <- pmin(pmax(t(ends), column("floor")), column("cap"))
    if (any(rates != 0)) percent_span(rates)
  }
  c(
    sprintf("rising %s", span("escalation", TRUE)),
    sprintf("revalued by %s", span("revaluation", rows$deferment > 0))
  )
}

describe_waiting <- function(rows, columns) {
  waits <- any(rows$spouse_amount > 0 & rows$deferment > 0)
  if (waits && !"spouse_deferment" %in% columns) {
    paste(
      "If a member dies before the pension starts, the spouse waits until",
      "then. A `spouse_deferment` of 0 ends that wait."
    )
  }
}
