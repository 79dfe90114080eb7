# From an R expression to the tape that the core runs; see `support/tape.h`.

# The core's own operations, and how many arguments each takes.
tape_operations <- c(
  `+` = 2, `-` = 2, `*` = 2, `/` = 2, `^` = 2, `<` = 2, .where = 2, exp = 1,
  expm1 = 1, log = 1, log1p = 1, pnorm = 1
)

# Every other function that a formula may use, in terms of those.
tape_rewrites <- list(
  `(` = list(quote(a)), I = list(quote(a)), `+` = list(quote(a)),
  `-` = list(quote(0 - a)), sqrt = list(quote(a^0.5)),
  log = list(NULL, quote(log(a) / log(b))),
  log2 = list(quote(log(a, 2))), log10 = list(quote(log(a, 10))),
  plogis = list(quote(1 / (1 + exp(-a)))),
  dnorm = list(quote(exp(-a^2 / 2) / sqrt(2 * pi))),
  sinh = list(quote((exp(a) - exp(-a)) / 2)),
  cosh = list(quote((exp(a) + exp(-a)) / 2)),
  tanh = list(quote(2 * plogis(2 * a) - 1)), abs = list(quote(pmax(a, -a))),
  pmin = list(NULL, quote(ifelse(a < b, a, b))),
  pmax = list(NULL, quote(ifelse(b < a, a, b))),
  `>` = list(NULL, quote(b < a)), `<=` = list(NULL, quote(1 - (b < a))),
  `>=` = list(NULL, quote(1 - (a < b))), `&` = list(NULL, quote(a * b)),
  `|` = list(NULL, quote(a + b - a * b)),
  ifelse = list(NULL, NULL, quote(.where(a, b) + .where(1 - a, c)))
)

longest_tape <- 250

#' Compile an expression in age `x` and some parameters
#' @param expression A call, a symbol or a number.
#' @param parameters Character: their names.
#' @return A list with an element for each step: its `operation`; the steps, or
#'   the parameter, that it takes, as `left` and `right`, from 0; and `number`.
#' @noRd
compile_tape <- function(expression, parameters) {
  tape <- new.env()
  tape$steps <- list()
  tape$parameters <- parameters
  result <- compile_step(expression, tape, list())
  steps <- tape$steps[seq_len(result + 1)]
  part <- function(k, type) unname(vapply(steps, .subset2, type, k))
  list(
    operation = part(1, ""), left = part(2, 0L), right = part(3, 0L),
    number = part(4, 0)
  )
}

# A step that the tape already has is used again.
add_step <- function(tape, operation, inputs = 0L, number = 0) {
  key <- paste(operation, toString(inputs), sprintf("%a", number))
  step <- list(operation, inputs[1], inputs[length(inputs)], number)
  tape$steps[[key]] <- if (operation == "parameter") {
    replace(step, 3, 0L)
  } else {
    step
  }
  if (length(tape$steps) > longest_tape) {
    stop_mortail("The formula is too long: it has over {longest_tape} steps.")
  }
  match(key, names(tape$steps)) - 1L
}

# `bound` has the step that each local name stands for.
compile_step <- function(expression, tape, bound) {
  if (is.symbol(expression)) {
    return(compile_symbol(as.character(expression), tape, bound))
  }
  if (rlang::is_call(expression, "{")) {
    return(compile_block(as.list(expression)[-1], tape, bound))
  }
  if (is.call(expression)) {
    return(compile_call(expression, tape, bound))
  }
  if (!is.numeric(expression) || !isTRUE(is.finite(expression))) {
    stop_mortail("The formula holds {.code {deparse1(expression)}}, which is not
                  a finite number.")
  }
  add_step(tape, "number", number = as.double(expression))
}

compile_symbol <- function(name, tape, bound) {
  if (name %in% names(bound)) {
    return(bound[[name]])
  }
  if (name %in% tape$parameters) {
    return(add_step(tape, "parameter", match(name, tape$parameters) - 1L))
  }
  if (!name %in% c("x", "pi")) {
    stop_mortail(c(
      "The formula uses {.code {name}}, which has no value.",
      i = "Age is {.code x}. Give each parameter a value to start from, as in
           {.code mortality_law(~ a * exp(b * x), a = 1e-5, b = 0.1)}."
    ))
  }
  if (name == "x") add_step(tape, "age") else compile_step(pi, tape, bound)
}

compile_block <- function(lines, tape, bound) {
  for (line in utils::head(lines, -1)) {
    if (!rlang::is_call(line, c("<-", "="), 2) || !is.symbol(line[[2]])) {
      stop_mortail("In a formula's braces, each line but the last must name a
                    part, as in {.code u <- exp(b * x)}.")
    }
    bound[[as.character(line[[2]])]] <- compile_step(line[[3]], tape, bound)
  }
  compile_step(rev(lines)[1][[1]], tape, bound)
}

compile_call <- function(call, tape, bound) {
  name <- sub("^(base|stats)::", "", deparse1(call[[1]]))
  count <- length(call) - 1
  rewrite <- tape_rewrites[[name]][max(count, 1)][[1]]
  own <- isTRUE(tape_operations[name] == count)
  if (!own && is.null(rewrite) || count == 0 || any(nzchar(names(call)))) {
    refuse_function(name, call)
  }
  inputs <- vapply(as.list(call)[-1], compile_step, 0L, tape, bound)
  if (own) {
    return(add_step(tape, name, unname(inputs)))
  }
  inputs <- stats::setNames(as.list(inputs), letters[seq_len(count)])
  compile_step(rewrite, tape, inputs)
}

refuse_function <- function(name, call) {
  known <- union(names(tape_operations), names(tape_rewrites))
  stop_mortail(c(
    if (name %in% known) {
      "In a formula, {.fn {name}} cannot take the arguments that it has in
       {.code {deparse1(call)}}."
    } else {
      "The formula uses {.fn {name}}, which a law cannot."
    },
    i = "A law is compiled, so it takes only arithmetic, comparisons and these,
         with unnamed arguments:
         {toString(sort(grep('^[a-z]', known, value = TRUE)))}."
  ))
}

#' The parameters that a search should move on the log scale
#'
#' These are the levels that multiply a growth, as `a` in `a * exp(b * x)`, and
#' whatever is divided by, has its log taken or is raised to a varying power.
#' @param tape A result of `compile_tape()`.
#' @return Integer: their positions.
#' @noRd
scale_parameters <- function(tape) {
  operation <- tape$operation
  left <- tape$left + 1
  right <- tape$right + 1
  factors <- function(k) {
    if (!operation[k] %in% c("*", "/")) {
      return(k)
    }
    c(factors(left[k]), factors(right[k]))
  }
  growing <- operation == "exp" |
    operation == "^" & operation[right] != "number"
  products <- lapply(which(operation %in% c("*", "/")), factors)
  steps <- c(
    unlist(Filter(function(own) any(growing[own]), products)),
    right[operation == "/"],
    left[operation == "log" | operation == "^" & growing]
  )
  unique(left[steps[operation[steps] == "parameter"]])
}
