# Sullivan's health expectancy: the years lived at each age, times the share of
# people who are then free of a condition.

health_title <- "Years free of the condition"

sample_size_names <- c("n", "size", "sample_size", "sample", "respondents")

#' Check the argument `prevalence`
#' @param prevalence,x Those of `life_expectancy()`.
#' @return A table of groups, whose rows have `age`, `prevalence` and its
#'   `variance`.
#' @noRd
prevalence_table <- function(prevalence, x) {
  if (!is.data.frame(prevalence)) {
    prevalence <- prevalence_by_age(prevalence, x)
  }
  known <- c("age", "prevalence", "se", time_keys, sample_size_names)
  columns <- with_one_spelling(with_known_names(c(prevalence), known))
  if (!all(c("age", "prevalence") %in% names(columns))) {
    stop_mortail(c(
      "{.arg prevalence} needs the columns {.field age} and
       {.field prevalence}.",
      i = "It has {.field {names(columns)}}."
    ))
  }
  columns$age <- check_numbers(
    starting_age(columns$age), 0, limits$age,
    arg = "prevalence$age"
  )
  columns$variance <- prevalence_variance(columns)
  table <- sort_into_groups(columns, default_keys(columns))
  check_keys(table)
  refuse_rows(
    table, which(next_in_group(table, table$rows$age) == table$rows$age),
    "Some ages appear twice in `prevalence`.",
    "Drop the repeats, or give the labels that tell them apart as text."
  )
  table$rows <- table$rows[c("age", "prevalence", "variance")]
  table
}

# The first age of labels such as "65-74" and "85+".
starting_age <- function(age) {
  if (is.numeric(age)) {
    return(age)
  }
  suppressWarnings(as.double(sub("[-+].*", "", age)))
}

prevalence_variance <- function(columns) {
  share <- check_numbers(columns$prevalence, 0, 1, arg = "prevalence")
  if (!is.null(columns[["se"]])) {
    return(check_numbers(columns$se, 0, 1, arg = "prevalence$se")^2)
  }
  size <- columns[[c(intersect(sample_size_names, names(columns)), "n")[1]]]
  size <- check_numbers(
    size %||% Inf, 1e-9, up_to_infinity, arg = "prevalence$n"
  )
  # A sample in which nobody has the condition does not show that nobody has it.
  ifelse(share %in% 0:1, 1 / (size + 2), share * (1 - share)) / size
}

# A vector is named by its ages, is one number, or runs along the ages of `x`.
prevalence_by_age <- function(prevalence, x) {
  check_numbers(prevalence, 0, 1)
  age <- if (!is.null(names(prevalence))) {
    starting_age(names(prevalence))
  } else if (length(prevalence) == 1) {
    0
  } else if (is.data.frame(x)) {
    sort(unique(with_data_names(x)[["age"]]))
  }
  if (length(age) != length(prevalence) || anyNA(age)) {
    stop_mortail(c(
      "Cannot tell the ages of the {length(prevalence)} values of
       {.arg prevalence}.",
      i = "Give a data frame with {.field age} and {.field prevalence}."
    ))
  }
  data.frame(age, prevalence = unname(prevalence))
}

with_prevalence <- function(question, prevalence, x) {
  if (is.null(prevalence)) {
    return(question)
  }
  check_given(x)
  question$prevalence <- prevalence_table(prevalence, x)
  question$title <- health_title
  # An open group is given single ages if the prevalence changes inside it.
  question$oldest <- max(question$prevalence$rows$age)
  question
}

health_answers <- function(tables, question, probs) {
  calculation <- health_calculation(tables, question)
  found <- calculated_answers(list(calculation), probs)
  central <- table_answers(without_errors(tables), question, 0.5)
  c(found, central[intersect(c("group", "age", "needs_tail"), names(central))])
}

health_calculation <- function(tables, question) {
  asked <- answers_at_ages(question, tables)
  shares <- question$prevalence
  group <- prevalence_groups(shares, take_rows(tables$keys, asked$group), asked)
  band <- sequence(shares$size[group], first_rows(shares)[group])
  answer <- rep(seq_along(group), shares$size[group])
  from <- finite_or_zero(asked$age)[answer]
  start <- shares$rows$age
  end <- fill_from(next_in_group(shares, start), Inf + start)
  years <- curve_answers(
    "years", tables, asked$group[answer], pmax(start[band], from), from,
    pmax(end[band], from)
  )
  free <- 1 - shares$rows$prevalence[band]
  others <- if (any(shares$rows$variance > 0)) {
    lived <- drop(years(moved_sources(list(tables))))
    prevalence_slopes(shares, group, lived * sqrt(shares$rows$variance[band]))
  }
  new_calculation(
    list(tables), function(curves) rowsum(free * years(curves), answer, FALSE),
    one_table_each(asked$group), seq_along(group),
    others = others, covers = if (!is.null(others)) "prevalence",
    size = length(band)
  )
}

# By answer: the group of the prevalences that goes with its `keys`.
prevalence_groups <- function(shares, keys, asked) {
  group <- matching_tables(shares$keys, list(
    age = asked$age, keys = keys, lenient = time_keys,
    refuse = function(at, reason) {
      stop_mortail(
        c("{.arg prevalence} does not match {.arg x}.", x = "{reason}")
      )
    }
  ))
  first <- shares$rows$age[first_rows(shares)][group]
  early <- which(asked$age < first)
  if (length(early) > 0) {
    stop_mortail(c(
      "{.arg prevalence} starts at age {first[early[1]]}, so there is no answer
       at {asked$age[early[1]]}.",
      i = "Choose a higher {.arg age}, or give the younger ages' prevalence."
    ))
  }
  group
}

# Each age group's sample is a variable, which all its tables share.
prevalence_slopes <- function(shares, group, slopes) {
  names <- group_names(shares, "prevalence")
  each <- split(slopes, rep(group, shares$size[group]))
  unname(Map(function(own, slopes) {
    size <- shares$size[group[own[1]]]
    origin <- new_origin(names[group[own[1]]], seq_len(size))
    new_slopes(list(origin), own, -matrix(slopes, size))
  }, split(seq_along(group), group), each))
}
