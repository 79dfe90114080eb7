#' Count each respondent's conditions
#'
#' The sum of the weights of the conditions that a respondent has.
#'
#' @section Charlson's index:
#' With `weights = "charlson"`, each condition has to be one of the categories
#' below, by its column's name or by a name in `conditions`, as in
#' `c(cerebrovascular = "stroke")`. Several columns may share a category, which
#' then counts once. A severe form replaces the mild one.
#'
#' | Weight | Categories |
#' |---|---|
#' | 1 | `myocardial_infarction`, `heart_failure`, `peripheral_vascular` |
#' | 1 | `cerebrovascular`, `dementia`, `pulmonary`, `connective_tissue` |
#' | 1 | `ulcer`, `liver`, `diabetes` |
#' | 2 | `hemiplegia`, `renal`, `severe_diabetes` (with end-organ damage) |
#' | 2 | `cancer`, `leukaemia`, `lymphoma` |
#' | 3 | `severe_liver` (moderate or severe) |
#' | 6 | `severe_cancer` (metastatic), `aids` |
#'
#' @param data A data frame with one row per respondent, or per respondent and
#'   wave.
#' @param conditions Character: columns of 1 and 0, `TRUE` and `FALSE`, or
#'   `"yes"` and `"no"`.
#' @param weights Numeric, one for each condition, in order or by name; or
#'   `"charlson"`. `NULL` counts each as 1.
#' @param missing String: what an unanswered condition does. `"zero"` counts it
#'   as absent, with a message; `"na"` makes the row's index `NA`.
#' @param ... Must be empty.
#' @return A numeric vector with one element per row of `data`.
#' @references Charlson, M. E., Pompei, P., Ales, K. L. and MacKenzie, C. R.
#'   (1987). A new method of classifying prognostic comorbidity in longitudinal
#'   studies. \doi{10.1016/0021-9681(87)90171-8}
#' @family survey functions
#' @export
#' @examples
#' panel <- survey_panel(simulated_survey)
#' table(comorbidity_index(panel, c("heart", "stroke", "diabetes", "cancer")))
#' table(comorbidity_index(
#'   panel, c(cerebrovascular = "stroke", "diabetes", "cancer"), "charlson"
#' ))
comorbidity_index <- function(data, conditions, weights = NULL,
                              missing = "zero", ...) {
  check_no_dots(...)
  check_data_frame(data)
  check_variables(data, conditions)
  missing <- check_choice(missing, c("zero", "na"))
  answers <- do.call(cbind, lapply(conditions, function(name) {
    yes_no_column(data, name, "conditions")
  }))
  unanswered <- is.na(answers)
  answers[unanswered] <- 0
  index <- if (is.character(weights)) {
    check_choice(weights, "charlson")
    charlson_index(answers, conditions)
  } else {
    as.vector(answers %*% condition_weights(weights, conditions))
  }
  incomplete <- rowSums(unanswered) > 0
  if (missing == "na") {
    index[incomplete] <- NA
  } else if (any(incomplete)) {
    inform_mortail(c(
      "Counted {sum(unanswered)} unanswered condition{?s} as absent, in
       {sum(incomplete)} row{?s}.",
      i = "{.code missing = \"na\"} makes those rows NA instead."
    ))
  }
  index
}

check_variables <- function(data, x, arg = rlang::caller_arg(x)) {
  if (missing(x) || !is.character(x) || length(x) == 0 || anyDuplicated(x)) {
    stop_mortail("{.arg {arg}} must name one or more columns, each once.")
  }
  check_columns(data, x, arg)
}

condition_weights <- function(weights, conditions) {
  if (is.null(weights)) {
    return(rep(1, length(conditions)))
  }
  values <- check_numbers(weights, 0)
  at <- match(conditions, names(weights) %||% conditions)
  if (anyNA(at) || length(values) != length(conditions)) {
    stop_mortail(
      "{.arg weights} must have one number for each of
       {list_some(conditions, 20)}, in order or by name."
    )
  }
  values[at]
}

charlson_weights <- c(
  myocardial_infarction = 1, heart_failure = 1, peripheral_vascular = 1,
  cerebrovascular = 1, dementia = 1, pulmonary = 1, connective_tissue = 1,
  ulcer = 1, liver = 1, diabetes = 1, hemiplegia = 2, renal = 2,
  severe_diabetes = 2, cancer = 2, leukaemia = 2, lymphoma = 2,
  severe_liver = 3, severe_cancer = 6, aids = 6
)

charlson_index <- function(answers, conditions) {
  named <- rlang::names2(conditions)
  category <- ifelse(nzchar(named), named, conditions)
  unknown <- setdiff(category, names(charlson_weights))
  if (length(unknown) > 0) {
    stop_mortail(c(
      "Charlson's index has no category {.val {unknown}}.",
      i = "Leave out such conditions, or name their category, as in
           {.code conditions = c(cerebrovascular = \"stroke\")}.",
      i = "The categories are {toString(names(charlson_weights))}."
    ))
  }
  disease <- sub("^severe_", "", category)
  gravest <- lapply(split(seq_along(category), disease), function(j) {
    Reduce(pmax, lapply(j, function(k) {
      answers[, k] * charlson_weights[[category[k]]]
    }))
  })
  unname(Reduce(`+`, gravest))
}
