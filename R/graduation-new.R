# The object that `graduate()` returns.

#' Gather the fits of a graduation
#' @inheritParams smooth_counts
#' @param cells As from `single_cells()`, with the fitted `mx`; and for a pool,
#'   with its `errors`.
#' @param fits A result of `smooth_counts()`.
#' @return A `mortail_graduation`. Its groups are its schedules or surfaces, and
#'   its `rows` are their counts. `rates` is the result of `tidy()`. `counts`,
#'   `by` and `settings` are what it takes to make it again.
#' @noRd
new_graduation <- function(table, cells, members, fits, settings) {
  leaders <- vapply(members, `[`, 0L, 1)
  keys <- take_rows(table$keys[!names(table$keys) %in% settings$over], leaders)
  report_failures(keys, fits$reason, "The graduation")
  population <- rep(
    seq_along(members), lengths(members)
  )[order(unlist(members))]
  x <- c(list(keys = keys), fitted_counts(table, cells, population))
  x[c("df", "deviance")] <- lapply(c("df", "deviance"), function(name) {
    group_numbers(fits$values, function(fit) fit[[name]])
  })
  x$dispersion <- x$deviance / replace(x$size - x$df, x$size - x$df < 1, NA)
  scale <- pmax(x$dispersion * settings$overdispersion, 1, na.rm = TRUE)
  cells$errors <- cells[["errors"]] %||% graduation_errors(
    table, cells, graduation_loadings(cells, members, fits$values),
    scale[population], settings
  )
  structure(c(x, smoothing_outcomes(fits, settings), list(
    rates = graduated_frame(cells, table, fits$reason[population]),
    settings = settings,
    counts = new_frame(given_counts(table)),
    by = names(table$keys), format_version = format_version
  )), class = "mortail_graduation")
}

#' The single ages of all the tables of some pools
#' @param table A table from `graduation_table()`.
#' @param fits List, by table: an element of `graduate_pool()`, or `NULL`.
#' @return As from `single_cells()`, with `errors`, and `mx` among its rows.
#' @noRd
area_cells <- function(table, fits) {
  ages <- lapply(fits, .subset2, "ages")
  ages[lengths(ages) == 0] <- list(pool_ages(table))
  part <- function(name) {
    values <- lapply(fits, .subset2, name)
    failed <- lengths(values) == 0
    unlist(replace(values, failed, lapply(ages[failed], `*`, NA)))
  }
  cells <- list(
    keys = table$keys, size = lengths(ages), worth = table$rows$worth
  )
  age <- unlist(ages)
  group <- group_of_row(table)
  top <- age[last_rows(cells)][group]
  cells$pieces <- as.integer(pmin(table$rows$width, top + 1 - table$rows$age))
  start <- last_rows(cells)[group] - (top - table$rows$age)
  row <- rep(NA_integer_, length(age))
  row[sequence(cells$pieces, start)] <- rep(seq_along(group), cells$pieces)
  exposure <- part("people")
  own <- which(!is.na(row))
  exposure[own] <- shares_within(exposure[own], row[own])
  cells$rows <- list(
    age = age, width = replace(rep(1, length(age)), last_rows(cells), Inf),
    row = row, exposure = exposure * table$rows$exposure[row], mx = part("mx")
  )
  `[[<-`(cells, "errors", lapply(fits, .subset2, "error"))
}

given_counts <- function(table) table$rows[names(table$rows) != "counted"]

# The counts that were fitted, by population, with the deaths that it expects.
fitted_counts <- function(table, cells, population) {
  own <- !is.na(cells$rows$row)
  expected <- (cells$rows$exposure * cells$rows$mx)[own]
  rows <- given_counts(table)
  rows$expected <- group_sums(list(size = cells$pieces), expected)
  rows$worth <- cells$worth
  owner <- population[group_of_row(table)]
  kept <- which(table$rows$counted)
  list(
    size = tabulate(owner[kept], max(population)),
    rows = take_rows(rows, kept[order(owner[kept])])
  )
}

