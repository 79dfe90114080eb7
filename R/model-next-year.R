# A model fitted again, many times, to its data and a simulated year more.

#' A fit with a year more of data, and draws of that year's deaths
#' @param x A projection.
#' @param count Integer: the draws.
#' @param seed Integer. Every projection of one fit sees the same deaths.
#' @return A list: the `fit`, whose populations have `next_deaths`; the `plan`;
#'   and the most refits that go in one `batch`.
#' @noRd
next_years <- function(x, count, seed) {
  fit <- x$fit
  seed <- named_seed(seed, lapply(fit$populations, .subset2, "name"))
  local_random_stream(seed)
  fit$revisions <- NULL
  # What there is to say of this projection was said when it was made.
  ahead <- suppressMessages(suppressWarnings(new_projection(
    fit, replace(x$plan, "h", 1), "mortail_simulation",
    list(nsim = count, seed = seed)
  )))
  fit$populations <- each_group(ahead$surfaces, function(surface, i) {
    with_next_year(fit$populations[[i]], surface, fit)
  })$values
  plan <- x$plan
  if (!is.null(plan$long_term)) {
    plan$long_term$years <- max(plan$long_term$years - 1, 1)
  }
  together <- is.null(fit$spec$apart) && plan$jump_off == "fitted"
  list(fit = fit, plan = plan, batch = if (together) 1000 else 1)
}

# Each age keeps its last exposure and its weight.
with_next_year <- function(population, surface, fit) {
  rows <- seq_along(population$age)
  year <- max(population$year) + 1
  rate <- surface_rates(surface, rows, rep(year, length(rows)))
  last <- cbind(rows, max.col(population$weight > 0, "last"))
  weight <- population$weight[last] * is.finite(rowSums(rate))
  exposure <- ifelse(weight > 0, population$exposure[last], 0)
  rate[weight == 0, ] <- 0
  deaths <- if (fit$link == "logit") {
    size <- exposure * (1 + rowMeans(rate) / 2)
    stats::rbinom(length(rate), floor(size), yearly_probability(rate))
  } else {
    stats::rpois(length(rate), exposure * rate)
  }
  added <- list(
    deaths = exposure * rowMeans(rate), exposure = exposure,
    weight = weight * !is_clipped(population)
  )
  population[names(added)] <- Map(
    cbind, population[names(added)], added, deparse.level = 0
  )
  population$year <- c(population$year, year)
  population$next_deaths <- matrix(as.double(deaths), length(rows))
  population <- prepared_again(fit$spec, population, fit)
  if (!is.null(fit$spec$apart)) {
    return(population)
  }
  # The fit to the expected deaths is where every refit starts.
  with_estimates(list(population))[[1]]
}

# For each age next year: has its cohort been given no weight?
is_clipped <- function(population) {
  index <- population$cohort_index
  if (is.null(index)) {
    return(FALSE)
  }
  seen <- unique(index[population$weight > 0])
  !pmin(index[, ncol(index)] + 1, max(index)) %in% seen
}

refit_plan <- function(fit, population) {
  c(fit[c("spec", "link", "method", "counted")], list(
    clip = 0, settings = population$settings
  ))
}

#' The central projections of some refits
#' @param year A list from `next_years()`.
#' @param refits Integer: which of its draws.
#' @return A list of surfaces, by population, with a path for each of their
#'   `refits`: the places among the argument's that succeeded.
#' @noRd
refit_surfaces <- function(year, refits) {
  fit <- if (year$batch > 1) {
    refit_together(year$fit, refits)
  } else {
    refit_alone(year$fit, refits, year$plan)
  }
  periods <- period_processes(
    fit$spec, fitted_surfaces(fit, FALSE), fit, year$plan
  )
  each_group(periods$values, function(surface, i) {
    used <- which(fit$populations[[i]][["used"]] %||% TRUE)
    surface <- project_surface(surface, year$plan, fit$populations[[i]])
    surface <- central_paths(surface, seq_along(used))
    replace(surface, c("drawn", "refits"), list(FALSE, used))
  })$values
}

refit_together <- function(fit, refits) {
  fit$populations <- map_known(fit$populations, function(population) {
    deaths <- population$next_deaths[, refits, drop = FALSE]
    population$refits <- cpp_refit_last_year(population, deaths, workers())
    population$used <- refits_to_use(population)
    if (any(population$used)) population
  })
  `class<-`(fit, "mortail_bootstrap")
}

# The whole estimation again, for a model that is more than one run of the core.
refit_alone <- function(fit, refit, plan) {
  prepared <- each_group(fit$populations, function(population, ...) {
    last <- length(population$year)
    population$deaths[, last] <- population$next_deaths[, refit]
    prepared_again(fit$spec, population, fit)
  })
  prepared$reason[lengths(prepared$values) == 0] <- "failed"
  pools <- map_known(fit$pools, `[[<-`, "series", NULL)
  attr(pools, "labels") <- lapply(fit$populations, .subset2, "labels")
  outcome <- estimate_again(fit$spec, prepared, pools, fit, plan)
  fit$pools <- outcome$pools
  fit$spec <- outcome$spec %||% fit$spec
  fit$populations <- map_known(outcome$values, function(population) {
    status <- ending_status(population$estimate$ending %||% "empty")
    if (status != "failed") population
  })
  fit
}
