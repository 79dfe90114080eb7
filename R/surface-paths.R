# The surfaces of each kind of object, with the paths that carry its error.

#' The surfaces of a model or of anything made from one
#' @param x A model, bootstrap, forecast or simulation.
#' @param uncertain Logical: are the paths that give intervals needed?
#' @return A list with a surface per population, `NULL` where it failed.
#' @noRd
surfaces_of <- function(x, uncertain = TRUE) {
  if (inherits(x, "mortail_projection")) {
    perturb <- if (is_generational(x)) with_base_error else with_shocks
    central <- !uncertain || inherits(x, "mortail_simulation")
    return(if (central) x$surfaces else map_known(x$surfaces, perturb))
  }
  outcome <- revised_surfaces(fitted_surfaces(x, uncertain), x)
  record_failures(x, outcome$reason, "The closure")
  map_known(outcome$values, function(surface) {
    if (uncertain && surface$paths == 1) taken_as_known(surface) else surface
  })
}

# A projection's fitted years, with the error of its fit where it has kept that.
past_surfaces <- function(x) {
  fit <- x[["fit"]]
  if (is.null(fit)) {
    return(map_known(x$surfaces, taken_as_known))
  }
  own <- vapply(x$surfaces, function(surface) surface$population %||% NA, 0)
  fit <- with_populations(fit, own, x$keys)
  fit$revisions <- x$revisions
  # The paths of a bootstrap differ in the fitted years already.
  Map(function(own, projected) {
    if (isTRUE(dim(projected$level)[3] > 1)) projected else own
  }, surfaces_of(fit), x$surfaces)
}

# The centre alone. The error of a tail, without that of the rates below it,
# would give an interval that is far too narrow.
taken_as_known <- function(surface) {
  surface <- central_paths(surface)
  surface$processes <- NULL
  surface$layers <- lapply(surface$layers, `[[<-`, "loadings", NULL)
  surface
}

fitted_surfaces <- function(fit, uncertain) {
  drawn <- inherits(fit, "mortail_bootstrap")
  map_known(fit$populations, function(population) {
    sets <- if (drawn) {
      usable_refits(population)
    } else if (uncertain) {
      perturbed_estimates(fit$spec, population, fit)
    }
    fitted_surface(population, fit, sets, drawn)
  })
}

# How many normal variables the errors of a surface's layers have.
layer_errors <- function(surface, kind = c("closure", "level", "table")) {
  layers <- Filter(
    function(x) inherits(x, paste0("mortail_", kind, "_layer")), surface$layers
  )
  sum(vapply(layers, function(x) length(x$loadings[1, ]), 0L))
}

path_count <- function(surface) {
  surface$paths + if (surface$drawn) 0 else layer_errors(surface)
}

# The errors that a surface's paths carry; see `error_names`.
surface_errors <- function(surface) {
  own <- c(
    model = is.null(surface$base) && isTRUE(dim(surface$level)[3] > 1),
    trend = FALSE, drift = FALSE, tail = layer_errors(surface, "closure") > 0,
    experience = layer_errors(surface, "level") > 0
  )
  own[process_errors(surface$processes[[1]])] <- TRUE
  members <- lapply(surface$members, surface_errors)
  layer_covers <- unlist(lapply(surface$layers, .subset2, "covers"))
  # A mixture holds an error only if all its members do.
  union(
    intersect(names(own), c(names(which(own)), Reduce(intersect, members))),
    c(layer_covers, surface$base$covers, if (length(members) > 1) "choice")
  )
}

#' Give a projected surface its paths
#' @param surface A surface with `processes`, and the number of `paths`.
#' @param make Function of a list of processes, the steps to skip and whether
#'   they are the cohorts', that gives an array of steps by indexes by paths.
#' @return `surface`.
#' @noRd
with_futures <- function(surface, make) {
  surface$period$future <- make(surface$processes, surface$skip, FALSE)
  surface$cohort$future <- if (is.null(surface$lattice)) {
    array(0, c(0, 1, surface$paths))
  } else {
    make(surface$cohort_processes, 0, TRUE)
  }
  surface
}

