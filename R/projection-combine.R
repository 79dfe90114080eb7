#' Mix the paths of several projections
#'
#' No one model is right, and intervals from one model leave that risk out.
#' `combine_projections()` makes one simulation from the paths of several, so
#' that the choice of model is part of every interval and price.
#'
#' Each path comes whole from one model, for all populations alike. There are as
#' many paths as the weights allow without using one twice. The result has the
#' ages and years that all the simulations have; a message says if that leaves
#' some out. Close or extend them to the same age first, or close the result.
#'
#' With a backtest as `weights`, each model's weight is in inverse proportion to
#' its deviance there: the `ratio` of [summary()][summary.mortail_backtest].
#'
#' @param ... Results of [simulate()][simulate.mortail_model] for the same
#'   populations, or one list of them. Names label them; by default their
#'   models' names do.
#' @param weights `NULL` for equal weights; a number for each simulation, in
#'   order or by label; or a result of [backtest_model()] with those labels.
#' @return A `mortail_simulation`. Its `summary()` gives each model's share of
#'   the paths.
#' @export
#' @examples
#' models <- c("auto", "lc", "cbd")
#' paths <- lapply(models, function(model) {
#'   fit_model(ew_males, model, ages = 60:95) |>
#'     simulate(nsim = 300, seed = 1, h = 60) |>
#'     close_table()
#' })
#' mixed <- combine_projections(paths)
#' mixed
#' annuity_value(mixed, age = 65, interest = 0.02)
combine_projections <- function(..., weights = NULL) {
  members <- simulations_to_combine(list(...))
  weights <- combination_weights(weights, names(members))
  sizes <- vapply(members, .subset2, 0, "nsim")
  counts <- round(weights * min(sizes / weights))
  if (any(counts == 0 & weights > 0)) {
    stop_mortail(c(
      "The weight of {.val {names(members)[counts == 0 & weights > 0]}} is too
       small for one path.",
      i = "Simulate more paths of the others, or set it to 0 in {.arg weights}."
    ))
  }
  members <- members[counts > 0]
  counts <- counts[counts > 0]
  first <- members[[1]]
  places <- lapply(members, matching_populations, first)
  outcome <- each_group(seq_along(first$status), function(i, ...) {
    own <- Map(function(x, at) x$surfaces[[at[i]]], members, places)
    mixed_surface(own, counts)
  })
  result <- record_failures(list(
    model = "combined", spec = model_spec("Combined", character(), character()),
    link = "log", keys = first$keys, reason = outcome$reason,
    status = rep("converged", length(first$status)), nsim = sum(counts),
    seed = first$seed, level = 0.95, surfaces = outcome$values,
    plan = list(jump_off = "each model's"), format_version = format_version
  ), outcome$reason, "The combination")
  report_groups(
    first$keys, lapply(outcome$values, .subset2, "remarks"), inform_mortail
  )
  structure(result, class = c("mortail_simulation", "mortail_projection"))
}

simulations_to_combine <- function(members) {
  if (length(members) == 1 && rlang::is_bare_list(members[[1]])) {
    members <- members[[1]]
  }
  wrong <- which(!vapply(members, inherits, NA, "mortail_simulation"))
  if (length(members) == 0 || length(wrong) > 0) {
    stop_mortail(c(
      "{.arg ...} must be results of {.fn simulate}.",
      x = if (length(wrong) > 0) {
        "Element {wrong[1]} is {.obj_type_friendly {members[[wrong[1]]]}}."
      },
      i = "A mixture is made of paths, which a fit or a forecast does not have."
    ))
  }
  members <- lapply(members, upgrade)
  stats::setNames(members, comparison_labels(members))
}

combination_weights <- function(weights, labels) {
  if (inherits(weights, "mortail_backtest")) {
    scores <- summary(weights)
    weights <- stats::setNames(1 / scores$ratio, scores$method)
  }
  if (!is.null(names(weights)) && is.numeric(weights)) {
    absent <- setdiff(labels, names(weights))
    if (length(absent) > 0) {
      stop_mortail(c(
        "{.arg weights} has none for {.val {absent}}.",
        i = "It has {.val {names(weights)}}. Name the simulations to match."
      ))
    }
    weights <- weights[labels]
  }
  weights <- weights %||% rep(1, length(labels))
  weights <- check_numbers(weights, 0, arg = "weights")
  if (length(weights) != length(labels) || sum(weights) == 0) {
    stop_mortail(
      "{.arg weights} needs {length(labels)} number{?s}, not all of them 0."
    )
  }
  weights / sum(weights)
}

