# Closing a table that already has an error, such as a forecast's life table.

#' Add the errors that a table had before it was closed
#' @param closed A result of `join_tail()`.
#' @param table The table that was closed, with its recorded `errors`.
#' @param closure A list from `as_closure()`.
#' @param quantile Number: the normal quantile of the intervals.
#' @return `closed`.
#' @noRd
inherit_errors <- function(closed, table, closure, quantile) {
  groups <- which(lengths(table$errors) > 0 & lengths(closed$errors) > 0)
  if (length(groups) == 0) {
    return(closed)
  }
  slopes <- closure_response(table[["fitted"]] %||% table, closure)
  members <- split_rows(closed)
  for (group in groups) {
    own <- members[[group]]
    old <- as_linear_error(table$errors[[group]])
    new <- closed$errors[[group]]
    kept <- which(closed$rows$source[own] == "observed")
    loadings <- slopes(group, closed$rows$age[own], old$age) %*%
      (old$loadings * (old$noise %in% 0))
    loadings[kept, ] <- old$loadings[kept, ]
    if (is_graduated(old) && !is.null(table[["fitted"]])) {
      new$loadings <- beyond_graduation(new$loadings, loadings)
    }
    noise <- replace(new$noise, kept, old$noise[kept])
    error <- linear_error(
      noise, cbind(new$loadings, loadings), union(old$covers, new$covers),
      min(old$freedom, new$freedom),
      c(variable_names(new$loadings), named_error(old)$variables)
    )
    variance <- ifelse(noise > 0, noise, rowSums(error$loadings^2))
    # Rows with their own counts keep their Poisson limits.
    rows <- which(new$noise == 0 & variance > 0)
    reach <- exp(quantile * sqrt(variance[rows]))
    closed$rows$mx_lower[own[rows]] <- closed$rows$mx[own[rows]] / reach
    closed$rows$mx_upper[own[rows]] <- closed$rows$mx[own[rows]] * reach
    closed$errors[[group]] <- error
  }
  closed
}

# A function of a group, the closed table's ages and the data's, that gives the
# slopes of the one's log rates in the other's. A curve that is fitted to counts
# has none.
closure_response <- function(table, closure) {
  ages <- unique(table$rows$age)
  basis <- ages[ages >= min(closure$fit_ages, 60, max(ages) - 30)]
  shared <- vapply(table$errors, function(x) any(x$covers != "counts"), NA)
  moved <- graduated_groups(table) | !has_sample_size(table$rows)
  tail <- if (any(shared & moved)) {
    tail_slopes(table, basis, closure_scales$log, function(copies) {
      tail <- suppressWarnings(pool_tail(fit_tail(copies, closure), closure$to))
      tail[names(tail) != "line"]
    })
  }
  function(group, closed, observed) {
    rows <- match(closed, tail$ages)
    values <- if (moved[group]) tail$slopes[rows, group, match(observed, basis)]
    values <- matrix(values %||% 0, length(closed), length(observed))
    replace(values, !is.finite(values), 0)
  }
}

report_lost_counts <- function(table) {
  counted <- "counts" %in% unlist(error_covers(table))
  if (counted && !has_sample_size(table$rows)) {
    inform_mortail(c(
      "A life table has no counts, so the curve is fitted as to published rates,
       and its error is judged from their scatter.",
      i = "For a surer interval, close the counts themselves."
    ), class = "mortail_no_counts")
  }
}
