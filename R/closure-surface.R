#' Close a forecast or a simulation at the oldest ages
#'
#' The alternative to [extend_ages()]. In every year and on every path, a curve
#' is fitted by least squares to the model's rates at `fit_ages`, and supplies
#' the rates from age `from` to an open group at `to`. Below 110, that
#' group's rate is 1 / e(`to`) on the curve carried to 110. Nothing is stored:
#' the curves are fitted as rates are needed.
#'
#' | `method` | Curve | Default `fit_ages` | Default `from` |
#' |---|---|---|---|
#' | `"kannisto"` | A line in logit m | 80-95 | After `fit_ages` |
#' | `"gompertz"` | A line in log m | 80-95 | After `fit_ages` |
#' | `"log_quadratic"` | A parabola in log m | 80-95 | After `fit_ages` |
#' | `"coale_kisker"` | As in [close_table()] | The ten around `from` | 85 |
#' | `"denuit_goderniaux"` | As in [close_table()] | 75-100 | 85 |
#'
#' A model that ends earlier is fitted over its last 20 years. Rates that a
#' curve's scale cannot hold, such as m of 1 or more for `"kannisto"`, are an
#' error. Falling rates are looked for in the last year, on every path. For any
#' other method, close the central rates as data: `close_table(tidy(x))`. The
#' intervals of that table leave out the projection's risk.
#'
#' @param data A forecast or a simulation.
#' @param method String: see below.
#' @param fit_ages Numeric vector: the ages to fit.
#' @param from,to Whole numbers: the first age to replace, and the open group.
#' @param ... `end_age` and `end_rate` for `"coale_kisker"`; `limit_age` for
#'   `"denuit_goderniaux"`.
#' @return `data`, closed.
#' @export
#' @examples
#' fit_model(ew_males, "lc", ages = 60:95) |>
#'   simulate(nsim = 200, seed = 1, h = 60) |>
#'   close_table("kannisto", to = 120) |>
#'   annuity_value(age = 65, interest = 0.02)
close_table.mortail_projection <- function(data, method = "kannisto",
                                           fit_ages = NULL, from = NULL,
                                           to = 120, ...) {
  data <- checked_model_object(data)
  curve <- projection_curve(method)
  check_method_arguments(list(...), curve)
  to <- check_number(to, 1, limits$age, whole = TRUE)
  from <- if (!is.null(from)) check_number(from, 0, to, whole = TRUE)
  fit_ages <- if (!is.null(fit_ages)) check_ages(fit_ages)
  arguments <- list(...)
  outcome <- for_populations(data$surfaces, function(surface, i) {
    surface <- opened_surface(unpooled_surface(surface))
    ages <- closure_ages(surface, method, fit_ages, from, to)
    closed <- ages$from:max(to, pooled_until) + 0.5
    map <- do.call(curve, c(
      list(ages$middle, closed, ages$from, sex_of(data$keys, i)), arguments
    ))
    pooled_surface(with_closure_falls(closed_surface(surface, ages, map)), to)
  })
  data <- record_failures(data, outcome$reason, "The closure")
  data$surfaces <- outcome$values
  data$closed_by <- method
  report_falls(data$keys, data$surfaces, "the last year")
  data
}

#' @export
close_table.mortail_model <- function(data, ...) {
  stop_mortail(c(
    "{.fn close_table} takes data, a forecast or a simulation, not a model.",
    i = "Project the model first, or use {.fn extend_ages}."
  ))
}

#' @export
close_table.mortail_bootstrap <- close_table.mortail_model

