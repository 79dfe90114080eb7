# The surfaces of each kind of object, with the paths that carry its error.

#' The surfaces of a model or of anything made from one
#' @param x A model, bootstrap, forecast or simulation.
#' @param uncertain Logical: are the paths that give intervals needed?
#' @return A list with a surface per population, `NULL` where it failed.
#' @noRd
surfaces_of <- function(x, uncertain = TRUE) {
  if (inherits(x, "mortail_projection")) {
    perturbed <- uncertain && inherits(x, "mortail_forecast")
    return(if (perturbed) map_known(x$surfaces, with_shocks) else x$surfaces)
  }
  outcome <- revised_surfaces(fitted_surfaces(x, uncertain), x)
  record_failures(x, outcome$reason, "The closure")
  outcome$values
}

fitted_surfaces <- function(fit, uncertain) {
  drawn <- inherits(fit, "mortail_bootstrap")
  map_known(fit$populations, function(population) {
    sets <- if (drawn) {
      usable_refits(population)
    } else if (uncertain) {
      perturbed_estimates(population, fit)
    }
    fitted_surface(population, fit, sets, drawn)
  })
}

# How many normal variables the errors of a surface's closures have.
tail_errors <- function(surface) {
  sum(vapply(surface$layers, function(x) length(x$loadings[1, ]), 0L))
}

path_count <- function(surface) {
  surface$paths + if (surface$drawn) 0 else tail_errors(surface)
}

# The errors that a surface's paths carry; see `error_names`.
surface_errors <- function(surface) {
  process <- surface$processes[[1]]
  names(which(c(
    model = dim(surface$level)[3] > 1, trend = !is.null(process),
    drift = any(process$drift_error != 0), tail = tail_errors(surface) > 0
  )))
}

# The mean of each process as a path; by default, of the first only.
central_paths <- function(surface, sets = 1) {
  means <- function(processes, skip) {
    stack_sets(processes[sets], function(process) {
      process$mean[seq_len(nrow(process$mean)) > skip, , drop = FALSE]
    })
  }
  if (!is.null(surface$processes)) {
    surface$period$future <- means(surface$processes, surface$skip)
    surface$cohort$future <- if (is.null(surface$lattice)) {
      array(0, c(0, 1, length(sets)))
    } else {
      means(surface$cohort_processes, 0)
    }
    surface$paths <- length(sets)
  }
  surface$drawn <- surface$drawn && length(sets) > 1
  surface
}

draw_paths <- function(surface, nsim, seed, population) {
  draw <- function(processes, skip, purpose) {
    cpp_draw_paths(
      processes, nsim, skip, seed, purpose, population, workers("Simulating")
    )
  }
  surface$period$future <- draw(surface$processes, surface$skip, 2L)
  surface$cohort$future <- if (is.null(surface$lattice)) {
    array(0, c(0, 1, nsim))
  } else {
    draw(surface$cohort_processes, 0, 3L)
  }
  surface$paths <- nsim
  surface$drawn <- TRUE
  surface
}

# A forecast's central path, then one path for each independent shock.
with_shocks <- function(surface) {
  period <- shock_responses(surface$processes[[1]], surface$skip)
  cohort <- if (is.null(surface$lattice)) {
    matrix(0, 0, 0)
  } else {
    shock_responses(surface$cohort_processes[[1]])
  }
  surface$paths <- 1 + ncol(period) + ncol(cohort)
  perturbed <- function(future, responses, before) {
    paths <- matrix(future, length(future), surface$paths)
    own <- before + seq_len(ncol(responses))
    paths[, own] <- paths[, own] + perturbation_size * responses
    array(paths, c(dim(future)[1:2], surface$paths))
  }
  surface$period$future <- perturbed(surface$period$future, period, 1)
  surface$cohort$future <- perturbed(
    surface$cohort$future, cohort, 1 + ncol(period)
  )
  surface
}

# Standard normal variables by paths, from a seed, a purpose and a group.
normal_draws <- function(count, paths, stream) {
  none <- matrix(0, count, 1)
  process <- list(
    mean = none, drift_error = none, root = matrix(1), ar = list(double()),
    ma = list(double())
  )
  matrix(nrow = count, cpp_draw_paths(
    list(process), paths, 0, stream[1], stream[2], stream[3], workers()
  ))
}
