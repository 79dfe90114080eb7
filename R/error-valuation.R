# Answers that rest on several tables: a couple's annuity, a difference, a sum
# over years. Each only says how its value follows from the tables. Its error is
# then found here, by moving the tables along the runs of `error-joint.R`.

#' How some answers follow from some tables
#' @param sources List of results of `source_tables()`.
#' @param value Function of `moved_sources()` that gives values by paths.
#' @param uses List of integer vectors: each `block` of values reads this
#'   `table` of this `source`.
#' @param row Integer, by value: the answer that it is added to.
#' @param block Integer, by value.
#' @param others List of errors that do not come from the tables, each from
#'   `new_slopes()`.
#' @param covers Character: which of `error_names` those are.
#' @param joint Logical: can one answer rest on several populations?
#' @param size Number: how many numbers `value` needs for a path.
#' @return A list.
#' @noRd
new_valuation <- function(sources, value, uses, row, block = seq_along(row),
                          others = list(), covers = NULL, joint = FALSE,
                          size = length(row)) {
  list(
    sources = sources, value = value, uses = uses, row = row, block = block,
    others = others, covers = covers, joint = joint, size = size
  )
}

# The `slopes` of some answers, its `rows`, in the variables of some `origins`.
new_slopes <- function(origins, rows, slopes) {
  list(origins = origins, rows = rows, slopes = slopes)
}

# The `uses` of blocks that read one table of each source.
one_table_each <- function(...) {
  tables <- list(...)
  list(
    block = sequence(lengths(tables)), table = as.integer(unlist(tables)),
    source = rep(seq_along(tables), lengths(tables))
  )
}

#' A question to some tables, as the `value` of a valuation
#' @param question A list from `new_question()`, or a string: its kind.
#' @param tables A result of `source_tables()`.
#' @param table,age,from,to Numeric, by answer; see the core's `Question`.
#' @param source Integer: the place of `tables` among the sources.
#' @return A function that gives answers by paths; `NA` for a table that failed.
#' @noRd
curve_answers <- function(question, tables, table, age, from = NA, to = Inf,
                          source = 1L) {
  if (is.character(question)) question <- new_question(question, NA)
  lives <- list(source = 1L, table = table, age = age, from = from, to = to)
  lives <- lapply(lives, rep_len, length(table))
  lives[3:5] <- lapply(lives[3:5], as.double)
  sound <- tables$size[table] > 0
  lives <- kept_rows(lives, sound)
  function(curves) {
    values <- cpp_curve_answers(curves[source], lives, question, workers())
    at_sound_rows(values, sound)
  }
}

at_sound_rows <- function(values, sound) {
  if (all(sound)) {
    return(values)
  }
  values[replace(cumsum(sound), !sound, NA), , drop = FALSE]
}

#' Some sums of answers, with their errors
#' @param valuations A list of valuations. One with `terms` adds its answers
#'   `from` to the sums `to`, each with a `sign`; otherwise they are the sums.
#' @param probs Numeric: the probabilities of the quantiles that are wanted.
#' @param signed Logical: can the sums be negative?
#' @return A list, by sum: `estimate`, standard `error` and `quantiles`; and
#'   what the error `covers`.
#' @noRd
valued_answers <- function(valuations, probs, signed = FALSE) {
  valuations <- lapply(valuations, with_wanted_uses)
  count <- max(vapply(valuations, function(x) max(x$terms$to), 0))
  found <- Map(value_responses, valuations, valuation_runs(valuations), count)
  each <- function(name) lapply(found, .subset2, name)
  error <- sqrt(slope_variance(unlist(each("slopes"), FALSE), count))
  error[Reduce(`|`, each("unknown")) | !Reduce(`|`, each("moves"))] <- NA
  estimate <- Reduce(`+`, each("estimate"))
  summary <- if (sum(lengths(each("draws"))) == 0) {
    freedom <- do.call(pmin, each("freedom"))
    list(error = error, quantiles = error_quantiles(
      estimate, error, probs,
      freedom = freedom, signed = signed
    ))
  } else {
    summarise_paths(summed_draws(found), list(drawn = TRUE), probs, error, signed)
  }
  c(summary[c("error", "quantiles")], list(
    estimate = replace(estimate, is.na(estimate), NA),
    covers = unique(unlist(each("covers")))
  ))
}

