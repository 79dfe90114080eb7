#' How unequal lifetimes are
#'
#' @description
#' Two populations with one life expectancy can differ in how evenly their years
#' are shared. These measures describe the spread of the lifetimes that remain
#' at `age`.
#'
#' ```r
#' closed <- close_table(subset(france, year == 2005))
#' lifespan_disparity(closed)
#' ```
#'
#' | `measure` | Gives |
#' |---|---|
#' | `"e_dagger"` | The life expectancy that is lost at death, on average |
#' | `"gini"` | Gini's coefficient: 0 if all live equally long, and at most 1 |
#' | `"sd"` | The standard deviation of the age at death |
#'
#' @inheritParams life_expectancy
#' @param age Numeric: exact ages. By default the first age.
#' @param measure A string: one of those above.
#' @return An answer: the keys, `age`, `estimate`, `lower` and `upper`.
#' @concept answer
#' @export
#' @examples
#' closed <- close_table(subset(france, year %in% c(1960, 2005)))
#' lifespan_disparity(closed, age = c(0, 65), measure = "gini")
lifespan_disparity <- function(x, age = NULL, measure = "e_dagger",
                               level = 0.95, ...) {
  titles <- c(
    e_dagger = "Life expectancy lost at death",
    gini = "Gini coefficient of lifetimes",
    sd = "Standard deviation of lifetimes"
  )
  measure <- check_choice(measure, names(titles))
  question <- new_question(
    measure, optional_ages(age),
    title = titles[[measure]], until = Inf
  )
  ask(x, question, level, ...)
}
