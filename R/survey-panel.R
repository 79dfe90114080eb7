#' From a survey's waves side by side to one row per person and wave
#'
#' Prepares a longitudinal survey as Carannante et al. (2024) do. The waves
#' before a person's first answer and after their last are dropped; those that
#' they skipped in between are kept. A missing value becomes the median of the
#' person's own answers or, if there are none, of everyone's. A message says
#' what was dropped and imputed.
#'
#' Yes/no and ordered variables take the lower median, and unordered ones the
#' commonest answer, so that what is imputed is a possible answer. A variable
#' called `age` is moved on by the time between waves instead.
#'
#' @param data A data frame with one row per person.
#' @param id String: the column that identifies people. `NULL` numbers the rows.
#' @param pattern String: a Perl regular expression for the names of the
#'   columns that belong to a wave, with the groups `(?<variable>)` and
#'   `(?<wave>)`. `NULL` recognises `smoker_2002`, `smoker.w3` and `smoker3`,
#'   and the `r3smoker` of harmonised files such as ELSA's. Other columns hold
#'   for all of a person's waves.
#' @param years Numeric: the year of each wave, in order. Not needed if the
#'   waves are numbered by year.
#' @param present String: a variable that is 1 in the waves in which a person
#'   took part. With `NULL`, any answer counts as taking part.
#' @param impute `TRUE`, `FALSE`, or the names of the variables to impute.
#' @return A tibble with the identifier, `wave`, `year` if it is known,
#'   `skipped`, and the variables. Its attribute `"imputed"` counts, for each
#'   variable, the values that were `missing` and those filled from the
#'   person's `own` answers or from `everyone`'s.
#' @references Carannante, M., D'Amato, V., Haberman, S. and Menzietti, M.
#'   (2024). Frailty-based Lee-Carter family of stochastic mortality models.
#'   \doi{10.1007/s11135-023-01786-6}
#' @family survey functions
#' @export
#' @examples
#' panel <- survey_panel(simulated_survey)
#' panel
#' attr(panel, "imputed")
survey_panel <- function(data, id = "id", pattern = NULL, years = NULL,
                         present = NULL, impute = TRUE) {
  check_data_frame(data)
  id <- spelt_as(id, names(data))
  people <- person_labels(data, id)
  layout <- wave_layout(setdiff(names(data), id), pattern)
  waves <- sort(unique(layout$wave))
  years <- wave_years(waves, years)
  fixed <- as.list(data)[setdiff(names(data), c(id, layout$column))]
  varying <- stack_waves(data, layout, waves)
  cells <- participation(varying, present, length(waves))
  keys <- c(take_rows(people, cells$person), list(
    wave = waves[cells$wave], year = years[cells$wave], skipped = cells$skipped
  ))
  keys <- Filter(Negate(is.null), keys)
  values <- c(take_rows(fixed, cells$person), take_rows(varying, cells$slot))
  check_panel_names(c(names(keys), names(values)))
  filled <- impute_panel(
    values, imputed_variables(impute, values), cells$person,
    keys[["year"]] %||% keys$wave
  )
  report_panel(cells, nrow(data), length(waves), filled$counts)
  structure(new_frame(c(keys, filled$values)), imputed = filled$counts)
}

person_labels <- function(data, id) {
  if (is.null(id)) {
    return(list(id = seq_len(nrow(data))))
  }
  labels <- plain_column(data, check_string(id), "id")
  refuse_values(
    is.na(labels) | duplicated(labels), labels, id, "is missing or repeated",
    "Give one row per person. A panel that is long already needs no reshaping."
  )
  rlang::set_names(list(labels), id)
}

wave_patterns <- c(
  "^(?<variable>.*?[^\\d._])(?:[._](?:[wW](?:ave_?)?)?)?(?<wave>\\d+)$",
  "^(?<whose>[rRsShH])(?<wave>\\d{1,2})(?<variable>[A-Za-z].*)$",
  "^[wW](?:ave_?)?(?<wave>\\d+)[._]?(?<variable>[A-Za-z].*)$"
)

#' Which variable and wave each column holds
#' @param columns Character: the data's names.
#' @param pattern String, or `NULL` for the usual one that explains the most.
#' @return A list of vectors: `column`, `variable` and `wave`.
#' @noRd
wave_layout <- function(columns, pattern) {
  layouts <- lapply(pattern %||% wave_patterns, match_waves, columns)
  layout <- layouts[[which.max(lengths(lapply(layouts, `[[`, "column")))]]
  # "icd10" is no wave: a wave or a variable shows in more than one column.
  recurs <- function(x) x %in% x[duplicated(x)]
  if (is.null(pattern)) {
    layout <- take_rows(layout, layout$wave %in%
      layout$wave[recurs(layout$variable)])
  }
  if (length(unique(layout$wave)) < 2) {
    stop_mortail(c(
      "Found no waves among the columns {list_some(columns, 8)}.",
      i = "Name them as in {.field smoker_2002}, or give a {.arg pattern}."
    ))
  }
  twice <- recurs(paste(layout$variable, layout$wave))
  if (any(twice)) {
    stop_mortail(c(
      "Columns {list_some(layout$column[twice])} are one variable in one wave.",
      i = "Drop or rename one."
    ))
  }
  layout
}

