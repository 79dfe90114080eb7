#' Read files of the Human Mortality Database
#'
#' @description
#' Download the files from the Human Mortality Database (HMD), with your own
#' login, and give their paths, their folder or their zip archive. The result is
#' one data frame that every other function takes.
#'
#' ```r
#' read_hmd("Deaths_1x1.txt", "Exposures_1x1.txt")
#' read_hmd("hmd_countries.zip")
#' ```
#'
#' It reads deaths, exposures, rates, populations, life tables and life
#' expectancies, by period, cohort or Lexis triangle and in any grouping (1x1,
#' 5x1, 1x5, ...). The national databases in the same format, such as Japan's,
#' Canada's and the US states', read too.
#'
#' @section Which files are read:
#' A file's title says what it holds, so the order of the files does not
#' matter. Without a title the argument's name decides, and then the file's.
#'
#' From a folder or an archive, each population gives the first of these that
#' it has, and a message names it. To take another, give `pattern`.
#'
#' 1. Deaths with exposures.
#' 2. Either of them with rates, which recover the other.
#' 3. Life tables.
#' 4. Rates, deaths, exposures or population, in that order.
#'
#' Periods come before cohorts, and single years before groups.
#'
#' Deaths and exposures of different populations are an error. Where files cover
#' different years, the common years are kept, with a message.
#'
#' @param ... Character: paths of files, folders or zip archives. A file without
#'   a title can be named `deaths`, `exposure`, `mx` or `population`.
#' @param pattern String: a regular expression that picks files within a folder
#'   or an archive, such as `"ltper_5x1"`. `NULL` considers them all.
#' @return A tibble of class `mortail_data`, laid out as in [mortality_data].
#'   Several populations are told apart by `country`. Where a population file
#'   has years of territorial change, `territory` is `"before"`, `"after"` or
#'   `"same"`. Lexis triangles have both `year` and `cohort`, and the open age
#'   group has the cohort `year - age`.
#' @seealso [read_mortality()] for other files, [as_mortality()] for R objects.
#' @export
#' @examples
#' folder <- system.file("extdata", "simulated-hmd", package = "mortail")
#' read_hmd(folder)
#' read_hmd(file.path(folder, "Deaths_5x1.txt"))
read_hmd <- function(..., pattern = NULL) {
  paths <- check_hmd_paths(list(...))
  check_pattern(pattern %||% ".")
  scratch <- tempfile("mortail")
  on.exit(unlink(scratch, recursive = TRUE))
  files <- Map(hmd_source, unname(paths), names(paths), list(pattern), scratch)
  files <- do.call(c, unname(files))
  sets <- split_by_population(files)
  tables <- lapply(sets, join_hmd_files)
  if (length(tables) > 1) {
    check_comparable(tables)
    tables <- Map(add_country, tables, names(tables))
  }
  columns <- c(bind_frames(tables, usual_keys))
  if (length(unique(columns[["country"]])) == 1) {
    columns$country <- NULL
  }
  first <- intersect(c("country", "sex"), names(columns))
  new_mortail_data(columns[union(first, names(columns))])
}

# The paths, each named by its argument.
check_hmd_paths <- function(given) {
  usable <- vapply(given, function(x) is.character(x) && !anyNA(x), NA)
  if (!all(usable) || sum(lengths(given)) == 0) {
    stop_mortail(c(
      "{.arg ...} must be paths of HMD files or folders, as strings.",
      i = "For data that are already in R, use {.fn as_mortality}."
    ))
  }
  rlang::set_names(
    unlist(given, use.names = FALSE), rep(rlang::names2(given), lengths(given))
  )
}

check_pattern <- function(pattern) {
  check_string(pattern)
  if (!is.logical(try(suppressWarnings(grepl(pattern, "")), silent = TRUE))) {
    stop_mortail("{.arg pattern} is not a valid regular expression.")
  }
}

split_by_population <- function(files) {
  country <- hmd_populations(files)
  titled <- unique(country[!is.na(field_of(files, "country"))])
  slots <- paste(field_of(files, "kind"), field_of(files, "sex"))
  # Files that complete one another, with no titles to set them apart.
  if (length(titled) < 2 && !anyDuplicated(slots)) {
    country[] <- country[1]
  }
  split(files, country)
}

check_comparable <- function(tables) {
  held <- vapply(tables, function(table) {
    toString(intersect(c(measure_columns, "year", "cohort"), names(table)))
  }, "")
  if (length(unique(held)) > 1) {
    stop_mortail(c(
      "The files are from different countries, and do not match.",
      x = "{list_some(paste0(names(held), ': ', held)[!duplicated(held)], 4,
           '; ')}.",
      i = "Give the same kinds of file for every population."
    ))
  }
}

add_country <- function(table, country) {
  table$country <- table[["country"]] %||% rep(country, length(table$age))
  table
}
