#' What a file means by age
#'
#' Mortality data count age in completed years. [read_mortality()] converts a
#' table that says it counts otherwise, and tells you. For a mean population by
#' year of birth it asks, because the deaths must be treated alike.
#'
#' * `"completed"`: age at the last birthday. Nothing changes.
#' * `"reached"`: the age reached during the calendar year, which is the age on
#'   31 December. Such a row runs, on average, from half a year before that
#'   birthday to half a year after. So each completed age takes half of its own
#'   row's deaths and exposure and half of the next row's, and age 0 all of its
#'   own. A life table's deaths are shared in the same way, which keeps its life
#'   expectancy. The last single age has no next row: it joins the open group,
#'   or is used up. A `population` is a count on a date, and stays as it is.
#' * `"nearest"`: age at the nearest birthday, as in many actuarial tables.
#'   Those aged `x` nearest are exactly `x` on average, so their probability of
#'   dying within a year is that of completed age `x`, and nothing changes. If
#'   deaths were instead classed by their nearest age at death, the rows are
#'   half a year early: give `"reached"`.
#'
#' @param age_definition String: `"completed"`, `"reached"` (during the year) or
#'   `"nearest"`; see [age_definitions]. By default, what the file says.
#' @name age_definitions
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Age reached in year,qx", "80,.04", "81,.05", "82,.06"), file)
#' read_mortality(file)
#' read_mortality(file, age_definition = "completed")
#' unlink(file)
NULL

check_age_definition <- function(age_definition) {
  if (!is.null(age_definition)) {
    check_choice(age_definition, c("completed", "reached", "nearest"))
  }
}

year_end_words <- "(end of (the )?year|31 ?(st )?(de[cz]|12)|december 31|slut)"

stated_age_definition <- function(wording) {
  stated <- classify(header_words(wording), c(
    reached = paste0(
      "(atteint|reached|attained) (dans|au cours de|in|during) (l |the )?",
      "(calendar )?(annee|year)|\\b(age|alter|leeftijd|alder) (\\w+ ){0,2}",
      year_end_words
    ),
    nearest = "nearest birthday|age nearest|\\banb\\b", completed = ""
  ))
  if ("reached" %in% stated && !all(stated == "reached")) {
    stop_mortail(c(
      "Only some of the tables say that ages are those reached in the year.",
      i = "Give {.arg age_definition}, or read one {.arg sheet} at a time."
    ))
  }
  stated[1]
}

# The deaths that go with such a file may count age either way.
refuse_means_by_birth <- function(wording) {
  by_birth <- "mean population by year of birth|medelfolkmangd efter fodelsear"
  if (any(matches(header_words(wording), by_birth))) {
    stop_mortail(c(
      "A mean population by year of birth has the ages reached in the year.",
      i = "To convert them, give {.code age_definition = \"reached\"}. To keep
           them, give {.val completed}. The deaths must count age alike."
    ), class = "mortail_age_definition")
  }
}

#' Put a file's data in completed years of age
#' @param data A tibble of class `mortail_data`.
#' @param definition String: the user's `age_definition`, or `NULL`.
#' @param wording Character: the titles and age header of each table.
#' @return `data`, with the attribute `notes` for the user.
#' @noRd
in_completed_ages <- function(data, definition, wording) {
  counted <- all(intersect(names(data), measure_columns) == "population")
  if (counted) {
    definition <- "completed"
  }
  if (is.null(definition)) {
    definition <- stated_age_definition(wording)
    if (definition == "completed") refuse_means_by_birth(wording)
  }
  notes <- c(attr(data, "notes"), switch(definition,
    nearest = "Kept ages nearest birthday: see ?age_definitions.",
    reached = "Converted ages reached in the year to completed ages."
  ))
  structure(
    if (definition == "reached") from_ages_reached(data) else data,
    notes = notes
  )
}

from_ages_reached <- function(data) {
  rows <- as.list(data)
  group <- group_index(rows[default_keys(rows)], nrow(data))
  last <- !duplicated(group, fromLast = TRUE)
  if (is_lexis(rows) || any(rows$width != 1 & !last) || all(last)) {
    stop_mortail(c(
      "Ages reached in the year can only be converted from single ages.",
      i = "To keep them as they are, give
           {.code age_definition = \"completed\"}."
    ))
  }
  opens <- c(rows$width[-1] == Inf, FALSE) & !last
  own <- ifelse(rows$age == 0, 1, 0.5)
  following <- function(x) c(x[-1], NA)
  flow <- function(x) own * x + ifelse(opens, 1, 0.5) * following(x)
  stock <- function(x) own * x + (1 - own) * following(x)
  rules <- list(
    deaths = flow, exposure = flow, dx = flow, Lx = flow, survivors = stock,
    lx = stock, Tx = stock, ex = stock,
    qx = function(q) {
      (own * q + (1 - q) * ifelse(opens, 1, 0.5) * following(q)) /
        (1 - (1 - own) * q)
    },
    mx = function(x) ifelse(opens, following(x), (x + following(x)) / 2),
    population = function(x) x + ifelse(opens, following(x), 0)
  )
  for (name in intersect(names(rules), names(rows))) {
    rows[[name]] <- rules[[name]](rows[[name]])
  }
  rows$width[opens] <- Inf
  new_mortail_data(take_rows(rows[names(rows) != "ax"], !last))
}
