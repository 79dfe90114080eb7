#' Rebuild old-age populations and exposures from deaths
#'
#' Censuses overcount the very old, while death records are usually sound and
#' migration at these ages is slight. So the number alive at an old age is best
#' found by adding up the later deaths of the same cohort.
#'
#' @section Extinct cohorts:
#' With \eqn{D_L} and \eqn{D_U} the deaths in the lower and upper Lexis
#' triangles, the population aged \eqn{x} on 1 January of year \eqn{t} is
#' \deqn{P(x, t) = D_U(x, t) + D_L(x + 1, t) + P(x + 1, t + 1).}
#' A cohort counts as extinct once it reaches an age past which the five
#' cohorts before it had, on average, no more than half a death.
#'
#' @section Survivor ratios:
#' Let \eqn{T} be the 1 January after the last year of deaths. For each cohort
#' still alive then, oldest first,
#' \deqn{R = \sum_{i=1}^5 P(x, T - i) / \sum_{i=1}^5 P(x - 5, T - i - 5),}
#' and \eqn{P(x, T)} is \eqn{c R / (1 - R)} times the cohort's deaths in the
#' last five years. Without `official`, \eqn{c = 1}, which understates the
#' survivors when mortality is falling.
#'
#' @section Exposure and assumptions:
#' Exposure is \eqn{(P(x, t) + P(x, t + 1)) / 2 + (D_L - D_U) / 6}. Deaths given
#' by age and year are split equally between the triangles. Deaths in an open
#' age group below 110 are shared among single ages by a Kannisto curve. The
#' group itself gets no population or exposure.
#'
#' @param data A data frame with `deaths` by single `age` and `year`, up to the
#'   highest age; see [mortality_data]. With a `cohort` column as well, rows are
#'   Lexis triangles. Any `exposure` or `population` in it is not used.
#' @param method String: `"survivor_ratio"` for extinct cohorts and those that
#'   are nearly so, or `"extinct"` for extinct cohorts alone.
#' @param from Whole number: the lowest age to rebuild. The default is 80, or
#'   the lowest age in `data` if that is higher.
#' @param ratio_from Whole number: survivor ratios are used for cohorts that
#'   have reached this age by the end of the last year.
#' @param official The official count aged `ratio_from` and over at the end of
#'   the last year, which the estimates are made to add up to: a number or, for
#'   several populations, a data frame of their keys and `population`. `NULL`
#'   leaves the estimates unscaled.
#' @return A tibble with the keys, `year`, `age`, `width`, `deaths`, `exposure`,
#'   `population` (on 1 January), `population_end` (on 31 December) and
#'   `extinct`, a logical that is `TRUE` where the row rests on extinct cohorts
#'   alone. Cohorts too young for the method have `NA`.
#' @references Wilmoth, J. R. et al. *Methods Protocol for the Human Mortality
#'   Database*, version 6.
#' @seealso [check_mortality()]
#' @examples
#' deaths <- subset(france, sex == "female" & year >= 1980)
#' rebuilt <- reconstruct_population(deaths)
#' subset(rebuilt, year == 1990 & age >= 100)
#' @export
reconstruct_population <- function(data, method = "survivor_ratio",
                                   from = NULL, ratio_from = 90,
                                   official = NULL) {
  method <- check_choice(method, c("survivor_ratio", "extinct"))
  ratio_from <- check_number(ratio_from, 65, 120, whole = TRUE)
  if (method == "extinct" && !is.null(official)) {
    stop_mortail(c(
      "{.arg official} has no use with extinct cohorts alone.",
      i = "Drop it, or use {.code method = \"survivor_ratio\"}."
    ))
  }
  table <- group_table(data, gaps = TRUE)
  from <- check_number(
    from %||% max(80, ceiling(min(table$rows$age))), 60, 120,
    whole = TRUE, arg = "from"
  )
  if (method == "extinct") {
    ratio_from <- Inf
  }
  series <- death_series(table, min(from, ratio_from - ratio_span))
  totals <- official_totals(official, series$keys, length(series$triangles))
  parts <- Map(
    rebuild_series, series$triangles, totals,
    MoreArgs = list(from = from, ratio_from = ratio_from)
  )
  reason <- vapply(parts, .subset2, "", "reason")
  report_failures(series$keys, reason, "The reconstruction")
  rows <- lapply(parts, .subset2, "rows")
  sizes <- vapply(rows, function(x) length(x$age), 0L)
  with_keys(series$keys, rep(seq_along(rows), sizes), bind_frames(rows))
}

# The years, and the cohorts, that a survivor ratio looks back over.
ratio_span <- 5

official_totals <- function(official, keys, n) {
  if (is.null(official)) {
    return(rep(NA_real_, n))
  }
  if (!is.data.frame(official) && n == 1) {
    return(check_number(official, 0))
  }
  wanted <- c(names(keys), "population")
  official <- named_as(official, wanted)
  if (!is.data.frame(official) || !all(wanted %in% names(official))) {
    stop_mortail(c(
      "{.arg official} must be a data frame with {.field {wanted}}.",
      i = "Give one row for each of the {n} population{?s} in {.arg data}."
    ))
  }
  given <- as.list(official)[names(keys)]
  row <- if (length(keys) > 0) match_rows(keys, given) else 1
  if (anyNA(row) || anyDuplicated(group_index(given, nrow(official)))) {
    stop_mortail(c(
      "{.arg official} must have exactly one row for each population.",
      x = if (anyNA(row)) {
        "It lacks {list_some(group_labels(keys, which(is.na(row))), 3, '; ')}."
      },
      i = "Sum the counts over ages, at the end of the last year only."
    ))
  }
  check_numbers(official$population[row], 0, arg = "official$population")
}

