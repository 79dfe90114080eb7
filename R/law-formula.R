# Laws that are given by a formula: the user's own, and some of the catalogue's.

# What the starts of a catalogue's formula may use, in the core's order: the
# data's Gompertz line, as its `origin` at age 0, its `slope`, and its `level`
# at age `centre`; the `first` and `last` ages; and the rate at the first.
start_symbols <- c(
  "origin", "slope", "centre", "level", "first", "last", "infant"
)

most_formula_parameters <- 20

# The hazard, from each thing that a formula may describe.
hazard_expression <- function(side, expression) {
  next_year <- do.call(substitute, list(expression, list(x = quote((x + 1)))))
  switch(check_choice(side, c("mu", "q", "odds", "S"), "the formula's left"),
    mu = expression,
    q = bquote(-log1p(-pmin(.(expression), 1))),
    odds = bquote(log1p(.(expression))),
    S = bquote(log(.(expression)) - log(.(next_year)))
  )
}

#' What the core needs to run and to fit a formula
#' @param side String: what the formula describes.
#' @param expression A call.
#' @param starts List of lists, each with an expression for every parameter.
#' @return A list. Its parameters have no bounds yet; a `lower` one above 0 puts
#'   the search on the log scale.
#' @noRd
law_program <- function(side, expression, starts) {
  names <- names(starts[[1]])
  list(
    names = names, lower = rep(-Inf, length(names)),
    upper = rep(Inf, length(names)), yearly = side != "mu",
    tape = compile_tape(hazard_expression(side, expression), names),
    starts = lapply(unlist(starts, FALSE, FALSE), compile_tape, start_symbols)
  )
}

with_positive <- function(program, positive) {
  program$lower[positive] <- 1e-130
  program$upper[positive] <- 1e130
  program
}

#' A law from the user's formula
#' @param formula A formula.
#' @param values,lower,upper Named lists or numeric vectors, or `NULL`.
#' @return A `mortail_law`.
#' @noRd
formula_law <- function(formula, values, lower = NULL, upper = NULL) {
  side <- if (length(formula) == 3) deparse1(formula[[2]]) else "mu"
  expression <- formula[[length(formula)]]
  values <- check_formula_values(as.list(values), expression)
  program <- law_program(side, expression, list(as.list(values)))
  if (!length(values) %in% seq_len(most_formula_parameters)) {
    stop_mortail("A formula needs 1 to {most_formula_parameters} parameters.")
  }
  scales <- scale_parameters(program$tape)
  program <- with_positive(program, scales[values[scales] > 0])
  program <- with_bounds(program, values, lower, upper)
  positive <- program$names[program$lower > 0]
  program$text <- paste0(
    side, " = ", paste(deparse(expression, 500), collapse = "\n"),
    if (length(positive) > 0) paste0("; ", toString(positive), " > 0")
  )
  law <- list(
    name = "formula", baseline = "formula", program = program,
    format_version = format_version
  )
  with_parameters(structure(law, class = "mortail_law"), values)
}

check_formula_values <- function(values, expression) {
  given <- rlang::names2(values)
  unused <- given[!given %in% setdiff(all.vars(expression), "x")]
  if (length(unused) > 0 || anyDuplicated(given)) {
    stop_mortail(c(
      "The values must name the formula's parameters, once each.",
      x = "There is {list_some(replace(given, given == '', '(unnamed)'), 10)}.",
      i = "The formula has {setdiff(all.vars(expression), 'x')}; age is x."
    ))
  }
  vapply(given, function(name) check_number(values[[name]], arg = name), 0)
}

with_bounds <- function(program, values, lower, upper) {
  given <- list(lower = lower, upper = upper)
  for (side in names(given)[lengths(given) > 0]) {
    bounds <- unlist(given[[side]])
    at <- match(rlang::names2(bounds), program$names)
    if (!is.numeric(bounds) || anyNA(c(at, bounds))) {
      stop_mortail("{.arg {side}} must be numbers, named from
                    {program$names}.")
    }
    # A level stays on the log scale, where 0 itself is out of reach.
    logged <- side == "lower" & bounds == 0 & program$lower[at] > 0
    program[[side]][at[!logged]] <- bounds[!logged]
  }
  outside <- values < program$lower | values > program$upper |
    program$lower >= program$upper
  if (any(outside)) {
    stop_mortail("{.arg {names(values)[outside]}} must lie between {.arg lower}
                  and {.arg upper}.")
  }
  program
}

# Compiled on first use.
catalogue_program <- function(name) {
  entry <- formula_starts[[name]]
  if (is.null(entry) || !is.null(process$programs[[name]])) {
    return(process$programs[[name]])
  }
  formula <- str2lang(law_catalogue[[name]][1])
  with_values <- function(x, ...) do.call(substitute, list(x, list(...)))
  start <- str2lang(paste0("c(", entry$start, ")"))
  each <- expand.grid(entry$each %||% list(k = 1))
  starts <- lapply(seq_len(nrow(each)), function(i) {
    as.list(with_values(start, k = each$k[i], j = each$j[i]))[-1]
  })
  program <- law_program(
    as.character(formula[[2]]),
    with_values(formula[[3]], u = quote(exp(b * x))), starts
  )
  program <- with_positive(program, !program$names %in% entry$free)
  bounded <- match(names(entry$bounds), program$names)
  program$lower[bounded] <- vapply(entry$bounds, min, 0)
  program$upper[bounded] <- vapply(entry$bounds, max, 0)
  process$programs[[name]] <- program
}
