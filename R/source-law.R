# Laws and their fits as a source. Their answers come from the exact curve.

#' The curves of a law or of a fit
#' @param x A law, a fit or a `mortail_curves`, in today's format.
#' @param newdata A data frame or `NULL`: values of a fit's covariates.
#' @return A `mortail_curves`: the `law`; `coefficients` and the `roots` of
#'   their covariance, with a column per group; `keys`; `size`, 0 for a group
#'   that failed; `errors`, as for tables; and the `first` age. Curves of a
#'   fit keep the `original`, and each one's `parent` group in it.
#' @noRd
as_curves <- function(x, newdata = NULL) {
  original <- x
  x <- at_covariates(x, newdata)
  if (inherits(x, "mortail_curves")) {
    return(x)
  }
  curves <- if (inherits(x, "mortail_law")) {
    list(
      law = check_complete(x), coefficients = matrix(x$parameters),
      keys = list(), errors = list(NULL),
      first = max(0, (x[["threshold"]] %||% 0) - law_shift(x))
    )
  } else {
    errors <- lapply(fit_freedom(x), function(freedom) {
      list(covers = "law", freedom = freedom)
    })
    c(x[c("law", "coefficients", "roots", "keys")], list(
      errors = errors, first = first_fitted_age(x), original = original,
      parent = x[["parent"]] %||% seq_along(errors), mixing = x[["mixing"]]
    ))
  }
  curves$size <- as.integer(!is.na(curves$coefficients[1, ]))
  curves$format_version <- format_version
  structure(curves, class = "mortail_curves")
}

#' The origins of some curves' errors
#' @param curves A `mortail_curves` of a fit.
#' @param groups Integer.
#' @return A list with an origin for each, along the columns of its root.
#' @noRd
curve_origins <- function(curves, groups) {
  parents <- unique(curves$parent[groups])
  origins <- fit_origins(curves$original, parents)
  origins <- origins[match(curves$parent[groups], parents)]
  if (is.null(curves$mixing)) {
    return(origins)
  }
  Map(function(parent, mixing) {
    tie <- list(name = parent$name, index = parent$index, correlation = mixing)
    new_origin(paste(parent$name, "rest"), seq_len(ncol(mixing)), tie = tie)
  }, origins, curves$mixing[groups])
}

fit_origins <- function(fit, groups) {
  label <- origin_name(law_title(fit$law), fit$method, fit$fixed)
  index <- list(seq_len(nrow(fit$coefficients)))
  cells <- keep_groups(unclass(fit), groups)
  if (!fit$loss %in% c("poisson", "binomial") || !is.null(fit$covariates)) {
    return(.mapply(new_origin, list(group_names(cells, label), index), NULL))
  }
  cells[c("coefficients", "roots")] <- list(
    fit$coefficients[, groups, drop = FALSE], fit$roots[, groups, drop = FALSE]
  )
  weight <- sqrt(cells$rows$count / rep(fit$scale[groups], cells$size))
  ties <- count_ties(list(
    group = group_of_row(cells), age = cells$rows$age,
    correlation = fit_values(cells, fit_quantity(fit))$loadings * weight
  ), length(groups))
  counts <- group_counts(cells, cells$rows)
  spans <- lapply(list(first_rows, last_rows), \(at) cells$rows$age[at(cells)])
  names <- paste(label, spans[[1]], spans[[2]])
  .mapply(new_origin, list(names, index, counts, ties), NULL)
}

law_classes <- c("mortail_law", "mortail_law_fit", "mortail_curves")

#' @export
source_tables.mortail_law <- function(x, question, newdata = NULL, ...) {
  check_no_dots(...)
  curves <- as_curves(x, newdata %||% asked_covariates(x, question))
  if ("age" %in% setdiff(names(newdata), names(curves$keys))) {
    inform_mortail(c(
      "The {.field age} in {.arg newdata} is not used.",
      i = "Each row is answered at every age that the call asks for."
    ))
  }
  curves <- with_asked(curves, question)
  if (!is.null(curves$asked)) {
    check_asked_ages(curves, question)
  }
  check_threshold(curves$law, c(question$age, question$from))
  curves
}

# The distinct covariates of the lives that a question names.
asked_covariates <- function(x, question) {
  needed <- names(x[["covariates"]]$values)
  if (length(needed) > 0 && all(needed %in% names(question$keys))) {
    wanted <- question$keys[needed]
    blank <- which(!stats::complete.cases(new_frame(wanted)))
    refuse_asked(question, blank, paste("No", toString(needed), "is given."))
    vctrs::vec_unique(new_frame(wanted))
  }
}

# Some of the tables, or of the curves.
keep_tables <- function(tables, groups) {
  if (!inherits(tables, "mortail_curves")) {
    return(keep_groups(tables, groups))
  }
  tables$coefficients <- tables$coefficients[, groups, drop = FALSE]
  tables$roots <- tables$roots[, groups, drop = FALSE]
  tables$keys <- take_rows(tables$keys, groups)
  each <- intersect(c("size", "errors", "parent", "mixing"), names(tables))
  tables[each] <- take_rows(tables[each], groups)
  `[[<-`(tables, "asked", NULL)
}

