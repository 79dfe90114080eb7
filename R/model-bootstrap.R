#' Bootstrap a fitted model
#'
#' @description
#' A standard model's projection takes its age effects as known, which matters
#' for single ages of a small population. `bootstrap_fit()` draws new deaths
#' many times and refits the model to each draw.
#' [simulate()][simulate.mortail_model] then carries that error into its paths.
#'
#' ```r
#' refits <- bootstrap_fit(fit_model(ew_males, "lc", ages = 60:100), seed = 1)
#' paths <- simulate(refits, nsim = 1000, seed = 2, h = 20)
#' life_expectancy(paths, age = 65, year = 2030)
#' ```
#'
#' @section How it draws:
#' Refits have the method and the constraints of the original fit. By `type`:
#'
#' * `"semiparametric"` draws each cell's deaths from a Poisson distribution
#'   around the observed ones, or a binomial one under the logit link (Brouhns,
#'   Denuit and Van Keilegom, 2005).
#' * `"residual"` resamples the deviance residuals and turns them back into
#'   deaths (Koissi, Shapiro and Hognas, 2006), so it also carries
#'   overdispersion. For a fit to rates alone it resamples the residuals of
#'   log m.
#'
#' The default is `"residual"` for rates alone, and for counts whose dispersion
#' about the fit is above 1.1. Otherwise, and for the method `"partial"`, it is
#' `"semiparametric"`.
#'
#' Every refit keeps its status. One that fails, or ends on a boundary that the
#' original fit did not, is left out of intervals and simulations, with a
#' warning. A frailty model's z is data, and is not redrawn. The common terms
#' of `"li_lee"` and `"cae"` are held as fitted, and `"auto"` needs no
#' bootstrap.
#'
#' Refits run on threads, or on the current `future::plan()`; the result for a
#' seed is the same either way.
#'
#' @param fit A result of [fit_model()] or [extend_ages()].
#' @param nsim Integer: the number of refits.
#' @param seed Integer, or `NULL` to take one from R's random stream.
#' @param ... Not used.
#' @param type String: `"semiparametric"` or `"residual"`.
#' @param x A result of `bootstrap_fit()`.
#' @param conf.int Logical: give percentile intervals?
#' @param conf.level Number: their coverage.
#' @return A `mortail_bootstrap`. Its `tidy()` is that of the fit, with
#'   `std.error`, `conf.low` and `conf.high` from the refits. Its `glance()` has
#'   a row per refit: the keys, `refit`, `logLik`, `deviance`, `status` and
#'   `used`.
#' @references Brouhns, Denuit and Van Keilegom (2005), *Scandinavian Actuarial
#'   Journal* 2005(3), 212-224. Koissi, Shapiro and Hognas (2006), *Insurance:
#'   Mathematics and Economics* 38, 1-20.
#' @export
#' @examples
#' refits <- fit_model(ew_males, "lc", ages = 60:89) |>
#'   bootstrap_fit(nsim = 100, seed = 1)
#' refits
#' tidy(refits)
#' simulate(refits, nsim = 1000, seed = 2, h = 20)
bootstrap_fit <- function(fit, nsim = 500, seed = NULL, ..., type = NULL) {
  check_no_dots(...)
  fit <- check_model_fit(fit)
  check_step(fit, "bootstrap")
  n <- check_number(nsim, 1, limits$paths, whole = TRUE)
  type <- check_resampling(type %||% usual_resampling(fit), fit$counted)
  scheme <- if (fit$counted) type else "log_residual"
  sizes <- map_known(fit$populations, function(x) lengths(x$known))
  check_size(n * sum(unlist(sizes)), "The bootstrap", "Lower `nsim`.")
  seed <- resolve_seed(seed)
  for (i in which(fit$status != "failed")) {
    own <- own_stream(seed, fit$populations[[i]], i)
    refits <- map_tasks(
      plan_chunks(n), refit_chunk, fit$populations[[i]], scheme, own[1], own[2]
    )
    fit$populations[[i]]$refits <- unlist(refits, recursive = FALSE)
    fit$populations[[i]]$used <- refits_to_use(fit$populations[[i]])
  }
  fit <- report_refits(with_joint_refits(fit))
  fit[c("n", "seed", "type")] <- list(n, seed, type)
  structure(fit, class = "mortail_bootstrap")
}

# Redrawing the deaths would leave out any scatter beyond chance. Residuals
# hold it, but stand in poorly for chance where deaths are few, and would shift
# a "partial" fit, which does not return from its own fitted deaths.
usual_resampling <- function(fit) {
  dispersion <- unlist(map_known(fit$populations, model_dispersion, fit))
  scattered <- max(dispersion) > 1.1 && fit$method != "partial"
  if (scattered || !fit$counted) "residual" else "semiparametric"
}