#' Rebuild one population
#' @param triangles From `death_triangles()`.
#' @param total Number: the official count, or `NA`.
#' @param from,ratio_from As in `reconstruct_population()`.
#' @return A list: `rows`, the result's columns, and `reason`, `NA` unless the
#'   reconstruction failed.
#' @noRd
rebuild_series <- function(triangles, total, from, ratio_from) {
  reason <- rebuild_obstacle(triangles, from, ratio_from)
  single <- if (is.na(reason)) with_open_deaths_spread(triangles) else triangles
  age <- single$age
  known <- later_deaths(single)
  extinct <- rep(FALSE, length(age))
  last <- rep(NA_real_, length(age))
  if (is.na(reason)) {
    extinct <- extinct_ages(known)
    last[extinct] <- 0
    last <- scaled_survivors(known, last, !extinct & age >= ratio_from, total)
    if (anyNA(last[age >= ratio_from])) {
      reason <- "no survivor ratio fits its deaths and any `official` count"
    }
  }
  population <- known + along_cohorts(last, ncol(known))
  population[!is.na(reason)] <- NA
  settled <- along_cohorts(as.numeric(!extinct), ncol(known)) == 0
  list(
    rows = rebuilt_rows(triangles, population, settled, from), reason = reason
  )
}

rebuild_obstacle <- function(triangles, from, ratio_from) {
  holes <- which(is.na(triangles$lower + triangles$upper), arr.ind = TRUE)
  lowest <- min(from, ratio_from - ratio_span)
  years <- if (is.finite(ratio_from)) 2 * ratio_span else ratio_span
  if (nrow(holes) > 0) {
    cells <- paste(triangles$age[holes[, 1]], "in", triangles$year[holes[, 2]])
    paste("deaths are missing at age", list_some(cells, 3))
  } else if (min(triangles$age) > lowest) {
    paste("it needs deaths from age", lowest, "(see `from` and `ratio_from`)")
  } else if (max(triangles$age) < from) {
    paste("it has no deaths from age", from, "on (see `from`)")
  } else if (length(triangles$year) < years) {
    paste("it needs at least", years, "years of deaths")
  } else if (is_cut_short(triangles)) {
    paste("its deaths stop at age", max(triangles$age), "with many still alive")
  } else {
    NA_character_
  }
}

# Without an open group, the last age must hold next to none of the deaths.
is_cut_short <- function(triangles) {
  by_age <- rowSums(triangles$lower + triangles$upper)
  !triangles$open && by_age[length(by_age)] > 0.01 * max(by_age) + 1
}

# For each age and 1 January, the one after the last year included, the deaths
# that the data record for that cohort from then on.
later_deaths <- function(triangles) {
  years <- length(triangles$year)
  known <- matrix(0, length(triangles$age), years + 1)
  for (t in rev(seq_len(years))) {
    known[, t] <- triangles$upper[, t] +
      c((triangles$lower[, t] + known[, t + 1])[-1], 0)
  }
  known
}

# Spreads a value for each age at the last date back along its cohort.
along_cohorts <- function(last, dates) {
  final_age <- outer(seq_along(last), dates - seq_len(dates), "+")
  matrix(c(last, 0)[pmin(final_age, length(last) + 1)], length(last))
}

extinct_ages <- function(known) {
  before <- ncol(known) - seq_len(ratio_span)
  rev(cummax(rev(rowMeans(known[, before, drop = FALSE])))) <= 0.5
}

#' Survivors at the last date, scaled to an official total if there is one
#' @param known From `later_deaths()`.
#' @param last Double, by age: the survivors known so far.
#' @param wanted Logical, by age: those to estimate.
#' @param total Number, or `NA`.
#' @return `last`, filled in; `NA` stays where there is no solution.
#' @noRd
scaled_survivors <- function(known, last, wanted, total) {
  if (is.na(total) || !any(wanted)) {
    return(ratio_survivors(known, last, wanted, 1))
  }
  excess <- function(scale) {
    sum(ratio_survivors(known, last, wanted, scale)[wanted]) - total
  }
  if (!isTRUE(excess(0.1) < 0 && excess(10) > 0)) {
    return(last)
  }
  scale <- stats::uniroot(excess, c(0.1, 10), tol = 1e-10)$root
  ratio_survivors(known, last, wanted, scale)
}

ratio_survivors <- function(known, last, wanted, scale) {
  end <- ncol(known)
  back <- seq_len(ratio_span)
  for (x in rev(which(wanted))) {
    alive <- sum(known[x, end - back], c(last, numeric(ratio_span))[x + back])
    # R / (1 - R) is the older cohorts' survivors over their deaths.
    died <- sum(known[x - ratio_span, end - back - ratio_span]) -
      sum(known[x, end - back])
    own <- known[x - ratio_span, end - ratio_span]
    last[x] <- if (died > 0) scale * alive / died * own else NA
  }
  last
}

rebuilt_rows <- function(triangles, population, settled, from) {
  age <- triangles$age
  is_open <- triangles$open & age == max(age)
  population <- population[seq_along(age), , drop = FALSE]
  population[is_open, ] <- NA
  start <- population[, -ncol(population), drop = FALSE]
  end <- population[, -1, drop = FALSE]
  years <- length(triangles$year)
  columns <- list(
    year = rep(triangles$year, each = length(age)),
    age = rep(age, years),
    width = rep(ifelse(is_open, Inf, 1), years),
    deaths = triangles$lower + triangles$upper,
    exposure = (start + end) / 2 + (triangles$lower - triangles$upper) / 6,
    population = start,
    population_end = end,
    extinct = settled[seq_along(age), -1]
  )
  take_rows(lapply(columns, as.vector), columns$age >= from)
}
