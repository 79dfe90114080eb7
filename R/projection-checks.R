# Warnings about rates that a model gives but that nobody should believe.

#' Find where mortality first falls with age, among the added ages
#' @param surface A surface.
#' @param from Number: the first year to look at.
#' @return `surface`; if it is extended, with `falls`: the age on each path, or
#'   `NA`.
#' @noRd
with_falls <- function(surface, from = shown_years(surface)[1]) {
  if (is.null(surface$first_added)) {
    return(surface)
  }
  smooth <- unclosed_surface(surface)
  if (isTRUE(surface$lattice$trended)) {
    effects <- surface$cohort$past
    born <- surface$lattice$step * seq_len(nrow(effects))
    slopes <- least_squares(cbind(1, born), matrix(effects, length(born)))[2, ]
    smooth$level <- surface$level - as.vector(outer(smooth$age, slopes))
  }
  surface$falls <- smooth$age[cpp_first_falls(
    smooth, surface$first_added, match(from, surface$year),
    seq_len(surface$paths), workers("Checking paths")
  )]
  surface$falls[which(surface$falls >= check_limits(surface)$from)] <- NA
  surface
}

check_limits <- function(surface) process_limits(surface$processes[[1]])

report_falls <- function(keys, surfaces, when = "a projected year",
                         signal = warn_mortail) {
  notes <- map_known(surfaces, function(surface) {
    ages <- surface$falls[!is.na(surface$falls)]
    if (length(ages) > check_limits(surface)$share * surface$paths) {
      paste0(
        "It does so in ", when,
        if (surface$paths > 1) {
          sprintf(" on %d of %d paths", length(ages), surface$paths)
        },
        ", at the earliest at age ", min(ages), ". See `?extend_ages`."
      )
    }
  })
  report_groups(
    keys, notes, signal, "Mortality falls with age in the added ages.",
    "mortail_falling"
  )
}

# A fall in the last year will be projected; one in an earlier year only mars
# that year's own table.
report_fitted_falls <- function(fit) {
  surfaces <- map_known(fit$populations, fitted_surface, fit)
  latest <- map_known(surfaces, function(x) with_falls(x, max(x$year)))
  if (all(is.na(unlist(map_known(latest, function(x) x$falls))))) {
    earlier <- map_known(surfaces, with_falls)
    report_falls(fit$keys, earlier, "an earlier fitted year", inform_mortail)
  } else {
    report_falls(fit$keys, latest, "the last fitted year")
  }
}

checked_rows <- function(surface) {
  rows <- estimated_rows(surface)
  rows[surface$age[rows] <= 100 & rows < (surface$first_added %||% Inf)]
}

# Central rates that rise several-fold come from noise, not from a trend. If
# they come to end most lives before old age, there is no projection at all.
describe_implausible <- function(surface, most = 3) {
  rows <- checked_rows(surface)
  if (length(rows) == 0) {
    return(NULL)
  }
  base <- surface$jump_year + check_limits(surface)$steps * surface$step
  cells <- surface_cells(surface, c(base, shown_years(surface)), rows)
  sets <- seq_len(surface$paths)
  rate <- rowMeans(surface_rates(surface, cells$rows, cells$year, sets))
  rise <- rate / rate[seq_along(rows)]
  describe <- function(at) {
    paste0(
      "At age ", surface$age[cells$rows[at]], " the rate in ", cells$year[at],
      " is ", signif(rise[at], 2), " times that of ", base, ". ",
      implausible_remedy(surface, rise[at])
    )
  }
  absurd <- which(rise > 10 & rate > 1 & surface$age[cells$rows] < 90)
  if (length(absurd) > 0) {
    fail_group(describe(absurd[1]), " A shorter `h` stops before that year.")
  }
  if (any(rise > most, na.rm = TRUE)) describe(which.max(rise))
}

implausible_remedy <- function(surface, rise) {
  own <- check_limits(surface)$remedy
  if (!is.null(own)) {
    return(own)
  }
  if (is.null(surface$lattice)) {
    return("Fit more years, or a simpler model.")
  }
  if (thin_cohort_jump(surface) > log(rise) / 2) {
    return("The youngest cohorts rest on few cells: raise `clip`.")
  }
  paste(
    "Cohort and period effects that offset each other in a fit can part when",
    "projected. Fit a model with no cohort effect, such as \"lc\" or \"cbd\"."
  )
}

# How far the effects of the three youngest cohorts rise above the line through
# the two before. Clipping removes such a jump, but not a smooth rise.
thin_cohort_jump <- function(surface) {
  effect <- surface$cohort$past[surface$lattice$estimated, 1, 1]
  last <- utils::tail(effect, 5)
  if (length(last) < 5) {
    return(0)
  }
  max(last[3:5] - last[2] - (last[2] - last[1]) * 1:3)
}

report_projection <- function(keys, surfaces) {
  report_groups(keys, lapply(surfaces, .subset2, "remarks"), inform_mortail)
  report_groups(
    keys, lapply(surfaces, .subset2, "implausible"), warn_mortail,
    "The projected rates are implausible.", "mortail_implausible"
  )
  report_falls(keys, surfaces)
}

# Only the curve's own ages are compared: a model's last age has a cohort
# effect that the curve smooths away.
with_closure_falls <- function(surface, rows) {
  year <- rep(max(surface$year), length(rows))
  centre <- central_paths(surface)
  rate <- surface_rates(centre, rows, year, 1)
  falls <- diff(rate) < -1e-3 * rate[-1, , drop = FALSE]
  first <- first_flagged(rbind(FALSE, falls), surface$age[rows])
  `[[<-`(surface, "falls", rep(first, surface$paths))
}
