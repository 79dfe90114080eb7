# Lives as a source, with no law: Kaplan and Meier's estimate, or Turnbull's.

#' Survival and life tables of lives, with no law
#'
#' Given [lives][as_lives], [survival_curve()], [life_table()] and the other
#' answers assume no law. Survival is Kaplan and Meier's estimate, allowing for
#' late entry. With `last` or `exit_upper` it is Turnbull's.
#'
#' Only life past the lowest age that is asked about counts. Start where enough
#' lives are seen: if the only one at risk dies, the estimate falls to 0, and a
#' warning says so. `by` names the keys.
#'
#' [survival_curve()] gives the step function itself, and `NA` past the last
#' life that left alive. The other answers use its life table by single years.
#' There a death at a whole age closes the year before it, and `ax` keeps `ex`
#' equal to the area under the steps.
#'
#' Intervals are from the observed information, which without `last` or
#' `exit_upper` gives Greenwood's variance; those of survival are on the log-log
#' scale. Where deaths lie in intervals that overlap freely, they are only
#' rough. Inside such an interval the data say nothing, and deaths are spread
#' evenly.
#'
#' As in the survival package, one who enters at the very age of another's death
#' was not at risk of it. A life with a `last` is in a register of deaths, and
#' is at risk at both of its limits.
#' @references Turnbull, B. W. (1976). The empirical distribution function with
#'   arbitrarily grouped, censored and truncated data. *Journal of the Royal
#'   Statistical Society B*, 38, 290-295.
#' @examples
#' residents <- subset(boot::channing, exit >= entry)
#' lives <- as_lives(residents, died = "cens", unit = "months")
#' plot(survival_curve(lives, from = 70, by = "sex"))
#' life_table(lives, ages = 70)
#' @name lives_answers
NULL

lives_tables <- function(x, question, by = NULL, from = NULL, ...) {
  check_no_dots(...)
  table <- weighted_lives(lives_table(x, by))
  start <- min(question[[start_field(question)]], question$also)
  if (!is.null(from)) {
    start <- min(start, check_number(from, 0, limits$age), na.rm = TRUE)
  }
  survival <- question$kind == "survival"
  if (!is.na(start)) {
    table <- lives_after(table, if (survival) start else floor(start))
  }
  check_early_deaths(table)
  spans <- observed_spans(table)
  first <- ifelse(spans$first > start + 0.05, spans$first, start)
  first <- fill_from(first, spans$first)
  if (survival) {
    check_reach(question, pmax(first - 0.05, 0), keys = table$keys)
    return(step_curves(table, spans, first))
  }
  tables <- yearly_tables(table, spans, max(question$age))
  reached(with_asked(tables, question), question)
}

# For each group: its `first` and `last` age, the `oldest` at which anyone is
# known to be alive, and its `notes`.
observed_spans <- function(table) {
  rows <- table$rows
  end <- pmax(rows$exit, rows$died * rows[["exit_upper"]] %||% 0, na.rm = TRUE)
  spans <- lapply(split_rows(table), function(own) {
    own <- own[order(rows$entry[own], method = "radix")]
    reach <- cummax(end[own])
    gap <- which(rows$entry[own[-1]] > utils::head(reach, -1))
    gap <- gap[length(gap)]
    list(
      first = rows$entry[own[1]], last = reach[length(own)][1],
      oldest = max(rows$exit[own], 0), notes = list(c(
        sprintf(
          "Nobody is seen from age %.4g to %.4g, so no death is counted there.",
          reach[gap], rows$entry[own[gap + 1]]
        ),
        describe_highest_limit(end[own], rows[["last"]][own]),
        if (length(own) == 0) "Nobody is seen at these ages."
      ))
    )
  })
  as.list(bind_frames(spans))
}

# Deaths that go on up to the highest limit would have gone on past it.
describe_highest_limit <- function(end, last) {
  limit <- max(last %||% Inf, 0)
  if (isTRUE(mean(end[last > limit - 1] > limit - 1) > 0.01)) {
    sprintf("It is of those who die by %.4g, the highest limit.", limit)
  }
}

