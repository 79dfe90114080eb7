#' Values on two lives
#'
#' Given `second_age`, [annuity_value()] and [insurance_value()] value a
#' contract on two people, who are both alive now.
#'
#' | `status` | An annuity is paid | An insurance is paid |
#' |---|---|---|
#' | `"joint"` | While both live | On the first death |
#' | `"last"` | While either lives | On the second death |
#' | `"reversionary"` | To the second, once widowed | When it dies, widowed |
#'
#' @section The second life's mortality:
#' | `second` | The second life is on |
#' |---|---|
#' | `NULL` | The same table as the first |
#' | `list(sex = "female")` | The table of `x` with those keys changed |
#' | Any other source | Its table that has the first life's keys |
#'
#' A source with one value of a key, such as one sex, serves every first life.
#' On a projection both start in the same year, and each follows its own cohort.
#' On a [select table][select_tables] both have the same `duration`, unless the
#' list gives another.
#'
#' @section Shared errors:
#' Two tables share an error if they come from the same counts, the same fit or
#' the same random numbers. That lasts through filtering, stacking, closing,
#' adjusting, abridging and saving, and holds in [value_book()] too.
#'
#' | The two come from | They share |
#' |---|---|
#' | The same counts, raw, closed, graduated or under a law | Their noise |
#' | One population of one model | Its parameters, trend and tail |
#' | Two populations of a pooled model, such as `"auto"` | The common trend |
#' | Simulations of one fit with one `seed` | Their paths, in order |
#'
#' Counts are the same if they agree in every key and age that both have. So
#' equal counts under two labels, such as two areas, are different people. To
#' set a table beside its stress, close or adjust it before you label it.
#'
#' A forecast's common trend is sampled, so the interval's width is right to
#' about 2%. These are taken as independent, whatever their seeds:
#' * populations that were fitted apart, as by `"lc"`, and two different models;
#' * a forecast and a simulation;
#' * a model, an experience or the tail of `"auto"`, and its own counts;
#' * experiences by two methods;
#' * the years of one graduation or one closure.
#'
#' @section Dependence:
#' Spouses tend to die close together. `copula` is the \eqn{a} of Frank's copula
#' \deqn{C(u, v) = \log(1 + (e^{a u} - 1)(e^{a v} - 1) / (e^a - 1)) / a}
#' on the two chances of survival from birth. **It is negative for lives that
#' die together**; Frees, Carriere and Valdez found -3.367. Knowing that one is
#' alive then says something of the other, so joint plus last survivor is no
#' longer exactly the sum of the two single values.
#'
#' Survival before a source's first age is taken to be 1, and a message says so.
#' Before a model's first year, the rates of that year are used.
#'
#' @param second The second life's mortality: `NULL`, a named list of keys, or a
#'   source like `x`. See [two_lives].
#' @param second_age Numeric: the second life's exact ages; one, or one for each
#'   `age`.
#' @param status A string: `"joint"`, `"last"` or `"reversionary"`.
#' @param copula A number from -20 to 20: the parameter of Frank's copula. It is
#'   0 for independent lives, and negative for lives that die together.
#' @references Frees, E. W., Carriere, J. and Valdez, E. (1996). Annuity
#'   valuation with dependent mortality. *Journal of Risk and Insurance*, 63,
#'   229-261.
#' @examples
#' closed <- close_table(subset(france, year == 2000))
#' wife <- list(sex = "female")
#' annuity_value(closed, 65, 0.02, second = wife, second_age = 62)
#' annuity_value(
#'   closed, 65, 0.02,
#'   second = wife, second_age = 62, status = "reversionary", copula = -3.367
#' )
#' @name two_lives
NULL

# Is `second` a source, rather than nothing or some keys?
is_own_source <- function(second) {
  !is.null(second) && !(rlang::is_named(second) && !is.object(second))
}

check_copula <- function(copula) check_number(copula, -20, 20)

# The question with its `second` life, if it has one.
with_second <- function(question, second, second_age, status, copula) {
  status <- check_choice(status, c("joint", "last", "reversionary"))
  check_copula(copula)
  if (is.null(second_age)) {
    if (!is.null(second) || status != "joint" || copula != 0) {
      stop_mortail("A value on two lives needs {.arg second_age}.")
    }
    return(question)
  }
  sizes <- c(length(question$age), length(check_ages(second_age)))
  if (!all(sizes %in% c(1, max(sizes)))) {
    stop_mortail(
      "{.arg age} has {sizes[1]} values and {.arg second_age} has {sizes[2]}.
       Give one of each for every couple."
    )
  }
  terms <- question$terms
  if (status == "reversionary" && terms$guarantee + terms$endowment > 0) {
    stop_mortail("A reversion takes no {.arg guarantee} or {.arg endowment}.")
  }
  question$age <- rep_len(question$age, max(sizes))
  c(question, list(
    second = list(source = second, age = rep_len(second_age + 0, max(sizes))),
    status = status, copula = as.double(copula), whole = copula != 0
  ))
}

describe_couple <- function(question) {
  if (is.null(question$second)) {
    return(NULL)
  }
  paid <- c(
    joint = "while both live", last = "while either lives",
    reversionary = "to the second life after the first"
  )
  if (question$kind == "insurance") {
    paid[] <- c(
      "on the first death", "on the last death",
      "on the second life's death, if that is the later"
    )
  }
  paste0(
    " Paid ", paid[[question$status]], ". ", describe_copula(question$copula)
  )
}

describe_copula <- function(copula) {
  if (copula == 0) {
    return("The two lives die independently.")
  }
  paste0(
    "The two lives tend to die ", if (copula < 0) "together" else "far apart",
    " (Frank's copula, ", copula, ")."
  )
}
