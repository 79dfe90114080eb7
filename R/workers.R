# Where work runs: on threads inside the core, or on a future plan's workers.

thread_count <- function() {
  threads <- getOption("mortail.threads")
  if (is.null(threads)) {
    return(if (identical(Sys.getpid(), process$id)) usual_threads() else 1L)
  }
  arg <- "options(mortail.threads)"
  as.integer(check_number(threads, 1, 1024, whole = TRUE, arg))
}

#' What the core needs to run a loop
#' @param label String: the name of the progress bar that a long run shows.
#' @param envir Environment whose exit closes the bar.
#' @return A list: `threads`, and `progress`, a function of the fraction done.
#' @noRd
# That count keeps within a container's quota, a cluster job's share, and CRAN's
# limit of two. Threads start afresh in each call, so very many do not pay.
usual_threads <- function() {
  if (is.null(process$threads)) {
    assign("threads", min(parallelly::availableCores(), 16L), process)
  }
  process$threads
}

workers <- function(label = "Working", envir = parent.frame()) {
  force(envir)
  bar <- new.env()
  progress <- function(done) show_progress(bar, done, label, envir)
  list(threads = thread_count(), progress = progress)
}

show_progress <- function(bar, done, label, envir) {
  if (is.null(bar$id)) {
    bar$id <- cli::cli_progress_bar(label, total = 1000, .envir = envir)
  }
  cli::cli_progress_update(id = bar$id, set = min(999, floor(1000 * done)))
}

plan_workers <- function() {
  if (!isNamespaceLoaded("future") || isTRUE(process$in_worker) ||
    inherits(future::plan(), "sequential")) {
    return(0)
  }
  min(future::nbrOfWorkers(), 256)
}

#' Apply a function to each task, on the user's future plan if there is one
#'
#' `fun` must not draw from R's random stream. Pass it a function of the
#' package and its inputs through the dots, so that nothing else is shipped.
#' @param tasks A list or vector.
#' @param fun Function of one task and the dots.
#' @return A list, in the order of `tasks`.
#' @noRd
map_tasks <- function(tasks, fun, ...) {
  if (length(tasks) < 2 || plan_workers() == 0) {
    return(lapply(tasks, fun, ...))
  }
  check_installed("future.apply", "to run on a future plan")
  rlang::try_fetch(
    future.apply::future_lapply(
      tasks, run_in_worker, fun, list(...),
      future.globals = FALSE, future.packages = "mortail"
    ),
    error = explain_future_error
  )
}

# future's size limit has no class of its own. Other errors pass through.
explain_future_error <- function(condition) {
  if (grepl("maximum allowed size", conditionMessage(condition))) {
    stop_mortail(c(
      "The data are larger than the future plan may send to a worker.",
      x = "{conditionMessage(condition)}",
      i = "Raise {.code options(future.globals.maxSize = )}, in bytes; or work
           on threads, with {.code future::plan(\"sequential\")}."
    ), class = "mortail_worker_error")
  }
  if (inherits(condition, "FutureError")) {
    stop_mortail(c(
      "A worker of the future plan failed or died.",
      x = "{conditionMessage(condition)}",
      i = "Start the workers again with {.fn future::plan}, then retry."
    ), class = "mortail_worker_error")
  }
  rlang::zap()
}

# The plan already fills the cores, so a worker takes one thread.
run_in_worker <- function(task, fun, arguments) {
  previous <- options(mortail.threads = 1)
  process$in_worker <- TRUE
  on.exit({
    options(previous)
    process$in_worker <- FALSE
  })
  do.call(fun, c(list(task), arguments))
}

# 1 to n in one run per worker of the plan.
plan_chunks <- function(n) {
  chunks <- max(1, min(n, plan_workers()))
  if (chunks == 1) {
    return(list(seq_len(n)))
  }
  unname(split(seq_len(n), ceiling(seq_len(n) * chunks / n)))
}

#' Run a core routine over a table's groups, in chunks on a future plan
#' @param table A table from `group_table()`.
#' @param fun Function of a table and the dots. It returns a list of vectors
#'   and of matrices with one column per group.
#' @return What `fun` would return for the whole table.
#' @noRd
map_group_chunks <- function(table, fun, ...) {
  chunks <- plan_chunks(group_count(table))
  if (length(chunks) == 1) {
    return(fun(table, ...))
  }
  join_chunks(map_tasks(lapply(chunks, keep_groups, table = table), fun, ...))
}

join_chunks <- function(parts) {
  lapply(stats::setNames(nm = names(parts[[1]])), function(name) {
    pieces <- lapply(parts, .subset2, name)
    do.call(if (is.matrix(pieces[[1]])) cbind else c, pieces)
  })
}

# The core has its own generators; R's stream only ever supplies their seed.
resolve_seed <- function(seed) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  most <- .Machine$integer.max
  as.integer(check_number(seed, -most, most, whole = TRUE))
}

# R's stream has no state until its first draw.
random_state <- function() {
  if (is.null(globalenv()$.Random.seed)) {
    stats::runif(1)
  }
  globalenv()$.Random.seed
}

# Draws until the caller returns come from `seed`, and leave no trace.
local_random_stream <- function(seed, envir = parent.frame()) {
  force(seed)
  withr::local_preserve_seed(envir)
  # A stream that has not started has a kind, but no state to restore it from.
  kind <- as.list(RNGkind())
  withr::defer(suppressWarnings(do.call(RNGkind, kind)), envir)
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
}

# 1 to n in runs, so that a run times `each` stays near 16 MB.
memory_chunks <- function(n, each) {
  size <- max(1, floor(2e6 / each))
  lapply(seq(1, n, by = size), function(first) first:min(n, first + size - 1))
}
