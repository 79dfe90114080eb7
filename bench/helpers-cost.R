#' Print what a default costs, beside the simpler method
#' @param work String.
#' @param default,simpler Functions without arguments.
#' @return Nothing.
report_cost <- function(work, default, simpler) {
  calls <- lapply(c(default, simpler), function(run) {
    function() suppressWarnings(suppressMessages(run()))
  })
  time <- in_turns(calls[[1]], calls[[2]], rounds = 9, each = 1)
  cat(sprintf(
    "%-58s %7.1f ms  simpler %7.1f ms  %5.2f x\n",
    work, 1000 * time$ours, 1000 * time$peer, time$ours / time$peer
  ))
}
