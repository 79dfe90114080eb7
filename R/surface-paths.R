# The surfaces of each kind of object, with the paths that carry its error.

#' The surfaces of a model or of anything made from one
#' @param x A model, bootstrap, forecast or simulation.
#' @param uncertain Logical: are the paths that give intervals needed?
#' @return A list with a surface per population, `NULL` where it failed.
#' @noRd
surfaces_of <- function(x, uncertain = TRUE) {
  x <- checked_model_object(x)
  if (inherits(x, "mortail_projection")) {
    nudged <- uncertain && inherits(x, "mortail_forecast")
    return(if (nudged) map_known(x$surfaces, with_nudges) else x$surfaces)
  }
  map_known(x$populations, function(population) {
    if (inherits(x, "mortail_bootstrap")) {
      return(fitted_surface(population, x, usable_refits(population), "draws"))
    }
    sets <- if (uncertain) nudged_estimates(population, x)
    if (is.null(sets)) {
      return(fitted_surface(population, x))
    }
    fitted_surface(population, x, sets, "nudges")
  })
}

usable_refits <- function(population) population$refits[population$used]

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
  surface$spread <- "draws"
  surface
}

# A forecast's central path, then one path for each independent shock.
with_nudges <- function(surface) {
  period <- shock_responses(surface$processes[[1]], surface$skip)
  cohort <- if (is.null(surface$lattice)) {
    matrix(0, 0, 0)
  } else {
    shock_responses(surface$cohort_processes[[1]])
  }
  surface$paths <- 1 + ncol(period) + ncol(cohort)
  nudged <- function(future, responses, before) {
    paths <- matrix(future, length(future), surface$paths)
    own <- before + seq_len(ncol(responses))
    paths[, own] <- paths[, own] + nudge * responses
    array(paths, c(dim(future)[1:2], surface$paths))
  }
  surface$period$future <- nudged(surface$period$future, period, 1)
  surface$cohort$future <- nudged(
    surface$cohort$future, cohort, 1 + ncol(period)
  )
  surface$spread <- "nudges"
  surface
}
