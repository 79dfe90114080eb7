# The arguments that settle what a file or a data frame leaves open.

#' Check and collect those arguments
#' @param dots Named list: columns, or a constant `sex`, `year` or `cohort`.
#' @param place String: the input's name in messages.
#' @param value,per,decimal,sexes,age_definition See [read_mortality()].
#' @return A list of these, with `dots` split into `map`, `constant` and the
#'   quantities that are to be left `unread`.
#' @noRd
reading_spec <- function(dots, place, value = NULL, per = NULL, decimal = NULL,
                         sexes = NULL, age_definition = NULL) {
  unread <- intersect(names(Filter(is.null, dots)), read_measures)
  dots[unread] <- NULL
  check_mapping(dots)
  constant <- unlist(Map(is_constant_key, names(dots), dots)) %in% TRUE
  list(
    map = dots[!constant], constant = lapply(dots[constant], as.character),
    place = place, file_name = "", unread = unread, select = TRUE,
    prove = FALSE,
    value = if (!is.null(value)) {
      check_choice(value, c(value_columns, "improvement"))
    },
    per = if (!is.null(per)) check_number(per, 1, 1e9),
    decimal = if (!is.null(decimal)) check_choice(decimal, c(".", ",")),
    sexes = check_sexes(sexes),
    age_definition = check_age_definition(age_definition)
  )
}

check_mapping <- function(dots) {
  names <- rlang::names2(dots)
  usable <- vapply(dots, function(x) {
    (rlang::is_string(x) || rlang::is_scalar_integerish(x, TRUE) && x >= 1) &&
      !is.na(x)
  }, NA)
  bad <- !usable | names == "" | duplicated(names)
  if (any(bad)) {
    stop_mortail(c(
      "Each argument in {.arg ...} needs a name of its own, and one column's
       name or position.",
      x = "Argument {list_some(ifelse(names == '', seq_along(bad), names)[bad])}
           is not like that.",
      i = "For example {.code deaths = \"Count\"} or {.code age = 1}."
    ))
  }
}

is_constant_key <- function(name, x) {
  switch(name,
    sex = x %in% names(sex_words),
    year = ,
    cohort = is_period(as.character(x)),
    FALSE
  )
}

check_sexes <- function(sexes) {
  known <- c(names(sex_words), "unknown")
  valid <- is.atomic(sexes) && !anyNA(sexes) && !anyDuplicated(sexes) &&
    all(rlang::names2(sexes) %in% known)
  if (!is.null(sexes) && !valid) {
    stop_mortail(c(
      "{.arg sexes} must be distinct codes named {.val {known}}.",
      i = "For example {.code sexes = c(male = 1, female = 2)}."
    ))
  }
  sexes
}
