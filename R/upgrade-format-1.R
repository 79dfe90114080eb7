# Migrations from format 1.

# A model was known by its name, and the core's choices by their positions.
model_from_1 <- function(x) {
  x$spec <- if (rlang::is_string(x[["model"]])) model_catalogue[[x$model]]
  named_ending <- function(estimate) {
    estimate$ending <- c(
      "converged", "runaway", "flat", "trend", "unmatched", "out_of_steps",
      "broke_down", "no_deaths"
    )[estimate$ending]
    estimate
  }
  if (inherits(x, "mortail_projection")) {
    x$surfaces <- map_known(x$surfaces, surface_from_1)
    x$revisions <- lapply(x$closed_by, function(method) {
      list(label = paste("Closed by", method))
    })
    return(x)
  }
  x$populations <- map_known(x$populations, function(population) {
    population$settings[c("link", "method")] <- x[c("link", "method")]
    population$estimate <- named_ending(population$estimate)
    population$refits <- lapply(population$refits, named_ending)
    population
  })
  x
}

# A closure and a pooling were fields of the surface, each with the ages below.
surface_from_1 <- function(old) {
  closure <- old$closure
  ages <- c("age", "width")
  parts <- old[!names(old) %in% c("closure", "pool", "spread", "doubt")]
  parts[ages] <- (closure %||% old$pool %||% old)[ages]
  surface <- new_surface(c(parts, drawn = old$spread == "draws"))
  if (!is.null(closure)) {
    added <- length(closure$rows)
    kept <- closure$rows[1] - 1
    sound <- c(surface$sound[seq_len(kept)], rep(TRUE, added))
    surface <- add_layer(surface, list(
      kept = kept, basis = closure$basis, scale = closure$scale, year = 0,
      constant = matrix(closure$constant %||% 0, added),
      weights = array(closure$weights, c(added, 1, length(closure$basis)))
    ), "closure", c((old$pool %||% old)[ages], list(sound = sound)))
  }
  pooled_surface(surface, if (!is.null(old$pool)) max(old$age))
}

#' The column of errors for a closed table that kept them in an attribute
#' @param x The table.
#' @param stored That attribute: `cells`, and by cell the `loadings` and the
#'   `spread`, the log of `mx_upper` over `mx`.
#' @param keys Character: the keys of the cells.
#' @return A column from `error_column()`.
#' @noRd
closure_from_1 <- function(x, stored, keys) {
  table <- with_rates(group_table(x, union(keys, default_keys(x)), gaps = TRUE))
  rows <- table$rows
  at <- match_rows(rows[names(stored$cells)], stored$cells)
  fitted <- rows$source %in% "fitted"
  spread <- log((rows[["mx_upper"]] %||% NA) / rows$mx)
  foreign <- fitted & !(abs(stored$spread[at] - spread) < 1e-9) %in% TRUE
  noise <- replace(table$rates$noise, fitted | is.na(table$rates$noise), 0)
  loadings <- stored$loadings[at, , drop = FALSE]
  loadings[is.na(at) | !fitted & noise == 0, ] <- 0
  table$errors <- lapply(split_rows(table), function(own) {
    if (any(fitted[own]) && !any(foreign[own])) {
      linear_from_2(list(
        noise = noise[own], loadings = loadings[own, , drop = FALSE],
        covers = c(if (any(noise[own] > 0)) "counts", "tail")
      ))
    }
  })
  error_column(table)[order(table$origin)]
}
