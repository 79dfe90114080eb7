# The origins of the errors that perturb a surface's paths.

# Some variables of the fit that a surface was made from.
surface_origin <- function(name, what, count) {
  new_origin(paste(name, what), seq_len(count))
}

# Along its paths after the first: its own, then each layer's from the lowest.
surface_origins <- function(surface) {
  layers <- Filter(function(x) length(x$loadings) > 0, rev(surface$layers))
  c(surface$origins, unlist(lapply(layers, .subset2, "origins"), FALSE))
}

# A generational table may start from a projection's table.
trend_surface <- function(surface) {
  below <- surface$base$error$surface
  if (is.null(below)) surface else trend_surface(below)
}

#' Perturb forecasts of one family along the shocks that they share
#' @param surfaces A list of surfaces.
#' @return `surfaces`. One that is alone in its family is left as it is.
#' @noRd
with_pooled_shocks <- function(surfaces) {
  trends <- lapply(surfaces, trend_surface)
  label <- function(name) vapply(trends, \(x) x[[name]] %||% NA_character_, "")
  family <- label("family")
  family[vapply(trends, function(x) x$drawn || is.null(x$processes), NA)] <- NA
  distinct <- family[!duplicated(label("name")) & !is.na(family)]
  pooled <- family %in% distinct[duplicated(distinct)]
  replace(surfaces, pooled, lapply(surfaces[pooled], on_family_shocks))
}

# A population's own perturbations are in terms that suit it alone. In "auto",
# whose family has too many shocks to take one by one, joint draws stand for
# them, shrunk to the same size. This `count` gives a standard error within 2%.
on_family_shocks <- function(surface, count = 2000) {
  if (on_paths(surface$base$error)) {
    surface$base$error$surface <- on_family_shocks(surface$base$error$surface)
    return(with_base_error(surface))
  }
  if (!is.null(surface$processes[[1]][["joint"]])) {
    return(with_shocks(surface, shared = TRUE))
  }
  drawn <- draw_paths(surface, count + 1, 1L, surface$population)
  for (part in c("period", "cohort")) {
    centre <- as.vector(surface[[part]]$future[, , 1])
    shift <- (drawn[[part]]$future - centre) * perturbation_size / sqrt(count)
    shift[, , 1] <- 0
    surface[[part]]$future <- centre + shift
  }
  surface$paths <- count + 1
  surface$origins <- list(surface_origin(surface$family, "shocks", count))
  surface
}
