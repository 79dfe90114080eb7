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
  joint <- joint_slopes(model, runs, function(owner) value_by_run(model, owner))
  if (!isTRUE(joint$variance > 0)) {
    return(joint$variance)
  }
  step <- lapply(joint$totals, `*`, linear_step / sqrt(joint$variance))
  curves <- stepped_sources(model, joint$runs, step)
  values <- exact_values(model$layout, curves)$values
  (sum(values[, 2] - values[, 1]) / linear_step)^2
}

#' The slopes of some of a book's values in the perturbed errors
#'
#' All the runs move at once, and each change is put down to its own run. So the
#' work grows with the tables, and not with their square.
#' @inheritParams book_variance
#' @param changes_of Function of each table's run, or `NA`. It gives a function
#'   of `moved_sources()`, which gives each run's values in turn, by paths.
#' @param count Integer: how many values there are.
#' @return A list from `joint_variance()`, with the `runs` in its order.
#' @noRd
joint_slopes <- function(model, runs, changes_of, count = 1) {
  runs <- perturbed_runs(runs)
  first <- table_offsets(model$sources)
  paths <- vapply(runs, .subset2, 0, "paths")
  check_size(
    2 * count * length(runs) * max(paths, 0), "The error of the cash flows",
    "Split them into fewer groups."
  )
  # A table has at most one run of each kind.
  kinds <- unname(split(runs, vapply(runs, on_paths, NA)))
  slopes <- lapply(kinds, function(runs) {
    tables <- lapply(runs, function(run) first[run$source] + run$groups)
    owner <- rep(NA_integer_, max(first))
    owner[unlist(tables)] <- rep(seq_along(runs), lengths(tables))
    changes <- along_runs(
      model$sources, runs, changes_of(owner),
      path_size(model) + count * length(runs)
    )
    Map(function(run, own) {
      run_slopes(run, changes[own, , drop = FALSE])
    }, runs, split_rows(list(size = rep(count, length(runs)))))
  })
  runs <- unlist(kinds, recursive = FALSE)
  c(joint_variance(runs, unlist(slopes, recursive = FALSE)), list(runs = runs))
}

# How many tables come before each source's, and then how many there are.
table_offsets <- function(sources) {
  cumsum(c(0, vapply(sources, group_count, 0L)))
}

# Where each of some lives is among all the sources' tables.
table_places <- function(model, lives) {
  table_offsets(model$sources)[lives$source] + lives$table
}

# For `slope_changes()`, from slopes that each have their `value`.
sorted_slopes <- function(slopes, count) {
  sorted <- take_rows(slopes[c("place", "weight")], order(slopes$value))
  c(sorted, list(size = tabulate(slopes$value, count)))
}

#' What each run does to some values, to first order
#' @param model A list from `book_model()`.
#' @param slopes List: the `value`, `place` and `weight` of each.
#' @param count Integer: how many values there are.
#' @param owner Integer, by table: its run.
#' @return A function; see `joint_slopes()`.
#' @noRd
changes_by_run <- function(model, slopes, count, owner) {
  proxies <- model$layout$proxies
  run <- owner[table_places(model, proxies)]
  # The products of a couple's shifts are of second order.
  reached <- if (model$layout$copula != 0) run
  pairs <- length(model$alive) - sum(proxies$length) - length(reached)
  run <- c(rep(run, proxies$length), rep(NA, pairs), reached)[slopes$place]
  slopes$value <- slopes$value + count * (run - 1)
  slopes <- sorted_slopes(
    take_rows(slopes, !is.na(run)), count * max(owner, na.rm = TRUE)
  )
  function(curves) slope_changes(model, curves, slopes)$changes
}

# The same for the book's value, in which some members are exact.
value_by_run <- function(model, owner) {
  slopes <- model$slopes[c("place", "weight")]
  slopes$value <- rep(1, length(slopes$place))
  proxied <- changes_by_run(model, slopes, 1, owner)
  layout <- with_members(model$layout, model$layout$members$exact)
  people <- layout$people
  run <- owner[table_places(model, people)]
  function(curves) {
    changes <- proxied(curves)
    for (own in layout$members[c("self", "spouse")]) {
      moves <- !is.na(c(NA, run)[own + 1])
      if (!any(moves)) next
      # The other life of each couple stays on the central rates.
      layout$people$source <- people$source +
        length(curves) * !seq_along(people$source) %in% own
      values <- exact_values(layout, c(curves, model$curves))$values
      sums <- rowsum(values[moves, , drop = FALSE], run[own[moves]])
      at <- as.integer(rownames(sums))
      changes[at, ] <- changes[at, ] + sums
    }
    changes
  }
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
