# One file in the format of the Human Mortality Database (HMD).

hmd_titles <- c(
  table = "life ?tables?", exposure = "exposures?", mx = "death rates?",
  deaths = "deaths", population = "population size", ex = "life expectanc",
  births = "births"
)

hmd_names <- c(
  table = "[fmb]lt(per|coh)", exposure = "c?expos", mx = "c?mx|(death)?rates?",
  deaths = "deaths?", population = "population", ex = "e0", births = "births"
)

hmd_advice <- "Download the file again, or try read_mortality()."

hmd_kind_in <- function(text, patterns = hmd_names) {
  patterns[] <- paste0("(?<![a-z])(?:", patterns, ")")
  classify(tolower(unmangled(text)), patterns)
}

#' Find out what an HMD file holds, from its first lines and its name
#' @param path String.
#' @param role String: the name of the argument that gave it, or `""`.
#' @return A list that describes the file; `NULL` if it has no HMD header.
#' @noRd
describe_hmd_file <- function(path, role = "") {
  lines <- read_text(path, n = 20)
  at <- which(matches(lines, paste0(
    "(?i)^\\W*((popname|sex)\\W+)*(year|cohort)\\W+(age|female)\\b.*",
    "\\b(male|[mq]x)\\b"
  )))[1]
  if (is.na(at)) {
    return(NULL)
  }
  header <- regmatches(lines[at], gregexpr("[[:alnum:]]+", lines[at]))[[1]]
  title <- squish(paste(lines[seq_len(at - 1)], collapse = " "))
  name <- tolower(unmangled(basename(path)))
  both <- paste(tolower(title), name)
  cohort <- "\\bcohort\\b|coh(?![a-z])|\\bc(expos|mx)"
  list(
    path = path, skip = at, header = header,
    plain = !matches(lines[at], "[,;\"]"),
    kind = hmd_kind(title, header, path, role), country = hmd_country(title),
    axis = if (matches(both, cohort)) "cohort" else "year",
    sex = hmd_table_sex(title, name), grid = hmd_grid(both, header),
    served = matches(title, "(?i)last modified")
  )
}

hmd_kind <- function(title, header, path, role) {
  if (any(c("mx", "qx") %in% tolower(header))) {
    return("table")
  }
  titled <- hmd_kind_in(title, hmd_titles)
  named <- hmd_kind_in(basename(path))
  given <- hmd_kind_in(role)
  if (isTRUE(given != titled)) {
    stop_mortail(c(
      "{.arg {role}} is {.file {path}}, whose title says it holds {titled}.",
      i = "Are the files swapped?"
    ))
  }
  stated <- first_known(titled, given)
  if (isTRUE(named != stated)) {
    inform_mortail(
      "{.file {path}} is named as {named}, but was read as {stated}, as its
       {if (is.na(titled)) 'argument' else 'title'} says."
    )
  }
  first_known(stated, named)
}

hmd_country <- function(title) {
  kind <- paste0("( ?, total population)?[ ,\"]+", any_of(hmd_titles))
  pattern <- paste0("(?i)^\\W*(.*?)", kind, ".*")
  sub(pattern, "\\1", title[matches(title, pattern)][1], perl = TRUE)
}

hmd_table_sex <- function(title, name) {
  sexes <- c(female = "females?\\b", male = "males?\\b", total = "total|both")
  titled <- classify(sub(".*life ?table", "", tolower(title)), sexes)
  named <- classify(name, c(female = "flt", male = "mlt", total = "blt"))
  first_known(titled, named)
}

# "1x1", "5x10", ...: the widths of the ages and of the periods.
hmd_grid <- function(text, header) {
  if (all(c("year", "cohort") %in% tolower(header))) {
    return("lexis")
  }
  if (matches(text, "population5")) {
    return("5x1")
  }
  c(regmatches(text, regexpr("[15]x(10|1|5)", text)), "1x1")[1]
}

#' Read the body of an HMD file
#' @param file A list from `describe_hmd_file()`.
#' @return A named list of columns, one row per sex, time and age.
#' @noRd
read_hmd_file <- function(file) {
  cells <- scan_hmd_file(file)
  keys <- hmd_keys(cells, file)
  if (file$kind == "table") {
    keys$sex <- hmd_sex_column(cells, file)
    return(c(keys, cells[intersect(table_columns, names(cells))]))
  }
  sexes <- intersect(c("female", "male", "total"), names(cells))
  columns <- lapply(keys, rep.int, length(sexes))
  columns$sex <- rep(sexes, each = length(keys$age))
  columns[[file$kind]] <- unlist(cells[sexes], use.names = FALSE)
  columns
}

