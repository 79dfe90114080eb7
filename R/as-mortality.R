#' Convert an R object to mortality data
#'
#' Checks the data, reads labels such as `"110+"`, `"2012/14"` and `"F"`, gives
#' columns their standard names and sorts the rows.
#'
#' @section What is converted:
#' * A **data frame**, long or wide. Names are recognised as by
#'   [read_mortality()]. In a long frame every character or factor column is a
#'   key, and other columns are kept. The frames of HMDHFDplus are of this kind.
#' * A **matrix** with ages in rows and years in columns, or a named **list** of
#'   such matrices: `list(deaths = D, exposure = E)`.
#' * **StMoMo**'s `StMoMoData`. Initial exposures become central ones.
#' * **demography**'s `demogdata`. Deaths are its rates times its exposures.
#' * A **vital** tibble, which every function also takes as it is. Its rates
#'   are kept, and the exposure is deaths over them; without rates, it is the
#'   population.
#'
#' None of these packages needs to be installed.
#'
#' @param x The object.
#' @param ... Columns that are not recognised, by name or position, as in
#'   `deaths = "D"`; or a `sex`, `year` or `cohort` for all rows, as in
#'   `sex = "male"`. See [read_mortality()].
#' @inheritParams read_mortality
#' @param exposure Numeric matrix of central exposures, shaped as `x`, which
#'   then holds deaths.
#' @param ages,years Vectors of numbers or labels, one for each row and column.
#'   By default the dimension names.
#' @return A tibble of class `mortail_data`, laid out as in [mortality_data].
#' @export
#' @examples
#' as_mortality(data.frame(
#'   Age = c("90-94", "95-99", "100+"), Dx = c(410, 150, 22),
#'   Ex = c(2000, 460, 45)
#' ))
#'
#' deaths <- matrix(c(30, 26, 29, 27), 2, dimnames = list(90:91, 2020:2021))
#' as_mortality(deaths, exposure = matrix(c(170, 130, 175, 133), 2))
as_mortality <- function(x, ...) {
  check_given(x)
  UseMethod("as_mortality")
}

#' @export
as_mortality.default <- function(x, ...) {
  stop_mortail(c(
    "{.arg x} must be a data frame, a matrix or a list of matrices, not
     {.obj_type_friendly {x}}.",
    i = if (is.character(x)) "{.fn read_mortality} reads files."
  ))
}

#' @rdname as_mortality
#' @export
as_mortality.data.frame <- function(x, ..., value = NULL, per = NULL,
                                    sexes = NULL) {
  spec <- reading_spec(list(...), "`x`", value, per, sexes = sexes)
  x <- check_data_frame(x)
  if (nargs() == 1 && is_select_frame(with_data_names(x))) {
    columns <- read_keys(named_as(checked_select(x), "sex"), "`x`", NULL)
    return(new_frame(columns, "mortail_data"))
  }
  if (all(c(yearly_counts, "OpenInterval") %in% names(x))) {
    x <- january_population(x)
  }
  table <- frame_table(x, spec)
  names <- standard_names(table, spec)
  if (is.null(names)) {
    return(tables_to_data(list(table), spec))
  }
  renamed <- tolower(names) != tolower(table$header[1, ])
  guessed <- renamed & !names %in% names(spec$map)
  if (any(guessed)) {
    inform_mortail("Took {toString(paste(quoted(table$header[guessed]), 'for',
                    names[guessed]))}.")
  }
  long_frame_data(rlang::set_names(table$columns, names), spec)
}

# A data frame in the form that `find_tables()` gives.
frame_table <- function(x, spec) {
  columns <- lapply(unclass(x), function(column) {
    if (is.factor(column)) as.character(column) else column
  })
  plain <- vapply(columns, function(v) is.atomic(v) && is.null(dim(v)), NA)
  if (!all(plain)) {
    stop_mortail(c(
      "Column {.field {names(x)[!plain]}} of {.arg x} must be a plain vector.",
      i = "Drop or unnest it."
    ))
  }
  header <- matrix(unmangled(rlang::names2(columns)), 1)
  age <- c(
    which(mapped_columns(header, header[1, ], spec$map) == "age"),
    which(header == "age"), which(dimension_of(header) == "age")
  )[1]
  if (is.na(age)) {
    return(table_with_row_ages(x, spec))
  }
  list(
    columns = unname(columns), header = header, age = age,
    rows = seq_len(nrow(x)), title = character(), name = "", sep = ",",
    place = spec$place
  )
}

