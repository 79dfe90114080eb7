# The tail of the "auto" model. Its data are closed by the "auto" closure, and
# the closed ages count as further data. So the model smooths the
# closure's tail over the years, and projects it like any other age.

#' Close the members whose data reach their pool's last age
#'
#' The others take their higher ages from these.
#' @param members List, from `new_member()`.
#' @param grids List of their grids.
#' @param knots Numeric, from `trend_knots()`.
#' @return `members`. Those that are closed have a `tail`: its `ages` and
#'   `curves`; its `departure` from the usual curve and its `weight`, ages by
#'   years; and a list of the `loadings` of its error in the last year.
#' @noRd
with_closed_tails <- function(members, grids, knots) {
  ends <- vapply(grids, function(grid) max(grid$age + grid$width), 0)
  if (max(ends) <= min(auto_ages) || max(ends) > pooled_until) {
    return(members)
  }
  own <- which(ends == max(ends))
  ages <- seq(max(ends), trend_top, 2)
  table <- old_age_counts(grids[own])
  counts <- auto_counts(table)
  fitted <- auto_window(table, counts$usable, NULL)
  curve <- auto_curve(table, counts, fitted, ages, auto_constants)
  years <- split(seq_along(table$size), table$keys$member)
  members[own] <- Map(function(member, years) {
    `[[<-`(member, "tail", closed_tail(member, curve, years, ages, knots))
  }, members[own], years)
  members
}

# A table with a group for each grid and year.
old_age_counts <- function(grids) {
  years <- lapply(grids, .subset2, "year")
  member <- rep(seq_along(grids), lengths(years))
  code <- vapply(grids, function(grid) match(grid$labels$sex, 1:2), 0L)
  old <- lapply(grids, function(grid) which(grid$age >= min(auto_ages)))
  rows <- bind_frames(Map(function(grid, own) {
    list(
      age = rep(grid$age[own], length(grid$year)),
      width = rep(grid$width[own], length(grid$year)),
      deaths = c(weighted_counts(grid, "deaths")[own, ]),
      exposure = c(weighted_counts(grid, "exposure")[own, ])
    )
  }, grids, old))
  keys <- list(
    member = member, sex = c("female", "male")[code[member]],
    year = unlist(years)
  )
  list(keys = keys, size = lengths(old)[member], rows = c(rows))
}

# The closed ages start with half the weight of the last counted age, and halve
# it every two years. Far ages would otherwise bend the trend of all the others.
# Where deaths are few the weight is less: the closure is then mostly the usual
# curve, which the model starts from in any case.
closed_tail <- function(member, curve, years, ages, knots) {
  last <- member$deaths[nrow(member$deaths), ]
  share <- last / (last + enough_deaths)
  weight <- 0.5^(1 + (ages - ages[1]) / 2) %o%
    (share * last * count_worth(last, trend_priors$cell))
  departure <- curve$log_rate[, years, drop = FALSE] - usual_log_rate(ages)
  posterior <- curve$loadings[names(curve$loadings) == ""]
  list(
    ages = ages, curves = trend_curves(ages, knots),
    departure = finite_or_zero(departure),
    weight = weight * is.finite(departure),
    loadings = lapply(posterior, function(loading) {
      finite_or_zero(max(share) * loading[, max(years)])
    })
  )
}

#' The closure's error, as a covariance of the curves
#'
#' The model has taken the closed ages for data, so their error is given back.
#' @param members,grids,knots As for `with_closed_tails()`.
#' @return A square matrix.
#' @noRd
tail_error <- function(members, grids, knots) {
  tails <- lapply(members, .subset2, "tail")
  tail <- tails[[which.max(vapply(tails, function(x) sum(x$weight), 0))]]
  cells <- mean_old_counts(grids)
  tcrossprod(curve_coefficients(function(age) {
    past_the_data <- lapply(tail$loadings, function(loading) {
      stats::approx(tail$ages, loading - loading[1], age, rule = 2)$y
    })
    do.call(cbind, c(past_the_data, curve_errors(cells, age, auto_constants)))
  }, knots))
}

# One table of a pool's oldest ages, with the counts of a mean year.
mean_old_counts <- function(grids) {
  rows <- bind_frames(lapply(grids, function(grid) {
    yearly <- function(name) {
      rowSums(weighted_counts(grid, name)) / pmax(rowSums(grid$weight > 0), 1)
    }
    list(
      age = grid$age, width = grid$width, deaths = yearly("deaths"),
      exposure = yearly("exposure")
    )
  }))
  rows <- rows[rows$age >= min(80, max(rows$age)), ]
  list(rows = c(rows[order(rows$age), ]), size = nrow(rows))
}
