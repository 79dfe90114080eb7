# Where proxies are too coarse for a book, and the exact work in their place.

# For each member: is either life near a proxy who seldom lasts a year?
dies_too_fast <- function(layout, alive) {
  size <- layout$proxies$length
  fast <- alive[cumsum(size) - size + pmin(layout$per_year + 1, size)] < 0.05
  people <- layout$people
  fast <- rowSums(fast[people$proxies] & people$shares != 0) > 0
  fast[layout$members$self] | c(FALSE, fast)[layout$members$spouse + 1]
}

# The paths among which a book's proxies are tried.
trial_paths <- 256

#' Find the members who must be valued on every path
#'
#' Each is valued both ways on the cheapest and the dearest of some paths, and
#' on as many between as the book's size allows.
#' @param model A list from `book_model()`.
#' @param curves A list from `moved_sources()`, on drawn paths.
#' @return `model`, in which these members are `exact`.
#' @noRd
with_exact_members <- function(model, curves) {
  changes <- path_changes(model, curves)$changes
  count <- min(max(2e4 %/% length(model$central), 2), 12)
  ranks <- round(seq(1, length(changes), length.out = count))
  tried <- order(changes)[unique(ranks)]
  misses <- proxy_misses(model, some_paths(curves, tried))
  coarse <- coarse_members(
    misses, changes[tried], sqrt(mean(changes^2)), model$central
  )
  if (!any(coarse)) {
    return(model)
  }
  model$layout$members$exact <- model$layout$members$exact | coarse
  with_book_slopes(model)
}

#' The members whose misses put a book's stated accuracy at risk
#' @param misses Matrix, members by paths tried.
#' @param changes Numeric: the change in the book's value on those paths.
#' @param usual Number: the root mean square of such changes.
#' @param value Numeric, by member.
#' @return Logical, by member.
#' @noRd
coarse_members <- function(misses, changes, usual, value) {
  usual <- max(usual, 1e-9 * sum(value), 1e-100)
  squares <- max(mean(changes^2), usual^2)
  # A miss that lasts in the mean grows as the square of the change.
  in_mean <- rowMeans(misses) * usual^2 / squares
  # Each column is a share of what is allowed: in the mean; in the spread, which
  # only a miss in step with the change alters much; and on any one path.
  shares <- cbind(
    in_mean / max(6e-5 * sum(value), 1e-300),
    misses %*% changes / (0.003 * squares * length(changes)),
    misses / rep(0.03 * pmax(abs(changes), usual), each = length(value))
  )
  sorted <- order(rowSums(shares^2))
  summed <- lapply(asplit(shares, 2), function(x) abs(cumsum(x[sorted])))
  coarse <- abs(in_mean) > 5e-4 * value + 1e-9 * mean(value)
  replace(coarse, sorted[cummax(Reduce(pmax, summed)) > 1], TRUE)
}

some_paths <- function(curves, paths) {
  lapply(curves, function(source) {
    source$values <- source$values[, paths, drop = FALSE]
    source
  })
}

# Members by the paths of `curves`: how far the proxies miss the value.
proxy_misses <- function(model, curves) {
  layout <- model$layout
  exact <- exact_values(layout, curves)$values
  quick <- vapply(seq_len(ncol(exact)), function(path) {
    shifts <- path_changes(model, some_paths(curves, path))$shifts
    member_values(layout, cpp_book_members(
      layout, model$curves, NULL, shifts, 0, workers()
    ))
  }, model$central)
  (quick - exact) * !layout$members$exact
}
