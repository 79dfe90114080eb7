#' Read a table of deaths, exposures, rates or survivors
#'
#' @description
#' Reads CSV, TSV, text and Excel files as statistical offices publish them:
#' long or wide, under titles and headers of several rows, with flags, totals
#' and footnotes. A message says what was taken for what. What the file leaves
#' open is an error that names the argument which settles it.
#'
#' ```r
#' read_mortality("deaths.csv")
#' read_mortality("tote.xlsx", deaths = "Gestorbene", sex = "female")
#' ```
#'
#' Try it with the file alone, and read the message. Then name whatever it
#' missed.
#'
#' @section What is recognised:
#' * **The columns of a life table** are known by their numbers, in any
#'   language: survivors fall from a round radix, `dx` is their difference, `qx`
#'   their ratio, and `Tx` a sum of `Lx`. Headers only break ties.
#' * **Counts, and a lone column of rates,** are known by their symbols (`Dx`,
#'   `nMx`) or their names in English, German, French, Spanish, Italian, Dutch
#'   or Swedish, with their units. A mean population is `exposure`.
#' * **Ages** such as `85-89` and `110+`, down the side or across the top. A
#'   label in unknown words is read by its numbers and its place in the order.
#'   Rows of totals, units and unknown ages are left out, with a message.
#' * **Years, periods and sexes**, in columns, headers, titles or sheets' names.
#' * **Other text columns** become keys if they name a place or mark groups.
#'   Labels that differ only by letter case or a full stop are one group.
#'
#' @section The proof:
#' A life table's columns are recomputed from one another. If its rates disagree
#' with its survivors, or miss its life expectancy by more than 0.1 years, the
#' error shows both figures. Leave out the faulty column, as in `ex = NULL`.
#' Where they agree, the answers are the published ones, since the office's own
#' years lived in wide groups and in the open group are used.
#'
#' @section Actuarial tables:
#' The Society of Actuaries' files are read as XTbML, which needs the package
#' xml2, or as its CSV or Excel export.
#'
#' | The file holds | The result |
#' |---|---|
#' | Ultimate or abridged rates | Data with `qx` |
#' | Survivors by generation | Data with `cohort` and `lx` |
#' | Select and ultimate rates | A [select table][select_tables]; see `select` |
#' | An improvement scale | `age`, perhaps `year`, and `improvement` |
#' | Rates by age and future year | A [projection][projected_answers] |
#'
#' The last three are also read from any CSV file or workbook. An improvement is
#' a yearly fall, so a scale that is negative at most ages has its sign turned,
#' with a message. [adjust_mortality()] makes a generational table from a scale.
#' A sheet of several tables, with columns `qx` and `qy` for men and women and a
#' scale beside them, gives both `qx` and `improvement`, as for the 2012 IAM.
#'
#' @param file String: the path of the file. Text may be compressed by gzip.
#' @param ... Columns that are not recognised, each by header or position, as in
#'   `age = "Alter", deaths = 3`. A name that is not in [mortality_data] makes
#'   a key: `region = "NUTS2"`. A file without a sex, year or cohort can be
#'   given one: `sex = "male", year = 2020`. `NULL` leaves a quantity out.
#' @param value String: what the numbers are, where no header says. One of
#'   `"deaths"`, `"exposure"`, `"survivors"`, `"population"`, `"mx"`, `"qx"`,
#'   `"lx"`, `"ex"` and `"improvement"`.
#' @param per Number by which to divide `mx` and `qx`: 1000 for per mille.
#' @param sexes Named vector that explains codes in a column, in headers or in
#'   sheets' names: `c(male = 1, female = 2, unknown = 9)`.
#' @param sheet Character or numeric: the Excel sheets to read. By default, all
#'   that hold a table by age.
#' @param sep String: the delimiter; `" "` for any run of blanks.
#' @param decimal String: the decimal mark, `"."` or `","`.
#' @param encoding String, as for [iconv()], if the file is not in UTF-8. A
#'   western file from Windows gives its numbers without it, but its accented
#'   labels need `"windows-1252"`. Excel's "Unicode text" needs `"UTF-16"`, and
#'   without it is refused if it has letters from outside western Europe.
#' @param select `TRUE` reads a file's select rates with its ultimate ones, and
#'   `FALSE` the ultimate rates alone. Where the file does not show what the
#'   ages of its rows are, give `"issue"` for ages at selection, or
#'   `"attained"`.
#' @param skip Number of rows to pass over at the top of the file or sheet.
#' @param range String: the corners of the cells to read, as in `"B5:H110"`. It
#'   serves for text files too.
#' @param drop_rows Numeric: rows to leave out, counted from the top of the file
#'   or sheet.
#' @param labels Named vector that says what some cells mean, as in
#'   `c("P1" = "0", "<5" = 2)`. `NA` leaves out the rows that have such a cell.
#' @inheritParams age_definitions
#' @return A tibble of class `mortail_data`, laid out as in [mortality_data].
#' @seealso [read_hmd()], [as_mortality()].
#' @export
#' @examples
#' file <- system.file("extdata", "simulated-office.csv", package = "mortail")
#' writeLines(readLines(file, 8))
#' read_mortality(file)
#'
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Idade;Mortes;Anos", "90;210;1.100,5", "91;190;870,5"), file)
#' read_mortality(file, deaths = "Mortes", exposure = "Anos", sex = "female")
#' unlink(file)
read_mortality <- function(file, ..., value = NULL, per = NULL, sexes = NULL,
                           sheet = NULL, sep = NULL, decimal = NULL,
                           encoding = NULL, age_definition = NULL,
                           select = TRUE, skip = 0, range = NULL,
                           drop_rows = NULL, labels = NULL) {
  check_file(check_string(file))
  place <- quoted(basename(file))
  spec <- reading_spec(list(...), place, value, per, decimal, sexes,
                       age_definition)
  spec$file_name <- unmangled(basename(file))
  spec$select <- if (is.character(select)) {
    check_choice(select, c("issue", "attained"))
  } else {
    check_flag(select)
  }
  spec$window <- reading_window(skip, range, drop_rows, labels)
  spec$prove <- TRUE
  if (is_workbook(file)) {
    grids <- lapply(unname(workbook_grids(file, sheet)), in_window, spec$window)
    own <- if (length(grids) == 1) read_actuarial_sheet(grids[[1]], spec)
    tables <- if (is.null(own)) do.call(c, lapply(grids, find_tables, spec))
  } else if (nargs() == 1 && is_hmd_file(file)) {
    data <- read_hmd(file)
    inform_mortail("Read an HMD file of
                    {toString(intersect(names(data), measure_columns))};
                    {describe_keys(data)}.")
    return(data)
  } else {
    lines <- text_lines(file, sep, encoding, place)
    own <- read_actuarial_text(lines, file, spec, sep)
    tables <- if (is.null(own)) text_tables(lines, file, spec, sep)
  }
  own %||% read_tables(tables, spec)
}

read_tables <- function(tables, spec) {
  if (length(tables) == 0) {
    stop_mortail(c(
      "Found no table by age in {spec$place}: it may not be mortality data.",
      i = "Name the column of ages, as in {.code age = \"Alter\"} or
           {.code age = 1}, the delimiter with {.arg sep}, or the table's cells
           with {.arg range}."
    ))
  }
  own <- if (length(tables) == 1) read_written_table(tables[[1]], spec)
  own %||% tables_to_data(tables, spec)
}

is_hmd_file <- function(path) {
  file <- describe_hmd_file(path)
  marked <- isTRUE(file$plain) &&
    (file$kind %in% "table" && !is.na(file$sex) || "Total" %in% file$header)
  marked && !file$kind %in% c(NA, "births") &&
    (file$served || matches(unmangled(path), "_[15]x\\d"))
}

# Read as bytes, half of a letter such as a Czech one can end a line or a cell.
refuse_wide_letters <- function(lines, place) {
  if (any(matches(lines, "[\\x01-\\x08\\x0e-\\x19]"))) {
    stop_mortail(c(
      "{place} is not text in UTF-8.",
      i = "For Excel's Unicode text, give {.code encoding = \"UTF-16\"}."
    ))
  }
}

text_lines <- function(path, sep, encoding, place) {
  if (!is.null(sep)) {
    check_choice(sep, c(",", ";", "\t", "|", ":", " "))
  }
  lines <- read_text(path, if (!is.null(encoding)) check_string(encoding))
  if (attr(lines, "garbled")) {
    refuse_wide_letters(lines, place)
    inform_mortail(c(
      "{place} is not in UTF-8, so accented letters show as codes like <e9>.",
      i = "To read them, give its {.arg encoding}: from Windows, that is usually
           {.val windows-1252} or {.val UTF-16}. Other scripts have their own,
           such as {.val CP932} for Japanese."
    ), class = "mortail_assumed_encoding")
  }
  hint <- which(matches(utils::head(lines, 100), "^\"?sep=.\"?$"))
  hint <- c(hint, which(startsWith(lines, "```")))
  if (length(hint) > 0) replace(lines, hint, "") else lines
}

# The right delimiter is the first that shows a table.
text_tables <- function(lines, path, spec, sep) {
  for (sep in sep %||% candidate_delimiters(lines)) {
    grid <- in_window(text_grid(lines, sep, path), spec$window)
    tables <- find_tables(grid, spec)
    if (length(tables) > 0 &&
          (!startsWith(sep, " ") || nrow(tables[[1]]$header) > 0)) {
      return(tables)
    }
  }
  tables
}
