# Shocks that several populations share. A family is the populations of one fit;
# in "auto" and Li-Lee, the pools that differ only in sex. They take their
# shocks from one set of normal variables a year, each through its own `mixing`.

#' Work on each family of a fit
#' @param surfaces List, by population.
#' @param fit A pooled model or its bootstrap.
#' @param fun Function of a family's surfaces and their numbers, that returns
#'   the surfaces.
#' @return A list as from `each_group()`, by population.
#' @noRd
each_family <- function(surfaces, fit, fun) {
  family <- group_numbers(fit$populations, function(x) {
    fit$pools[[x$pool]]$family
  })
  alive <- which(lengths(surfaces) > 0)
  families <- unname(split(alive, family[alive]))
  outcome <- each_group(families, function(own, ...) {
    if (length(unique(lapply(surfaces[own], .subset2, "step"))) > 1) {
      fail_group("The pooled populations' years have different steps.")
    }
    fun(surfaces[own], own)
  })
  reason <- rep(NA_character_, length(surfaces))
  for (f in seq_along(families)) {
    surfaces[families[[f]]] <- outcome$values[[f]] %||% list(NULL)
    reason[families[[f]]] <- outcome$reason[f]
  }
  list(values = surfaces, reason = reason)
}

# The nearest matrix with orthonormal columns, or rows if there are fewer.
orthonormal <- function(x) {
  parts <- svd(x)
  tcrossprod(parts$u, parts$v)
}

#' Standard normals that are correlated as some groups' residuals are
#' @param residuals List of matrices, years by series, on one calendar.
#' @return A list of matrices, series by shared normals, with orthonormal rows.
#'   There are never more normals than years, however many the groups.
#' @noRd
shared_normals <- function(residuals) {
  white <- do.call(cbind, lapply(residuals, function(x) {
    x[is.na(rowSums(x)), ] <- 0
    orthonormal(t(t(x) / pmax(sqrt(colSums(x^2)), 1e-300)))
  }))
  if (ncol(white) < nrow(white)) {
    white <- symmetric_root(crossprod(white))
  }
  group <- rep(seq_along(residuals), vapply(residuals, ncol, 0L))
  lapply(seq_along(residuals), function(i) t(white[, group == i, drop = FALSE]))
}

joint_shocks <- function(mixing, surface, surfaces, numbers, known = 0) {
  first <- min(vapply(surfaces, .subset2, 0, "jump_year"))
  list(
    mixing = mixing, known = as.double(rep_len(known, nrow(mixing))),
    lead = round((surface$jump_year - first) / surface$step),
    stream = numbers[1]
  )
}

#' Correlate the shocks of a fit's populations as their residuals are
#' @param surfaces List, by population, each with its own `processes`.
#' @return `surfaces`. Those whose years have the same step are a `family`.
#' @noRd
moving_together <- function(surfaces) {
  step <- group_numbers(surfaces, function(surface) surface$step)
  for (own in split(seq_along(surfaces), step)) {
    if (length(own) > 1) {
      surfaces[own] <- with_correlated_shocks(surfaces[own], own)
    }
  }
  surfaces
}

# A bootstrap's refits add noise to the residuals, which their mean takes out.
with_correlated_shocks <- function(surfaces, numbers) {
  years <- sort(unique(unlist(lapply(surfaces, function(x) x$shocks$year))))
  mixing <- shared_normals(lapply(surfaces, function(x) {
    residuals <- rowMeans(x$shocks$values, dims = 2)
    residuals[match(years, x$shocks$year), , drop = FALSE]
  }))
  family <- origin_name(lapply(surfaces, .subset2, "name"))
  first <- surfaces[which.min(vapply(surfaces, .subset2, 0, "jump_year"))]
  Map(function(surface, mixing) {
    joint <- joint_shocks(mixing, surface, first, numbers)
    surface$processes <- lapply(surface$processes, `[[<-`, "joint", joint)
    `[[<-`(surface, "family", family)
  }, surfaces, mixing)
}
