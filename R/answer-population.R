#' How many of today's people will be alive?
#'
#' @description
#' Follows a population forwards under any mortality, with no births and no
#' migrants. That is all it takes to project the very old, who are already here.
#'
#' ```r
#' last <- subset(france, year == 2006 & age >= 60)
#' people <- transform(last, population = exposure, deaths = NULL, exposure = NULL)
#' ahead <- forecast(fit_model(france, ages = 60:99))
#' project_population(people, ahead, h = 20, ages = 100, sum_over = "sex")
#' ```
#'
#' @details
#' Those aged \eqn{x} on 1 January reach the next with the chance
#' \eqn{L(x + 1) / L(x)}, from that year's life table. A single table serves for
#' all years.
#'
#' The people of an age group are spread over its single ages as in a population
#' that has been growing by `growth` a year. By default that is the usual growth
#' of the very old, about 3%, and the intervals allow for its error.
#'
#' The intervals hold the error of `x`, and the chance in who survives. For that,
#' `population` must count people, and not thousands. Their ends are whole
#' numbers.
#'
#' @param population A data frame with `year`, `age` and the `population` on
#'   1 January, and perhaps `width` and keys such as `sex`. If it has several
#'   years, the last is used.
#' @param x Anything that implies mortality; see [life_expectancy()].
#' @param h A whole number: the years to go forwards.
#' @param level A number: the intervals' coverage.
#' @param ... As for [life_expectancy()]; passed to `x`.
#' @param ages Numeric: the first age of each group to count, of which the last
#'   is open. So `100` counts the centenarians. By default each row of
#'   `population` is followed as it ages.
#' @param sum_over Character: keys to add up, such as `"sex"`.
#' @param growth A number, or `NULL`; see Details.
#' @return An answer: the keys, `year`, `age`, `width`, and the number alive on
#'   1 January as `estimate`, `lower` and `upper`.
#' @concept answer
#' @export
#' @examples
#' people <- data.frame(year = 2007, age = 90:99, population = 100 * (10:1)^2)
#' table <- close_table(subset(france, year == 2006 & sex == "female"))
#' project_population(people, table, h = 5, ages = 100)
project_population <- function(population, x, h, level = 0.95, ..., ages = NULL,
                               sum_over = NULL, growth = NULL) {
  check_given(x)
  x <- checked_source(x, "x")
  check_arguments_used(list(...), list(x))
  table <- starting_population(population)
  plan <- list(
    h = check_number(h, 1, 125, whole = TRUE),
    ages = if (!is.null(ages)) sort(unique(check_ages(ages))),
    keys = summed_keys(table, setdiff(names(table$keys), time_keys), sum_over),
    growth = if (!is.null(growth)) check_number(growth, -0.2, 0.2)
  )
  check_counted_ages(table, plan)
  x <- without_lives(x, list(...))
  recipe <- new_recipe("survivor_valuations", table, x, plan, list(...))
  valuations <- without_repeats(do.call(survivor_valuations, recipe$arguments))
  ends <- interval_ends(check_level(level))
  found <- valued_answers(valuations, ends)
  own <- valuations[[1]]
  found$quantiles <- count_bounds(found$estimate, found$error, ends, own$most)
  title <- "People alive on 1 January."
  new_answer(own$keys, list(), found, level, title, "survivors", recipe)
}

# The last year of each group.
starting_population <- function(population) {
  population <- columns <- with_numeric_years(check_data(population))
  if (!is.numeric(columns[["year"]]) || is.null(columns[["population"]])) {
    stop_mortail(c(
      "{.arg population} needs the columns {.field year}, {.field age} and
       {.field population}.",
      i = "The {.field year} is a number: that of the 1 January."
    ))
  }
  table <- group_table(population, arg = "population")
  year <- table$keys$year
  series <- group_index(table$keys[!names(table$keys) %in% time_keys], length(year))
  latest <- year == stats::ave(year, series, FUN = max)
  if (!all(latest)) {
    inform_mortail("Starting from the population of {format_span(year[latest])}.")
  }
  table <- keep_groups(table, which(latest))
  rows <- table$rows
  refuse_rows(
    table, which(is.na(rows$population) | (rows$age + pmin(rows$width, 1e3)) %% 1 != 0),
    "`population` needs a count in each row, and ages in whole years.",
    "Fill those rows in, with 0 where there is nobody."
  )
  table$rows <- rows[c(names(table$keys), "age", "width", "population")]
  table
}

# A count of those above an age needs all who will have reached it.
check_counted_ages <- function(table, plan) {
  first <- max(table$rows$age[first_rows(table)])
  if (any(plan$ages < first + plan$h)) {
    stop_mortail(c(
      "After {plan$h} year{?s} the youngest of {.arg population} are
       {first + plan$h}, so those aged {min(plan$ages)} cannot be counted.",
      i = "Give younger ages in {.arg population}, higher {.arg ages}, or a
           shorter {.arg h}."
    ))
  }
}

