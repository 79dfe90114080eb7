# Migrations from format 2, whose errors had no origins. Each is given one, so
# that what was stored together still moves together.

model_from_2 <- function(x) {
  if (inherits(x, "mortail_projection")) {
    x$fit <- upgrade(x[["fit"]])
    x$surfaces <- Map(function(surface, i) {
      surface_from_2(surface, x$fit$populations[[i]]$family, i)
    }, x$surfaces, seq_along(x$surfaces))
    return(x)
  }
  x$populations <- map_known(x$populations, function(population) {
    period <- population$estimate$period
    population$name <- origin_name(
      period[!is.na(rowSums(period)), x$spec$period != "1"],
      population$deaths / population$exposure
    )
    population
  })
  for (p in which(lengths(x[["pools"]]) > 0)) {
    x <- with_series_from_2(x, p)
  }
  if (inherits(x$spec, "mortail_auto_spec")) {
    x <- with_trend_from_2(x)
  }
  with_family_names(x)
}

# "auto" had no overlay, and its drift no scale. Its stages are kept under their
# own `clock`, which no new pool asks for.
with_trend_from_2 <- function(fit) {
  fit$spec$dynamics <- lapply(fit$spec$dynamics, function(dynamics) {
    dynamics$stages <- lapply(dynamics$stages, function(model) {
      model$start[c("pace", "drift", "selected")] <- 0
      # A drift is constant, and shows in the curves only as they move.
      drift <- diag(model$transition) == 1 & colSums(abs(model$design)) == 0
      c(model, list(term = ifelse(drift, "drift", "level"), step = 1))
    })
    dynamics
  })
  completed <- function(x, usual) replace(usual, names(x), x)
  fit$spec$constants <- completed(fit$spec$constants, trend_constants)
  fit$pools <- map_known(fit$pools, function(pool) {
    pool$series <- lapply(pool$series, function(one) {
      `[[<-`(one, "scales", completed(one$scales, usual_scales))
    })
    pool
  })
  fit
}

# "auto" kept only the sum of the variances of a population's series.
with_series_from_2 <- function(fit, p) {
  members <- fit$pools[[p]]$members
  for (k in seq_along(members)) {
    population <- fit$populations[[members[k]]]
    if (!is.null(population[["variance"]])) {
      population$errors <- list(series = k, years = TRUE)
      fit$pools[[p]]$errors[[k]] <- list(
        stream = members[k], variance = population$variance
      )
      fit$populations[[members[k]]] <- population
    }
  }
  fit
}

surface_from_2 <- function(surface, family = NULL, population = NULL) {
  if (is.null(surface)) {
    return(NULL)
  }
  process <- surface$processes[[1]]
  surface$name <- origin_name(
    surface$period$past[, , 1], surface$observed$rate %||% surface$level[, 1, 1]
  )
  pool <- c(process$parts[[1]]$state, process$joint$stream)
  surface$family <- family %||% if (!is.null(pool)) origin_name(pool)
  surface$population <- surface$population %||% population %||% 1L
  surface$layers <- lapply(surface$layers, function(layer) {
    `[[<-`(layer, "origins", list(numbered_origin(layer$loadings)))
  })
  if (!is.null(surface$base$loadings)) {
    surface$base$error <- linear_from_2(surface$base)
  }
  `[[<-`(surface, "origins", origins_from_2(surface))
}

origins_from_2 <- function(surface) {
  count <- surface$paths - 1
  cohorts <- shock_count(surface$cohort_processes[[1]])
  if (surface$drawn || count == 0) {
    NULL
  } else if (is.null(surface$processes)) {
    surface$base$error$origins %||%
      list(surface_origin(surface$name, "estimate", count))
  } else {
    shock_origins(surface, count - cohorts, cohorts)
  }
}

# Format 2 numbered all variables in one series, by the first nine digits of
# their loadings' sum, and the noise of counts by negative numbers.
numbered_origin <- function(values, numbers = NULL, count = NCOL(values)) {
  total <- sum(abs(as.double(values[is.finite(values)])), 1e-300)
  first <- 1e5 * round(total / 10^floor(log10(total)) * 1e8)
  new_origin("counts", abs(numbers %||% (first + seq_len(count))))
}

linear_from_2 <- function(old) {
  noise <- old$noise %||% double(nrow(old$loadings))
  counted <- numbered_origin(noise, old$cells, length(noise))
  origin <- numbered_origin(old$loadings, old$variables)
  noisy <- which(noise > 0)
  if (length(noisy) > 0 && ncol(old$loadings) > 0) {
    origin$tie <- list(
      name = counted$name, index = counted$index[noisy], kept = length(noisy),
      correlation = finite_or_zero(old$loadings[noisy, , drop = FALSE]) /
        sqrt(noise[noisy])
    )
  }
  linear_error(
    old$loadings, list(origin)[ncol(old$loadings) > 0], old$covers,
    old$freedom %||% Inf, noise, counted
  )
}

path_from_2 <- function(old, surface) {
  error <- path_error(surface, old$row, old$year)
  if (is.null(old$power)) {
    return(error)
  }
  # The rate was `multiple` times the surface's to the `power`.
  map_error(error, old$power, 1 + 0 * old$power, old$multiple)
}

# The errors and their surfaces were one list, and were known by checksums.
column_from_2 <- function(x) {
  stored <- attr(x, "errors")
  used <- which(!vapply(stored, inherits, NA, "mortail_surface"))
  if (!all(is.na(x))) used <- intersect(used, as.double(x))
  place <- match(
    vapply(stored[used], function(old) old$surface %||% NA_real_, 0),
    attr(x, "checksums")
  )
  surfaces <- lapply(stored[unique(place)], surface_from_2)
  errors <- Map(function(old, surface) {
    error <-
      if (is.null(surface)) linear_from_2(old) else path_from_2(old, surface)
    c(error, old[c("age", "mx")])
  }, stored[used], surfaces[match(place, unique(place))])
  listed_errors(match(as.double(x), used), errors, attr(x, "keys"))
}

# An adjusted fit kept no data, so it is known by its errors alone.
curves_from_2 <- function(x) {
  if (!is.null(x$roots)) {
    x$original <- list(
      law = x$law, keys = x$keys, size = rep(nrow(x$roots), ncol(x$roots)),
      rows = list(root = c(x$roots)), coefficients = x$coefficients,
      loss = "unknown"
    )
    x$parent <- seq_along(x$size)
  }
  `[[<-`(x, "origins", NULL)
}
