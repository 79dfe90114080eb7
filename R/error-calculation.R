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
new_calculation <- function(sources, value, uses, row, block = seq_along(row),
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

#' A question to some tables, as the `value` of a calculation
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

# By calculation, the runs of the tables that it uses.
calculation_runs <- function(calculations) {
  sources <- lapply(calculations, function(calculation) {
    uses <- calculation$uses
    used <- split(
      uses$table, factor(uses$source, seq_along(calculation$sources))
    )
    Map(only_errors_of, calculation$sources, used)
  })
  joint <- length(calculations) > 1 || calculations[[1]]$joint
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

# Gives each run its `own` values, and a `pass` in which no other moves those.
with_run_values <- function(runs, calculation) {
  uses <- calculation$uses
  first <- table_offsets(calculation$sources)
  table <- factor(first[uses$source] + uses$table, seq_len(max(first)))
  blocks <- split(uses$block, table)
  values <- split(seq_along(calculation$block), calculation$block)
  passes <- integer(length(values))
  for (i in seq_along(runs)) {
    run <- runs[[i]]
    own <- unique(unlist(blocks[first[run$source] + run$groups]))
    passes[own] <- pass <- max(passes[own]) + 1L
    own <- unlist(values[own], use.names = FALSE)
    runs[[i]] <- c(run, list(pass = pass, own = own))
  }
  runs
}

values_along <- function(calculation, runs) {
  check_size(
    length(calculation$row) * max(vapply(runs, .subset2, 0, "paths")),
    "The answers on all paths", "Ask for fewer ages, years or groups."
  )
  rows <- sum(unlist(lapply(calculation$sources, .subset2, "size")))
  along_runs(
    calculation$sources, runs, calculation$value, rows + calculation$size
  )
}

# All the runs of a pass move at once, so the work grows with the tables, and
# not with their square.
table_slopes <- function(calculation, runs) {
  passes <- unname(split(runs, vapply(runs, .subset2, 0L, "pass")))
  unlist(recursive = FALSE, lapply(passes, function(runs) {
    values <- values_along(calculation, runs)
    lapply(runs, function(run) {
      rows <- calculation$row[run$own]
      own <- values[run$own, seq_len(run$paths), drop = FALSE]
      slopes <- run_slopes(run, rowsum(own, rows, reorder = FALSE))
      new_slopes(run$origins, unique(rows), unname(slopes))
    })
  }))
}
