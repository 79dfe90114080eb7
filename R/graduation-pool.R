# Small areas that borrow strength from each other. An area's log rates are a
# standard, plus its pool's deviation from that, plus its own from the pool.
# docs/small-areas.md has the method.

check_pool_settings <- function(settings) {
  usual <- list(method = "whittaker", order = 2, spacing = 5)
  given <- c(
    unlist(Map(`!=`, settings[names(usual)], usual)),
    over = !is.null(settings$over), lambda = !all(is.na(settings$lambda))
  )
  if (any(given)) {
    stop_mortail(c(
      "{.arg pool} does not go with {.arg {names(which(given))}}.",
      i = "A pool chooses its own smoothing, over both ages and years."
    ))
  }
}

#' Graduate the areas of each pool together
#' @param table A table from `graduation_table()`.
#' @param settings List: the arguments of `graduate()`.
#' @return A `mortail_graduation`, with a group for each table.
#' @noRd
graduate_pools <- function(table, settings) {
  weighed <- with_count_worth(table, settings$overdispersion)
  settings$pool <- with_area_names(table$keys, settings$pool)
  places <- pool_places(table, settings$pool)
  reference <- pool_reference_rates(settings$reference)
  members <- unname(split(seq_along(places$pool), places$pool))
  pools <- without_repeats(each_group(members, function(groups, ...) {
    own <- if (length(members) > 1) keep_groups(weighed, groups) else weighed
    graduate_pool(own, take_rows(places, groups), reference, settings)
  }))
  fits <- vector("list", group_count(table))
  for (i in which(is.na(pools$reason))) fits[members[[i]]] <- pools$values[[i]]
  reason <- pools$reason[places$pool]
  reason[is.na(reason) & lengths(fits) == 0] <-
    "its deaths are too far from the others' to be believed; check its counts"
  report_uncounted_areas(table, reason)
  new_graduation(
    table, area_cells(weighed, fits), as.list(seq_along(fits)),
    list(values = fits, reason = reason), settings
  )
}

# An area's code beside its name would otherwise give each a pool of its own.
with_area_names <- function(keys, pooled) {
  if (length(pooled) == 0) {
    return(pooled)
  }
  area <- group_index(keys[pooled])
  others <- without_sex(keys[!names(keys) %in% c(pooled, time_keys)])
  same <- vapply(others, \(key) identical(group_index(list(key)), area), NA)
  c(pooled, names(others)[same & max(area) > 1])
}

# A pool needs a rate at every age, which raw counts lack among the oldest.
pool_reference_rates <- function(x) {
  if (!is.null(x) && has_raw_counts(as_source(x))) x <- close_table(x)
  as_reference(x, list(age = pooled_until))
}

# Counts that are rougher than Poisson noise count for less.
with_count_worth <- function(table, overdispersion) {
  rows <- table$rows
  table$rows$worth <- if (overdispersion) {
    deaths <- replace(rows$deaths, !rows$counted, NA)
    1 / count_dispersion(table, deaths, rows$exposure)
  } else {
    rep(1, length(rows$age))
  }
  table
}

#' Where each table stands among the pools
#' @param table A table from `graduation_table()`.
#' @param pooled Character: the keys that name an area.
#' @return A list, by table: the numbers of its `pool`, its `area` and its
#'   `sex`; and its `time`, the middle of its period.
#' @noRd
pool_places <- function(table, pooled) {
  keys <- table$keys
  count <- group_count(table)
  axis <- intersect(c("year", "cohort"), names(Filter(is.numeric, keys)))[1]
  start <- if (is.na(axis)) double(count) else keys[[axis]]
  width <- keys[["year_width"]] %||% rep(1, count)
  others <- without_sex(keys[!names(keys) %in% c(axis, "year_width")])
  # The total of two sexes is no third sex beside them.
  pool <- group_index(c(others[!names(others) %in% pooled], list(
    total = is_total(keys, count), chain = period_chains(start, width)
  )))
  list(
    pool = pool, area = group_index(others, count), time = start + width / 2,
    sex = group_index(list(sex_column(keys) %||% pool), count)
  )
}

# Periods that overlap hold the same deaths, so they go to separate chains.
period_chains <- function(start, width) {
  periods <- vctrs::vec_sort(vctrs::vec_unique(new_frame(list(
    start = start, width = width
  ))))
  ends <- double()
  chain <- integer(nrow(periods))
  for (i in seq_along(chain)) {
    chain[i] <- which(c(ends, -Inf) <= periods$start[i])[1]
    ends[chain[i]] <- periods$start[i] + periods$width[i]
  }
  chain[match_rows(list(start, width), periods)]
}

#' Graduate one pool
#' @param table Its tables, with the `worth` of their rows.
#' @param places A list from `pool_places()`, for those.
#' @param reference A list from `as_reference()`, or `NULL`.
#' @param settings List: the arguments of `graduate()`.
#' @return A list from `fit_deviations()`. Each table also has its `error`.
#' @noRd
graduate_pool <- function(table, places, reference, settings) {
  if (!any(table$rows$deaths[table$rows$counted] > 0) && is.null(reference)) {
    fail_group("its pool has no deaths; give a `reference`")
  }
  if (value_count(places$sex) > 4) {
    fail_group("its pool has more than four sexes; check their labels")
  }
  places$schedule <- group_index(places[c("sex", "time")])
  leaders <- which(!duplicated(places$schedule))
  whole <- pool_sums(table, places)
  whole$keys <- take_rows(pool_keys(table$keys, settings$pool), leaders)
  schedules <- standard_schedules(whole, pool_ages(table), reference, settings)
  found <- pooled_deviations(table, places, schedules)
  fits <- found$fits
  if (value_count(places$area) > 1) {
    fits <- without_endless_areas(fits, places, found$schedules)
  }
  name <- origin_name(
    Filter(is.atomic, settings), group_keys(table$keys, 1)[1],
    table$rows[c("age", "deaths", "exposure")], is.null(reference)
  )
  with_area_errors(fits, places, found$schedules, name)
}

# An area whose deaths are missing, and were given as 0, would live for ever.
without_endless_areas <- function(fits, places, schedules) {
  old <- schedules$ages >= 80
  usual <- colMeans(log(schedules$rates[old, , drop = FALSE]))[places$schedule]
  own <- group_numbers(fits, function(fit) mean(log(fit$mx[old])))
  replace(fits, which(own < usual - log(5)), list(NULL))
}

# The keys of a pool's own schedules: its sexes, its periods and what is fixed.
pool_keys <- function(keys, pooled) {
  keys[!names(keys) %in% pooled | names(keys) %in% time_keys |
    is_sex_column(names(keys))]
}

# Single ages, from the first to the open group at the top.
pool_ages <- function(table) {
  rows <- table$rows
  last <- rows$age + ifelse(is.finite(rows$width), rows$width - 1, 0)
  as.double(seq(min(rows$age), max(last, pooled_until)))
}

report_uncounted_areas <- function(table, reason) {
  empty <- is.na(first_where(table, table$rows$counted)) & is.na(reason)
  report_groups(
    table$keys, ifelse(empty, "it has no exposure.", NA), inform_mortail,
    "Some tables rest wholly on their pool, and on their area's other tables.",
    "mortail_uncounted_areas"
  )
}
