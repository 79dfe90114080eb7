# Following a population by single ages, from one 1 January to the next.

#' The survivors of a population
#' @param table A table from `starting_population()`.
#' @param x A source.
#' @param plan List: `h`, `ages`, `growth`, and the `keys` of the answers.
#' @param arguments List: those of the source.
#' @return A list with one calculation, which has the answers' `keys`, and the
#'   `most` that each can be.
#' @noRd
survivor_calculations <- function(table, x, plan, arguments) {
  people <- single_age_people(table)
  size <- length(people$age) * plan$h
  check_size(30 * size, "The projection", "Give fewer groups.")
  steps <- yearly_steps(table, people, plan)
  tables <- tables_of_steps(x, table, steps, arguments)
  survive <- one_year_survival(tables, tables$cell, steps$age)
  alive <- function(curves) cumulative_survival(survive(curves), plan$h)
  chance <- drop(alive(moved_sources(list(tables))))
  start <- starting_people(table, people, chance[steps$step == 1], plan$growth)
  # A value is the part of one answer that comes from one group.
  counted <- which(!is.na(steps$answer))
  value <- group_index(take_rows(steps[c("group", "answer")], counted))
  total <- function(x) rowsum(as.matrix(x)[counted, , drop = FALSE], value)
  own <- take_rows(steps, counted[!duplicated(value)])
  noise <- sqrt(total(start$people * chance * (1 - chance)))
  shift <- total(start$error * chance)
  uses <- list(block = steps$group, table = tables$cell, source = rep(1L, size))
  calculation <- new_calculation(
    list(tables), function(curves) total(start$people * alive(curves)),
    c(vctrs::vec_unique(new_frame(uses))), own$answer, own$group,
    others = survivor_slopes(table, own, noise, shift),
    covers = c("survivors", if (any(shift != 0)) "split"),
    joint = anyDuplicated(own$answer) > 0, size = 3 * size
  )
  most <- rowsum(total(table$rows$population[steps$row]), own$answer)
  list(c(calculation, list(keys = attr(steps, "keys"), most = c(most))))
}

# The table of the year in which each step is taken.
tables_of_steps <- function(x, table, steps, arguments) {
  cells <- take_rows(table$keys[names(table$keys) != "year_width"], steps$group)
  cells$year <- cells$year + steps$step - 1
  cells$age <- pmin(steps$age, pooled_until)
  tables_of_cells(x, cells, "years", arguments, until = Inf)
}

# The single ages in each row; an open group's go to 110.
single_age_people <- function(table) {
  rows <- table$rows
  open <- pmax(pooled_until - rows$age, 0) + 1
  count <- ifelse(rows$width < Inf, rows$width, open)
  row <- rep(seq_along(count), count)
  list(row = row, age = as.double(sequence(count, rows$age)))
}

# Each single age in each year: its `row` and `group` of `table`; its `step`,
# and its `age` before that; and its `answer`, if it is counted. The attribute
# `keys` has the answers' own columns.
yearly_steps <- function(table, people, plan) {
  row <- rep(people$row, plan$h)
  step <- rep(seq_len(plan$h), each = length(people$row))
  group <- group_of_row(table)[row]
  ages <- if (is.null(plan$ages)) {
    list(age = table$rows$age[row] + step, width = table$rows$width[row])
  } else {
    band <- findInterval(people$age + step, plan$ages)
    band[band == 0] <- NA
    list(age = plan$ages[band], width = c(diff(plan$ages), Inf)[band])
  }
  columns <- c(
    take_rows(table$keys[plan$keys], group),
    list(year = table$keys$year[group] + step), ages
  )
  counted <- which(!is.na(ages$age))
  if (length(counted) == 0) {
    stop_mortail(
      "Nobody in {.arg population} reaches {.arg ages} within {.arg h}."
    )
  }
  columns <- take_rows(columns, counted)
  answer <- sorted_index(columns, length(counted))
  steps <- list(
    row = row, group = group, step = step, age = people$age + step - 1,
    answer = answer[match(seq_along(row), counted)]
  )
  first <- match(seq_len(max(answer)), answer)
  structure(steps, keys = take_rows(columns, first))
}

# A function that gives, by paths, each one's chance of reaching next 1 January.
one_year_survival <- function(tables, table, age) {
  cell <- group_index(list(table, age))
  first <- !duplicated(cell)
  years <- function(later) {
    start <- age[first] + later
    curve_answers("years", tables, table[first], start, age[first], start + 1)
  }
  now <- years(0)
  later <- years(1)
  function(curves) {
    # Past the end of a table that nobody survives, there is no ratio.
    finite_or_zero(later(curves) / now(curves))[cell, , drop = FALSE]
  }
}

# The rows are the people in one year after another.
cumulative_survival <- function(chance, years) {
  count <- nrow(chance) / years
  for (k in seq_len(years - 1)) {
    own <- k * count + seq_len(count)
    chance[own, ] <- chance[own, ] * chance[own - count, ]
  }
  chance
}

# Each row's `people` by single age, as in a stable population; and their
# `error`, if its growth is not known.
starting_people <- function(table, people, survival, growth) {
  spread <- function(growth) {
    lost <- growth - log(pmax(survival, 1e-12))
    weight <- exp(lost - stats::ave(lost, people$row, FUN = cumsum))
    table$rows$population[people$row] * shares_within(weight, people$row)
  }
  usual <- growth %||% auto_constants[["growth"]]
  faster <- growth %||% (usual + auto_constants[["growth_sd"]])
  start <- spread(usual)
  list(people = start, error = spread(faster) - start)
}

# Chance is new in each year's answers. The groups share the error of the
# growth.
survivor_slopes <- function(table, own, noise, shift) {
  names <- group_names(table, "survivors")
  unname(Map(function(values, name) {
    steps <- seq_len(max(own$step))
    slopes <- t(noise[values] * outer(own$step[values], steps, "=="))
    origins <- list(new_origin(name, steps), growth_origin())
    new_slopes(origins, own$answer[values], rbind(slopes, shift[values]))
  }, split(seq_along(own$group), own$group), names[sort(unique(own$group))]))
}
