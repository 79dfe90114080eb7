#' Which ages make a gap in life expectancy?
#'
#' @description
#' Splits the difference between two life expectancies into the part that comes
#' from mortality at each age. The parts add up to that of `y` less that of `x`.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005))
#' gap <- decompose_expectancy(
#'   subset(closed, sex == "male"), subset(closed, sex == "female"),
#'   ages = seq(0, 90, 10)
#' )
#' plot(gap)
#' ```
#'
#' @details
#' Let \eqn{l} be the survivors from `age`, and \eqn{e} the life expectancy. The
#' ages from \eqn{a} on contribute \eqn{l(a) (e_y(a) - e_x(a))}. Arriaga takes
#' \eqn{l} from `x`, so his parts change if the two are swapped. The default
#' takes the mean of both tables' \eqn{l}, so a swap only turns the signs.
#'
#' The tables of `x` and `y` are paired as in [compare_answers()]. To compare
#' two years of one projection, give each year's [life_table()].
#'
#' @param x,y Anything that implies mortality; see [life_expectancy()].
#' @param age A number: the age of the life expectancy. By default 0, or the
#'   first age that both have.
#' @param level A number: the intervals' coverage.
#' @param ... As for [life_expectancy()]; passed to each source that takes them.
#' @param ages Numeric: the first age of each part. By default those that both
#'   tables have.
#' @param method A string: `"symmetric"` or `"arriaga"`.
#' @return An answer of class `mortail_decomposition`: the keys, `age`, `width`,
#'   `estimate`, `lower` and `upper`, in years. `plot()` draws it as bars.
#' @references Arriaga, E. E. (1984). Measuring and explaining the change in
#'   life expectancies. *Demography*, 21(1), 83-96.
#' @concept answer
#' @export
#' @examples
#' women <- close_table(subset(france, sex == "female"))
#' decompose_expectancy(
#'   subset(women, year == 1960), subset(women, year == 2005),
#'   ages = c(0, 1, 15, 45, 65, 85)
#' )
decompose_expectancy <- function(x, y, age = NULL, level = 0.95, ...,
                                 ages = NULL, method = "symmetric") {
  check_given(x)
  check_given(y)
  sources <- list(checked_source(x, "x"), checked_source(y, "y"))
  check_arguments_used(list(...), sources)
  age <- age %||% max(vapply(sources, first_age, 0))
  age <- check_number(age, 0, limits$age)
  ages <- if (!is.null(ages)) sort(unique(check_ages(ages)))
  share <- c(symmetric = 0.5, arriaga = 1)
  share <- share[[check_choice(method, names(share))]]
  question <- new_question("life_expectancy", age)
  question$oldest <- if (!is.null(ages)) max(ages)
  sources <- lapply(sources, without_lives, list(...), age)
  recipe <- new_recipe(
    "gap_calculations", sources, question, list(...), ages, share
  )
  calculations <- first_calculations(recipe)
  found <- calculated_answers(
    calculations, interval_ends(check_level(level)), TRUE
  )
  own <- calculations[[1]]
  new_answer(
    own$keys, own$columns, found, level,
    paste0("Parts of the gap in life expectancy at ", age, own$title, "."),
    "decomposition", recipe, "mortail_decomposition"
  )
}

gap_calculations <- function(sources, question, arguments, ages, share) {
  sources <- lapply(sources, function(x) {
    x <- followed_source(x, question, arguments)
    tables <- tables_given(x, question, arguments)
    report_basis(tables, question)
    tables
  })
  groups <- lapply(sources, function(x) each_answer(question, x)$group)
  keys <- Map(function(x, own) take_rows(x$keys, own), sources, groups)
  pairs <- paired_rows(keys, lengths(groups))
  groups <- Map(`[`, groups, pairs[c("x", "y")])
  starts <- part_starts(sources, groups, question$age, ages)
  parts <- list(size = lengths(starts))
  pair <- group_of_row(parts)
  age <- unlist(starts)
  groups <- lapply(groups, `[`, pair)
  calculation <- new_calculation(
    sources, gap_parts(sources, groups, age, parts, share),
    do.call(one_table_each, groups), seq_along(age),
    joint = TRUE, size = 6 * length(age)
  )
  width <- fill_from(next_in_group(parts, age) - age, Inf + age)
  list(c(calculation, list(
    keys = take_rows(pairs$keys, pair), title = pairs$title,
    columns = list(age = age, width = width)
  )))
}

# By pair of tables: the first age of each part.
part_starts <- function(sources, groups, age, ages) {
  own <- Map(function(tables, groups) {
    if (is.null(ages) && !inherits(tables, "mortail_curves")) {
      split_rows(tables, as.double(tables$rows$age))[groups]
    } else {
      rep(list(ages %||% 0:pooled_until), length(groups))
    }
  }, sources, groups)
  Map(function(x, y) c(age, x[x > age & x %in% y]), own[[1]], own[[2]])
}

# The `value` of each part. `share` is the weight of the survivors of `x`.
gap_parts <- function(sources, groups, age, parts, share) {
  ask_both <- function(kind) {
    lapply(1:2, function(i) {
      curve_answers(kind, sources[[i]], groups[[i]], age, age[1], source = i)
    })
  }
  alive <- ask_both("survival")
  lived <- ask_both("life_expectancy")
  following <- replace(seq_along(age) + 1, last_rows(parts), length(age) + 1)
  function(curves) {
    # A source that is not moved has one path.
    each <- lapply(c(alive, lived), function(answers) c(answers(curves)))
    weight <- share * each[[1]] + (1 - share) * each[[2]]
    later <- ifelse(weight == 0, 0, weight * (each[[4]] - each[[3]]))
    later <- matrix(later, length(age))
    later - rbind(later, 0)[following, , drop = FALSE]
  }
}