#' The survivors of a population
#' @param table A table from `starting_population()`.
#' @param x A source.
#' @param plan List: `h`, `ages`, `growth`, and the `keys` of the answers.
#' @param arguments List: those of the source.
#' @return A list with one valuation, which has the answers' `keys`, and the
#'   `most` that each can be.
#' @noRd
survivor_valuations <- function(table, x, plan, arguments) {
  people <- single_age_people(table)
  check_size(30 * length(people$age) * plan$h, "The projection", "Give fewer groups.")
  steps <- yearly_steps(table, people, plan)
  years <- rep(seq_len(plan$h) - 1, each = length(people$age))
  keys <- take_rows(table$keys[names(table$keys) != "year_width"], steps$group)
  cells <- c(replace(keys, "year", list(keys$year + years)), list(
    age = pmin(people$age + years, pooled_until), width = 1
  ))
  cells$width <- 1 + 0 * cells$age
  tables <- tables_of_cells(x, cells, "years", arguments, Inf)
  survive <- one_year_survival(tables, tables$cell, people$age + years)
  alive <- function(curves) cumulative_survival(survive(curves), plan$h)
  first <- survive(moved_sources(list(tables)))[seq_along(people$age)]
  growth <- plan$growth %||% auto_constants[["growth"]]
  start <- spread_people(table, people, first, growth)
  counted <- which(!is.na(steps$answer))
  value <- group_index(take_rows(steps[c("group", "answer")], counted))
  total <- function(x) rowsum(as.matrix(x)[counted, , drop = FALSE], value)
  own <- take_rows(steps, counted[!duplicated(value)])
  chance <- drop(alive(moved_sources(list(tables))))
  faster <- growth + auto_constants[["growth_sd"]] * is.null(plan$growth)
  shift <- total((spread_people(table, people, first, faster) - start) * chance)
  noise <- sqrt(total(start * chance * (1 - chance)))
  uses <- vctrs::vec_unique(new_frame(list(block = steps$group, table = tables$cell)))
  valuation <- new_valuation(
    list(tables), function(curves) total(start * alive(curves)),
    c(uses, list(source = 1L + 0L * uses$block)), own$answer, own$group,
    survivor_slopes(table, own, noise, shift),
    c("survivors", if (any(shift != 0)) "split"),
    length(plan$keys) < length(setdiff(names(table$keys), time_keys)),
    3 * length(years)
  )
  most <- rowsum(rep(table$rows$population[people$row], plan$h)[counted], steps$answer[counted])
  list(c(valuation, list(keys = attr(steps, "keys"), most = c(most))))
}

# The single ages in each row; an open group's go to 110.
single_age_people <- function(table) {
  rows <- table$rows
  count <- ifelse(rows$width < Inf, rows$width, pmax(pooled_until - rows$age, 0) + 1)
  row <- rep(seq_along(count), count)
  list(row = row, age = as.double(sequence(count, rows$age)))
}

# Each single age in each year: its `group`, its `step` and its `answer`, if it is
# counted. The attribute `keys` has the answers' own columns.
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
    stop_mortail("Nobody in {.arg population} reaches {.arg ages} within {.arg h}.")
  }
  columns <- take_rows(columns, counted)
  answer <- sorted_index(columns, length(counted))
  structure(
    list(group = group, step = step, answer = answer[match(seq_along(row), counted)]),
    keys = take_rows(columns, match(seq_len(max(answer)), answer))
  )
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
  # Past the end of a table that nobody survives, there is no ratio.
  function(curves) finite_or_zero(later(curves) / now(curves))[cell, , drop = FALSE]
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

# A row's people by single age, as in a stable population with this `growth`.
spread_people <- function(table, people, survival, growth) {
  lost <- growth - log(pmax(survival, 1e-12))
  weight <- exp(lost - stats::ave(lost, people$row, FUN = cumsum))
  table$rows$population[people$row] * shares_within(weight, people$row)
}

# Chance is new in each year's answers. The groups share the error of the growth.
survivor_slopes <- function(table, own, noise, shift) {
  names <- group_names(table, "survivors")
  unname(Map(function(values, name) {
    steps <- seq_len(max(own$step))
    slopes <- t(noise[values] * outer(own$step[values], steps, "=="))
    origins <- list(new_origin(name, steps), growth_origin())
    new_slopes(origins, own$answer[values], rbind(slopes, shift[values]))
  }, split(seq_along(own$group), own$group), names[sort(unique(own$group))]))
}

# Whole numbers of people, from a gamma distribution with these moments.
count_bounds <- function(mean, error, probs, most) {
  bound <- function(p) {
    gamma <- stats::qgamma(p, (mean / pmax(error, 1e-300))^2, scale = 1)
    ifelse(mean > 1e-9 & error > 1e-9 * mean, gamma * error^2 / mean, mean)
  }
  cbind(floor(bound(probs[1])), pmin(ceiling(bound(probs[2])), pmax(most, mean)))
}
