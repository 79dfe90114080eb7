#' How many of today's people will be alive?
#'
#' @description
#' Follows a population forwards under any mortality, with no births and no
#' migrants. That is all it takes to project the very old, who are already here.
#'
#' ```r
#' people <- subset(france, year == 2006 & age >= 60, c(sex, year, age, width))
#' people$population <- subset(france, year == 2006 & age >= 60)$exposure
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
#' The intervals hold the error of `x`, and the chance in who survives. For
#' that, `population` must count people, and not thousands. Their ends are whole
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
    keys = summed_keys(table, sum_over),
    growth = if (!is.null(growth)) check_number(growth, -0.2, 0.2)
  )
  check_counted_ages(table, plan)
  x <- without_lives(x, list(...))
  recipe <- new_recipe("survivor_calculations", table, x, plan, list(...))
  calculations <- first_calculations(recipe)
  ends <- interval_ends(check_level(level))
  found <- calculated_answers(calculations, ends)
  own <- calculations[[1]]
  found$quantiles <- count_bounds(found$estimate, found$error, ends, own$most)
  title <- "People alive on 1 January."
  new_answer(own$keys, list(), found, level, title, "survivors", recipe)
}

# The last year of each group.
starting_population <- function(population) {
  population <- with_numeric_years(check_data(population))
  counted <- "population" %in% names(population)
  if (!is.numeric(population[["year"]]) || !counted) {
    stop_mortail(c(
      "{.arg population} needs the columns {.field year}, {.field age} and
       {.field population}.",
      i = "The {.field year} is a number: that of the 1 January."
    ))
  }
  table <- group_table(population, arg = "population")
  year <- table$keys$year
  labels <- table$keys[!names(table$keys) %in% time_keys]
  series <- group_index(labels, length(year))
  latest <- year == stats::ave(year, series, FUN = max)
  if (!all(latest)) {
    inform_mortail(
      "Starting from the population of {format_span(year[latest])}."
    )
  }
  table <- keep_groups(table, which(latest))
  rows <- table$rows
  whole <- rows$age == round(rows$age) & rows$width == round(rows$width)
  refuse_rows(
    table, which(is.na(rows$population) | !whole),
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

# Whole numbers of people, from a gamma distribution with these moments.
count_bounds <- function(mean, error, probs, most) {
  bound <- function(p) {
    gamma <- stats::qgamma(p, (mean / pmax(error, 1e-300))^2, scale = 1)
    ifelse(mean > 1e-9 & error > 1e-9 * mean, gamma * error^2 / mean, mean)
  }
  cbind(
    floor(bound(probs[1])), pmin(ceiling(bound(probs[2])), pmax(most, mean))
  )
}