# The mean of each process as a path; by default, of the first only.
central_paths <- function(surface, sets = 1) {
  surface$drawn <- surface$drawn && length(sets) > 1
  if (!is.null(surface$members)) {
    surface$paths <- 1
    surface$members <- lapply(surface$members, central_paths)
  }
  if (is.null(surface$processes)) {
    return(surface)
  }
  surface$paths <- length(sets)
  surface$origins <- NULL
  with_futures(surface, function(processes, skip, ...) {
    stack_sets(processes[sets], function(process) {
      process$mean[seq_len(nrow(process$mean)) > skip, , drop = FALSE]
    })
  })
}

draw_paths <- function(surface, nsim, seed, population) {
  surface[c("paths", "drawn")] <- list(nsim, TRUE)
  own <- own_stream(seed, surface, population)
  with_futures(surface, function(processes, skip, is_cohort) {
    stream <- c(own[1], 2L + is_cohort, own[2])
    draw_process(processes[[1]], processes, nsim, skip, stream)
  })
}

#' Draw the paths of some effects
#' @param process The first of `processes`, which has one for each set.
#' @param paths,skip Integers: how many paths, and the steps to leave out.
#' @param stream Integer: a seed, a purpose and a population.
#' @return An array of steps by indexes by paths.
#' @noRd
draw_process <- function(process, processes, paths, skip, stream) {
  UseMethod("draw_process")
}

#' @export
draw_process.default <- function(process, processes, paths, skip, stream) {
  cpp_draw_paths(
    processes, paths, skip, stream[1], stream[2],
    process$joint$stream %||% stream[3], workers("Simulating")
  )
}

# A forecast's central path, then one path for each independent shock. Those of
# its period effects are its own, or the ones that its family has `shared`.
with_shocks <- function(surface, shared = FALSE) {
  process <- surface$processes[[1]]
  spare <- shock_count(surface$cohort_processes[[1]])
  period <- if (shared) {
    years <- 1 + process$joint$lead + nrow(process$mean)
    paths <- 1 + ncol(process$joint$mixing) * years + spare
    cpp_shock_paths(process, paths, surface$skip, 1, perturbation_size, TRUE)
  } else {
    perturb_process(process, surface$skip, spare)
  }
  surface$paths <- dim(period)[3]
  surface$origins <- shock_origins(surface, surface$paths - 1 - spare, spare)
  if (shared) surface$origins[[1]]$name <- paste(surface$family, "period")
  with_futures(surface, function(processes, skip, is_cohort) {
    if (!is_cohort) {
      return(period)
    }
    cpp_shock_paths(
      processes[[1]], surface$paths, skip, surface$paths - spare,
      perturbation_size
    )
  })
}

# Shocks come year by year, so a longer forecast shares all of a shorter one's.
shock_origins <- function(surface, periods, cohorts) {
  list(
    surface_origin(surface$name, "period", periods),
    surface_origin(surface$name, "cohort", cohorts)
  )
}

shock_count <- function(process) length(process$mean) + length(process$ar)

# As `draw_process()`: the mean, a path for each shock, and `spare` more means.
perturb_process <- function(process, skip, spare) UseMethod("perturb_process")

#' @export
perturb_process.default <- function(process, skip, spare) {
  paths <- 1 + shock_count(process) + spare
  cpp_shock_paths(process, paths, skip, 1, perturbation_size)
}

# Standard normal variables by paths, from a seed, a purpose and a group.
normal_draws <- function(count, paths, stream) {
  process <- white_noise(count, 1)
  matrix(nrow = count, cpp_draw_paths(
    list(process), paths, 0, stream[1], stream[2], stream[3], workers()
  ))
}
