# A frailty that a whole book shares. Everyone is at the same quantile of the
# frailty of those who have reached their own age.

#' The states of a book's shared frailty
#' @param model A list from `book_model()`.
#' @param shared Logical.
#' @return A list, by state: its `weight` and its `shifts`; the chance of a
#'   lower state, `below`; and for a continuous frailty, its normal `score`.
#' @noRd
frailty_states <- function(model, shared) {
  proxies <- model$layout$proxies
  frail <- vapply(model$sources, has_frailty, NA)[proxies$source]
  if (!shared || !any(frail)) {
    return(list(weight = 1, shifts = list(NULL), below = 0))
  }
  if (model$layout$copula != 0) {
    stop_mortail(c(
      "A shared frailty and a {.arg copula} both tie lives together.",
      i = "Give {.code frailty = \"independent\"}, or no {.arg copula}."
    ))
  }
  lives <- take_rows(proxies[c("source", "table", "age", "length")], frail)
  kind <- group_index(lives)
  parts <- lapply(which(!duplicated(kind)), function(i) {
    conditional_hazards(
      keep_tables(model$sources[[lives$source[i]]], lives$table[i]),
      lives$age[i], (seq_len(lives$length[i]) - 1) / model$layout$per_year
    )
  })
  states <- frailty_grid(lapply(parts, .subset2, "frailty"))
  shifts <- do.call(rbind, Map(
    frailty_shifts, parts[kind], proxies$factor[frail], list(states)
  ))
  own <- which(rep(frail, proxies$length))
  states$shifts <- lapply(seq_along(states$weight), function(j) {
    replace(0 * model$alive, own, shifts[, j])
  })
  states
}

# Times by states. They average to 0, so each life's own survival is the law's.
frailty_shifts <- function(part, factor, states) {
  frailty <- part$frailty$quantile(states$chance)
  alive <- exp(-part$inside %o% (factor * (frailty - min(frailty))))
  alive / drop(alive %*% states$weight) - 1
}

frailty_grid <- function(frailties) {
  if (any(lengths(lapply(frailties, .subset2, "values")) == 0)) {
    few <- length(frailties) <= 20
    score <- if (few) seq(-7, 7, by = 0.25) else seq(-5, 5, by = 0.5)
    return(list(
      score = score, chance = stats::pnorm(score),
      weight = proportions(stats::dnorm(score)),
      below = c(0, stats::pnorm(score[-1] - diff(score) / 2))
    ))
  }
  edges <- sort(unique(unlist(lapply(frailties, function(x) {
    cumsum(proportions(x$weights)[order(x$values)])
  }))))
  edges <- edges[edges > 1e-9 & edges < 1 - 1e-9]
  if (length(edges) > 30) {
    edges <- stats::quantile(edges, 0:29 / 29, names = FALSE)
  }
  weight <- diff(c(0, edges, 1))
  list(chance = c(0, edges) + weight / 2, weight = weight, below = c(0, edges))
}

#' Survival given the shared frailty
#' @param curves A `mortail_curves` of one law with a frailty.
#' @param age Number.
#' @param time Numeric: years from now.
#' @return A list: `frailty`, as from `survivor_frailty()`, and `inside`, the
#'   hazard that it multiplies, integrated to each time.
#' @noRd
conditional_hazards <- function(curves, age, time) {
  law <- with_parameters(curves$law, curves$coefficients[, 1])
  parts <- frailty_parts(law)
  age <- max(0, age + law_shift(law))
  inside <- cum_hazard(parts$baseline, age + time, age)
  list(
    frailty = survivor_frailty(parts, cum_hazard(parts$baseline, age)),
    inside = pmin((law$adjustment$factor %||% 1) * inside, 1e300)
  )
}

has_frailty <- function(tables) !is.null(tables$law[["frailty"]])