#' Run the core's estimate, and say what it cannot be trusted for
#' @param table A table from `weighted_lives()`.
#' @param spans A list from `observed_spans()`.
#' @param ages Numeric, rising.
#' @param joint Logical: is their whole covariance needed?
#' @param oldest Number: the highest age that an answer starts from, or `NA`.
#' @return A list by group; see `cpp_lives_survival()`.
#' @noRd
estimate_survival <- function(table, spans, ages, joint, oldest = NA) {
  found <- cpp_lives_survival(
    table, ages, table$amounts, joint, workers("Estimating")
  )
  notes <- Map(function(own, last, alive, notes) {
    c(
      notes,
      if (isTRUE(own$extinction < alive - 1)) {
        sprintf(
          "All who were at risk died by %.4g, so it ends there, not at %.4g.",
          own$extinction, alive
        )
      },
      if (isTRUE(oldest > last)) sprintf("Nobody is seen past %.4g.", last),
      if (!own$converged) "Its iteration did not converge."
    )
  }, found, spans$last, spans$oldest, spans$notes)
  report_groups(
    table$keys, notes, warn_mortail, "The estimate of survival is doubtful.",
    "mortail_doubtful_survival",
    "Start at an age where more lives are seen, or fit a law."
  )
  found
}

lives_covers <- function(table) if (table$amounts) "amounts" else "lives"

step_curves <- function(table, spans, first) {
  errors <- rep(list(list(covers = lives_covers(table))), group_count(table))
  curves <- list(
    keys = table$keys, size = table$size, errors = errors, lives = table,
    spans = spans, first = first
  )
  structure(curves, class = "mortail_step_curves")
}

#' @export
table_answers.mortail_step_curves <- function(tables, question, probs) {
  ages <- sort(unique(question$age))
  asked <- each_answer(question, tables)
  group <- asked$group
  each <- estimate_survival(tables$lives, tables$spans, ages, FALSE)
  at <- (group - 1) * length(ages) + match(question$age, ages)
  part <- function(name) unlist(lapply(each, .subset2, name))
  age <- rep_len(question$age, length(group))
  start <- fill_from(rep(question$from, length(group)), age)
  dead <- age >= part("extinction")[group]
  seen <- (age <= tables$spans$last[group] | dead) &
    start >= tables$first[group] - 0.05
  estimate <- ifelse(seen, exp(-part("lost")[at]), NA)
  report_unseen(age[which(age > tables$spans$last[group] & !dead)])
  found <- with_quantiles(list(
    group = group, age = age, estimate = estimate,
    error = estimate * sqrt(pmax(part("covariance")[at], 0))
  ), tables, asked, probs)
  # Past the last death, the upper bound is still that from just before it.
  found$estimate[dead] <- found$quantiles[dead, probs <= 0.5] <- 0
  found
}

report_unseen <- function(ages) {
  if (length(ages) > 0) {
    inform_mortail(c(
      "Survival to age {format_span(signif(ages, 4))} is NA where nobody is seen
       so old.",
      i = "{.fn fit_law} and {.fn close_table} go on past the data."
    ), class = "mortail_unseen_ages")
  }
}

# Whole years of age, from the first that lives are seen for nearly all of.
yearly_tables <- function(table, spans, oldest = NA) {
  first <- ceiling(spans$first - 0.05)
  ages <- as.double(seq(
    min(floor(spans$first), na.rm = TRUE), max(spans$last, na.rm = TRUE) + 1
  ))
  # A death on the day of entry is in the first year.
  edges <- replace(ages, 1, ages[1] - 1e-9)
  found <- estimate_survival(table, spans, edges, TRUE, oldest)
  exits <- split_rows(table, table$rows$exit)
  names <- group_names(table, "lives")
  outcome <- each_group(found, function(own, i) {
    last <- spans$last[i]
    made <- yearly_rows(own, ages, first[i], last, exits[[i]], names[i])
    made$error$covers[made$error$covers == "lives"] <- lives_covers(table)
    made
  })
  report_failures(table$keys, outcome$reason, "The life table")
  tables <- outcome$values
  size <- vapply(tables, function(x) length(x$rows$age), 0L)
  rows <- bind_frames(lapply(tables, .subset2, "rows"))
  new_tables(table$keys, size, rows, lapply(tables, .subset2, "error"))
}

