# The variance that perturbed errors give a book's value.

#' Find that variance
#'
#' A standard error is the slope in the steepest direction. The proxies need
#' only find that direction: if it is 1% out, the exact slope is 0.005% short.
#' @param model A list from `book_model()`.
#' @param runs A list from `error_runs()`.
#' @return A number.
#' @noRd
book_variance <- function(model, runs) {
  runs <- perturbed_runs(runs)
  # A table has at most one run of each kind.
  kinds <- split(runs, vapply(runs, on_paths, NA))
  runs <- unlist(unname(kinds), recursive = FALSE)
  slopes <- unlist(lapply(unname(kinds), book_slopes, model), recursive = FALSE)
  joint <- joint_variance(runs, slopes)
  if (!isTRUE(joint$variance > 0)) {
    return(joint$variance)
  }
  step <- lapply(joint$totals, `*`, linear_step / sqrt(joint$variance))
  curves <- stepped_sources(model, runs, step)
  values <- exact_values(model$layout, curves)$values
  (sum(values[, 2] - values[, 1]) / linear_step)^2
}

# All the runs move at once, and each change is put down to its own table. So
# the work grows with the tables, and not with their square.
book_slopes <- function(runs, model) {
  changes <- along_runs(model$sources, runs, function(curves) {
    table_changes(model, curves)
  }, path_size(model))
  first <- table_offsets(model$sources)
  lapply(runs, function(run) {
    own <- changes[first[run$source] + run$groups, , drop = FALSE]
    run_slopes(run, rbind(colSums(own)))
  })
}

# How many tables come before each source's, and then how many there are.
table_offsets <- function(sources) {
  cumsum(c(0, vapply(sources, group_count, 0L)))
}

# All the sources' tables by paths: what each does to the value, to first order.
table_changes <- function(model, curves) {
  layout <- model$layout
  first <- table_offsets(model$sources)
  table_of <- function(lives) first[lives$source] + lives$table
  changes <- cpp_table_changes(
    layout, curves, model$alive, model$slopes, table_of(layout$proxies),
    max(first), workers()
  )
  layout <- with_members(layout, layout$members, layout$members$exact)
  people <- layout$people
  for (life in c("self", "spouse")) {
    own <- layout$members[[life]]
    if (any(own > 0)) {
      # The other life of each couple stays on the central rates.
      layout$people$source <- people$source +
        length(curves) * !seq_along(people$source) %in% own
      values <- exact_values(layout, c(curves, model$curves))$values
      sums <- rowsum(values[own > 0, , drop = FALSE], table_of(people)[own])
      at <- as.integer(rownames(sums))
      changes[at, ] <- changes[at, ] + sums
    }
  }
  changes
}

# The sources at their centre, and after a `step` in each run's variables.
stepped_sources <- function(model, runs, step) {
  centres <- lapply(model$sources, table_centres)
  moved <- centres
  for (k in seq_along(runs)) {
    run <- runs[[k]]
    weight <- if (is.null(run$mixing)) step[[k]] else run$mixing %*% step[[k]]
    weight <- c(0, weight) / run$step
    centre <- drop(run$values(1))
    shifts <- lapply(memory_chunks(run$paths, length(centre)), function(paths) {
      (run$values(paths) - centre) %*% weight[paths]
    })
    own <- moved[[run$source]][run$groups]
    moved[[run$source]][run$groups] <-
      split_rows(list(size = lengths(own)), unlist(own) + Reduce(`+`, shifts))
  }
  Map(function(curves, tables, centre, moved) {
    own <- which(tables$size > 0)
    values <- cbind(unlist(centre[own]), unlist(moved[own]))
    replace(curves, c("moved", "values"), list(own, values))
  }, model$curves, model$sources, centres, moved)
}
