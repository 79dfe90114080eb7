# The arguments of fit_model(), checked and turned into what the core needs.

#' Check what is to be fitted, and how
#' @return A list: `model`, its `spec`, `link`, `method`, `counted`,
#'   and `frailty` in long form.
#' @noRd
model_plan <- function(model, link, method, counted, frailty) {
  spec <- as_model_spec(model)
  model <- model_name(model)
  link <- check_choice(link, c("log", "logit"))
  method <- method %||% if (counted) spec$methods[1] else "svd"
  method <- check_choice(method, names(model_methods))
  if (!counted && (method != "svd" || !"svd" %in% spec$methods)) {
    stop_mortail(c(
      "This fit needs {.field deaths} and {.field exposure}, but the data hold
       only rates.",
      i = "Rates allow {.val lc} and the frailty models, by {.val svd}."
    ))
  }
  if (!method %in% spec$methods) {
    stop_mortail(
      "Model {.val {model}} has no {.arg method} {.val {method}}; choose from
       {.val {spec$methods}}."
    )
  }
  if (link == "logit" && method != "ml") {
    stop_mortail(c(
      "{.code link = \"logit\"} needs {.code method = \"ml\"}.",
      i = if (!"ml" %in% spec$methods) "{.val {model}} has only the log link."
    ))
  }
  plan <- list(
    model = model, spec = spec, link = link, method = method,
    counted = counted
  )
  c(plan, list(frailty = plan_frailty(plan, frailty)))
}

with_options <- function(plan, options) {
  takes <- takes_arguments(plan$spec)
  for (name in names(Filter(Negate(is.null), options))) {
    if (!takes[[name]]) {
      stop_mortail(c(
        "Model {.val {plan$model}} takes no {.arg {name}}.",
        i = "It is for {.val {names(Filter(function(spec) {
               takes_arguments(spec)[[name]]
             }, model_catalogue))}}."
      ))
    }
  }
  if (!is.null(options$xc)) {
    plan$spec$values$xc <- check_number(options$xc, -1e4, 1e4, arg = "xc")
  }
  plan
}

plan_frailty <- function(plan, frailty) {
  spec <- plan$spec
  side <- frailty_side(spec)
  if (is.null(side) && !is.null(frailty)) {
    stop_mortail(c(
      "Model {.val {plan$model}} takes no {.arg frailty}.",
      i = "{.val flca}, {.val aflca}, {.val iflca} and {.val atflca} do."
    ))
  }
  estimates_z <- "1" %in% spec$age[spec$period == "z"] && plan$method != "svd"
  if (!is.null(side) && is.null(frailty) && !estimates_z) {
    stop_mortail(
      "Model {.val {plan$model}} needs {.arg frailty}: a table from
       {.fn frailty_scores}, or one number per {side}."
    )
  }
  if (!is.null(frailty)) frailty_columns(frailty, side)
}

core_settings <- function(plan, cohort_trend, second_stage, max_steps) {
  spec <- plan$spec
  is_svd <- plan$method == "svd"
  second_stage <- second_stage %||% (is_svd && plan$counted)
  if (check_flag(second_stage) &&
    !(plan$counted && plan$method %in% c("svd", "wls"))) {
    stop_mortail(
      "{.arg second_stage} needs counts, and method {.val svd} or {.val wls}."
    )
  }
  free <- free_terms(spec)
  estimates_z <- spec$period == "z" & is.null(plan$frailty)
  list(
    age_free = which(free$age),
    period_free = which(free$period | estimates_z),
    cohort_degree = if (isTRUE(spec$cohort_level)) -1L else spec$cohort,
    link = plan$link, method = plan$method,
    mean_level = is_svd && spec$mean_level,
    free_trend = check_flag(cohort_trend) && free$trend,
    second_stage = second_stage,
    max_steps = check_number(max_steps, 1, 1e5, whole = TRUE)
  )
}

row_weights <- function(weights, data, table) {
  if (rlang::is_string(weights)) {
    weights <- data[[check_columns(data, weights)]]
  }
  if (!is.null(weights)) {
    numbers <- if (is.logical(weights)) weights + 0 else weights
    check_numbers(numbers, 0, 1e15, arg = "weights")
  }
  if (is.null(weights) || is.matrix(weights)) {
    return(rep(1, length(table$origin)))
  }
  if (length(weights) != nrow(data) || length(table$origin) != nrow(data)) {
    stop_mortail(
      "{.arg weights} must have one value for each of the
       {length(table$origin)} cells, not {length(weights)}."
    )
  }
  as.double(weights)[table$origin]
}

weights_for_grid <- function(weights, grid) {
  if (!identical(dim(weights), dim(grid$weight))) {
    fail_group(
      "`weights` is ", paste(dim(weights), collapse = " x "), ", but there ",
      "are ", length(grid$age), " ages and ", length(grid$year), " years."
    )
  }
  grid$weight * as.vector(weights)
}
