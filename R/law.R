# The law object: its parameters, and how the core and the user see it.

#' A law whose parameters are all unknown
#' @param name String.
#' @param r,s Whole numbers or `NULL`: the orders of `gm`.
#' @return A `mortail_law`.
#' @noRd
blank_law <- function(name, r = NULL, s = NULL) {
  law <- list(
    name = name, baseline = sub("^gamma_", "", name),
    format_version = format_version
  )
  law$program <- catalogue_program(name)
  if (law$baseline != name) {
    law$frailty <- list(distribution = "gamma", makeham = "outside")
  }
  if (name == "gm") {
    law$orders <- gm_orders(r %||% 1, s %||% 2)
  } else if (!is.null(r) || !is.null(s)) {
    stop_mortail("{.arg r} and {.arg s} are the orders of {.val gm} only.")
  }
  with_parameters(structure(law, class = "mortail_law"))
}

gm_orders <- function(r, s) {
  orders <- c(
    check_number(r, 0, 8, whole = TRUE), check_number(s, 0, 8, whole = TRUE)
  )
  if (!sum(orders) %in% 1:8) {
    stop_mortail("{.arg r} + {.arg s} must be from 1 to 8, not {sum(orders)}.")
  }
  as.integer(orders)
}

with_parameters <- function(law, values = NA_real_) {
  names <- law_ranges(law)$name
  law$parameters <- stats::setNames(rep_len(values, length(names)), names)
  law
}

# What the core's `as_law()` reads.
core_law <- function(law) {
  frailty <- law[["frailty"]]
  list(
    name = law$baseline, r = law$orders[1], s = law$orders[2],
    family = frailty$distribution, components = frailty$components %||% 0L,
    outside = identical(frailty$makeham, "outside"),
    adjustment = law[["adjustment"]], program = law[["program"]],
    threshold = law[["threshold"]] %||% 0, rated = isTRUE(law[["rated"]]),
    truth = if (is_misreported(law)) core_law(law$truth)
  )
}

law_shift <- function(law) law$adjustment$age_shift %||% 0

law_ranges <- function(law) cpp_law_parameters(core_law(law))

# Those of some parameters that have values, against their lowest and highest.
check_known_values <- function(values, ranges, whole = NULL) {
  for (name in intersect(names(ranges), names(values)[!is.na(values)])) {
    range <- ranges[[name]]
    check_number(values[[name]], range[1], range[2], name %in% whole, name)
  }
}

#' Check values given for some of a law's parameters
#' @param values Named list or numeric vector, or `NULL`.
#' @param law A `mortail_law`.
#' @param arg String: the argument's name.
#' @param ranges List: of the law's parameters, and of any effects.
#' @return A double vector of all the parameters, `NA` where none was given.
#' @noRd
check_parameters <- function(values, law, arg, ranges = law_ranges(law)) {
  result <- stats::setNames(rep(NA_real_, length(ranges$name)), ranges$name)
  given <- rlang::names2(values)
  if (!all(given %in% ranges$name) || anyDuplicated(given)) {
    stop_mortail(c(
      "{.arg {arg}} must name parameters of {.val {law$name}}, once each.",
      x = "It has {list_some(replace(given, given == '', '(unnamed)'), 10)}.",
      i = "The parameters are {ranges$name}."
    ))
  }
  for (name in given) {
    j <- match(name, ranges$name)
    result[j] <- check_parameter(values[[name]], take_rows(ranges[1:4], j))
  }
  if (law$baseline == "phase_type") check_phase_type(result)
  if (is_misreported(law)) check_misreporting(result, law)
  result
}

# The optimiser's bounds keep its search finite; a user may go past them.
check_parameter <- function(value, range) {
  lowest <- if (range$positive || range$lower == 0) 0 else -Inf
  value <- check_number(value, lowest, arg = range$name)
  if (range$positive && value == 0) {
    stop_mortail("{.arg {range$name}} must be above 0.")
  }
  value
}

