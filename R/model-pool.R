# Populations that are fitted together, and the reference data beside them.

#' Sort populations into pools
#' @param keys List of the populations' key columns.
#' @param count Integer: how many there are.
#' @param spec A model's specification.
#' @param pool The argument of `fit_model()`.
#' @param reference `NULL`, or a list: the `keys` and `grids` of the reference.
#' @return `NULL` for a model that does not pool. Otherwise a list of pools,
#'   each with its `members`, its `family` and the grids of its `reference`. The
#'   attribute `labels` gives each population's `sex` and `place`.
#' @noRd
plan_pools <- function(keys, count, spec, pool, reference) {
  if (is.null(spec$apart)) {
    return(NULL)
  }
  apart <- setdiff(names(keys), pooled_keys(keys, spec, pool))
  # The total of two sexes is no third population beside them.
  total <- is_total(keys, count)
  held <- c(keys[apart], list(.total = total))
  number <- group_index(held, count)
  family <- group_index(without_sex(held), count)
  pools <- lapply(unname(split(seq_len(count), number)), function(members) {
    list(
      members = members, family = family[members[1]],
      reference = pool_reference(
        reference, take_rows(keys[apart], members[1]),
        total[members[1]] || is.null(sex_column(keys))
      )
    )
  })
  structure(pools, labels = member_labels(keys, count))
}

pooled_keys <- function(keys, spec, pool) {
  if (is.null(pool)) {
    return(setdiff(names(keys), spelt_as(spec$apart, names(keys))))
  }
  pool <- spelt_as(pool, names(keys))
  if (!isFALSE(pool) && !(is.character(pool) && all(pool %in% names(keys)))) {
    stop_mortail(c(
      "{.arg pool} must name keys of the populations, or be {.code FALSE}.",
      i = if (length(keys) > 0) "The keys are {.field {names(keys)}}."
    ))
  }
  if (is.character(pool)) pool
}

is_total <- function(keys, count) {
  rep_len(tolower(sex_column(keys) %||% ""), count) %in% "total"
}

member_labels <- function(keys, count, prefix = "") {
  place <- group_index(without_sex(keys), count)
  sex <- rep_len(as.character(sex_column(keys) %||% ""), count)
  code <- sex_codes(sex, count)
  sex[code > 0] <- code[code > 0]
  sex[is.na(sex) | is_total(keys, count)] <- ""
  Map(list, sex = sex, place = paste0(prefix, place))
}

# The reference's populations that agree with a pool on the keys that it holds
# fixed. Where there are both totals and sexes, only one kind is taken.
pool_reference <- function(reference, keys, wants_total) {
  if (is.null(reference)) {
    return(NULL)
  }
  count <- length(reference$grids)
  keys <- named_as(keys, names(reference$keys))
  shared <- intersect(names(keys), names(reference$keys))
  taken <- rep(TRUE, count)
  if (length(shared) > 0) {
    taken <- !is.na(match_rows(reference$keys[shared], keys[shared]))
  }
  suits <- taken & is_total(reference$keys, count) == wants_total
  labels <- member_labels(reference$keys, count, "reference ")
  grids <- Map(`[[<-`, reference$grids, "labels", labels)
  grids[if (any(suits)) suits else taken]
}

#' Check the reference data and lay them out
#' @param reference,years,by The arguments of `fit_model()`.
#' @param plan A list from `model_plan()`.
#' @param ages Numeric: the ages of the data that are fitted.
#' @return `NULL`, or a list: `keys` and `grids`.
#' @noRd
prepare_reference <- function(reference, plan, ages, years, by) {
  if (is.null(reference)) {
    return(NULL)
  }
  columns <- c(check_data(reference))
  by <- spelt_as(by, names(columns))
  own <- union(default_keys(columns), intersect(by, names(columns)))
  table <- model_table(reference, own)
  if (!table$counts$counted) {
    stop_mortail(
      "{.arg reference} needs {.field deaths} and {.field exposure}."
    )
  }
  table$weights <- rep(1, length(table$origin))
  wanted <- table$rows$age >= min(ages) &
    (plan$spec$any_ages %||% FALSE | table$rows$age <= max(ages)) &
    rep.int(table$keys$year %in% (years %||% table$keys$year), table$size)
  prepared <- prepare_populations(table, plan, wanted)
  report_groups(
    table$populations, prepared$reason, stop_mortail,
    "The `reference` cannot be used."
  )
  report_groups(table$populations, lapply(prepared$values, function(grid) {
    sprintf("%s (In the `reference`.)", as.character(grid$remarks))
  }), inform_mortail)
  list(keys = table$populations, grids = prepared$values)
}