table_with_row_ages <- function(x, spec) {
  if (.row_names_info(x) < 0 || !is.null(spec$map[["age"]]) ||
        !all(is_age(rownames(x)))) {
    stop_mortail(c(
      "{.arg x} has no column of ages.",
      x = "Its columns are {list_some(quoted(names(x)), 12)}.",
      i = "Name it, as in {.code age = \"Alter\"}."
    ))
  }
  dated <- !is.na(period_within(names(x))) | !is.na(parse_sexes(names(x)))
  # Row names that are left over from subsetting are not ages.
  if (is.integer(attr(x, "row.names")) && !all(dated)) {
    return(table_with_row_ages(new_frame(as.list(x)), spec))
  }
  frame_table(new_frame(c(list(age = rownames(x)), x)), spec)
}

#' The standard name of each column of a long data frame
#' @param table A table from `frame_table()`.
#' @param spec A list from `reading_spec()`.
#' @return A character vector; `NULL` if the frame has to be reshaped or scaled.
#' @noRd
standard_names <- function(table, spec) {
  header <- names <- table$header[1, ]
  check_column_names(c(header, setdiff(c("age", "mx"), header)), "x")
  given <- mapped_columns(table$header, header, spec$map)
  check_mapping_used(table, list(given = given, label = header), spec, "")
  names[!is.na(given)] <- given[!is.na(given)]
  names[table$age] <- "age"
  open <- is.na(given) & !names %in% c(dimension_roles, measure_columns)
  if (any(open)) {
    guess <- guess_names(table$columns[open], header[open], names[!open])
    if (is.null(guess)) {
      return(NULL)
    }
    names[open] <- guess
  }
  if (any(names %in% value_columns) && is.null(spec$per)) names
}

guess_names <- function(columns, header, taken) {
  text <- vapply(columns, function(x) {
    is.character(x) && !any(looks_numeric(utils::head(x, 200)))
  }, NA)
  token <- replace(measure_tokens(header), text, NA)
  top <- vapply(columns, function(x) {
    max(0, suppressWarnings(as.numeric(x)), na.rm = TRUE)
  }, 0)
  guess <- settle_measures(token, \(own) max(0, top[own], na.rm = TRUE), taken)
  wide <- !is.na(sex_within(header)) | !is.na(period_within(header)) |
    stated_scale(header) > 1 | in_thousands(header) | is_initial(header)
  dimension <- dimension_of(header)
  if (any(wide & !is.na(guess)) || "age_end" %in% dimension) {
    return(NULL)
  }
  usable <- dimension %in% setdiff(dimension_roles, taken)
  guess[usable] <- dimension[usable]
  # A second column of ages, such as "AgeGroup", gives their widths.
  guess[dimension %in% "age" & !"width" %in% c(taken, guess)] <- ".ages"
  ifelse(is.na(guess), header, guess)
}

long_frame_data <- function(columns, spec) {
  check_column_names(names(columns), "x")
  for (name in intersect(names(columns), measure_columns)) {
    if (is.character(columns[[name]])) {
      place <- paste0("column `", name, "`")
      columns[[name]] <- parse_numbers(squish(unmangled(columns[[name]])), NULL,
                                       ",", place)
    }
  }
  keys <- setdiff(names(spec$map), c(dimension_roles, measure_columns))
  columns[keys] <- lapply(columns[keys], as.character)
  for (name in setdiff(names(spec$constant), names(columns))) {
    columns[[name]] <- rep(spec$constant[[name]], length(columns$age))
  }
  columns <- read_keys(frame_ages(columns), "`x`", spec$sexes)
  times <- intersect(time_keys, names(columns))
  columns[times] <- lapply(columns[times], as.double)
  new_mortail_data(columns)
}

frame_ages <- function(columns) {
  width <- NA[seq_along(columns$age)]
  if (is.character(columns$age)) {
    ages <- parse_ages(columns$age)
    refuse_labels(
      is.na(ages$age), columns$age, "some ages", "`x`",
      "Write ages as 85, 85-89 or 110+, and drop totals."
    )
    columns$age <- ages$age
    width <- ages$width
  } else if (!is.null(columns[[".ages"]])) {
    ages <- parse_ages(columns$.ages)
    width <- ifelse(ages$age == columns$age, ages$width, NA)
  }
  columns$width <- columns[["width"]] %||%
    stated_widths(as.double(width), NULL, columns[["open"]])
  columns[setdiff(names(columns), c(".ages", "open"))]
}

# HMDHFDplus gives populations at the start (1) and the end (2) of each year.
yearly_counts <- paste0(c("Female", "Male", "Total"), rep(1:2, each = 3))

january_population <- function(x) {
  inform_mortail("Kept the populations of 1 January: {yearly_counts[1:3]}.")
  columns <- as.list(x)[setdiff(names(x), yearly_counts[4:6])]
  at <- match(yearly_counts[1:3], names(columns))
  names(columns)[at] <- paste("population", names(sex_words))
  new_frame(columns)
}
