# Making each population's grid ready for the core, or saying why it cannot be.

#' Lay out every population's grid
#' @param table A table from `model_table()`, with `weights`.
#' @param plan A list from `model_plan()`.
#' @param wanted Logical, by row; or `NULL` for all.
#' @param weights The argument of `fit_model()`.
#' @return A list from `each_group()`.
#' @noRd
prepare_populations <- function(table, plan, wanted, weights = NULL) {
  each_group(seq_len(nrow(table$spans)), function(i, ...) {
    rows <- table$spans[i, 1]:table$spans[i, 2]
    grid <- lay_out_grid(
      table, if (is.null(wanted)) rows else rows[wanted[rows]],
      needs_age_position(plan$spec), isTRUE(plan$spec$any_ages)
    )
    if (is.matrix(weights)) {
      grid$weight <- weights_for_grid(weights, grid)
    }
    prepare_population(grid, plan, take_rows(table$populations, i))
  })
}

#' Make a grid ready for the core
#' @param grid A list from `lay_out_grid()`.
#' @param plan A list from `model_plan()`.
#' @param keys List: the population's keys.
#' @return `grid`, with its cohorts, final weights, given sides and settings.
#' @noRd
prepare_population <- function(grid, plan, keys) {
  spec <- plan$spec
  grid <- weigh_cells(grid, plan$link)
  grid$birth_year <- double()
  if (spec$cohort >= 0 || plan$clip > 0) {
    cohorts <- grid_cohorts(grid)
    index <- cohorts$cohort_index
    grid$weight[index <= plan$clip | index > max(index) - plan$clip] <- 0
    if (spec$cohort >= 0) {
      grid[names(cohorts)] <- cohorts
    }
  }
  check_grid_suits(grid, plan)
  if (!is.null(plan$frailty)) {
    grid <- attach_frailty(grid, plan, keys)
  }
  position <- age_position(grid$age, grid$width)
  grid$known <- list(
    age = given_age_sides(spec$age, spec, position, z = grid[["z"]]),
    period = given_period_sides(spec$period, spec, grid$year, z = grid[["z"]]),
    cohort = double(length(grid$birth_year))
  )
  if (!takes_arguments(spec)[["xc"]] || !is.null(spec$values$xc)) {
    grid$cohort_loading <- cohort_loading(spec, grid, position)
  }
  if (!is.null(spec$given)) {
    check_given_sides(grid, plan)
  }
  grid$settings <- plan$settings
  grid
}

# A user's expressions can fail, or coincide, on the ages and years in hand.
check_given_sides <- function(grid, plan) {
  if (!all(is.finite(c(unlist(grid$known), grid$cohort_loading)))) {
    fail_group(
      "A function in the model is not finite at some of these ages or years. ",
      "Choose other `ages` or `years`."
    )
  }
  free <- plan$settings[c("period_free", "age_free")]
  beside <- Map(function(sides, own, other) {
    sides[, setdiff(own, other), drop = FALSE]
  }, grid$known[c("age", "period")], free, rev(free))
  beside <- beside[c(is.null(plan$spec$common), TRUE)]
  if (any(vapply(beside, function(x) qr(x)$rank < ncol(x), NA))) {
    fail_group(
      "On these ages and years, a function in the model is zero or a ",
      "combination of the others. Drop its term, or widen `ages`."
    )
  }
}

check_grid_suits <- function(grid, plan) {
  free <- lengths(plan$settings[c("age_free", "period_free")])
  size <- dim(grid$weight)
  parameters <- sum(free * size) + length(grid$birth_year)
  if (parameters > limits$parameters) {
    fail_group(
      "The model would have ", parameters, " parameters; the limit is ",
      limits$parameters, ". Choose fewer `ages` or `years`."
    )
  }
  needed <- pmax.int(2, free[2:1] + (plan$spec$cohort >= 0))
  # A model with no free terms takes its trend from a prior, or from its pool.
  if (all(free == 0)) needed[2] <- 1
  gaps <- min(grid$weight) == 0
  found <- if (gaps) weighted_extent(grid$weight) else size
  if (any(found < needed)) {
    fail_group(
      "The model needs at least ", needed[1], " ages and ", needed[2],
      if (needed[2] > 1) " years" else " year", " with weight, but there are ",
      found[1], " and ", found[2],
      ". Check `ages`, `years` and `clip`."
    )
  }
  dead <- if (gaps) grid$deaths[grid$weight > 0] else grid$deaths
  if (max(dead) == 0) {
    fail_group("There are no deaths at these ages and years.")
  }
  if (!plan$method %in% c("ml", "kalman") && min(dead) == 0) {
    fail_group(
      "Method \"", plan$method, "\" needs log m, but there are no deaths at ",
      describe_cells(grid, grid$deaths == 0 & grid$weight > 0),
      ". Use `method = \"ml\"`, which takes them as they are."
    )
  }
}

# How many ages and years have any weight.
weighted_extent <- function(weight) {
  c(sum(rowSums(weight) > 0), sum(colSums(weight) > 0))
}
