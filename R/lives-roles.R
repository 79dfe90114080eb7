# Which of the user's columns is the entry, the exit, the death and so on.

life_columns <- function(x) {
  if (inherits(x, "Surv")) {
    return(surv_columns(x))
  }
  if (!is.data.frame(x)) {
    stop_mortail("{.arg x} must be a data frame, a file's path or a {.cls Surv},
                  not {.obj_type_friendly {x}}.")
  }
  columns <- c(check_data_frame(x))
  check_unique_names(names(columns), "x")
  surv <- which(vapply(columns, inherits, NA, "Surv"))
  if (length(surv) != 1) {
    return(columns)
  }
  own <- surv_columns(columns[[surv]])
  c(own, without_roles(columns[-surv], names(own)))
}

surv_columns <- function(x) {
  type <- attr(x, "type")
  x <- unname(unclass(x))
  status <- x[, ncol(x)]
  if (identical(type, "counting")) {
    return(list(entry = x[, 1], exit = x[, 2], died = status))
  }
  check_choice(type, c("right", "left", "interval"), "the type of x")
  if (type == "left") status <- 2 - status
  columns <- list(exit = x[, 1], died = status > 0)
  if (type != "right") {
    # 2 is a death by the first time, and 3 one between the two.
    columns$exit[status == 2] <- 0
    columns$exit_upper <- ifelse(status == 3, x[, 2], x[, 1])
    columns$exit_upper[status < 2] <- NA
  }
  columns
}

without_roles <- function(columns, roles) {
  clash <- lower_case(names(columns)) %in% lower_case(roles)
  names(columns)[clash] <- paste0(names(columns)[clash], "_original")
  `names<-`(columns, make.unique(as.character(names(columns))))
}

#' Put the columns that the dots name under their roles
#' @param columns Named list.
#' @param dots List of quosures.
#' @return `columns`.
#' @noRd
with_roles <- function(columns, dots) {
  roles <- rlang::names2(dots)
  if (any(roles == "") || anyDuplicated(roles)) {
    stop_mortail("Each column needs its role, once, as in
                  {.code entry = \"start\"}.")
  }
  values <- Map(role_value, dots, roles, MoreArgs = list(columns = columns))
  named <- vapply(values, function(x) isTRUE(attr(x, "names_column")), NA)
  sources <- vapply(values[named], as.vector, "")
  replaced <- vapply(roles, function(role) {
    role %in% lower_case(all.vars(dots[[role]])) && !is.null(values[[role]])
  }, NA)
  values[named] <- columns[sources]
  used <- c(sources, spelt_as(roles[replaced], names(columns)))
  kept <- without_roles(columns[!names(columns) %in% used], roles)
  columns <- c(values[lengths(values) > 0], kept)
  columns <- with_known_names(columns, c(life_roles, "death"))
  check_unique_names(names(columns), "x")
  columns
}

role_value <- function(quosure, role, columns) {
  known <- with_known_names(columns, life_roles)
  mask <- c(columns, known[!names(known) %in% names(columns)])
  value <- tryCatch(rlang::eval_tidy(quosure, mask), error = function(e) {
    stop_mortail(c(
      "Cannot work out {.arg {role}}.",
      x = "{conditionMessage(e)}"
    ))
  })
  typed <- rlang::is_string(value) && !any(
    all.vars(quosure) %in% names(mask)
  )
  name <- if (typed) column_name(value, role, names(columns))
  if (length(name) == 1) {
    return(structure(name, names_column = TRUE))
  }
  size <- NROW(columns[[1]])
  if (!is.null(value) && !(is.atomic(value) && NROW(value) %in% c(1, size))) {
    stop_mortail("{.arg {role}} must name a column, or have a value for each of
                  the {size} lives.")
  }
  vctrs::vec_recycle(value, size)
}

# The column that a string names. It may instead be a date, or a new covariate's
# one value.
column_name <- function(value, role, names) {
  roles <- c(life_roles, "death")
  found <- names[same_label(names, value)]
  if (length(found) == 0 && nzchar(header_words(value))) {
    found <- names[header_words(names) == header_words(value)]
  }
  if (role %in% roles && length(found) != 1 && !matches(value, "^\\d.*\\d$")) {
    check_columns(rlang::set_names(names), value, role)
  }
  # A slip such as `entri = "start"` would otherwise only rename a column.
  near <- roles[utils::adist(role, roles) == 1]
  if (!role %in% roles && length(near) > 0) {
    stop_mortail("{.arg {role}} is not a role. Did you mean {.val {near}}?")
  }
  found
}
