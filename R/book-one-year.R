# The one-year value at risk: how far a year more of data could move the best
# estimate of a book's value.

one_year_value <- function(model, mean, settings) {
  runs <- error_runs(model$sources)
  trended <- Filter(function(run) "trend" %in% run$errors[[1]]$covers, runs)
  if (length(trended) == 0) {
    stop_mortail(c(
      "{.arg refits} needs a trend that a year more of data could change, and
       {.arg x} has none.",
      i = "Give a projection, or a table with a projection for its
           {.arg improvement}; see {.fn adjust_mortality}."
    ))
  }
  sources <- unique(vapply(trended, .subset2, 0L, "source"))
  changes <- if (all(vapply(model$given[sources], can_refit, NA))) {
    refit_changes(model, trended, settings)
  } else {
    report_no_refits()
    revision_sd(model, runs, trended) *
      stats::qnorm(stats::ppoints(20 / (1 - settings$risk_level), 0.5))
  }
  values <- sum(model$central) + changes
  ratio <- tail_measures(values, settings$risk_level)[1] / mean(values)
  if (mean > 0) mean * ratio else 0
}

check_refits <- function(settings) {
  fewest <- ceiling(1 / (1 - settings$risk_level) - 1e-9)
  if (settings$refits > 0 && settings$refits < fewest) {
    stop_mortail(c(
      "{settings$refits} refit{?s} cannot show a value at risk at
       {100 * settings$risk_level}%.",
      i = "Give {fewest} {.arg refits} or more, or a lower {.arg risk_level}."
    ), class = "mortail_few_refits")
  }
}

# A refit adds a single year of deaths to all the data that one model rests on.
can_refit <- function(x) {
  fit <- if (!is.data.frame(x)) x[["fit"]]
  isTRUE(fit$counted) && !"z" %in% fit$spec$period &&
    all(unlist(lapply(fit$populations, .subset2, "step")) == 1) &&
    all(lengths(lapply(fit$pools, .subset2, "reference")) == 0)
}

report_no_refits <- function() {
  inform_mortail(
    "This projection cannot be fitted again with another year of deaths. The
     one-year value at risk was estimated from how the book's value varies with
     the rates of the first projected year."
  )
}

#' How far the next year's rates would move the expected value
#'
#' That is the spread of the value's regression on those rates, as the noise of
#' their deaths would let them be seen.
#' @param model A list from `book_model()`.
#' @param runs A list from `error_runs()`.
#' @param trended Those of them that have a trend.
#' @return A number: a standard deviation.
#' @noRd
revision_sd <- function(model, runs, trended) {
  trends <- lapply(trended, function(run) trend_surface(run$surface))
  names <- lapply(trends, function(x) x[["name"]] %||% x$observed$rate)
  seen <- trended[!duplicated(names)]
  news <- lapply(seen, first_year_news)
  drawn <- vapply(seen, .subset2, NA, "drawn")
  variances <- c(
    if (any(drawn)) drawn_revision(model, drawn_runs(runs), news[drawn]),
    if (!all(drawn)) perturbed_revision(model, runs, seen[!drawn], news[!drawn])
  )
  # A longer period's news comes in over all its years.
  sqrt(sum(variances) / trends[[1]]$step)
}

# The `log_rate` of the first projected year, ages by paths; and its `noise`.
first_year_news <- function(run) {
  surface <- without_layers(trend_surface(run$surface))
  observed <- surface$observed
  rows <- which(surface$age %in% observed$age & surface$sound %in% TRUE)
  year <- rep(shown_years(surface)[1], length(rows))
  # Rates that came without counts are taken as precise.
  deaths <- observed$deaths[match(surface$age[rows], observed$age)]
  rate <- surface_rates(surface, rows, year, seq_len(run$paths))
  list(
    log_rate = finite_log(rate),
    noise = 1 / pmax(finite_or_zero(deaths %||% (1e4 + 0 * rows)), 1e-3),
    member = surface[["member"]]
  )
}

perturbed_revision <- function(model, runs, seen, news) {
  joint <- joint_slopes(model, runs, function(owner) value_by_run(model, owner))
  rates <- do.call(cbind, Map(function(run, own) {
    slopes <- lapply(joint$runs, function(other) {
      size <- sum(lengths(lapply(other$origins, .subset2, "index")))
      place <- c("source", "groups")
      if (identical(other[place], run[place]) && on_paths(other)) {
        run_slopes(run, own$log_rate)
      } else {
        matrix(0, size, nrow(own$log_rate))
      }
    })
    joint_variance(joint$runs, slopes)$slopes
  }, seen, news))
  explained_variance(rates, joint$slopes, news)$variance
}

drawn_revision <- function(model, runs, news) {
  value <- c(along_runs(model$sources, runs, function(curves) {
    matrix(path_changes(model, curves)$changes, 1)
  }, path_size(model)))
  paths <- seq_along(value)
  # One year does not show which of a mixture's models is right.
  member <- group_index(list((news[[1]]$member %||% (0 * paths))[paths]))
  centred <- function(x) {
    x <- as.matrix(x)
    means <- rowsum(x, member) / tabulate(member)
    (x - means[member, , drop = FALSE]) / sqrt(length(paths))
  }
  rates <- do.call(cbind, lapply(news, function(x) t(x$log_rate)[paths, ]))
  found <- explained_variance(centred(rates), centred(value), news)
  # A regression on a sample explains some of its value by chance.
  unexplained <- sum(centred(value)^2) - found$variance
  max(found$variance - unexplained * found$freedom / length(paths), 0)
}

# `rates` and `value` have a row for each independent part of their error.
explained_variance <- function(rates, value, news) {
  noise <- unlist(lapply(news, .subset2, "noise"))
  parts <- svd(t(t(rates) / sqrt(noise)), nv = 0)
  seen <- parts$d^2 / (1 + parts$d^2)
  list(variance = sum(seen * crossprod(parts$u, value)^2), freedom = sum(seen))
}