check_resampling <- function(type, counted) {
  if (check_choice(type, c("semiparametric", "residual")) != "residual" &&
    !counted) {
    stop_mortail(
      "A fit to rates has no deaths to redraw; use {.code type = \"residual\"}."
    )
  }
  type
}

refit_chunk <- function(refits, population, scheme, seed, group) {
  cpp_bootstrap_model(
    population, refits, scheme, seed, group, workers("Refitting")
  )
}

refit_endings <- function(population) {
  vapply(population$refits, .subset2, "", "ending")
}

# A cohort without deaths can take its neighbours' effect; an age or a year
# cannot.
refits_to_use <- function(population) {
  original <- population$estimate
  endings <- refit_endings(population)
  used <- endings %in% c(sound_endings, original$ending)
  finite <- function(x) sum(is.finite(x$age)) + sum(is.finite(x$period))
  doubtful <- which(used & endings != "converged")
  used[doubtful] <- vapply(population$refits[doubtful], finite, 0) >=
    finite(original)
  used
}

# Populations that are simulated jointly need the same refits.
with_joint_refits <- function(fit) {
  if (is.null(fit$spec$common)) {
    return(fit)
  }
  inform_mortail(
    "The refits hold the common terms, {.field {fit$spec$common}}, as fitted."
  )
  used <- Filter(any, lapply(fit$populations, .subset2, "used"))
  fit$populations <- map_known(fit$populations, function(population) {
    `[[<-`(population, "used", Reduce(`&`, used, population$used))
  })
  fit
}

report_refits <- function(fit) {
  outcome <- each_group(fit$populations, function(population, ...) {
    left_out <- sum(!population$used)
    if (left_out == length(population$used)) {
      fail_group(
        "No refit converged. Narrow `ages`, or use `method = \"ml\"`."
      )
    }
    if (left_out > 0) {
      sprintf(
        "%d of %d failed or ended on a boundary; `glance()` shows which.",
        left_out, length(population$used)
      )
    }
  })
  fit <- record_failures(fit, outcome$reason, "The bootstrap")
  fit$populations[fit$status == "failed"] <- list(NULL)
  report_groups(
    fit$keys, outcome$values, warn_mortail, "Some refits are left out."
  )
  fit
}

# nolint start: object_name_linter.
#' @rdname bootstrap_fit
#' @export
tidy.mortail_bootstrap <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  terms <- stack_groups(
    x$keys, x$populations, bootstrap_terms, x, check_level(conf.level),
    blank = list(term = NA)
  )
  terms[check_flag(conf.int) | !startsWith(names(terms), "conf.")]
}
# nolint end

bootstrap_terms <- function(population, fit, level) {
  terms <- own_terms(population, fit)
  draws <- vapply(
    usable_refits(population), free_parameters, terms$estimate,
    settings = population$settings
  )
  draws[!is.finite(draws)] <- NA
  bounds <- apply(draws, 1, stats::quantile, interval_ends(level), na.rm = TRUE)
  own <- c(terms, list(
    std.error = apply(draws, 1, stats::sd, na.rm = TRUE),
    conf.low = bounds[1, ], conf.high = bounds[2, ]
  ))
  c(bind_frames(list(own, population$derived$terms)))
}

#' @rdname bootstrap_fit
#' @export
glance.mortail_bootstrap <- function(x, ...) {
  check_no_dots(...)
  x <- upgrade(x)
  stack_groups(x$keys, x$populations, function(population) {
    status <- ending_status(refit_endings(population))
    figure <- function(name) {
      values <- vapply(population$refits, .subset2, 0, name)
      replace(values, status == "failed" | !x$counted, NA)
    }
    list(
      refit = seq_along(status), logLik = figure("log_lik"),
      deviance = figure("deviance"), status = status, used = population$used
    )
  })
}

#' @export
print.mortail_bootstrap <- function(x, ...) {
  x <- upgrade(x)
  refits <- glance(x)
  counts <- table(refits$status)
  writeLines(c(
    sprintf(
      "%s bootstrap (%s): %d refits, seed %d",
      x$spec$title, x$type, x$n, x$seed
    ),
    describe_coverage(x),
    paste0(
      "Refits: ", paste(counts, names(counts), collapse = ", "), "; ",
      sum(refits$used), " in use"
    )
  ))
  invisible(x)
}

usable_refits <- function(population) population$refits[population$used]

without_refits <- function(fit) {
  fit$populations <- map_known(fit$populations, function(population) {
    population[!names(population) %in% c("refits", "used")]
  })
  `class<-`(fit, "mortail_model")
}
