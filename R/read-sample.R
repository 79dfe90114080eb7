# One population's rows, by which a table's columns are judged.

#' The rows of a table's first population, by rising age
#' @param table A table from `find_tables()`.
#' @param role Character: what each column is for.
#' @return An integer vector. An age comes again for each label of a column
#'   whose role is `"indicator"`.
#' @noRd
first_population <- function(table, role) {
  age <- parse_ages(table$columns[[table$age]])$age
  rows <- which(!is.na(age))
  count <- function(rows) vctrs::vec_unique_count(age[rows])
  labelled <- role %in% c(standard_keys, "duration", "place", "key", "text")
  for (x in c(lapply(table$columns[labelled], block_labels), table$sections)) {
    own <- rows[x[rows] %in% x[rows[1]]]
    # A column that changes with age marks no population.
    if (count(own) >= min(count(rows), 4)) rows <- own
  }
  kind <- lapply(table$columns[role == "indicator"], block_labels)
  rows <- rows[!duplicated(group_index(take_rows(c(list(age), kind), rows)))]
  rows[order(age[rows])]
}

# A quantity changes with age. A number that does not is a year or a code.
with_codes <- function(info, table) {
  plain <- which(info$role == "number" & is.na(info$token) & is.na(info$given))
  plain <- plain[is.na(sex_within(info$label[plain])) &
    is.na(period_within(info$label[plain]))]
  rows <- if (length(plain) > 0) first_population(table, info$role)
  for (j in plain) {
    x <- unique(table$columns[[j]][rows])
    fixed <- length(rows) >= 3 && length(x) == 1 && matches(x, "^[1-9]\\d*$")
    if (fixed && !is_value_header(info$own[j])) {
      info$role[j] <- if (is_period(x)) "year" else "code"
    } else if (matches(info$own[j], "(?i)(\\b|_)(id|code)$|[a-z](?-i)ID$")) {
      info$role[j] <- "code"
    }
  }
  info
}

#' Name a table's kinds of values by their numbers
#' @param table,spec,info,facets As in `melt_table()`.
#' @param labels Character, by row: what each holds; or `NA`.
#' @return A list with an element for each kind that was found: its `column`,
#'   `label`, `measure`, `per` and the name of its `block`.
#' @noRd
found_kinds <- function(table, spec, info, facets, labels) {
  columns <- which(info$role == "number")
  kinds <- value_kinds(info, spec, columns, unique(labels))
  named <- fill_from(kinds$given, kinds$token)
  settled <- all(named %in% c(count_measures[1:3], "improvement", "other")) ||
    !is.null(c(spec$value, info$duration)) && value_count(named) == 1
  sample <- if (!settled) kind_sample(table, spec, info, columns, labels)
  if (is.null(sample)) {
    return(NULL)
  }
  hint <- fill_from(kinds$given, settle_measures(kinds$token, function(own) {
    max(0, sample$values[, own], na.rm = TRUE)
  }))
  facet <- group_index(take_rows(facets[c("sex", "period")], kinds$column))
  found <- bind_frames(lapply(split(seq_along(facet), facet), function(own) {
    values <- sample$values[, own, drop = FALSE]
    found <- identify_columns(values, sample$age, hint[own])
    column <- kinds$column[own]
    found$block <- block_names(
      found$block, list(facets$group[column], info$label[column])
    )
    c(found, list(column = column, label = kinds$label[own]))
  }))
  if (!all(is.na(found$measure))) take_rows(c(found), !is.na(found$measure))
}

# The first population's `values`, by `age` and kind.
kind_sample <- function(table, spec, info, columns, labels) {
  rows <- first_population(table, info$role)
  age <- parse_ages(table$columns[[table$age]][rows])$age
  ages <- unique(age)
  numbers <- if (length(ages) >= 3) sample_values(table, spec, columns, rows)
  if (is.null(numbers)) {
    return(NULL)
  }
  count <- value_count(labels)
  kind <- outer(
    match(labels[rows], unique(labels)), count * (seq_along(columns) - 1), "+"
  )
  values <- matrix(NA_real_, length(ages), count * length(columns))
  values[cbind(match(age, ages), as.vector(kind))] <- numbers
  list(age = ages, values = values)
}

# A cell that is no number is reported later, if its column is read. Rows from
# all over the table help to show the decimal mark.
sample_values <- function(table, spec, columns, rows) {
  evenly <- round(seq(1, length(table$rows), length.out = 300))
  more <- c(rows, setdiff(evenly, rows))
  table$columns[columns] <- lapply(table$columns[columns], function(x) {
    x <- x[more]
    if (is.numeric(x)) x else replace(x, !looks_numeric(x), "")
  })
  table$rows <- table$rows[more]
  values <- tryCatch(
    table_values(table, columns, spec),
    mortail_error = function(error) NULL
  )
  if (!is.null(values)) matrix(values, length(more))[seq_along(rows), ]
}

# Each table is named by the words that all its headers share, of the first
# `wordings` that tells the tables apart.
block_names <- function(block, wordings) {
  blocks <- unique(block[!is.na(block)])
  shared <- lapply(wordings, function(words) {
    vapply(blocks, function(first) {
      common <- Reduce(intersect, strsplit(words[block %in% first], " "))
      paste(common, collapse = " ")
    }, "")
  })
  names <- Find(
    function(x) length(x) == 1 || all(nzchar(x), !anyDuplicated(x)),
    c(shared, list(wordings[[2]][blocks])),
    nomatch = paste("Table", seq_along(blocks))
  )
  names[match(block, blocks)]
}
