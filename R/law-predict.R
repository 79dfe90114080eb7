# Fitted values, residuals and predictions of a fitted law.

#' A fit's log rate or log integrated hazard, with its errors
#' @param fit A `mortail_law_fit`.
#' @param quantity String: `"rate"` or `"integral"`.
#' @param table A list with `size` and with `rows` that hold `age` and `width`.
#' @return A list: `value`, and `loadings` for its logarithm.
#' @noRd
fit_values <- function(fit, quantity, table = fit) {
  width <- table$rows$width
  open <- quantity == "integral" & is.infinite(width)
  core <- law_values(
    fit$law, fit$coefficients, quantity, table$rows$age,
    replace(width, open, 1), table$size, fit$roots
  )
  core$loadings <- core$loadings / core$value
  core$value[open & !is.na(core$value)] <- Inf
  core$loadings[is.infinite(core$value), ] <- 0
  core
}

# The value and its bounds, as m for "rate" and as q for "integral".
fit_band <- function(fit, quantity, level, table = fit) {
  core <- fit_values(fit, quantity, table)
  reach <- rep(fit_quantile(fit, level), table$size) *
    sqrt(rowSums(core$loadings^2))
  band <- list(core$value, core$value * exp(-reach), core$value * exp(reach))
  if (quantity == "rate") band else lapply(band, function(x) -expm1(-x))
}

fit_quantity <- function(fit) {
  if (fit$loss %in% c("binomial", "q")) "integral" else "rate"
}

observed_values <- function(fit) {
  ratio <- fit$rows$count / fit$rows$base
  if (fit$loss == "rate") -log1p(-ratio) / fit$rows$width else ratio
}

#' @rdname law_fit_methods
#' @export
fitted.mortail_law_fit <- function(object, type = NULL, ...) {
  check_no_dots(...)
  object <- fit_by_cell(upgrade(object))
  quantity <- fit_quantity(object)
  if (!is.null(type)) {
    quantities <- c(mx = "rate", qx = "integral")
    quantity <- quantities[[check_choice(type, names(quantities))]]
  }
  fit_band(object, quantity, 0.95)[[1]]
}

#' @rdname law_fit_methods
#' @export
residuals.mortail_law_fit <- function(object, type = "deviance", ...) {
  check_no_dots(...)
  type <- check_choice(type, c("deviance", "pearson", "response"))
  object <- fit_by_cell(upgrade(object))
  fitted <- stats::fitted(object)
  if (type == "response" || !object$loss %in% c("poisson", "binomial")) {
    return(observed_values(object) - fitted)
  }
  rows <- object$rows
  size <- if (object$loss == "binomial") rows$base
  count_residuals(rows$count, rows$base * fitted, type, size)
}

#' @rdname law_fit_methods
#' @export
augment.mortail_law_fit <- function(x, level = 0.95, ...) {
  check_no_dots(...)
  x <- fit_by_cell(upgrade(x))
  band <- fit_band(x, fit_quantity(x), check_level(level))
  counts <- switch(x$loss,
    poisson = list(deaths = x$rows$count, exposure = x$rows$base),
    binomial = list(deaths = x$rows$count, survivors = x$rows$base)
  )
  if (isFALSE(x[["counted"]])) {
    counts <- list(deaths = x$rows$count, expected = x$rows$base * band[[1]])
  }
  observed <- list(observed_values(x))
  names(observed) <- if (fit_quantity(x) == "rate") "mx" else "qx"
  with_keys(x$keys, group_of_row(x), c(
    x$rows[c("age", "width")], counts, observed,
    stats::setNames(band, c(".fitted", ".lower", ".upper")),
    list(.resid = stats::residuals(x))
  ))
}

#' @rdname law_fit_methods
#' @export
predict.mortail_law_fit <- function(object, newdata = NULL, ages = NULL,
                                    level = 0.95, ...) {
  check_no_dots(...)
  level <- check_level(level)
  object <- upgrade(object)
  rated <- !is.null(object[["covariates"]])
  lives <- if (rated && is.list(newdata)) as_new_data(newdata)
  newdata <- lives %||% newdata
  cells <- new_cells(newdata, optional = !is.null(lives))
  if (is.null(ages) && !is.null(lives) && !is.null(cells$age)) {
    object <- at_covariates(object, lives)
    return(predicted_rates(object, level, list(
      size = rep(1L, length(object$row)), rows = take_rows(cells, object$row)
    )))
  }
  ages <- ages %||% cells$age
  if (length(c(ages, lives)) == 0 && !of_lives(object)) {
    return(predicted_rates(fit_by_cell(object), level))
  }
  ages <- check_ages(ages %||% fitted_ages(object), "ages")
  object <- at_covariates(object, lives)
  grid <- age_grid(group_count(object), ages, cells$width)
  predicted_rates(object, level, grid)
}

new_cells <- function(newdata, optional) {
  if (!is.data.frame(newdata)) {
    return(list(age = newdata, width = 1))
  }
  width <- check_numbers(newdata[["width"]] %||% 1, 1e-6, up_to_infinity,
    arg = "newdata$width"
  )
  age <- if (!optional || "age" %in% names(newdata)) {
    check_ages(newdata[["age"]], "newdata$age")
  }
  list(age = age, width = rep_len(width, nrow(newdata)))
}

predicted_rates <- function(object, level, table = object) {
  band <- function(quantity, name) {
    values <- fit_band(object, quantity, level, table)
    stats::setNames(values, paste0(name, c("", "_lower", "_upper")))
  }
  with_keys(object$keys, group_of_row(table), c(
    table$rows[c("age", "width")], band("rate", "mx"), band("integral", "qx")
  ))
}