#' Estimate each pool, going on past those that fail
#' @param prepared A list from `prepare_populations()`.
#' @param pools A list from `plan_pools()`.
#' @param estimate Function of a pool's grids, the pool and the dots. It returns
#'   the `populations` with their estimates, and the `pool`.
#' @return `prepared`, with `pools`. A pool's `members` are those that it had.
#' @noRd
each_pool <- function(prepared, pools, estimate, ...) {
  labels <- attr(pools, "labels")
  pools <- lapply(pools, function(pool) {
    pool$members <- pool$members[is.na(prepared$reason[pool$members])]
    if (length(pool$members) > 0) pool
  })
  outcome <- each_group(pools, function(pool, number) {
    grids <- Map(
      function(grid, own) c(grid, list(labels = own, pool = number)),
      prepared$values[pool$members], labels[pool$members]
    )
    check_pool(grids, pool$reference)
    estimate(grids, pool, ...)
  })
  for (p in which(lengths(pools) > 0)) {
    members <- pools[[p]]$members
    found <- outcome$values[[p]]$populations
    prepared$values[members] <- found %||% list(NULL)
    prepared$reason[members] <- if (is.null(found)) {
      outcome$reason[p]
    } else {
      vapply(found, ending_reason, "")
    }
  }
  c(prepared, list(pools = lapply(outcome$values, .subset2, "pool")))
}

#' Name each family of a pooled fit by all that it was fitted to
#' @param fit A fit whose populations have their `name`.
#' @param own Logical: does the family go into those names too?
#' @return `fit`, whose populations have their `family`.
#' @noRd
with_family_names <- function(fit, own = FALSE) {
  if (length(fit$pools) == 0) {
    return(fit)
  }
  family <- group_numbers(fit$pools, function(pool) pool$family)
  for (pools in split(as.list(fit$pools), family)) {
    members <- unlist(lapply(pools, .subset2, "members"))
    counts <- lapply(pools, function(pool) {
      lapply(c(pool$reference, list(pool$common)), .subset2, "deaths")
    })
    populations <- fit$populations[members]
    name <- origin_name(lapply(populations, `[[`, "name"), counts)
    fit$populations[members] <- map_known(populations, function(x) {
      x[c("family", "name")] <- list(name, paste0(x$name, if (own) name))
      x
    })
  }
  fit
}

check_pool <- function(grids, reference) {
  if (!is.null(reference) && length(reference) == 0) {
    fail_group("`reference` has no population with these keys.")
  }
  widths <- unique(vapply(c(grids, reference), .subset2, 0, "year_width"))
  if (length(widths) > 1) {
    fail_group(
      "The pooled populations' periods differ in length (", list_some(widths),
      " years). Make them alike with `regroup()`."
    )
  }
}

check_same_ages <- function(grids) {
  if (length(unique(lapply(grids, function(x) c(x$age, x$width)))) > 1) {
    spans <- unique(vapply(grids, function(x) format_span(x$age), ""))
    fail_group(
      "The model needs the same ages in every pooled population, but they are ",
      list_some(spans), if (length(spans) == 1) " in different groups",
      ". Choose `ages`, or use `regroup()`."
    )
  }
}

describe_pools <- function(fit) {
  pools <- Filter(Negate(is.null), fit[["pools"]])
  sizes <- lengths(lapply(pools, .subset2, "members"))
  referred <- any(lengths(lapply(pools, .subset2, "reference")) > 0)
  if (referred || any(sizes > 1)) {
    paste0(
      cli::pluralize("{sum(sizes)} population{?s} in {length(sizes)} pool{?s}"),
      if (referred) ", with reference data"
    )
  }
}
