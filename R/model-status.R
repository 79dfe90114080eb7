# How a fit ended, in words.

# Endings whose estimates have a covariance, and whose refits can be used.
sound_endings <- c("converged", "no_deaths")

#' Say why a population's fit did not simply converge
#' @param population A grid with its `estimate`.
#' @return A string, `NA` if it did.
#' @noRd
ending_reason <- function(population) {
  estimate <- population$estimate
  if (estimate$ending == "converged") {
    return(NA_character_)
  }
  where <- if (length(estimate$loose_ages) > 0) {
    paste(" at age", list_some(population$age[estimate$loose_ages + 1]))
  }
  thin <- paste0(". ", thin_data_remedy(population))
  reason <- switch(estimate$ending,
    runaway = paste0("Some parameters run off to infinity", where, thin),
    flat = paste0("Some parameters are not identified", where, thin),
    trend = paste(
      "The cohort trend is not identified: the likelihood has no maximum",
      "along it. Fit with `cohort_trend = FALSE`."
    ),
    unmatched = paste(
      "In some years no k(t) matches the observed deaths; they keep the first",
      "stage's. Use `second_stage = FALSE` or `method = \"ml\"`."
    ),
    out_of_steps = paste0(
      "There was no convergence in ", population$settings$max_steps,
      " steps. Raise `max_steps`, or narrow `ages`."
    ),
    broke_down = paste0("The equations have no numerical solution", thin)
  )
  paste(c(describe_deathless(population), reason), collapse = " ")
}

# Clipping takes cells from the first and last years, whose effects need them.
thin_data_remedy <- function(population) {
  if (length(population$estimate$cohort) == 0) {
    return("Narrow `ages` or `years`, or group the ages.")
  }
  cells <- colSums(population$weight > 0)
  effects <- length(population$settings$period_free)
  if (any(cells > 0 & cells < effects)) {
    return(paste(
      "Some years have fewer cells than effects: lower `clip`, or widen",
      "`ages`."
    ))
  }
  "Leave out ages or years with few deaths, or fit no cohort effect."
}

describe_deathless <- function(population) {
  weight <- population$weight
  deaths <- ifelse(weight > 0, population$deaths, 0)
  empty <- function(sum_by, labels, name) {
    found <- labels[sum_by(weight) > 0 & sum_by(deaths) == 0]
    if (length(found) > 0) paste(name, list_some(found))
  }
  born <- population$birth_year[population$estimate$cohort %in% -Inf]
  places <- c(
    if (length(population$settings$age_free) > 0) {
      empty(rowSums, population$age, "at age")
    },
    empty(colSums, population$year, "in"),
    if (length(born) > 0) paste("in cohort", list_some(born))
  )
  if (length(places) > 0) {
    paste0(
      "There are no deaths ", paste(places, collapse = "; "),
      ", so the rate there is estimated as 0. Leave such cells out with ",
      "`ages`, `years` or `clip`."
    )
  }
}