scan_hmd_file <- function(file) {
  names <- file$header
  names <- ifelse(names %in% table_columns, names, tolower(names))
  is_label <- names %in% c("popname", "sex", "year", "age", "cohort")
  what <- rlang::set_names(list(0, "")[1 + is_label], names)
  # Files as served are scanned straight into numbers. Anything else goes by
  # the general route, which can also say where a fault is.
  cells <- if (file$plain) {
    tryCatch(
      scan(normalizePath(file$path), what,
        skip = file$skip, na.strings = ".", quote = "", multi.line = FALSE,
        quiet = TRUE
      ),
      error = function(condition) NULL, warning = function(condition) NULL
    )
  }
  sound <- length(cells[[1]]) > 0 && !any(matches(unique(cells$popname), "\\W"))
  if (sound) cells else resaved_cells(file, names, is_label)
}

resaved_cells <- function(file, names, is_label) {
  lines <- read_text(file$path)
  lines[seq_len(file$skip - 1)] <- ""
  sep <- c(intersect(c("\t", ";", ","), strsplit(lines[file$skip], "")[[1]]),
           " ")[1]
  grid <- trim_grid(text_grid(lines, sep, file$path))
  place <- quoted(basename(file$path))
  rows <- grid$rows[-1]
  body <- grid$cells[-1, , drop = FALSE]
  if (length(rows) == 0) {
    stop_mortail(c("{place} has no rows.", i = "Download it again."))
  }
  refuse_labels(
    rowSums(body != "") < 2 | ncol(body) != length(names), row_text(body),
    paste(length(names), "cells from each row"), place, hmd_advice, rows
  )
  values <- parse_numbers(
    body[, !is_label], NULL, sep, place, rep(rows, sum(!is_label))
  )
  cells <- rlang::set_names(matrix_columns(body), names)
  cells[!is_label] <- matrix_columns(matrix(values, length(rows)))
  structure(cells, rows = rows)
}

hmd_keys <- function(cells, file) {
  time <- cells[["year"]] %||% cells[["cohort"]]
  labels <- cells[["age"]] %||% rep("0", length(time))
  refuse <- function(bad, labels, what) {
    refuse_labels(
      bad, labels, what, quoted(basename(file$path)), hmd_advice,
      attr(cells, "rows") %||% (seq_along(labels) + file$skip)
    )
  }
  periods <- parse_periods(time)
  refuse(is.na(periods$year), time, "some years")
  ages <- parse_ages(labels)
  refuse(is.na(ages$age), labels, "some ages")
  axis <- if (is.null(cells[["year"]])) "cohort" else file$axis
  keys <- period_columns(periods, if (file$grid == "lexis") "year" else axis)
  if (file$grid == "lexis") {
    keys$cohort <- parse_periods(cells$cohort)$year
    keys$cohort <- with_open_cohorts(c(keys, ages))$cohort
    refuse(is.na(keys$cohort), cells$cohort, "some cohorts")
  }
  keys$country <- if (!is.null(cells[["popname"]])) unmangled(cells$popname)
  # Without an open group the file is not as served: its widths are inferred.
  if (Inf %in% ages$width) {
    check_not_cut_short(ages, file$path)
    ages$width[is.na(ages$width)] <- 1
  }
  c(keys, ages[c("age", "width")])
}

check_not_cut_short <- function(ages, path) {
  last <- length(ages$age)
  open <- which(ages$width == Inf)
  in_order <- !is.unsorted(ages$age[seq_len(open[1])]) &&
    all(ages$age[open[-length(open)] + 1] == ages$age[1])
  if (in_order && max(open) < last && !is.unsorted(ages$age[-(1:max(open))])) {
    stop_mortail(c(
      "{.file {path}} stops at age {ages$age[last]}, short of the open group.",
      i = "Download it again, or delete the lines of its last year."
    ))
  }
}

hmd_sex_column <- function(cells, file) {
  sex <- parse_sexes(cells[["sex"]] %||% file$sex)
  if (anyNA(sex)) {
    stop_mortail(c(
      "Cannot tell the sex of the life table in {.file {file$path}}.",
      i = "Restore its title, or a name such as {.file fltper_1x1.txt}; or use
           {.fn read_mortality}."
    ))
  }
  rep_len(sex, length(cells[[1]]))
}
