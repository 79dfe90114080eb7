# Putting a frame of deaths beside a frame of populations.

#' Give deaths the exposures that another frame implies
#' @param deaths,people Lists of columns, from `dated_counts()`.
#' @param date String, as in `estimate_exposure()`.
#' @return A list of columns.
#' @noRd
join_counts <- function(deaths, people, date) {
  if (is.null(deaths[["deaths"]])) {
    stop_mortail(c(
      "{.arg data} has no {.field deaths}.",
      i = "Give the deaths first, and the populations second."
    ))
  }
  people <- with_keys_of(people, deaths)
  if (is.null(people[["population"]])) {
    people$population <- people[["exposure"]]
    date <- "middle"
  }
  keys <- default_keys(deaths)
  deaths <- deaths[c(keys, "age", "width", "deaths")]
  if (!is_lexis(deaths) && !is_lexis(people)) {
    starts <- shared_ages(deaths, people)
    deaths <- in_shared_ages(deaths, starts)
    people <- in_shared_ages(people, starts)
    deaths <- with_deathless_ages(deaths, people, keys)
  }
  with_exposure(deaths, date, people)
}

# The populations, with their keys and labels spelt as those of the deaths.
with_keys_of <- function(people, deaths) {
  people <- named_as(people, default_keys(deaths))
  keys <- lapply(list(deaths, people), function(rows) {
    setdiff(default_keys(rows), time_keys)
  })
  if (!setequal(keys[[1]], keys[[2]])) {
    stop_mortail(c(
      "{.arg data} and {.arg population} must have the same keys.",
      x = "Only one of them has
           {.field {setdiff(unlist(keys), Reduce(intersect, keys))}}.",
      i = "Rename it, or name it when reading, as in {.code region = \"Area\"}.
           {.code regroup(by = )} sums over a key."
    ))
  }
  for (key in keys[[1]]) {
    people[[key]] <- labelled_as(
      as.character(people[[key]]), paste(deaths[[key]]), is_sex_column(key)
    )
    absent <- setdiff(deaths[[key]], people[[key]])
    if (length(absent) == length(unique(deaths[[key]]))) {
      stop_mortail(c(
        "{.arg data} and {.arg population} have no {.field {key}} in common.",
        x = "One has {quoted(absent[1])}, the other {quoted(people[[key]][1])}."
      ))
    }
  }
  people
}

# The ages at which neither frame is in the middle of an age group.
shared_ages <- function(deaths, people) {
  groups <- vctrs::vec_unique(bind_frames(list(
    deaths[c("age", "width")], people[c("age", "width")]
  )))
  ages <- sort(unique(groups$age))
  inside <- outer(ages, groups$age, ">") &
    outer(ages, groups$age + groups$width - 1e-9, "<")
  starts <- ages[rowSums(inside) == 0]
  if (length(starts) < length(ages)) {
    inform_mortail("The age groups differ, and were added up to those that both
                    frames have: {list_some(starts, 3)}, up to {max(starts)}.")
  }
  starts
}

in_shared_ages <- function(rows, starts) {
  band <- findInterval(rows$age, starts)
  if (all(rows$age %in% starts) && max(rows$age) == max(starts)) {
    return(rows)
  }
  keys <- default_keys(rows)
  ends <- c(starts[-1], max(rows$age + rows$width))
  rows[c("age", "width")] <- list(starts[band], (ends - starts)[band])
  labels <- c(keys, "age", "width")
  sum_cells(rows, group_index(rows[labels]), labels, count_columns)
}

# Tabulations leave out the ages at which nobody died.
with_deathless_ages <- function(deaths, people, keys) {
  labels <- intersect(keys, names(people))
  group <- match_rows(people[labels], deaths[labels])
  cells <- c(labels, "age")
  absent <- !is.na(group) & is.na(match_rows(people[cells], deaths[cells])) &
    people$age >= min(deaths$age)
  # A last row that is not marked as open takes the other frame's word for it.
  open <- people$width[match_rows(deaths[cells], people[cells])] %in% Inf
  deaths$width[open] <- Inf
  if (!any(absent)) {
    return(deaths)
  }
  added <- c(take_rows(deaths[keys], group[absent]), list(
    age = people$age[absent], width = people$width[absent],
    deaths = double(sum(absent))
  ))
  check_deathless(added, people$population[absent], group[absent])
  inform_mortail(
    "Took {.field deaths} to be 0 in {sum(absent)} cell{?s} that only
     {.arg population} has, at age {format_span(added$age)}.",
    class = "mortail_absent_ages"
  )
  c(bind_frames(list(deaths, added)))
}

# Even at the lowest rates that are known, so many would not all have survived.
check_deathless <- function(cells, population, group) {
  lowest <- pmin(0.002 * exp(0.1 * (cells$age - 60)), 0.3)
  expected <- rowsum(lowest * population, group, na.rm = TRUE)
  rows <- which(group %in% rownames(expected)[expected > 15])
  if (length(rows) > 0) {
    stop_mortail(c(
      "{.arg data} has no row for age {list_some(unique(cells$age[rows]))},
       where {.arg population} has too many people for none to have died.",
      i = "Add those deaths, or leave those ages out of {.arg population}."
    ), class = "mortail_absent_ages")
  }
}