# Where each population of the first simulation is in another.
matching_populations <- function(x, first) {
  x$keys <- named_as(x$keys, names(first$keys))
  alike <- setequal(names(x$keys), names(first$keys)) &&
    length(x$status) == length(first$status)
  at <- if (alike && length(x$keys) > 0) {
    match_rows(first$keys, x$keys[names(first$keys)])
  } else {
    1
  }
  if (!alike || anyNA(at)) {
    stop_mortail(c(
      "The simulations are of different populations.",
      i = "Fit every model to the same data."
    ))
  }
  at
}

#' One population's surface, over the surfaces of several models
#' @param members Named list of drawn surfaces.
#' @param counts Numeric: how many paths each gives.
#' @return A surface with `members`, and for each path its `member` and its
#'   `member_path`.
#' @noRd
mixed_surface <- function(members, counts) {
  if (any(lengths(members) == 0)) {
    fail_group("Model ", names(members)[lengths(members) == 0][1], " failed.")
  }
  common <- function(part) Reduce(intersect, lapply(members, part))
  first <- members[[1]]
  rows <- common_rows(members)
  ahead <- common(shown_years)
  if (length(rows) == 0 || length(ahead) == 0 ||
    length(common(function(x) paste(x$step, x$year_width))) == 0) {
    fail_group("The simulations have no age group, or no period, in common.")
  }
  year <- common(function(x) x$year)
  # Taken in turn, so that the first paths are a fair sample of them all.
  turn <- order((sequence(counts) - 0.5) / rep(counts, counts))
  surface <- c(
    layer_ages(first, rows), first[c("step", "year_width", "observed")], list(
      year = year, past = sum(year < ahead[1]), logit = FALSE, drawn = TRUE,
      paths = sum(counts), members = members,
      member = rep(seq_along(counts), counts)[turn],
      member_path = sequence(counts)[turn]
    )
  )
  each <- function(fun) lapply(members, fun)
  surface$sound <- Reduce(`&`, each(\(x) x$sound[match(surface$age, x$age)]))
  surface$falls <- unlist(Map(function(x, count) {
    (x$falls %||% NA)[seq_len(count)]
  }, members, counts), use.names = FALSE)[turn]
  surface$falls[which(surface$falls > max(surface$age))] <- NA
  shorter <- any(lengths(each(\(x) x$age)) > length(rows)) ||
    any(lengths(each(shown_years)) > length(ahead))
  surface$remarks <- if (shorter) {
    paste0(
      "The simulations have only ages ", format_span(surface$age),
      " and years ", format_span(ahead), " in common."
    )
  }
  structure(surface, class = "mortail_surface")
}

# The first surface's rows that all have. Past 110, one age's rate can stand for
# the open group that another surface has there.
common_rows <- function(members) {
  first <- members[[1]]
  alike <- Reduce(`&`, lapply(members, function(x) {
    width <- x$width[match(first$age, x$age)]
    width == first$width | first$age >= pooled_until & !is.na(width)
  }))
  which(alike)
}

# A mixture's rates. Undrawn, its one path is the members' mean log rate.
mixed_rates <- function(surface, rows, year, paths) {
  of_member <- function(member, paths) {
    surface_rates(member, match(surface$age[rows], member$age), year, paths)
  }
  if (!surface$drawn) {
    logs <- lapply(surface$members, function(x) log(of_member(x, 1)))
    shares <- tabulate(surface$member) / length(surface$member)
    return(exp(weighted_sum(logs, shares))[, rep(1, length(paths))])
  }
  rate <- matrix(0, length(rows), length(paths))
  for (i in unique(surface$member[paths])) {
    own <- surface$member[paths] == i
    taken <- surface$member_path[paths[own]]
    rate[, own] <- of_member(surface$members[[i]], taken)
  }
  rate
}
