# From the contents of a file of the Society of Actuaries to data or a scale.

is_soa_scale <- function(contents) {
  matches(header_words(paste(contents$type)), "\\b(scale|improvement)\\b")
}

#' The data in a file of the Society of Actuaries
#' @param contents A list, as `read-soa-files.R` describes.
#' @param spec A list from `reading_spec()`.
#' @return A `mortail_data`; for an improvement scale, a tibble.
#' @noRd
soa_data <- function(contents, spec) {
  check_soa_contents(contents, spec)
  tables <- lapply(contents$tables, soa_columns, spec$place)
  names(tables) <- vapply(contents$tables, .subset2, "", "description")
  tables <- with_select_blocks(joined_blocks(tables), spec$place)
  columns <- c(bind_frames(with_soa_keys(tables, contents, spec)))
  blank <- is.na(columns$value)
  columns <- take_rows(columns, !blank)
  columns$value <- columns$value / (spec$per %||% 1)
  texts <- c(contents$name, contents$description, names(tables))
  measure <- spec$value %||% soa_measure(columns, contents, spec$place)
  born <- "(?i)birth(?!day)|cohort|g.n.ration table|table de g.n.ration"
  if (measure == "lx" || measure == "qx" && any(matches(texts, born))) {
    names(columns)[names(columns) == "year" & is.null(spec$constant$year)] <-
      "cohort"
  }
  names(columns)[names(columns) == "value"] <- measure
  data <- read_frame(with_soa_widths(columns), spec, list(
    stated = if (any(matches(texts, "\\[ ?x ?- ?t ?\\]"))) "attained" else NA,
    beside = FALSE, signed = !is.null(spec$value)
  ))
  inform_mortail(c(
    "Read {measure} from {quoted(contents$name)}; {describe_keys(data)}.",
    i = attr(data, "notes"),
    i = if (any(blank)) "Left out {sum(blank)} empty cell{?s}.",
    i = if (any(matches(texts, "ANB|(?i)nearest"))) {
      "Kept ages nearest birthday: see {.code ?age_definitions}."
    }
  ))
  structure(data, notes = NULL)
}

# A file's type says little: survivors and factors are filed as mortality too.
soa_measure <- function(columns, contents, place) {
  if (is_soa_scale(contents)) {
    return("improvement")
  }
  rising <- order(columns$age)
  groups <- columns[!names(columns) %in% c("age", "value")]
  group <- group_index(groups, length(rising))
  runs <- split(columns$value[rising], group[rising])
  falls <- vapply(runs, function(x) only_falls(x) && x[1] %in% 10^(0:7), NA)
  if (mean(falls) > 0.5) {
    return("lx")
  }
  young <- stats::median(columns$value[columns$age %in% 5:60])
  if (isTRUE(young > 0.3) && max(columns$value) <= 2) {
    refuse_soa(place, paste0(
      "Below age 60 its values are about ", signif(young, 2), ", like factors."
    ))
  }
  "qx"
}

refuse_soa <- function(place, fault) {
  stop_mortail(c(
    "{place} does not hold plain death probabilities or improvements.",
    x = "{fault}",
    i = "To read it all the same, give {.code value = \"qx\"} or
         {.val improvement}, and any {.arg per}."
  ))
}

has_own_formula <- function(contents) {
  is_soa_scale(contents) && any(matches(
    c(contents$name, contents$comments),
    "(?i)\\be ?\\^|\\bexp ?[([{]|arctan|\\blamb?da\\b"
  ))
}

check_soa_contents <- function(contents, spec) {
  words <- header_words(paste(contents$type))
  known <- is_soa_scale(contents) | !is.null(spec$value) |
    matches(words, "mortality|cso|cet|life") & !matches(words, "factor")
  scaled <- !vapply(contents$tables, function(x) x$scaling %in% c("0", NA), NA)
  fault <- c(
    if (length(contents$tables) == 0) "It has no table.",
    if (!known) paste0("Its content type is ", quoted(contents$type), "."),
    if (any(scaled) && is.null(spec$per)) "Its values have a scaling factor.",
    if (has_own_formula(contents) && is.null(spec$value)) {
      "Its notes give a formula of its own, so its values are not yearly falls."
    }
  )
  if (length(fault) > 0) {
    refuse_soa(spec$place, fault[1])
  }
  if (length(spec$map) > 0) {
    stop_mortail(
      "{spec$place} has no columns for {.arg {names(spec$map)}} to name."
    )
  }
}