# Only the tables that its `terms` rest on need be moved.
with_wanted_uses <- function(valuation) {
  rows <- seq_len(max(valuation$row))
  valuation$terms <- valuation$terms %||%
    list(from = rows, to = rows, sign = 1 + 0 * rows)
  wanted <- valuation$block[valuation$row %in% valuation$terms$from]
  valuation$uses <- take_rows(valuation$uses, valuation$uses$block %in% wanted)
  valuation
}

# By valuation, the runs of the tables that it uses.
valuation_runs <- function(valuations) {
  sources <- lapply(valuations, function(valuation) {
    uses <- valuation$uses
    used <- split(uses$table, factor(uses$source, seq_along(valuation$sources)))
    Map(only_errors_of, valuation$sources, used)
  })
  joint <- length(valuations) > 1 || valuations[[1]]$joint
  runs <- error_runs(unlist(unname(sources), FALSE), joint)
  source <- vapply(runs, .subset2, 0L, "source")
  runs <- Map(`[[<-`, runs, "source", sequence(lengths(sources))[source])
  owner <- rep(seq_along(sources), lengths(sources))[source]
  unname(split(runs, factor(owner, seq_along(sources))))
}

only_errors_of <- function(tables, groups) {
  unused <- !seq_along(tables$size) %in% groups
  if (inherits(tables, "mortail_curves")) {
    tables$size[unused] <- 0L
  }
  tables$errors[unused] <- list(NULL)
  tables
}

#' What one valuation adds to each of some sums
#' @param valuation A list from `with_wanted_uses()`.
#' @param runs List: its runs.
#' @param count Integer: the sums.
#' @return A list, by sum: the `estimate`; perhaps its `draws`; whether it
#'   `moves`, or has an error that is `unknown`; and its degrees of `freedom`.
#'   Also a list of its `slopes`, and what they and the draws `covers`.
#' @noRd
value_responses <- function(valuation, runs, count) {
  sources <- valuation$sources
  terms <- valuation$terms
  runs <- with_run_values(runs, valuation)
  summed <- function(values) {
    answers <- rowsum(values, valuation$row)[terms$from, , drop = FALSE]
    sums <- matrix(0, count, ncol(values))
    sums[sort(unique(terms$to)), ] <- rowsum(answers * terms$sign, terms$to)
    sums
  }
  draws <- if (length(drawn_runs(runs)) > 0) {
    summed(values_along(valuation, drawn_runs(runs)))
  }
  # A table that the user holds keeps its own estimate.
  drawn <- sources[vapply(drawn_runs(runs), .subset2, 0L, "source")]
  estimate <- if (length(unlist(lapply(drawn, .subset2, "type"))) > 0) {
    rowMeans(draws)
  } else {
    drop(summed(valuation$value(moved_sources(sources))))
  }
  slopes <- c(table_slopes(valuation, perturbed_runs(runs)), valuation$others)
  slopes <- summed_slopes(slopes, terms, max(valuation$row))
  c(
    list(estimate = estimate, draws = draws, slopes = slopes),
    error_facts(valuation, runs, slopes, count)
  )
}

# Slopes of a valuation's own `answers`, as those of the sums that they go to.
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
error_facts <- function(valuation, runs, slopes, count) {
  terms <- valuation$terms
  least_of <- function(by_value) {
    by_answer <- least_by(by_value, valuation$row, max(valuation$row))
    least_by(by_answer[terms$from], terms$to, count)
  }
  by_value <- function(by_use) {
    blocks <- max(valuation$block)
    least_by(by_use, valuation$uses$block, blocks)[valuation$block]
  }
  reached <- function(runs) {
    own <- unlist(lapply(runs, .subset2, "own"))
    least_of(!seq_along(valuation$row) %in% own) == 0
  }
  kept <- !used_tables(valuation, \(x) x[["lost"]] %||% logical(length(x$size)))
  list(
    moves = reached(drawn_runs(runs)) |
      seq_len(count) %in% unlist(lapply(slopes, .subset2, "rows")),
    unknown = reached(Filter(function(run) run$unknown, runs)) |
      least_of(by_value(kept)) == 0,
    freedom = least_of(by_value(used_tables(valuation, error_freedom))),
    covers = c(valuation$covers, unlist(used_tables(valuation, error_covers)))
  )
}

