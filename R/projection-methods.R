#' Methods for forecasts and simulations
#'
#' `tidy()` and `as.data.frame()` give the projected rates in long form: a
#' forecast's central rates, or the median over a simulation's paths. `glance()`
#' has a row per population, and `summary()` a row per projected effect.
#'
#' @param x,object A result of [forecast()][forecast.mortail_model] or
#'   [simulate()][simulate.mortail_model].
#' @param conf.int Logical: give intervals?
#' @param conf.level Number: their coverage. By default the forecast's own.
#' @param row.names,optional Not used.
#' @param ... Not used, except that `as.data.frame()` passes on `conf.level`.
#' @return
#' * `tidy()`: the keys, `year`, `age`, `width`, `mx`, `mx_lower`, `mx_upper`.
#' * `glance()`: the keys, `model`, `first_year`, `last_year`, `paths`,
#'   `falling` (the share of paths on which mortality falls with age in the ages
#'   that [extend_ages()] added), `falling_from` (the lowest such age), `status`
#'   and `reason`.
#' * `summary()`: the keys, `term`, `process`, `constant` (the drift per step,
#'   or the mean) and `sd` (of a shock); for a bootstrap's paths, their means
#'   over the refits. For `"auto"` a term is a series that serves the
#'   population, with next year's change of the mean log rate and its `sd`;
#'   `shocks` are those to come. A [combination][combine_projections] has
#'   `model`, `paths` and `weight`.
#' @examples
#' ahead <- forecast(fit_model(ew_males, "m7", ages = 60:89, clip = 3), h = 20)
#' tidy(ahead, conf.level = 0.8)
#' summary(ahead)
#' @name projection_methods
NULL

# nolint start: object_name_linter.
#' @rdname projection_methods
#' @export
tidy.mortail_projection <- function(x, conf.int = TRUE, conf.level = NULL,
                                    ...) {
  check_no_dots(...)
  x <- upgrade(x)
  level <- check_level(conf.level %||% x$level, "conf.level")
  frames <- each_group(surfaces_of(x), function(surface, i) {
    cells <- surface_cells(surface)
    rate_frame(surface, cells, level, sex_of(x$keys, i), is_generational(x))
  })
  cells <- stack_groups(x$keys, frames$values, identity)
  cells[check_flag(conf.int) | !names(cells) %in% c("mx_lower", "mx_upper")]
}
# nolint end

# nolint start: object_name_linter.
#' @rdname projection_methods
#' @export
as.data.frame.mortail_projection <- function(x, row.names = NULL,
                                             optional = FALSE, ...) {
  as.data.frame(tidy(x, conf.level = list(...)[["conf.level"]]))
}
# nolint end

#' @rdname projection_methods
#' @export
glance.mortail_projection <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  surfaces <- x$surfaces
  each <- function(fun) group_numbers(surfaces, fun)
  falls <- function(surface) surface$falls[!is.na(surface$falls)]
  with_keys(x$keys, seq_along(surfaces), list(
    model = rep(x$model, length(surfaces)),
    first_year = each(function(s) shown_years(s)[1]),
    last_year = each(function(s) max(s$year)),
    paths = each(function(s) s$paths),
    falling = each(function(s) length(falls(s)) / s$paths),
    falling_from = each(function(s) sort(falls(s))[1] %||% NA),
    status = x$status, reason = x$reason
  ))
}

#' @rdname projection_methods
#' @export
summary.mortail_projection <- function(object, ...) {
  object <- upgrade(object)
  stack_groups(object$keys, object$surfaces, function(surface) {
    if (!is.null(surface$members)) {
      paths <- tabulate(surface$member)
      return(list(
        model = names(surface$members), paths = paths,
        weight = paths / sum(paths)
      ))
    }
    process_summary(surface$processes[[1]], surface)
  })
}

#' @export
print.mortail_projection <- function(x, ...) {
  x <- upgrade(x)
  surfaces <- x$surfaces
  span <- function(part) format_span(unlist(map_known(surfaces, part)))
  falling <- max(glance(x)$falling, na.rm = TRUE)
  writeLines(c(
    paste(
      x$spec$title,
      if (is.null(x$nsim)) {
        "forecast"
      } else {
        sprintf("simulation: %d paths, seed %d", x$nsim, x$seed)
      }
    ),
    paste0(
      "Ages ", span(function(s) s$age), ", years ", span(shown_years),
      ", from ", x$plan$jump_off, " rates", describe_failed(x$status)
    ),
    if (!is.null(x$plan$long_term)) {
      sprintf(
        "Improvement tends to %g%% a year over %g years",
        100 * x$plan$long_term$rate, x$plan$long_term$years
      )
    },
    describe_set_aside(x$keys, lapply(surfaces, .subset2, "set_aside")),
    describe_excess(x$keys, surfaces), describe_revisions(x),
    if (falling > 0) {
      sprintf(
        "On %.3g%% of paths the added rates fall with age; see ?extend_ages",
        100 * falling
      )
    }
  ))
  print_briefly(summary(x))
  invisible(x)
}
