# Checks of single arguments. Each returns its argument or raises an error that
# names it.

check_given <- function(x, arg = rlang::caller_arg(x)) {
  if (missing(x)) {
    stop_mortail("{.arg {arg}} is missing, with no default.")
  }
}

#' Check a vector of numbers
#' @param x The argument.
#' @param min,max Numbers: the closed range allowed.
#' @param whole Logical: must they be whole numbers?
#' @param arg String: the argument's name.
#' @return `x` as a double vector.
#' @noRd
check_numbers <- function(x, min = -Inf, max = Inf, whole = FALSE,
                          arg = rlang::caller_arg(x)) {
  check_given(x, arg)
  if (!is.numeric(x) || length(x) == 0) {
    stop_mortail("{.arg {arg}} must be numeric, not {.obj_type_friendly {x}}.")
  }
  bad <- which(is.na(x) | x < min | x > max | (whole & x != round(x)) |
    (is.infinite(x) & !(x > 0 & isTRUE(attr(max, "open")))))
  if (length(bad) > 0) {
    stop_mortail(c(
      "{.arg {arg}} must be {describe_range(min, max, whole)}.",
      x = if (length(x) == 1) {
        "It is {x}."
      } else {
        "Position {list_some(bad)} holds {list_some(x[bad])}."
      }
    ))
  }
  as.double(x)
}

# As `max`, lets `Inf` itself through.
up_to_infinity <- structure(Inf, open = TRUE)

describe_range <- function(min, max, whole) {
  bounds <- c(
    if (is.finite(min)) paste("at least", format(min, big.mark = ",")),
    if (is.finite(max)) paste("at most", format(max, big.mark = ","))
  )
  kind <- if (whole) "whole" else if (length(bounds) < 2) "finite"
  paste(c(kind, bounds), collapse = " and ")
}

check_number <- function(x, min = -Inf, max = Inf, whole = FALSE,
                         arg = rlang::caller_arg(x)) {
  value <- check_numbers(x, min, max, whole, arg)
  if (length(value) != 1) {
    stop_mortail("{.arg {arg}} must be one number, not {length(value)}.")
  }
  value
}

check_ages <- function(x, arg = rlang::caller_arg(x)) {
  check_numbers(x, 0, limits$age, arg = arg)
}

check_level <- function(level, arg = rlang::caller_arg(level)) {
  check_number(level, 0.01, 0.9999, arg = arg)
}

check_flag <- function(x, arg = rlang::caller_arg(x)) {
  if (!rlang::is_bool(x)) {
    stop_mortail("{.arg {arg}} must be TRUE or FALSE.")
  }
  x
}

check_string <- function(x, arg = rlang::caller_arg(x)) {
  check_given(x, arg)
  if (!rlang::is_string(x)) {
    stop_mortail(
      "{.arg {arg}} must be one string, not {.obj_type_friendly {x}}."
    )
  }
  x
}

#' Check a choice among strings, suggesting the nearest
#' @param x The argument.
#' @param choices Character vector.
#' @param arg String: the argument's name.
#' @return The choice that `x` names, in any letter case.
#' @noRd
check_choice <- function(x, choices, arg = rlang::caller_arg(x)) {
  check_string(x, arg)
  alike <- lower_case(choices) %in% lower_case(x)
  found <- c(choices[choices %in% x], choices[alike])
  if (length(found) > 0) {
    return(unname(found[1]))
  }
  distance <- utils::adist(iconv(x, sub = "?"), choices, ignore.case = TRUE)
  stop_mortail(c(
    "{.arg {arg}} cannot be {.val {x}}.",
    i = if (isTRUE(min(distance) <= 3)) {
      "Did you mean {.val {choices[which.min(distance)]}}?"
    },
    i = "Choose from {list_some(choices, 40)}."
  ))
}

is_choice <- function(x, choice) rlang::is_string(x) && lower_case(x) == choice

# Returns `columns` as the data spell them.
check_columns <- function(data, columns, arg = rlang::caller_arg(columns)) {
  if (!is.character(columns) || anyNA(columns)) {
    stop_mortail("{.arg {arg}} must be column names.")
  }
  force(arg)
  columns <- spelt_as(columns, names(data))
  absent <- setdiff(columns, names(data))
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg {arg}} names {.field {absent}}, which the data lack.",
      i = "The columns are {list_some(names(data), 20)}."
    ))
  }
  columns
}

check_data_frame <- function(data, arg = rlang::caller_arg(data),
                             remedy = NULL) {
  check_given(data, arg)
  if (!is.data.frame(data)) {
    stop_mortail(c(
      "{.arg {arg}} must be a data frame, not {.obj_type_friendly {data}}.",
      i = remedy %||% if (is_graduation(data)) {
        "{.fn tidy} gives its rates and its counts, by single ages."
      } else {
        "{.fn as_mortality} converts matrices and other packages' objects."
      }
    ))
  }
  if (nrow(data) == 0) {
    stop_mortail(c(
      "{.arg {arg}} has no rows.",
      i = "Check the condition that you subset it by."
    ))
  }
  data
}

# A misspelt argument must not vanish into the dots.
check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- ...names() %||% character(...length())
    given[is.na(given) | given == ""] <- "(unnamed)"
    stop_mortail(c(
      "Unknown argument{?s}: {.arg {given}}.",
      i = "Check the spelling against the help page."
    ))
  }
}

check_size <- function(cells, what, remedy) {
  if (cells > limits$cells) {
    stop_mortail(c(
      "{what} would hold {format(cells, digits = 3)} numbers;
       the limit is {format(limits$cells)}.",
      i = "{remedy}"
    ))
  }
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_mortail(c(
      "The {.pkg {package}} package is needed {purpose}.",
      i = "Install it with {.code install.packages(\"{package}\")}."
    ))
  }
}

# The positions of `asked` in `known`, all of which must be there.
choose_from <- function(asked, known, arg) {
  place <- match(check_numbers(asked, arg = arg), known)
  if (anyNA(place)) {
    stop_mortail(c(
      "{.arg {arg}} asks for {list_some(asked[is.na(place)])}, which
       {.arg x} lacks.",
      i = "It has {list_some(known, 3)}, up to {max(known)}."
    ))
  }
  place
}

optional_ages <- function(age) if (is.null(age)) NA_real_ else check_ages(age)

normal_quantile <- function(level) stats::qnorm((1 + level) / 2)

# The probabilities at the lower ends of some intervals, then at the upper ends.
interval_ends <- function(level) c(1 - level, 1 + level) / 2
