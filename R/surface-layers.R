# A closure, an adjustment or a pooling wraps a surface as a layer: it has its
# own ages, and makes its rates from those of the surface below it.

#' Wrap a surface in a layer
#' @param surface A surface.
#' @param layer List: what its `layer_rates()` method needs.
#' @param kind String: the layer's class is `mortail_<kind>_layer`.
#' @param ages List of the new `age`, `width` and `sound`.
#' @return A surface.
#' @noRd
add_layer <- function(surface, layer, kind, ages) {
  layer$below <- surface[names(ages)]
  class(layer) <- paste0("mortail_", kind, "_layer")
  surface$layers <- c(list(layer), surface$layers)
  surface[names(ages)] <- ages
  surface
}

layer_ages <- function(surface, rows) {
  take_rows(surface[c("age", "width", "sound")], rows)
}

below_layer <- function(surface) {
  below <- surface$layers[[1]]$below
  surface[names(below)] <- below
  surface$layers <- surface$layers[-1]
  surface
}

without_layers <- function(surface) {
  while (length(surface$layers) > 0) {
    surface <- below_layer(surface)
  }
  surface
}

# The surface without its poolings and closures; its adjustments stay, and so
# does a base table with all that is below it.
unclosed_surface <- function(surface) {
  top <- surface$layers[1][[1]]
  if (is.null(top) || inherits(top, "mortail_table_layer")) {
    return(surface)
  }
  below <- unclosed_surface(below_layer(surface))
  adjusts <- inherits(top, "mortail_adjustment_layer")
  if (adjusts) adjusted_surface(below, unclass(top)) else below
}

#' The rates of a layer
#' @param layer A layer.
#' @param below The surface below it.
#' @inheritParams surface_rates
#' @return A matrix, cells by paths.
#' @noRd
layer_rates <- function(layer, below, rows, year, paths) {
  UseMethod("layer_rates")
}

# The values of a layer's own variables, by path. Unless the paths are drawn,
# each perturbs one, after those of the surface.
layer_shocks <- function(layer, below, paths) {
  if (is.null(layer$loadings)) {
    return(matrix(0, 0, length(paths)))
  }
  if (below$drawn) {
    return(
      layer$draws[, paths, drop = FALSE] %||% origin_draws(layer$origins, paths)
    )
  }
  own <- path_count(below) + seq_len(ncol(layer$loadings))
  perturbation_size * outer(own, paths, "==")
}

pooled_surface <- function(surface, to) {
  if (is.null(to) || to >= min(pooled_until, max(surface$age))) {
    return(surface)
  }
  ages <- layer_ages(surface, surface$age <= to)
  ages$width[length(ages$age)] <- Inf
  add_layer(surface, list(open = length(ages$age)), "pool", ages)
}

#' @export
layer_rates.mortail_pool_layer <- function(layer, below, rows, year, paths) {
  rate <- surface_rates(below, rows, year, paths)
  top <- layer$open:length(below$age)
  for (cell in which(rows == layer$open)) {
    rate[cell, ] <- pooled_rate(
      surface_rates(below, top, rep(year[cell], length(top)), paths),
      below$age[top]
    )
  }
  rate
}

# A model or a projection with its populations in these `places`, perhaps more
# than once, and under new `keys`.
with_populations <- function(x, places, keys) {
  each <- intersect(c("status", "reason", "populations", "surfaces"), names(x))
  x[each] <- take_rows(x[each], places)
  x$revisions <- lapply(x$revisions, function(revision) {
    own <- intersect(c("levels", "tables"), names(revision))
    replace(revision, own, take_rows(revision[own], places))
  })
  `[[<-`(x, "keys", keys)
}

#' Close or adjust a model or a projection
#'
#' A projection keeps the new layers. A model has no surfaces to keep them in,
#' so its revisions are made again whenever surfaces are made from it.
#' @param x A model, a bootstrap or a projection.
#' @param revision A list with a `label` and a `revise_surface()` method.
#' @param what String: its name in messages.
#' @param report Function of the keys and the new surfaces.
#' @return `x`, revised.
#' @noRd
revise_model <- function(x, revision, what, report) {
  outcome <- revised_surfaces(surfaces_of(x, FALSE), x, list(revision))
  x <- record_failures(x, outcome$reason, what)
  x$revisions <- c(x$revisions, list(revision))
  if (inherits(x, "mortail_projection")) {
    x$surfaces <- outcome$values
  } else {
    x$populations[x$status == "failed"] <- list(NULL)
  }
  report(x$keys, outcome$values)
  x
}

revised_surfaces <- function(surfaces, x, revisions = x$revisions) {
  reason <- rep(NA_character_, length(surfaces))
  for (revision in revisions) {
    outcome <- each_group(surfaces, function(surface, i) {
      revise_surface(revision, surfaces, i, x)
    })
    surfaces <- outcome$values
    reason <- fill_from(reason, outcome$reason)
  }
  list(values = surfaces, reason = reason)
}

#' Make one population's revised surface
#' @param revision As for `revise_model()`.
#' @param surfaces List of all the populations' surfaces.
#' @param i Integer: the population.
#' @param x The object that has their `keys`, and any `seed`.
#' @return A surface.
#' @noRd
revise_surface <- function(revision, surfaces, i, x) UseMethod("revise_surface")

describe_revisions <- function(x) vapply(x$revisions, .subset2, "", "label")
