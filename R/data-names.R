# The names and labels that users type, which match in any letter case.

lower_case <- function(x) tolower(unmangled(x))

#' Give columns the package's own spelling of their names
#' @param columns A data frame, or a named list of columns.
#' @param known Character: the names that mean something, in lower case.
#' @return `columns`, where a name such as `Age` has become `age`. A column that
#'   already has the known spelling keeps it to itself.
#' @noRd
with_known_names <- function(columns, known) {
  lower <- lower_case(names(columns))
  renamed <- lower %in% setdiff(known, names(columns))
  if (any(renamed)) names(columns)[renamed] <- lower[renamed]
  columns
}

#' Mortality data or lives, under the package's own spelling of their names
#' @param x A data frame.
#' @return `x`. Text keeps its name: a column `Population` may hold places.
#' @noRd
with_data_names <- function(x) {
  lower <- lower_case(names(x))
  own <- c(
    "width", time_keys, "duration", "ax", "exposure_squares", value_columns,
    "mx_lower", "mx_upper", "mx_error", interval_columns
  )
  roles <- c("age", if ("mx_error" %in% lower) c("source", "status", "reason"))
  if (all(life_roles[1:3] %in% lower) && !any(value_columns %in% names(x))) {
    own <- c(time_keys, life_roles)
    roles <- c(life_roles[1:3], "birth")
  }
  odd <- which(lower %in% c(own, roles) & !lower %in% names(x))
  for (i in odd) {
    if (lower[i] %in% roles || is_own_quantity(x[[i]], names(x)[i], lower)) {
      names(x)[i] <- lower[i]
    }
  }
  x
}

# Demographers write `Lx` for the years lived, and often `Ex` for the exposure.
is_own_quantity <- function(column, name, others) {
  (is.numeric(column) || all(is.na(column))) && switch(name,
    Lx = isTRUE(log10(max(column, 1e-9, na.rm = TRUE)) %% 1 == 0),
    Ex = all(column < 125, na.rm = TRUE) &&
      any(c("mx", "qx", "lx") %in% others),
    TRUE
  )
}

check_data <- function(data, arg = rlang::caller_arg(data)) {
  with_data_names(check_data_frame(data, arg))
}

# Years that are held as text or as a factor, where time has to be followed.
with_numeric_years <- function(data) {
  year <- data[["year"]]
  if (is.character(year) || is.factor(year)) {
    year <- suppressWarnings(as.double(as.character(year)))
    if (!anyNA(year)) data$year <- year
  }
  data
}

is_sex_column <- function(name) {
  lower_case(name) %in% c("sex", "sexe", "sexo", "gender")
}

#' Spell some names as others are spelt
#' @param x,known Character vectors of columns' names. `x` may be `NULL`.
#' @return `x`, in which `Region` has become `region`, or `gender` has become
#'   `sex`, if that is what `known` has.
#' @noRd
spelt_as <- function(x, known) {
  if (!is.character(x) || all(x %in% known)) {
    return(x)
  }
  free <- setdiff(known, x)
  meaning <- function(name) {
    replace(lower_case(name), is_sex_column(name), "sex")
  }
  at <- fill_from(
    match(lower_case(x), lower_case(free)), match(meaning(x), meaning(free))
  )
  fill_from(free[replace(at, x %in% known, NA)], x)
}

# Columns under the names that another source has for them.
named_as <- function(columns, known) {
  names(columns) <- spelt_as(names(columns), known)
  columns
}

# A constant of the formula's environment is no column.
formula_spelt_as <- function(formula, known) {
  if (!rlang::is_formula(formula, lhs = FALSE)) {
    return(formula)
  }
  envir <- environment(formula) %||% baseenv()
  used <- Filter(\(name) !is.numeric(get0(name, envir)), all.vars(formula))
  columns <- stats::setNames(rlang::syms(spelt_as(used, known)), used)
  formula[[2]] <- do.call(substitute, list(formula[[2]], columns))
  formula
}

#' The sexes among some columns, under whichever name the user gave them
#' @param columns A data frame, or a named list of columns.
#' @return A vector, or `NULL` if there is no such column.
#' @noRd
sex_column <- function(columns) {
  found <- names(columns)[is_sex_column(names(columns))]
  if (length(found) > 0) columns[[if ("sex" %in% found) "sex" else found[1]]]
}

without_sex <- function(columns) columns[!is_sex_column(names(columns))]

# "F" and "female" are one sex.
plain_sexes <- function(labels) {
  code <- sex_codes(labels, length(labels))
  fill_from(c("female", "male")[replace(code, code == 0, NA)], paste(labels))
}

#' Give each label the commonest spelling of those that mean the same
#' @param x A character vector or a factor.
#' @param meaning Function of the distinct labels.
#' @return A vector like `x`.
#' @noRd
usual_spellings <- function(x, meaning = letters_and_digits) {
  if (length(x) == 0) {
    return(x)
  }
  # Labels mostly come in long runs, and finding those is quicker than hashing.
  heads <- levels(x) %||% x[cpp_run_starts(list(x), length(x))]
  heads <- unique(as.character(heads))
  if (length(heads) < 2 || !anyDuplicated(meaning(heads))) {
    return(x)
  }
  labels <- vctrs::vec_unique(x)
  meant <- meaning(as.character(labels))
  label <- match(x, labels)
  usual <- order(-tabulate(label))
  x[] <- labels[usual[match(meant, meant[usual])]][label]
  x
}

letters_and_digits <- function(labels) {
  kept <- gsub("[^\\p{L}\\d+<>]", "", fold_text(labels), perl = TRUE)
  ifelse(nzchar(kept), kept, labels)
}

# `MALE` or `M` among many `male` is no third sex.
with_one_spelling <- function(columns) {
  for (name in names(columns)[is_sex_column(names(columns))]) {
    x <- columns[[name]]
    if (is.character(x) || is.factor(x)) {
      columns[[name]] <- usual_spellings(x, \(own) plain_sexes(lower_case(own)))
    }
  }
  columns
}

#' Spell the labels of a key as another source does
#' @param x,known Character vectors.
#' @param sexes Logical: are they sexes?
#' @return `x`. A label that `known` has as it is stays so.
#' @noRd
labelled_as <- function(x, known, sexes) {
  known <- unique(known)
  meaning <- function(x) lower_case(if (sexes) plain_sexes(x) else x)
  per_label(x, function(labels) {
    at <- match(meaning(labels), meaning(known))
    ifelse(labels %in% known | is.na(at), labels, known[at])
  })
}