match_waves <- function(pattern, columns) {
  check_string(pattern)
  hit <- tryCatch(
    regexpr(pattern, columns, perl = TRUE),
    error = function(condition) NULL, warning = function(condition) NULL
  )
  start <- attr(hit, "capture.start")
  if (!all(c("variable", "wave") %in% colnames(start))) {
    stop_mortail(c(
      "{.arg pattern} must be a regular expression with two named groups.",
      i = "For example {.val ^(?<variable>.+)_t(?<wave>[0-9]+)$}."
    ))
  }
  last <- start + attr(hit, "capture.length") - 1
  part <- function(name) substr(columns, start[, name], last[, name])
  variable <- part("variable")
  if ("whose" %in% colnames(start)) {
    # A spouse's and a household's variables keep their letter.
    other <- tolower(part("whose")) != "r"
    variable[other] <- paste(part("whose"), variable, sep = "_")[other]
  }
  wave <- suppressWarnings(as.numeric(part("wave")))
  layout <- list(column = columns, variable = variable, wave = wave)
  take_rows(layout, hit > 0 & is.finite(wave) & nzchar(variable))
}

wave_years <- function(waves, years) {
  if (is.null(years)) {
    return(if (min(waves) >= 1500) waves)
  }
  years <- check_numbers(years)
  if (length(years) != length(waves) || any(diff(years) <= 0)) {
    stop_mortail(
      "{.arg years} must rise, with one for each wave: {list_some(waves, 20)}."
    )
  }
  years
}

# Each variable as one vector that runs through the waves person by person.
stack_waves <- function(data, layout, waves) {
  n <- nrow(data)
  slot <- rep(seq_len(n), each = length(waves))
  lapply(rlang::set_names(unique(layout$variable)), function(variable) {
    own <- take_rows(layout, layout$variable == variable)
    parts <- lapply(own$column, plain_column, data = data, arg = "data")
    answered <- !vapply(parts, function(x) all(is.na(x)), NA)
    check_one_type(parts[answered], own$column[answered])
    values <- do.call(c, parts[answered]) %||% NA
    values[slot + n * (match(waves, own$wave[answered]) - 1)]
  })
}

check_one_type <- function(parts, columns) {
  type <- vapply(parts, function(x) {
    if (is.numeric(x) || is.logical(x)) "numeric" else class(x)[1]
  }, "")
  if (length(unique(type)) > 1) {
    stop_mortail(c(
      "A variable changes type between waves.",
      x = "{toString(paste(columns, 'is', type)[!duplicated(type)])}.",
      i = "Convert them to one type."
    ))
  }
}

#' The waves from each person's first to their last
#' @param varying List from `stack_waves()`.
#' @param present String or `NULL`; see [survey_panel()].
#' @param waves Integer: how many there are.
#' @return A list of vectors: `slot`, `person`, `wave` and `skipped`.
#' @noRd
participation <- function(varying, present, waves) {
  seen <- if (is.null(present)) {
    Reduce(`|`, lapply(varying, Negate(is.na)))
  } else {
    check_columns(varying, check_string(present), "present")
    yes_no_column(varying, present, "present") %in% 1
  }
  if (!any(seen)) {
    stop_mortail("Nobody in {.arg data} took part in any wave.")
  }
  person <- (which(seen) - 1) %/% waves
  first <- which(seen)[!duplicated(person)]
  last <- which(seen)[!duplicated(person, fromLast = TRUE)]
  slot <- sequence(last - first + 1, first)
  list(
    slot = slot, person = (slot - 1) %/% waves + 1,
    wave = (slot - 1) %% waves + 1, skipped = !seen[slot]
  )
}

check_panel_names <- function(names) {
  if (anyDuplicated(names)) {
    stop_mortail(c(
      "The panel would have two columns called
       {.field {unique(names[duplicated(names)])}}.",
      i = "Rename the data's own."
    ))
  }
}

imputed_variables <- function(impute, values) {
  if (is.character(impute)) {
    return(unique(check_columns(values, impute)))
  }
  names(values)[rep(check_flag(impute), length(values))]
}

report_panel <- function(cells, people, waves, counts) {
  kept <- length(unique(cells$person))
  left <- counts$variable[counts$missing > counts$own + counts$everyone]
  inform_mortail(c(
    "Kept {length(cells$slot)} waves of {kept} {?person/people},
     {sum(cells$skipped)} of them skipped; dropped
     {people * waves - length(cells$slot)} outside participation.",
    i = if (kept < people) "Left out {people - kept} who never took part.",
    i = if (sum(counts$own, counts$everyone) > 0) {
      "Imputed {sum(counts$own)} value{?s} from the person's own answers and
       {sum(counts$everyone)} from everyone's; see the attribute
       {.field imputed}."
    },
    i = if (length(left) > 0) "Still missing values in {list_some(left)}."
  ))
}
