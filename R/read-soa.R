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
  measure <- if (is_soa_scale(contents)) "improvement" else "qx"
  tables <- lapply(contents$tables, soa_columns, spec$place, measure)
  names(tables) <- vapply(contents$tables, .subset2, "", "description")
  tables <- with_durations(tables, contents, spec$place, spec[["select"]])
  columns <- c(bind_frames(with_soa_keys(tables, contents, spec)))
  blank <- is.na(columns[[measure]])
  columns <- take_rows(columns, !blank)
  columns$qx <- if (measure == "qx") columns$qx / (spec$per %||% 1)
  data <- soa_frame(columns, measure)
  titles <- c(contents$name, contents$description)
  inform_mortail(c(
    "Read {measure} from {quoted(contents$name)}; {describe_keys(data)}.",
    i = if (!is.null(data[["duration"]])) {
      "It is select for {in_years(max(data$duration, na.rm = TRUE) + 1)}: see
       {.code ?select_tables}."
    },
    i = if (any(blank)) "Left out {sum(blank)} empty cell{?s}.",
    i = if (any(matches(titles, "ANB|(?i)nearest"))) {
      "Kept ages nearest birthday: see {.code ?age_definitions}."
    }
  ))
  data
}

check_soa_contents <- function(contents, spec) {
  words <- header_words(paste(contents$type))
  known <- is_soa_scale(contents) || identical(spec$value, "qx") ||
    matches(words, "mortality|cso|cet|life") && !matches(words, "factor")
  scaled <- !vapply(contents$tables, function(x) x$scaling %in% c("0", NA), NA)
  fault <- c(
    if (length(contents$tables) == 0) "It has no table.",
    if (!known) paste0("Its content type is ", quoted(contents$type), "."),
    if (any(scaled) && is.null(spec$per)) "Its values have a scaling factor."
  )
  if (length(fault) > 0) {
    stop_mortail(c(
      "{spec$place} does not hold plain death probabilities or improvements.",
      x = "{fault[1]}",
      i = "To read probabilities all the same, give {.code value = \"qx\"} or
           {.arg per}."
    ))
  }
  if (length(spec$map) > 0) {
    stop_mortail(
      "{spec$place} has no columns for {.arg {names(spec$map)}} to name."
    )
  }
}

soa_axes <- function(table, place) {
  axes <- classify(tolower(table$axes), c(
    age = "\\bage\\b", duration = "duration|policy year",
    year = "^(calendar )?year"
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
soa_columns <- function(table, place, measure) {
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
  stats::setNames(c(columns, list(value)), c(axes, measure))
}

# The file has ages at selection, and counts the first year as 1.
with_durations <- function(tables, contents, place, select) {
  spans <- vapply(tables, function(x) value_count(x[["duration"]]), 0L)
  firsts <- vapply(tables, function(x) min(x[["duration"]], Inf), 0)
  is_select <- spans > 1 | firsts <= 1 & any(spans == 0)
  tables[!is_select] <- lapply(tables[!is_select], `[[<-`, "duration", NULL)
  if (!any(is_select) || isFALSE(select) && !all(is_select)) {
    return(tables[!is_select])
  }
  if (sum(!is_select) > 1 || min(firsts) > 1 || is_soa_scale(contents)) {
    stop_mortail(
      "Cannot tell which ultimate rates go with the select ones in {place}."
    )
  }
  texts <- c(contents$description, names(tables))
  # British tables print q[x-t]+t, by the attained age.
  attained <- any(matches(texts, "\\[ ?x ?[-\u2013] ?t ?\\]"))
  tables[is_select] <- lapply(tables[is_select], function(table) {
    table$duration <- table$duration - min(firsts)
    table$age <- table$age + table$duration * !attained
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
      title_sex(contents$name)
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

soa_frame <- function(columns, measure) {
  keys <- default_keys(columns)
  cells <- intersect(c(keys, "age", "duration"), names(columns))
  refuse_values(
    duplicated(group_index(columns[cells])), columns$age, "age",
    "appears twice in one table", "Download the file again."
  )
  if (measure == "improvement") {
    return(
      new_frame(take_rows(columns[c(cells, measure)], order_by(columns[cells])))
    )
  }
  columns$width <- rep(1, length(columns$age))
  if (is.null(columns[["duration"]])) {
    return(new_mortail_data(columns))
  }
  columns <- check_mortality_columns(new_frame(columns), "file")
  sorted <- order_by(columns[c(keys, "duration", "age")])
  shown <- c(keys, "age", "width", "duration", "qx")
  new_frame(take_rows(columns[shown], sorted), "mortail_data")
}
