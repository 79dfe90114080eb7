#' The risk of a portfolio of annuities
#'
#' The distribution of the present value of what is paid to `size` annuitants
#' of the same age, each of whom gets 1 a year.
#'
#' The variance has two parts. The **pooling** part comes from chance in each
#' life, and grows only with `size`. The **systematic** part comes from a
#' frailty that the whole portfolio shares, as in Pitacco's example, and grows
#' with its square. So `cv^2 = cv_pooling^2 + cv_systematic^2`, and the last
#' term is a floor that no size lowers. With `frailty = "independent"`, or with
#' no frailty, there is no such floor.
#'
#' The moments are integrated over the frailty of those alive at `age`. The
#' value at risk and the expected shortfall are simulated. A fit's parameters
#' are taken as known; [annuity_value()] shows their uncertainty.
#'
#' @inheritParams annuity_value
#' @param x A law, a fit of one, data or a closed table.
#' @param size Whole numbers: the annuitants alive at `age`.
#' @param timing A string: `"continuous"`, as in Pitacco's example and by
#'   default, `"arrears"` or `"advance"`.
#' @param ... Must be empty.
#' @param frailty A string: `"shared"` by the portfolio, or `"independent"`
#'   between lives.
#' @param level A number: the level of the value at risk and the expected
#'   shortfall.
#' @param nsim A whole number: the portfolios to simulate, or 0 for none.
#' @param seed A whole number, or `NULL` to draw from R's random stream.
#' @param by Character: for data, the keys, if not the default ones.
#' @return A tibble: the keys, `age`, `size`, and for the whole portfolio
#'   `mean`, `sd`, `cv` (a fraction), `cv_pooling`, `cv_systematic`,
#'   `value_at_risk` and `expected_shortfall`. The last two are present values,
#'   not excesses over the mean.
#' @references Pitacco, E. (2016). High age mortality and frailty: some remarks
#'   and hints for actuarial modeling. *ARCH 2017.1 Proceedings*, section 4.
#' @examples
#' gompertz <- mortality_law("gompertz", a = 9.712e-6, b = 0.109)
#' frail <- with_frailty(gompertz, variance = 1 / 30)
#' portfolio_risk(frail, 65, c(10, 1000), 0.02, nsim = 1000, seed = 1)
#' @export
portfolio_risk <- function(x, age, size, interest, timing = "continuous",
                           frequency = 1, ..., frailty = "shared", term = Inf,
                           deferment = 0, escalation = 0, loading = 0,
                           level = 0.995, nsim = 10000, seed = NULL,
                           by = NULL) {
  check_no_dots(...)
  age <- check_ages(age)
  size <- check_numbers(size, 1, 1e9, whole = TRUE)
  terms <- annuity_terms(
    interest, timing, frequency, term, deferment, escalation, loading, "exact"
  )
  shared <- check_choice(frailty, c("shared", "independent")) == "shared"
  settings <- list(
    size = size, level = check_level(level),
    nsim = check_number(nsim, 0, limits$paths, whole = TRUE),
    seed = if (nsim > 0) resolve_seed(seed)
  )
  # This also checks `x`, and says what is assumed or infinite.
  question <- new_question("annuity", age, annuity = terms)
  values <- if (is.null(by)) {
    ask(x, question, 0.95)
  } else {
    ask(x, question, 0.95, by = by)
  }
  lives <- annuitant_models(x, by, shared)
  rows <- lapply(seq_len(nrow(values)) - 1, function(i) {
    life <- lives$models[[i %/% length(age) + 1]]
    value <- values$estimate[i + 1]
    portfolio_rows(life, age[i %% length(age) + 1], value, terms, settings)
  })
  result <- bind_frames(rows)
  if (any(is.finite(result$mean) & is.infinite(result$sd))) {
    warn_mortail(
      "In some rows the variance is infinite, or its tail is too heavy to
       integrate; it is given as Inf."
    )
  }
  group <- rep(seq_along(lives$models), each = length(age) * length(size))
  with_keys(lives$keys, group, result)
}

#' How each group's annuitants die
#' @return A list: `keys`, and `models`, one per group. A model has `survival`,
#'   a function of two ages for the cohort; and `parts`, if frailty is shared.
#' @noRd
annuitant_models <- function(x, by, shared) {
  if (is.data.frame(x)) {
    return(table_annuitants(suppressWarnings(as_schedule(x, by))))
  }
  if (!inherits(x, c("mortail_law", "mortail_law_fit"))) {
    stop_mortail(c(
      "{.arg x} must be a law, a fit of one, or a table.",
      i = "For a projection, pass its cohort's {.fn life_table}."
    ))
  }
  curves <- as_curves(x)
  models <- vector("list", ncol(curves$coefficients))
  each <- group_laws(curves)
  models[each$groups] <- lapply(each$laws, function(law) {
    list(
      survival = function(from, to) survival_prob(law, to, from),
      parts = if (shared && !is.null(law[["frailty"]])) frailty_parts(law)
    )
  })
  list(keys = curves$keys, models = models)
}

table_annuitants <- function(schedule) {
  models <- lapply(seq_along(schedule$size), function(group) {
    one <- c(
      keep_groups(schedule, group), tail_rate = schedule$tail_rate[group]
    )
    list(survival = function(from, to) {
      schedule_answers(one, new_question("survival", to, from))$estimate
    })
  })
  list(keys = schedule$keys, models = models)
}

portfolio_rows <- function(life, age, value, terms, settings) {
  size <- settings$size
  variance <- c(pooling = value, systematic = value)
  tail <- matrix(value, 2, length(size))
  flows <- if (is.finite(value)) cash_flows(life, age, terms)
  if (is.finite(value)) {
    variance <- variance_parts(life, age, flows)
    tail <- tail_risk(life, age, flows, settings)
  }
  pooling <- sqrt(variance[["pooling"]] * size)
  systematic <- sqrt(variance[["systematic"]]) * size
  sd <- sqrt(pooling^2 + systematic^2)
  mean <- value * size
  list(
    age = rep(age, length(size)), size = size, mean = mean, sd = sd,
    cv = sd / mean, cv_pooling = pooling / mean,
    cv_systematic = systematic / mean, value_at_risk = tail[1, ],
    expected_shortfall = tail[2, ]
  )
}