# An axis that has one value need not appear among the cells.
soa_axes <- function(table, place) {
  names <- tolower(table$axes)
  if (length(names) == 2 && all(is.na(table$column))) names <- names[1]
  names[utils::adist(names, "duration") <= 2] <- "duration"
  axes <- classify(names, c(
    age = "\\bage\\b", duration = "duration|policy year", year = "year"
  ))
  known <- c("age", "age, duration", "age, year")
  readable <- toString(sort(axes, na.last = TRUE)) %in% known
  if (!readable || length(table$value) == 0) {
    stop_mortail(c(
      "Cannot read a table in {place}.",
      x = "It has {length(table$value)} value{?s}, by
           {quoted(toString(table$axes))}.",
      i = "It must be by age, and perhaps by duration or year."
    ))
  }
  axes
}

# One table's cells, under the names of its axes.
soa_columns <- function(table, place) {
  axes <- soa_axes(table, place)
  labels <- table[c("row", "column")][seq_along(axes)]
  columns <- lapply(labels, function(x) {
    refuse_labels(
      !suppressWarnings(as.double(x)) %in% 0:9999, x,
      "the ages, durations or years", place,
      "Download the file again.", table$row
    )
    as.double(x)
  })
  if (isTRUE(max(columns$row) < suppressWarnings(as.double(table$highest)))) {
    warn_mortail(c(
      "A table in {place} ends at {max(columns$row)}, but says that it runs to
       {table$highest}.",
      i = "The file may be cut short."
    ))
  }
  value <- parse_numbers(table$value, ".", ",", place, table$row)
  stats::setNames(c(columns, list(value)), c(axes, "value"))
}

# The format allows one step between ages, so an abridged table comes in parts.
joined_blocks <- function(tables) {
  plain <- all(lengths(tables) == 2) && length(tables) > 1
  ages <- unlist(lapply(tables, .subset2, "age"))
  varying <- "(?i)[\\W\\d]|m(in|ax)imum age.*"
  alike <- value_count(gsub(varying, "", names(tables), perl = TRUE)) == 1
  if (plain && alike && !is.unsorted(ages, strictly = TRUE)) {
    return(stats::setNames(list(c(bind_frames(tables))), names(tables)[1]))
  }
  tables
}

# The ultimate rates of a select table get the duration `Inf`.
with_select_blocks <- function(tables, place) {
  spans <- vapply(tables, function(x) value_count(x[["duration"]]), 0L)
  firsts <- vapply(tables, function(x) min(x[["duration"]], Inf), 0)
  is_select <- spans > 1 | firsts <= 1 & any(spans == 0 | firsts > 1)
  if (any(is_select) && (sum(!is_select) != 1 || min(firsts) > 1)) {
    stop_mortail(c(
      "Cannot tell which ultimate rates go with the select ones in {place}.",
      i = "Save the ones that you need as a CSV file, with a column for each
           duration."
    ))
  }
  tables[!is_select] <- lapply(tables[!is_select], function(table) {
    table$duration <- if (any(is_select)) Inf + table$age
    table
  })
  tables
}

# Several plain tables in one file are told apart by their descriptions.
with_soa_keys <- function(tables, contents, spec) {
  labels <- names(tables)
  select <- any(lengths(lapply(tables, .subset2, "duration")) > 0)
  several <- length(tables) > 1 && !select
  if (several && (anyNA(labels) || anyDuplicated(labels))) {
    labels <- paste("Table", seq_along(tables))
  }
  sexes <- vapply(seq_along(tables), function(i) {
    first_known(
      spec$constant$sex, if (several) title_sex(labels[i]),
      title_sex(contents$name), title_sex(contents$description)
    )
  }, "")
  lapply(seq_along(tables), function(i) {
    keys <- list(
      table = if (several) labels[i], sex = if (!anyNA(sexes)) sexes[i]
    )
    given <- intersect(names(spec$constant), time_keys)
    for (axis in setdiff(given, names(tables[[i]]))) {
      keys <- c(
        keys, period_columns(parse_periods(spec$constant[[axis]]), axis)
      )
    }
    c(
      lapply(keys[lengths(keys) > 0], rep, length(tables[[i]]$age)), tables[[i]]
    )
  })
}

# Ages that are not single take their widths from the next, as in any data.
with_soa_widths <- function(columns) {
  cells <- c(default_keys(columns), "age", "duration")
  cells <- intersect(cells, names(columns))
  refuse_values(
    duplicated(group_index(columns[cells])), columns$age, "age",
    "appears twice in one table", "Download the file again."
  )
  if (mean(diff(sort(unique(columns$age))) == 1) > 0.5 ||
    value_count(columns$age) == 1) {
    columns$width <- rep(1, length(columns$age))
  }
  columns
}
