# The errors of some calculations' answers, and of sums of them.

#' Some sums of answers, with their errors
#' @param calculations A list of calculations. One with `terms` adds its answers
#'   `from` to the sums `to`, each with a `sign`; otherwise they are the sums.
#' @param probs Numeric: the probabilities of the quantiles that are wanted.
#' @param signed Logical: can the sums be negative?
#' @return A list, by sum: `estimate`, standard `error` and `quantiles`; and
#'   what the error `covers`.
#' @noRd
calculated_answers <- function(calculations, probs, signed = FALSE) {
  calculations <- lapply(calculations, with_wanted_uses)
  count <- max(vapply(calculations, function(x) max(x$terms$to), 0))
  found <- Map(
    value_responses, calculations, calculation_runs(calculations), count
  )
  each <- function(name) lapply(found, .subset2, name)
  error <- sqrt(slope_variance(unlist(each("slopes"), FALSE), count))
  error[Reduce(`|`, each("unknown")) | !Reduce(`|`, each("moves"))] <- NA
  estimate <- Reduce(`+`, each("estimate"))
  quantiles <- if (sum(lengths(each("draws"))) == 0) {
    freedom <- do.call(pmin, each("freedom"))
    error_quantiles(estimate, error, probs, freedom = freedom, signed = signed)
  } else {
    draws <- summed_draws(found)
    paths <- summarise_paths(draws, list(drawn = TRUE), probs, error, signed)
    error <- paths$error
    paths$quantiles
  }
  list(
    estimate = replace(estimate, is.na(estimate), NA), error = error,
    quantiles = quantiles, covers = unique(unlist(each("covers")))
  )
}

# Only the tables that its `terms` rest on need be moved.
with_wanted_uses <- function(calculation) {
  rows <- seq_len(max(calculation$row))
  calculation$terms <- calculation$terms %||%
    list(from = rows, to = rows, sign = 1 + 0 * rows)
  wanted <- calculation$block[calculation$row %in% calculation$terms$from]
  calculation$uses <- take_rows(
    calculation$uses, calculation$uses$block %in% wanted
  )
  calculation
}

#' What one calculation adds to each of some sums
#' @param calculation A list from `with_wanted_uses()`.
#' @param runs List: its runs.
#' @param count Integer: the sums.
#' @return A list, by sum: the `estimate`; perhaps its `draws`; whether it
#'   `moves`, or has an error that is `unknown`; and its degrees of `freedom`.
#'   Also a list of its `slopes`, and what they and the draws `covers`.
#' @noRd
value_responses <- function(calculation, runs, count) {
  sources <- calculation$sources
  terms <- calculation$terms
  runs <- with_run_values(runs, calculation)
  summed <- function(values) {
    answers <- rowsum(values, calculation$row)[terms$from, , drop = FALSE]
    sums <- matrix(0, count, ncol(values))
    sums[sort(unique(terms$to)), ] <- rowsum(answers * terms$sign, terms$to)
    sums
  }
  drawn <- drawn_runs(runs)
  draws <- if (length(drawn) > 0) summed(values_along(calculation, drawn))
  # A table that the user holds keeps its own estimate.
  moved <- sources[vapply(drawn, .subset2, 0L, "source")]
  estimate <- if (length(unlist(lapply(moved, .subset2, "type"))) > 0) {
    rowMeans(draws)
  } else {
    drop(summed(calculation$value(moved_sources(sources))))
  }
  slopes <- c(
    table_slopes(calculation, perturbed_runs(runs)), calculation$others
  )
  slopes <- summed_slopes(slopes, terms, max(calculation$row))
  c(
    list(estimate = estimate, draws = draws, slopes = slopes),
    error_facts(calculation, runs, slopes, count)
  )
}

# Slopes of a calculation's own `answers`, as those of the sums that they go to.
summed_slopes <- function(parts, terms, answers) {
  places <- split(seq_along(terms$from), factor(terms$from, seq_len(answers)))
  lapply(parts, function(part) {
    own <- unlist(places[part$rows], use.names = FALSE)
    columns <- rep(seq_along(part$rows), lengths(places[part$rows]))
    signs <- rep(terms$sign[own], each = nrow(part$slopes))
    slopes <- part$slopes[, columns, drop = FALSE] * signs
    new_slopes(part$origins, terms$to[own], slopes)
  })
}

