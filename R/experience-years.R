# The calendar years that a scheme's experience covers. Its level holds the
# improvements up to then, so further ones must start from there.

#' The years of an experience
#' @param x A `mortail_experience`.
#' @return A list: each `year`, and its `weight`, a share of the expected
#'   deaths; `NULL` if the data have no years.
#' @noRd
experience_years <- function(x) {
  rows <- with_both_times(x$rows)
  if (!is.numeric(rows[["year"]])) {
    return(NULL)
  }
  cells <- single_years(c(
    rows[intersect(c("year", "year_width"), names(rows))],
    list(share = rows$exposure * rows$reference)
  ))
  sums <- rowsum(cells$share, floor(cells$year))
  if (sum(sums) > 0) {
    list(year = as.double(rownames(sums)), weight = proportions(c(sums)))
  }
}

middle_year <- function(period) sum(period$year * period$weight)

one_year <- function(year) list(year = year, weight = 1)

#' The years whose rates an experience gives, as a base for improvements
#' @param x A `mortail_experience` that has years.
#' @param base_year Number or `NULL`: the user's.
#' @return A list like that of `experience_years()`.
#' @noRd
experience_period <- function(x, base_year) {
  period <- experience_years(x)
  reference <- innermost_reference(x)
  held <- if (is.data.frame(reference)) reference else reference[["keys"]]
  # Against tables for several years, the level rests on the last of them.
  if (is.numeric(held[["year"]]) && value_count(held$year) > 1) {
    start <- period_starts(reference, max(period$year))
    width <- held[["year_width"]][match(start, held$year)] %||% 1
    period <- list(year = start + 1:width - 1, weight = rep(1 / width, width))
  }
  if (isTRUE(base_year > middle_year(period))) {
    return(one_year(base_year))
  }
  if (isTRUE(base_year < middle_year(period) - 0.5)) {
    inform_mortail(
      "The experience gives the rates of {format_span(period$year)}, so the
       improvements start from there, and not from {base_year}."
    )
  }
  period
}

# The groups of a reference's tables that an experience is made from: all; or if
# it is to improve, those of its base year.
base_year_groups <- function(x, tables) {
  year <- tables$keys[["year"]]
  bases <- unlist(lapply(x$adjustments, function(x) x$improvement$base_year))
  several <- is.numeric(year) && value_count(year) > 1
  if (!several || is.null(bases) || is.null(experience_years(x))) {
    return(seq_len(group_count(tables)))
  }
  which(year == max(year[year <= min(bases[1], max(experience_years(x)$year))]))
}

# A table of another time, at the scheme's level, is of the scheme's own time.
with_experience_year <- function(keys, x) {
  period <- experience_years(x)
  year <- keys[["year"]]
  if (is.null(period) || !is.numeric(year) || value_count(year) > 1) {
    return(keys)
  }
  own <- round(middle_year(period))
  improves <- any(lengths(lapply(x$adjustments, .subset2, "improvement")) > 0)
  if (improves) {
    keys[c("year", "year_width")] <- NULL
  } else if (own < year[1] || own >= year[1] + keys[["year_width"]][1] %||% 1) {
    keys$year_width <- NULL
    keys$year <- own + 0 * year
  }
  keys
}

# By default, values are for the first year after the experience.
valued_after <- function(source, x) {
  last <- experience_years(x)$year
  if (inherits(source, "mortail_projection") && !is.null(last)) {
    source$surfaces <- map_known(source$surfaces, function(surface) {
      `[[<-`(surface, "valued_from", min(max(last) + 1, max(surface$year)))
    })
  }
  source
}
