# What a kind of process can do in its own way. The default is ARIMA indexes.
# The other generics are `draw_process()` and `perturb_process()`.

# The errors that its paths hold; see `error_names`.
process_errors <- function(process) UseMethod("process_errors")

#' @export
process_errors.default <- function(process) {
  c(if (!is.null(process)) "trend", if (any(process$drift_error != 0)) "drift")
}

# The rows of a projection's `summary()`, for a surface that has this process.
process_summary <- function(process, surface) UseMethod("process_summary")

#' @export
process_summary.default <- function(process, surface) {
  groups <- list(surface$processes, surface$cohort_processes)
  groups <- groups[lengths(groups) > 0]
  average <- function(name) {
    unlist(lapply(groups, function(processes) {
      rowMeans(do.call(cbind, lapply(processes, .subset2, name)))
    }))
  }
  orders <- unlist(lapply(groups, function(x) x[[1]]$order), FALSE)
  process <- vapply(orders, function(order) {
    paste0("ARIMA(", paste(order, collapse = ","), ")")
  }, "")
  list(
    term = c(surface$indexes, "g")[seq_along(orders)],
    process = replace(process, is.na(average("constant")), "scenario"),
    constant = average("constant"), sd = average("sd")
  )
}

# The surface with the period effects that a plot shows.
shown_effects <- function(process, surface) UseMethod("shown_effects")

#' @export
shown_effects.default <- function(process, surface) surface

#' What the checks of a projection let pass
#' @param process A process, or `NULL`.
#' @return A list:
#'   * mortality may fall with age `from` an age, or on a `share` of the paths;
#'   * a rise is measured from some `steps` after the jump-off;
#'   * the yearly change may pass the past's by `faster`, and be as slow as
#'     `slowest`;
#'   * `remedy`, if not the usual one, for a projection that fails them.
#' @noRd
process_limits <- function(process) UseMethod("process_limits")

#' @export
process_limits.default <- function(process) {
  list(from = Inf, share = 0, steps = 0, faster = 0, slowest = -Inf)
}