#' One group's life table
#' @param found Its element of a result of `estimate_survival()`.
#' @param ages Numeric: the ages of that.
#' @param first,last Numbers: the first age of the table, and the last seen.
#' @param exits Numeric: the lives' ages at exit.
#' @param name String: that of the error's origin.
#' @return A list: `rows` and their `error`.
#' @noRd
yearly_rows <- function(found, ages, first, last, exits, name) {
  q <- -expm1(-diff(found$lost))
  age <- ages[-length(ages)]
  extinct <- is.finite(found$extinction)
  top <- if (extinct) ceiling(found$extinction) - 1 else floor(last + 0.05) - 1
  at <- which(age >= first & age <= top)
  at <- at[at <= max(at[q[at] > 1e-9], 0)]
  if (length(at) == 0) {
    fail_group("no whole year of age has a death")
  }
  open <- extinct & age[at] == top
  q <- ifelse(open, 1, q[at] * (q[at] > 1e-9))
  years <- pmax(found$years[at], 1e-6)
  ax <- pmin(pmax(ifelse(q > 0, (years - 1 + q) / q, 0.5), 1e-6), 1 - 1e-6)
  rows <- list(
    age = age[at], width = ifelse(open, Inf, 1), mx = q / (1 - q + ax * q),
    qx = q, ax = ax
  )
  covariance <- diff(t(diff(matrix(found$covariance, length(ages)))))[at, at]
  slope <- ifelse(q > 0, (1 - q) / (q * (1 - (1 - ax) * q)), 0)
  noise <- open / max(sum(exits >= top), 1)
  loadings <- slope * covariance_root(as.matrix(covariance))
  list(rows = rows, error = linear_error(
    loadings, list(new_origin(name, rows$age)), "lives",
    noise = noise, counted = new_origin(paste(name, "last"), rows$age)
  ))
}

# An error that is not known stays so.
covariance_root <- function(covariance) {
  known <- all(is.finite(covariance))
  if (known) symmetric_root(covariance) else covariance * NaN
}

#' Lives as the counts that a closure reads
#'
#' Where counting would be biased, a cell has the deaths and exposure that give
#' the rate and the variance of Turnbull's estimate.
#' @param data Lives.
#' @param by Character or `NULL`.
#' @return A table as from `group_table()`, with the `lives` themselves.
#' @noRd
closure_counts <- function(data, by) {
  lives <- table <- weighted_lives(lives_table(data, by))
  if (lives$amounts) {
    names(table$rows)[names(table$rows) == "weight"] <- "amount"
  }
  rows <- as_equal_lives(tally_lives(table))
  if (is_truncated(lives$rows) || !is.null(lives$rows[["exit_upper"]])) {
    tables <- yearly_tables(lives, observed_spans(lives))
    variance <- unlist(map_known(tables$errors, function(error) {
      rowSums(error$loadings^2)
    }))
    at <- match_rows(list(group_of_row(tables), tables$rows$age), rows[1:2])
    known <- which(variance > 0 & !is.na(at))
    rows$deaths[at[known]] <- 1 / variance[known]
    rows$exposure[at[known]] <- 1 / (variance * tables$rows$mx)[known]
  }
  list(
    keys = lives$keys, size = tabulate(rows$group, group_count(lives)),
    rows = c(take_rows(lives$keys, rows$group), rows[-1]),
    origin = seq_along(rows$age), lives = lives
  )
}

# Whole ages, as far as any life is seen.
seen_ages <- function(x, from) {
  lives <- check_lives(c(check_data(x)))
  first <- if (is.na(from)) ceiling(min(lives$entry)) else from
  as.double(seq(first, max(first, lives$exit)))
}