smoothing_outcomes <- function(fits, settings) {
  axes <- if (is.null(settings[["pool"]])) c("age", settings$over)
  lambda <- lapply(seq_along(axes), function(k) {
    group_numbers(fits$values, function(fit) fit$lambda[k])
  })
  suffix <- if (length(axes) > 1) paste0("_", axes)
  names(lambda) <- paste0("lambda", suffix)[seq_along(axes)]
  bound <- vapply(fits$values, function(fit) {
    at <- fit$bound[seq_along(axes)]
    if (all(at == 0)) {
      return(NA_character_)
    }
    text <- paste("the", ifelse(at > 0, "most", "least"), "smoothing along")
    toString(paste(text, axes)[at != 0])
  }, "")
  status <- ifelse(is.na(bound), "converged", "boundary")
  list(
    lambda = lambda, status = replace(status, !is.na(fits$reason), "failed"),
    reason = fill_from(fits$reason, bound)
  )
}

# For each table, a root of its covariance under Poisson noise.
graduation_loadings <- function(cells, members, fits) {
  loadings <- vector("list", group_count(cells))
  for (i in which(lengths(fits) > 0)) {
    fit <- fits[[i]]
    width <- ncol(fit$loadings) / fit$years
    row <- (fit$place - 1) %% nrow(fit$loadings) + 1
    years <- split(seq_along(row), fit$step)
    loadings[members[[i]]] <- lapply(years, function(own) {
      columns <- fit$step[own[1]] * width + seq_len(width)
      fit$loadings[row[own], columns, drop = FALSE]
    })
  }
  loadings
}

# `scale` multiplies each table's variances. Its variables are tied to the
# counts of single ages.
graduation_errors <- function(table, cells, loadings, scale, settings) {
  name <- origin_name(Filter(is.atomic, settings))
  row <- cells$rows$row
  single <- cells$pieces[row] == 1 & table$rows$counted[row]
  split <- !is.na(first_where(table, cells$pieces > 1 & table$rows$counted))
  Map(function(loadings, own, counts, scale, split) {
    if (!is.null(loadings)) {
      tied <- which(single[own])
      origin <- new_origin(name, seq_len(ncol(loadings)), counts, list(
        name = "counts", index = cells$rows$age[own[tied]],
        correlation = loadings[tied, , drop = FALSE] *
          sqrt(table$rows$deaths[row[own[tied]]])
      ))
      covers <- c("graduation", if (split) "split")
      linear_error(loadings * sqrt(scale), list(origin), covers)
    }
  }, loadings, split_rows(cells), group_counts(table), scale, split)
}

# The deaths of a group are shared among its ages as the fit expects them.
graduated_frame <- function(cells, table, reason) {
  rows <- cells$rows
  own <- which(table$rows$counted[rows$row] & !is.na(rows$mx))
  deaths <- table$rows$deaths[rows$row] / cells$pieces[rows$row]
  deaths[own] <- table$rows$deaths[rows$row[own]] *
    shares_within((rows$exposure * rows$mx)[own], rows$row[own])
  error <- unlist(Map(function(error, size) {
    if (is.null(error)) rep(NA_real_, size) else sqrt(rowSums(error$loadings^2))
  }, cells$errors, cells$size))
  # The raw rates of a group that failed must not pass for graduated ones.
  columns <- list(
    age = rows$age, width = rows$width, deaths = deaths + 0 * rows$mx,
    exposure = rows$exposure + 0 * rows$mx, mx = rows$mx, se_log_mx = error
  )
  columns <- c(with_rate_bounds(columns, 0.95), list(
    mx_error = error_column(cells)
  ))
  # As in a closed table, so that an answer can say why it is missing.
  if (!all(is.na(reason))) {
    outcome <- list(
      source = ifelse(is.na(reason), "fitted", "observed"),
      status = ifelse(is.na(reason), "converged", "failed"), reason = reason
    )
    columns <- c(columns, take_rows(outcome, group_of_row(cells)))
  }
  frame <- with_keys(cells$keys, group_of_row(cells), columns, "mortail_data")
  `attr<-`(frame, "format_version", format_version)
}

with_rate_bounds <- function(rates, level) {
  reach <- exp(normal_quantile(level) * rates$se_log_mx)
  rates$mx_lower <- rates$mx / reach
  rates$mx_upper <- rates$mx * reach
  rates
}