# Each curve is linear in the fitted rates on some scale. Its function takes the
# middles of the fitted and of the closed ages, and returns that `scale`, a
# matrix of `weights`, and a `constant`.
projection_curves <- list(
  kannisto = function(fitted, closed, from, sex) {
    list(scale = "logit", weights = polynomial_map(fitted, closed, 1))
  },
  gompertz = function(fitted, closed, from, sex) {
    list(scale = "log", weights = polynomial_map(fitted, closed, 1))
  },
  log_quadratic = function(fitted, closed, from, sex) {
    list(scale = "log", weights = polynomial_map(fitted, closed, 2))
  },
  coale_kisker = function(fitted, closed, from, sex, end_age = 110,
                          end_rate = NULL) {
    end_age <- check_number(end_age, from + 1, limits$age)
    end_rate <- coale_kisker_end_rate(end_rate, sex_codes(sex, 1))
    bend <- drop(coale_kisker_bend(closed - 0.5, from, end_age))
    list(
      scale = "log", constant = bend * log(end_rate),
      weights = polynomial_map(fitted, closed, 1) -
        bend %*% polynomial_map(fitted, end_age + 0.5, 1)
    )
  },
  denuit_goderniaux = function(fitted, closed, from, sex, limit_age = 130) {
    limit_age <- check_number(limit_age, from + 1, limits$age)
    shape <- function(middle) pmax(limit_age - middle + 0.5, 0)^2
    # Where q reaches 1 the table ends, and keeps the rate before it.
    closed <- closed[seq_len(min(length(closed), sum(shape(closed) > 0) + 1))]
    at <- pmax(shape(closed), min(shape(closed)[shape(closed) > 0]))
    list(
      scale = "log_q", weights = outer(at, shape(fitted)) / sum(shape(fitted)^2)
    )
  }
)

projection_curve <- function(method) {
  known <- names(projection_curves)
  if (!rlang::is_string(method) || !method %in% known) {
    stop_mortail(c(
      "On a projection, {.arg method} must be one of {.val {known}}.",
      i = "{.code close_table(tidy(x), method)} takes any method, but closes the
           central rates only: its intervals leave out the projection's risk."
    ))
  }
  projection_curves[[method]]
}

closure_ages <- function(surface, method, fit_ages, from, to) {
  rows <- living_rows(surface)
  rows <- rows[is.finite(surface$width[rows])]
  if (length(rows) == 0) {
    fail_population("The model has no closed age group with an estimate.")
  }
  age <- surface$age[rows]
  ends <- age + surface$width[rows]
  if (method %in% c("coale_kisker", "denuit_goderniaux")) {
    from <- from %||% 85
  }
  fitted <- which(age %in% (fit_ages %||% usual_fit_ages(age, method, from)))
  if (length(fitted) < 2 + (method == "log_quadratic")) {
    fail_population(
      "`fit_ages` holds ", length(fitted), " of the model's ages, which are ",
      format_span(age), ". Widen it."
    )
  }
  kept <- rows[ends <= min(from %||% max(ends[fitted]), to)]
  if (length(kept) == 0 || any(ends != round(ends))) {
    fail_population("`from` must be above ", age[1], ", on whole ages.")
  }
  list(
    basis = rows[fitted], middle = (age + ends)[fitted] / 2, kept = max(kept),
    from = ends[length(kept)]
  )
}

usual_fit_ages <- function(age, method, from) {
  if (method == "coale_kisker") {
    nearest <- age[order(abs(age + 0.5 - from))]
    return(utils::head(nearest, if (any(abs(age - nearest[1]) == 1)) 10 else 3))
  }
  span <- if (method == "denuit_goderniaux") c(75, 100) else c(80, 95)
  usual <- age[age >= span[1] & age <= span[2]]
  if (length(usual) >= 5) usual else age[age >= min(span[1], max(age) - 20)]
}

closed_surface <- function(surface, ages, map) {
  added <- ages$from + seq_len(nrow(map$weights)) - 1
  kept <- seq_len(ages$kept)
  surface$closure <- c(map, surface[c("age", "width")], list(
    basis = ages$basis, rows = ages$kept + seq_along(added)
  ))
  surface$age <- c(surface$age[kept], added)
  surface$width <- c(surface$width[kept], rep(1, length(added) - 1), Inf)
  surface
}

# Only the curve's own ages are compared: a model's last age has a cohort
# effect that the curve smooths away.
with_closure_falls <- function(surface) {
  rows <- surface$closure$rows
  year <- rep(max(surface$year), length(rows))
  chunks <- memory_chunks(surface$paths, length(rows))
  surface$falls <- unlist(lapply(chunks, function(paths) {
    rate <- surface_rates(surface, rows, year, paths)
    falls <- rbind(FALSE, diff(rate) < -1e-12 * rate[-1, , drop = FALSE])
    first <- surface$age[rows][max.col(t(falls), "first")]
    ifelse(colSums(falls) > 0, first, NA_real_)
  }))
  surface
}
