# How far a book's cash flows could stray: with the rates, and by chance.

# So many paths give a standard deviation within about 1.5%.
band_paths <- 2000

#' How some cash flows move with the errors of the rates
#' @param model A list from `prepared_book()`.
#' @param rows Integer: rows of the core's cash flows.
#' @param paths Integer: the most drawn paths that are needed.
#' @return A list: the `variance` and the `slopes`, variables by rows, of the
#'   perturbed errors; `draws`, rows by paths, of the drawn ones; and whether an
#'   error is `unknown`.
#' @noRd
flow_responses <- function(model, rows, paths) {
  runs <- error_runs(model$sources)
  found <- list(variance = 0, unknown = lacks_known_error(runs, model$sources))
  drawn <- drawn_runs(runs)
  if (length(c(drawn, perturbed_runs(runs))) == 0) {
    return(found)
  }
  slopes <- cpp_flow_slopes(model$layout, model$curves)
  slopes$value <- match(slopes$value, rows)
  slopes <- take_rows(slopes, !is.na(slopes$value))
  joint <- joint_slopes(model, runs, function(owner) {
    changes_by_run(model, slopes, length(rows), owner)
  }, length(rows))
  found[c("variance", "slopes")] <- joint[c("variance", "slopes")]
  if (length(drawn) > 0) {
    slopes <- sorted_slopes(slopes, length(rows))
    drawn <- lapply(drawn, \(run) `[[<-`(run, "paths", min(run$paths, paths)))
    found$draws <- along_runs(model$sources, drawn, function(curves) {
      slope_changes(model, curves, slopes)$changes
    }, path_size(model) + length(rows))
  }
  found
}

# The core's cash flows on the central rates, in each state of a shared frailty.
state_flows <- function(model, depth, layout = model$layout) {
  lapply(model$states$shifts, function(shifts) {
    cpp_book_members(
      layout, model$curves, shifts, NULL, depth, workers("Valuing")
    )$cash_flows
  })
}

#' The range of what is paid in each year
#' @param mean Numeric: the expected cash flows.
#' @inheritParams flow_responses
#' @param level Number.
#' @return A list: the lower bounds, and the upper ones.
#' @noRd
flow_bands <- function(mean, rows, model, level) {
  layout <- model$layout
  # Woolhouse's rule has the right mean, but not the spread within a year.
  layout$terms$woolhouse <- layout$terms$frequency > 12
  states <- lapply(state_flows(model, 2, layout), function(flows) {
    flows <- flows[rows, , drop = FALSE]
    c(named_flows(flows), list(total = total_flows(flows)))
  })
  average <- function(fun) {
    weighted_sum(lapply(states, fun), model$states$weight)
  }
  centre <- average(function(x) x$total)
  rates <- flow_responses(model, rows, band_paths)
  variance <- average(function(x) x$variance + (x$total - centre)^2) +
    rates$variance +
    if (is.null(rates$draws)) 0 else rowMeans(rates$draws^2)
  if (rates$unknown) variance <- NA * variance
  lapply(interval_ends(level), beta_quantiles, mean, variance, states[[1]]$most)
}

# A year's payments lie between nothing and the `most` that could fall due. They
# are near the top in the first years and near nothing in the last, and a beta
# distribution has both shapes.
beta_quantiles <- function(prob, mean, variance, most) {
  share <- pmin(pmax(finite_or_zero(mean / most), 0), 1)
  size <- pmax(share * (1 - share) * most^2 / variance - 1, 1e-3)
  found <- mean + stats::qnorm(prob) * sqrt(variance)
  own <- which(size < 1e9 & share > 0 & share < 1)
  # Where nearly all the chance is at one end, qbeta() doubts its last digits.
  found[own] <- most[own] * suppressWarnings(
    stats::qbeta(prob, (share * size)[own], ((1 - share) * size)[own])
  )
  if (prob < 0.5) pmax(pmin(found, mean), 0) else pmax(found, mean)
}

#' The expected cash flows on each of some paths
#' @param frame A tibble from `cash_flow_frame()`.
#' @inheritParams flow_responses
#' @param seed Integer: for the errors that have no paths of their own.
#' @return A tibble.
#' @noRd
flows_by_path <- function(frame, rows, model, paths, seed) {
  check_size(4 * length(rows) * paths, "The cash flows", "Lower `paths`.")
  rates <- flow_responses(model, rows, paths)
  check_flow_paths(rates, paths)
  local_random_stream(seed)
  states <- vapply(state_flows(model, 0), \(x) total_flows(x)[rows], 0 * rows)
  state <- findInterval(stats::runif(paths), model$states$below)
  flows <- matrix(states, length(rows))[, state, drop = FALSE]
  flows <- pmax(flows + rates$draws %||% 0, 0)
  if (!is.null(rates$slopes)) {
    normals <- stats::rnorm(nrow(rates$slopes) * paths)
    change <- crossprod(rates$slopes, matrix(normals, ncol = paths))
    # A lognormal factor keeps the mean, and keeps the last years above nothing.
    spread <- finite_or_zero(rates$variance / frame$cash_flow^2)
    normal <- finite_or_zero(change / sqrt(rates$variance))
    flows <- flows * exp(sqrt(log1p(spread)) * normal) / sqrt(1 + spread)
  }
  discount <- finite_or_zero(frame$present_value / frame$cash_flow)
  labels <- frame[!names(frame) %in% c(flow_columns[1:3], "present_value")]
  new_frame(c(
    list(path = rep(seq_len(paths), each = length(rows))),
    take_rows(c(labels)[-length(labels)], rep(seq_along(rows), paths)),
    list(cash_flow = c(flows), present_value = c(flows * discount))
  ))
}

check_flow_paths <- function(rates, paths) {
  if (rates$unknown) {
    stop_mortail(
      "The rates have an error whose size is not known, so there are no paths."
    )
  }
  if (!is.null(rates$draws) && ncol(rates$draws) < paths) {
    stop_mortail(c(
      "{.arg paths} is {paths}, but the simulation has {ncol(rates$draws)}.",
      i = "Ask for fewer, or simulate more."
    ))
  }
}