check_complete <- function(law) {
  absent <- names(law$parameters)[is.na(law$parameters)]
  if (length(absent) > 0) {
    stop_mortail(c(
      "The {.val {law$name}} law lacks {.arg {absent}}.",
      i = "Give every parameter to {.fn mortality_law}, or use {.fn fit_law}."
    ))
  }
  law
}

#' A law from a name, a law, or a fit to one group
#' @param x The argument.
#' @param r,s As in `blank_law()`.
#' @param arg String: the argument's name.
#' @param adjusted Logical: will a result of `adjust_mortality()` do?
#' @return A `mortail_law`, whose parameters may be unknown.
#' @noRd
as_law <- function(x, r = NULL, s = NULL, arg = "law", adjusted = FALSE) {
  check_given(x, arg)
  if (rlang::is_formula(x)) {
    stop_mortail("Make the formula a law first, with {.fn mortality_law}.")
  }
  if (!is.list(x)) {
    return(blank_law(check_choice(x, names(law_catalogue), arg), r, s))
  }
  if (!inherits(x, law_classes)) {
    stop_mortail(
      "{.arg {arg}} must be a law, its name or a fit from {.fn fit_law}, not
       {.obj_type_friendly {x}}."
    )
  }
  x <- upgrade(x)
  if (!adjusted) refuse_covariates(x, "used as one")
  if (NCOL(x[["coefficients"]]) > 1) {
    stop_mortail(c(
      "{.arg {arg}} is a fit to {ncol(x$coefficients)} groups, not one law.",
      i = "Use {.fn predict}, or fit one group; with covariates, give one row of
           {.arg newdata}."
    ))
  }
  law <- if (is.null(x[["law"]])) x else with_parameters(x$law, x$coefficients)
  if (adjusted) law else check_unadjusted(law)
}

check_unadjusted <- function(law) {
  if (!is.null(law[["adjustment"]])) {
    stop_mortail(c(
      "An adjusted law cannot be fitted, converted or given a frailty.",
      i = "Start from the law itself, and call {.fn adjust_mortality} last."
    ))
  }
  law
}

law_title <- function(law) {
  if (is_misreported(law)) {
    return(paste(law_title(law$truth), "with misreported ages"))
  }
  if (law$name == "gm") {
    law$name <- sprintf("gm(%d, %d)", law$orders[1], law$orders[2])
  }
  if (is.null(law[["frailty"]]) || startsWith(law$name, "gamma_")) {
    return(law$name)
  }
  paste(law$name, "with", law$frailty$distribution, "frailty")
}

law_formula <- function(law) {
  c(
    true_formula(law[["truth"]] %||% law),
    if (is_misreported(law)) misreporting_formula,
    if (!is.null(law[["adjustment"]])) describe_adjustment(law$adjustment)
  )
}

true_formula <- function(law) {
  typed <- law[["program"]][["text"]]
  formula <- typed %||% law_catalogue[[law$name]][1] %||% taylor_formula
  if (!is.null(law[["threshold"]])) {
    formula <- sub("threshold", law$threshold, formula)
  }
  if (law_title(law) != law$name && law$name != "gm") {
    formula <- paste(formula, "at frailty 1")
  }
  paste0(formula, if (is.null(typed) && grepl("\\bu\\b", formula)) {
    ", u = exp(b x)"
  })
}

#' @export
print.mortail_law <- function(x, ...) {
  x <- upgrade(x)
  writeLines(c(paste("Mortality law:", law_title(x)), law_formula(x)))
  print(noquote(vapply(x$parameters, format, "", digits = 6)))
  invisible(x)
}

#' @export
coef.mortail_law <- function(object, ...) upgrade(object)$parameters

spans_whole_life <- function(law) {
  identical(law_catalogue[[(law[["truth"]] %||% law)$name]][2], "all")
}