# What kind of interval each sum can have; see `value_responses()`.
error_facts <- function(calculation, runs, slopes, count) {
  terms <- calculation$terms
  least_of <- function(by_value) {
    by_answer <- least_by(by_value, calculation$row, max(calculation$row))
    least_by(by_answer[terms$from], terms$to, count)
  }
  by_value <- function(by_use) {
    blocks <- max(calculation$block)
    least_by(by_use, calculation$uses$block, blocks)[calculation$block]
  }
  reached <- function(runs) {
    own <- unlist(lapply(runs, .subset2, "own"))
    least_of(!seq_along(calculation$row) %in% own) == 0
  }
  kept <- !used_tables(
    calculation, \(x) x[["lost"]] %||% logical(length(x$size))
  )
  list(
    moves = reached(drawn_runs(runs)) |
      seq_len(count) %in% unlist(lapply(slopes, .subset2, "rows")),
    unknown = reached(Filter(function(run) run$unknown, runs)) |
      least_of(by_value(kept)) == 0,
    freedom = least_of(by_value(used_tables(calculation, error_freedom))),
    covers = c(
      calculation$covers, unlist(used_tables(calculation, error_covers))
    )
  )
}

# The least of `x` in each of some groups, or `Inf`.
least_by <- function(x, group, count) {
  falling <- order(-as.double(x))
  replace(rep(Inf, count), group[falling], x[falling])
}

# By use: what a function of a source says of that table.
used_tables <- function(calculation, fun) {
  first <- table_offsets(calculation$sources)
  each <- c(logical(), unlist(lapply(calculation$sources, fun), FALSE))
  each[first[calculation$uses$source] + calculation$uses$table]
}

#' The variance that some slopes give to each sum
#'
#' Slopes on one variable are added before they are squared, so that an error
#' that two tables share can cancel.
#' @param parts List of results of `new_slopes()`.
#' @param count Integer: the sums.
#' @return A double vector.
#' @noRd
slope_variance <- function(parts, count) {
  each <- function(name) lapply(parts, .subset2, name)
  by_sum <- function(x, row) {
    c(rowsum(c(x, double(count)), c(row, seq_len(count))))
  }
  squares <- function(slopes) {
    by_sum(unlist(lapply(slopes, \(x) colSums(x^2))), unlist(each("rows")))
  }
  if (!anyDuplicated(unlist(each("rows")))) {
    return(squares(each("slopes")))
  }
  variables <- list(size = vapply(each("slopes"), nrow, 0L))
  numbers <- variable_numbers(unlist(each("origins"), FALSE))
  # Only a variable that one sum could meet twice need be looked for.
  twice <- vapply(each("rows"), anyDuplicated, 0L) > 0
  shared <- numbers %in% numbers[duplicated(numbers)] |
    rep(twice, variables$size)
  along <- function(kept) {
    kept <- split_rows(variables, kept)
    Map(function(x, own) x[own, , drop = FALSE], each("slopes"), kept)
  }
  sums <- lengths(each("rows"))
  own <- list(size = as.integer(group_sums(variables, shared)))
  variable <- unlist(Map(rep, split_rows(own, numbers[shared]), sums))
  row <- rep(unlist(each("rows")), rep(own$size, sums))
  cell <- group_index(list(row, variable))
  totals <- c(rowsum(unlist(along(shared)), cell, reorder = FALSE))
  squares(along(!shared)) + by_sum(totals^2, row[!duplicated(cell)])
}

# Sums by paths. A calculation with no draws stays at its estimate.
summed_draws <- function(found) {
  counts <- unlist(lapply(found, function(x) ncol(x$draws)))
  report_paired_paths(counts)
  Reduce(`+`, lapply(found, function(x) {
    x$draws[, seq_len(min(counts)), drop = FALSE] %||% x$estimate
  }))
}
