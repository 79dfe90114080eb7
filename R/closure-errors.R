# The errors of a closed table: its tail's own, and those that it had before, as
# a forecast's life table does.

#' Name the variables of each group's tail
#'
#' One method on the same data makes the same error, even after an adjustment.
#' @param table A table from `with_errors()`.
#' @param tail A tail; see `closure_methods()`.
#' @param closure A list from `as_closure()`.
#' @return A list with each group's origins.
#' @noRd
tail_origins <- function(table, tail, closure) {
  name <- closure_name(closure)
  index <- seq_along(tail$loadings)
  data <- table$counted
  own <- which(lengths(table$errors) > 0)
  data[own] <- Map(data_origin, table$errors[own], data[own])
  origins <- lapply(.mapply(new_origin, list(
    paste(name, vapply(data, .subset2, "", "name")), list(index),
    lapply(data, .subset2, "counts"), tail_ties(table, tail)
  ), NULL), list)
  if (is.null(tail[["shares_last"]])) {
    return(origins)
  }
  Map(function(own, other) {
    own[[1]]$index <- index[-length(index)]
    c(own, lapply(other, `[[<-`, "index", length(index)))
  }, origins, origins[tail$shares_last])
}

closure_name <- function(closure) origin_name(closure$label, closure$fit_ages)

# What a table with an error was first made from.
data_origin <- function(error, counted) {
  if (on_paths(error)) {
    return(list(name = paste(error$surface$name, error$year[1])))
  }
  if (!is.null(error$counted$counts)) {
    return(error$counted)
  }
  first <- c(error$origins, list(counted))[[1]]
  # Without counts, an origin's name may be that of many tables.
  if (is.null(first$counts)) first$name <- paste(first$name, first$index[1])
  first
}

# By row: was the tail's law fitted to it?
is_fitted <- function(table, tail) {
  age <- table$rows$age
  lowest <- tail[["lowest"]][group_of_row(table)] %||% -Inf
  age %in% tail$fitted_ages & age >= lowest
}

tail_ties <- function(table, tail) {
  if (is.null(tail[["fitted_ages"]])) {
    return(list(NULL))
  }
  rows <- which(table$rates$noise > 0 & is_fitted(table, tail))
  cells <- shared_noise(table, rows, tail)
  count_ties(list(
    group = cells$group, kept = table$rows$age[rows] < tail$from[cells$group],
    age = unlist(lapply(table$counted, .subset2, "index"))[rows],
    correlation = cell_loadings(tail, cells$cell) * cells$shared /
      sqrt(table$rates$noise[rows])
  ), group_count(table))
}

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
  # A curve that is fitted to counts has their error already.
  moved <- graduated_groups(table) | !has_sample_size(table$rows)
  slopes <- closure_response(table[["fitted"]] %||% table, closure, moved)
  members <- split_rows(closed)
  for (group in groups) {
    own <- members[[group]]
    old <- table$errors[[group]]
    if (moved[group]) old <- without_noise(old)
    new <- closed$errors[[group]]
    kept <- which(closed$rows$source[own] == "observed")
    map <- slopes(group, closed$rows$age[own], old$age)
    map[kept, ] <- 0
    map[cbind(kept, kept)] <- 1
    inherited <- map_error(old, map, old$mx, closed$rows$mx[own])
    graduated <- is_graduated(old) && !is.null(table[["fitted"]])
    if (graduated || "counts" %in% old$covers && moved[group]) {
      new$loadings <- beyond_inherited(new$loadings, inherited$loadings)
    }
    error <- add_errors(inherited, new)
    error$noise[kept] <- old$noise[kept] %||% 0
    variance <- row_variances(error)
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
# slopes of the one's log rates in the other's, for the groups that are `moved`.
closure_response <- function(table, closure, moved) {
  ages <- unique(table$rows$age)
  basis <- ages[ages >= min(closure$fit_ages, 60, max(ages) - 30)]
  tail <- if (any(moved & lengths(table$errors) > 0)) {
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

# A curve's `own` error, as judged from its data, already holds their noise. So
# only the variance beyond what it has `inherited` from them is kept.
beyond_inherited <- function(own, inherited) {
  share <- 1 - rowSums(inherited^2) / rowSums(own^2)
  own * sqrt(pmax(share, 0, na.rm = TRUE))
}