check_threshold <- function(law, ages) {
  first <- law[["threshold"]] - law_shift(law)
  if (any(ages < first, na.rm = TRUE)) {
    stop_mortail("This Pareto law starts at age {first}, so it has no answer at
                  {min(ages, na.rm = TRUE)}.")
  }
}

#' @export
source_tables.mortail_law_fit <- function(x, question, ...) {
  curves <- source_tables.mortail_law(x, question, ...)
  report_younger_ages(curves$first, c(question$age, question$from))
  to_the_end <- !isTRUE(needed_ages(question)[2] <= 100)
  if (to_the_end) without_endless_lives(curves) else curves
}

report_younger_ages <- function(first, ages) {
  if (any(ages < first - 10, na.rm = TRUE)) {
    inform_mortail(c(
      "The law was fitted from age {first}, so at {min(ages, na.rm = TRUE)} its
       answer and interval are not those of the population.",
      i = "{.fn close_table} keeps the data's own rates at the younger ages."
    ))
  }
}

# A handful of deaths can give a hazard that falls, and so lives without end.
without_endless_lives <- function(curves) {
  top <- fit_values(curves, "rate", age_grid(group_count(curves), pooled_until))
  reach <- normal_quantile(0.95) * sqrt(rowSums(top$loadings^2))
  endless <- (top$value < lowest_at_100 & !(reach < log(5)) %in% TRUE) %in% TRUE
  why <- paste(
    "the deaths are too few to settle the oldest ages;",
    "pool the data, or use `close_table()`"
  )
  report_failures(curves$keys, ifelse(endless, why, NA), "The life table")
  curves$coefficients[, endless] <- NA
  curves$size[endless] <- 0L
  curves
}

#' @export
source_tables.mortail_curves <- source_tables.mortail_law

# A curve has no first row, so a question is given the ages that it leaves open.
with_law_start <- function(question, tables) {
  if (!inherits(tables, "mortail_curves")) {
    return(question)
  }
  start <- tables$first
  if (question$kind != "mode") {
    question$age[is.na(question$age)] <- start
  }
  question$from[is.na(question$from)] <- min(start, question$age, na.rm = TRUE)
  question
}

#' @export
table_answers.mortail_curves <- function(tables, question, probs) {
  start <- tables$first
  question <- with_law_start(question, tables)
  asked <- each_answer(question, tables)
  exact <- function(question) {
    cpp_law_answers(
      core_law(tables$law), tables$coefficients,
      tables$roots %||% matrix(0, 0, 0), question, workers()
    )
  }
  found <- exact(asked)
  # A fit's mode may lie below its ages, where its curve may not be valid.
  if (anyNA(question$age) && anyNA(found$estimate) && start > 10) {
    later <- each_answer(new_question("mode", start), tables)
    found <- Map(fill_from, found, exact(later))
  }
  found[c("group", "age")] <- asked[c("group", "age")]
  with_quantiles(found, tables, asked, probs)
}

#' The exact life tables of a law's curves
#' @param curves A `mortail_curves`.
#' @param ages Numeric: the first age of each interval, sorted.
#' @return A `mortail_tables`.
#' @noRd
law_tables <- function(curves, ages) {
  check_threshold(curves$law, ages)
  size <- length(ages) * curves$size
  rows <- age_grid(sum(curves$size), ages, c(diff(ages), Inf))$rows
  open <- is.infinite(rows$width)
  value <- function(quantity, width) {
    law <- curves$law
    law_values(law, curves$coefficients, quantity, rows$age, width, size)$value
  }
  q <- -expm1(-value("integral", replace(rows$width, open, 0)))
  years <- value("years", rows$width)
  if (anyNA(years) || any(q < 0)) {
    stop_mortail(c(
      "The law's hazard is negative at some of these ages, or above them.",
      i = "Choose other {.arg ages}, or another law."
    ))
  }
  rows$qx <- q <- replace(q, open, 1)
  rows$mx <- q / years
  whole <- ifelse(open, 0, rows$width * (1 - q))
  rows$ax <- ifelse(q < 1e-7, rows$width / 2, (years - whole) / q)
  tables <- new_tables(curves$keys, size, rows, curves$errors)
  if (!is.null(curves$roots)) {
    loadings <- fit_values(curves, "rate", tables)$loadings
    sound <- which(size > 0)
    tables$errors <- vector("list", length(size))
    tables$errors[sound] <- Map(function(own, error, origin) {
      own <- loadings[own, , drop = FALSE]
      linear_error(own, list(origin), "law", error$freedom)
    }, split_rows(tables)[sound], curves$errors[sound],
    curve_origins(curves, sound))
  }
  tables
}

#' @export
print.mortail_curves <- function(x, ...) {
  x <- upgrade(x)
  writeLines(c(paste("Fit of", law_title(x$law)), law_formula(x$law)))
  print(coefficient_table(x), n = 6)
  invisible(x)
}

# An adjusted curve was not fitted, so it has none of a fit's methods.
refuse_adjusted_fit <- function(...) {
  stop_mortail(c(
    "An adjusted fit has rates, but no estimates or residuals of its own.",
    i = "Use {.fn life_table} or {.fn rates} on it, or ask the original fit."
  ))
}

#' @export
tidy.mortail_curves <- refuse_adjusted_fit

#' @export
glance.mortail_curves <- refuse_adjusted_fit

#' @export
augment.mortail_curves <- refuse_adjusted_fit

#' @export
summary.mortail_curves <- refuse_adjusted_fit

#' @export
coef.mortail_curves <- refuse_adjusted_fit

#' @export
vcov.mortail_curves <- refuse_adjusted_fit

#' @export
confint.mortail_curves <- refuse_adjusted_fit

#' @export
logLik.mortail_curves <- refuse_adjusted_fit

#' @export
predict.mortail_curves <- refuse_adjusted_fit

#' @export
fitted.mortail_curves <- refuse_adjusted_fit

#' @export
residuals.mortail_curves <- refuse_adjusted_fit