# The least of `x` in each of some groups, or `Inf`.
least_by <- function(x, group, count) {
  falling <- order(-as.double(x))
  replace(rep(Inf, count), group[falling], x[falling])
}

# By use: what a function of a source says of that table.
used_tables <- function(valuation, fun) {
  first <- table_offsets(valuation$sources)
  each <- c(logical(), unlist(lapply(valuation$sources, fun), FALSE))
  each[first[valuation$uses$source] + valuation$uses$table]
}

# Gives each run its `own` values, and a `pass` in which no other moves those.
with_run_values <- function(runs, valuation) {
  uses <- valuation$uses
  first <- table_offsets(valuation$sources)
  table <- factor(first[uses$source] + uses$table, seq_len(max(first)))
  blocks <- split(uses$block, table)
  values <- split(seq_along(valuation$block), valuation$block)
  passes <- integer(length(values))
  for (i in seq_along(runs)) {
    run <- runs[[i]]
    own <- unique(unlist(blocks[first[run$source] + run$groups]))
    passes[own] <- pass <- max(passes[own]) + 1L
    runs[[i]] <- c(run, list(pass = pass, own = unlist(values[own], FALSE, FALSE)))
  }
  runs
}

values_along <- function(valuation, runs) {
  check_size(
    length(valuation$row) * max(vapply(runs, .subset2, 0, "paths")),
    "The answers on all paths", "Ask for fewer ages, years or groups."
  )
  rows <- sum(unlist(lapply(valuation$sources, .subset2, "size")))
  along_runs(valuation$sources, runs, valuation$value, rows + valuation$size)
}

# All the runs of a pass move at once, so the work grows with the tables, and
# not with their square.
table_slopes <- function(valuation, runs) {
  passes <- unname(split(runs, vapply(runs, .subset2, 0L, "pass")))
  unlist(recursive = FALSE, lapply(passes, function(runs) {
    values <- values_along(valuation, runs)
    lapply(runs, function(run) {
      rows <- valuation$row[run$own]
      sums <- rowsum(values[run$own, seq_len(run$paths), drop = FALSE], rows, FALSE)
      new_slopes(run$origins, unique(rows), unname(run_slopes(run, sums)))
    })
  }))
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
  row <- c(unlist(each("rows")), seq_len(count))
  if (!anyDuplicated(unlist(each("rows")))) {
    squares <- unlist(lapply(each("slopes"), function(x) colSums(x^2)))
    return(c(rowsum(c(squares, double(count)), row)))
  }
  size <- vapply(each("slopes"), nrow, 0L)
  numbers <- variable_numbers(unlist(each("origins"), FALSE))
  variable <- unlist(Map(rep, split_rows(list(size = size), numbers), lengths(each("rows"))))
  row <- rep(unlist(each("rows")), rep(size, lengths(each("rows"))))
  cell <- group_index(list(row, variable))
  totals <- c(rowsum(unlist(each("slopes")), cell, FALSE))
  c(rowsum(c(totals^2, double(count)), c(row[!duplicated(cell)], seq_len(count))))
}

# Sums by paths. A valuation with no draws stays at its estimate.
summed_draws <- function(found) {
  counts <- unlist(lapply(found, function(x) ncol(x$draws)))
  report_paired_paths(counts)
  Reduce(`+`, lapply(found, function(x) {
    x$draws[, seq_len(min(counts)), drop = FALSE] %||% x$estimate
  }))
}
