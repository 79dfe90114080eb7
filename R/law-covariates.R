# Proportional hazards: from a formula to the strata of some rows, and from a
# fit to its curves at given values of the covariates.

# Up to this many combinations are shown one by one, without `newdata`.
most_strata_shown <- 12

most_parameters <- 48

has_few_strata <- function(fit) {
  NCOL(fit[["covariates"]]$design) <= most_strata_shown
}

# The parameters that, multiplied together, multiply each law's hazard.
law_levels <- list(
  exponential = "a", gompertz = "a", weibull = "a", beard = "a",
  makeham = c("a", "c"), makeham2 = c("a", "c", "r"), perks = c("a", "c"),
  perks2 = c("a", "c"), thatcher = c("c", "v"), lazarus = c("a", "c", "phi"),
  lindbergson = c("a", "c", "theta"), thiele = c("a", "phi", "gamma")
)

#' The columns that a formula of covariates uses
#' @param covariates The argument.
#' @param data A data frame.
#' @param barred Character: columns that cannot be covariates.
#' @return Character; `NULL` if there are none.
#' @noRd
covariate_columns <- function(covariates, data, barred) {
  if (is.null(covariates)) {
    return(NULL)
  }
  if (!rlang::is_formula(covariates, lhs = FALSE)) {
    stop_mortail("{.arg covariates} must be a one-sided formula, such as
                  {.code ~ sex + smoker}.")
  }
  names <- all.vars(covariates)
  constant <- vapply(names, function(name) {
    value <- get0(name, environment(covariates) %||% baseenv())
    is.atomic(value) && length(value) %in% seq_len(min(20, nrow(data) - 1))
  }, NA)
  names <- names[names %in% names(data) | !constant]
  check_columns(data, names, "covariates")
  if (any(names %in% barred) || "offset" %in% all.names(covariates)) {
    stop_mortail(c(
      "{.arg covariates} cannot hold an offset, or any of {.field {barred}}.",
      i = "The law gives the shape by age. To fit one for each group, use
           {.arg by}."
    ))
  }
  for (name in names) {
    refuse_values(
      is.na(data[[name]]), data[[name]], name, "has missing values",
      "Fill them in, or drop these rows: none is left out for you."
    )
  }
  if (length(names) > 0) names
}

#' Sort rows into strata, which share their covariates
#' @param formula A formula.
#' @param columns Named list: the columns that it uses.
#' @return A list: each row's `stratum`, from 0; and `covariates`, which has the
#'   `values` of each stratum, the `design` (effects by strata), the effects'
#'   `names`, and the `terms`, `levels` and `contrasts` that make new designs.
#' @noRd
new_strata <- function(formula, columns) {
  terms <- stats::terms(with_own_environment(formula, names(columns)))
  attr(terms, "intercept") <- 1
  frame <- covariate_frame(terms, columns, "covariates")
  terms <- attr(frame, "terms")
  attr(terms, "predvars")[-1] <- lapply(
    attr(terms, "predvars")[-1], with_summaries, columns, environment(terms)
  )
  stratum <- group_index(columns)
  first <- which(!duplicated(stratum))
  first <- first[order_by(take_rows(columns, first))]
  constant <- names(frame)[vapply(frame, vctrs::vec_unique_count, 0L) < 2]
  if (length(constant) > 0) {
    stop_mortail("{.arg covariates} has {.field {constant}}, which is the same
                  in all the rows that are fitted.")
  }
  design <- stats::model.matrix(terms, frame[first, , drop = FALSE])
  check_design(design)
  list(stratum = match(stratum, stratum[first]) - 1L, covariates = list(
    terms = terms, levels = stats::.getXlevels(terms, frame),
    contrasts = attr(design, "contrasts"), names = colnames(design)[-1],
    values = take_rows(columns, first), design = unname(t(design[, -1]))
  ))
}

# In `I(year - mean(year))`, the mean must stay that of the fitted rows.
with_summaries <- function(call, columns, envir) {
  if (!is.call(call) || !any(all.vars(call) %in% names(columns))) {
    return(call)
  }
  value <- tryCatch(
    eval(call, columns, envir), error = function(e) columns[[1]]
  )
  if (is.atomic(value) && NROW(value) != NROW(columns[[1]])) {
    return(value)
  }
  as.call(c(call[[1]], lapply(call[-1], with_summaries, columns, envir)))
}

# A saved fit keeps what the formula needs, not all of its caller's objects.
with_own_environment <- function(formula, columns) {
  caller <- environment(formula) %||% globalenv()
  own <- new.env(parent = topenv(caller))
  for (name in setdiff(all.names(formula), columns)) {
    value <- get0(name, caller)
    if (!is.function(value) || !identical(value, get0(name, parent.env(own)))) {
      own[[name]] <- value
    }
  }
  `environment<-`(formula, own)
}

covariate_frame <- function(terms, columns, arg, levels = NULL) {
  tryCatch(
    {
      frame <- stats::model.frame(
        terms, vctrs::new_data_frame(columns),
        na.action = stats::na.pass, drop.unused.levels = TRUE, xlev = levels
      )
      stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
      frame
    },
    error = function(condition) {
      stop_mortail(c(
        "Cannot work out the covariates from {.arg {arg}}.",
        x = "{conditionMessage(condition)}"
      ))
    }
  )
}

check_design <- function(design) {
  check_finite_design(design)
  decomposed <- qr(design, tol = 1e-9)
  aliased <- colnames(design)[decomposed$pivot[-seq_len(decomposed$rank)]]
  if (length(aliased) > 0 || ncol(design) == 1) {
    stop_mortail(c(
      "{.arg covariates} has effects that the data cannot tell from the others:
       {list_some(aliased)}.",
      i = "Leave out a term, or merge some of its levels."
    ))
  }
}

check_finite_design <- function(design) {
  faulty <- colnames(design)[colSums(!is.finite(design)) > 0]
  if (length(faulty) > 0) {
    stop_mortail("The covariate {.field {faulty}} is not finite in some rows.")
  }
}

# The law's parameters and then the effects, as `law_ranges()` lists the former.
fit_ranges <- function(law, covariates) {
  ranges <- law_ranges(law)[c("name", "lower", "upper", "positive")]
  effects <- covariates$names
  if (any(effects %in% ranges$name)) {
    stop_mortail("The covariate {.field {intersect(effects, ranges$name)}} has
                  the name of one of the law's parameters. Rename it.")
  }
  if (length(effects) + length(ranges$name) > most_parameters) {
    stop_mortail(c(
      "{.arg covariates} has {length(effects)} effects, and a fit can have
       {most_parameters} parameters in all.",
      i = "Merge some levels, or fit a law to each with {.arg by}."
    ))
  }
  free <- lapply(list(-Inf, Inf, FALSE), rep, length(effects))
  Map(c, ranges, c(list(effects), free))
}

# Where no parameter can make up for it, the covariates' zero is part of the
# model.
check_origin <- function(law, covariates) {
  design <- covariates$design
  scalable <- c("gm", "pareto", "log_quadratic", "gompertz_mode")
  if (is.null(design) || law$baseline %in% c(names(law_levels), scalable)) {
    return(invisible())
  }
  far <- abs(rowMeans(design)) > 10 * apply(design, 1, stats::sd)
  if (any(far)) {
    stop_mortail(c(
      "The law would be that of a life whose {.field {covariates$names[far]}}
       is 0, which is far from the data.",
      i = "Subtract a central value in {.arg covariates}, as in
           {.code ~ I(year - 2000)}."
    ))
  }
}

#' A fit's curves for some of its groups and some values of the covariates
#' @param fit A fit with `covariates`.
#' @param group Integer: the group of each curve.
#' @param design Matrix: effects by curves.
#' @param values Named list: further keys, by curve.
#' @return `fit` with a group for each curve and no covariates: its law has
#'   their sum as one parameter, the rating. Each has its `parent` group, and a
#'   `mixing` that makes its variables from the parent's.
#' @noRd
rated_fit <- function(fit, group, design, values) {
  size <- nrow(fit$coefficients)
  effects <- seq(size - nrow(design) + 1, size)
  fit$law <- with_parameters(`[[<-`(fit$law, "rated", TRUE))
  rating <- match(".rating", names(fit$law$parameters))
  order <- append(seq_len(size)[-effects], size, rating - 1)
  rated <- function(x, weights) {
    x[size, ] <- colSums(weights * x[effects, , drop = FALSE])
    x[order, , drop = FALSE]
  }
  roots <- lapply(seq_along(group), function(k) {
    rated(matrix(fit$roots[, group[k]], size), design[, k])
  })
  fit$mixing <- lapply(roots, function(root) {
    if (all(is.finite(root))) qr.Q(qr(t(root), LAPACK = TRUE)) else 0 * t(root)
  })
  roots <- Map(`%*%`, roots, fit$mixing)
  fit$roots <- matrix(unlist(roots), ncol = length(group))
  fit$parent <- group
  fit$coefficients <- rated(fit$coefficients[, group, drop = FALSE], design)
  fit$freedom <- fit_freedom(fit)[group]
  fit$keys <- c(take_rows(fit$keys, group), values)
  each <- c("size", "status", "reason")
  fit[each] <- take_rows(fit[each], group)
  `[[<-`(fit, "covariates", NULL)
}

#' A fit at new values of its covariates
#' @param fit A `mortail_law_fit`, a law or curves.
#' @param newdata A data frame, or `NULL` for the values that were fitted.
#' @return A result of `rated_fit()`, whose `row` has each curve's row of
#'   `newdata`; or `fit`, if it has no covariates.
#' @noRd
at_covariates <- function(fit, newdata = NULL) {
  covariates <- if (inherits(fit, "mortail_law_fit")) fit[["covariates"]]
  if (is.null(covariates)) {
    if (!is.null(newdata)) {
      stop_mortail("{.arg newdata} is for a fit with {.arg covariates}.")
    }
    return(fit)
  }
  values <- named_as(new_values(covariates, newdata), names(fit$keys))
  count <- length(values[[1]])
  keys <- intersect(names(fit$keys), names(values))
  group <- rep(seq_along(fit$size), each = count)
  row <- rep(seq_len(count), length(fit$size))
  if (length(keys) > 0) {
    own <- matching_groups(fit$keys[keys], values[keys])
    row <- rep(seq_len(count), lengths(own))
    group <- unlist(own)
  }
  design <- if (is.null(newdata)) {
    covariates$design
  } else {
    new_design(check_rowwise(covariates), values)
  }
  design <- design[, row, drop = FALSE]
  values <- take_rows(values[setdiff(names(values), keys)], row)
  `[[<-`(rated_fit(fit, group, design, values), "row", row)
}

matching_groups <- function(keys, values) {
  label <- match_rows(keys, keys)
  wanted <- match_rows(values, keys)
  refuse_values(
    is.na(wanted), group_labels(values), paste(names(keys), collapse = ", "),
    "of `newdata` names a group that was not fitted", "Leave these rows out."
  )
  unname(split(seq_along(label), label)[as.character(wanted)])
}

# A list of columns will do; anything else is `NULL`.
as_new_data <- function(x) {
  if (is.list(x)) tryCatch(tibble::as_tibble(x), error = function(e) NULL)
}

new_values <- function(covariates, newdata) {
  needed <- names(covariates$values)
  if (is.null(newdata) && ncol(covariates$design) <= most_strata_shown) {
    return(covariates$values)
  }
  newdata <- named_as(as_new_data(newdata), needed)
  if (!all(needed %in% names(newdata))) {
    stop_mortail(c(
      "{.arg newdata} must be a data frame with the fit's covariates:
       {.field {needed}}.",
      i = "Each row gets an answer. Where a function has no {.arg newdata}, give
           it {.code adjust_mortality(fit, newdata = )}."
    ))
  }
  for (name in needed) {
    x <- check_data_frame(newdata)[[name]]
    refuse_values(is.na(x), x, name, "of `newdata` is missing", "Fill it in.")
  }
  plain <- vapply(newdata, function(x) is.atomic(x) && is.null(dim(x)), NA)
  labels <- plain & !names(newdata) %in% c("age", "width", value_columns)
  c(newdata)[labels | names(newdata) %in% needed]
}

# A term such as `rank(x)` has no meaning outside the rows that were fitted.
check_rowwise <- function(covariates) {
  last <- ncol(covariates$design)
  alone <- new_design(covariates, take_rows(covariates$values, c(last, last)))
  if (!isTRUE(all.equal(alone[, 1], covariates$design[, last]))) {
    stop_mortail(c(
      "The covariates of one life depend on the others', so new values have no
       meaning.",
      i = "Work them out as columns of the data, and fit again."
    ))
  }
  covariates
}

new_design <- function(covariates, values) {
  frame <- covariate_frame(
    covariates$terms, values, "newdata", covariates$levels
  )
  design <- stats::model.matrix(covariates$terms, frame, covariates$contrasts)
  check_finite_design(design)
  unname(t(design[, -1, drop = FALSE]))
}

refuse_covariates <- function(fit, what) {
  if (!is.null(fit[["covariates"]]) || isTRUE(fit[["law"]][["rated"]])) {
    stop_mortail(c(
      "A fit with covariates is many laws, so it cannot be {what}.",
      i = "Give {.fn fit_law} the law that you want, with {.arg covariates}."
    ))
  }
}
