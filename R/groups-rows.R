# Working with a table of groups: its rows and its keys.

group_count <- function(table) length(table$size)

group_of_row <- function(table) rep.int(seq_along(table$size), table$size)

last_rows <- function(table) cumsum(table$size)

first_rows <- function(table) cumsum(table$size) - table$size + 1L

# The same groups with only some of their rows, in their order.
keep_rows <- function(table, keep) {
  if (is.logical(keep) || isTRUE(keep[1] < 0)) {
    keep <- seq_len(sum(table$size))[keep]
  }
  table$size <- cpp_rows_per_group(keep, table$size)
  take <- function(x) {
    bare <- is.double(x) && is.null(attributes(x))
    if (bare) cpp_take_numbers(x, keep) else take_rows(list(x), keep)[[1]]
  }
  table$rows <- lapply(table$rows, take)
  table$rates <- lapply(table[["rates"]], take)
  table$origin <- table$origin[keep]
  table
}

keep_groups <- function(table, groups) {
  rows <- sequence(table$size[groups], first_rows(table)[groups])
  for (name in intersect(c("rows", "rates", "bounds", "keys"), names(table))) {
    own <- if (name == "keys") groups else rows
    table[[name]] <- take_rows(table[[name]], own)
  }
  each <- c("size", "tail_rate", "assumed", "errors", "start", "sex", "lost")
  each <- intersect(c(each, "holes", "counted"), names(table))
  table[each] <- take_rows(table[each], groups)
  table$asked <- NULL
  table$origin <- table$origin[rows]
  table
}

# A vector or a matrix along the rows, as a list with an element per group.
split_rows <- function(table, x = seq_len(sum(table$size))) {
  if (is.double(x) && !is.object(x) && is.null(names(x))) {
    return(cpp_split_rows(x, table$size))
  }
  if (length(table$size) == 1) {
    return(list(x))
  }
  groups <- group_of_row(table)
  levels(groups) <- as.character(seq_along(table$size))
  unname(split.default(x, `class<-`(groups, "factor")))
}

#' Put the keys in front of a result's columns
#' @param keys List of key columns, one element per group.
#' @param group Integer: the group of each row of the result.
#' @param columns Named list: the result's own columns.
#' @param class Character: further classes.
#' @return A tibble.
#' @noRd
with_keys <- function(keys, group, columns, class = NULL) {
  clash <- names(keys) %in% names(columns)
  names(keys)[clash] <- paste0(names(keys)[clash], "_key")
  new_frame(c(take_rows(keys, group), columns), class)
}

group_labels <- function(keys, groups = seq_along(keys[[1]])) {
  if (all(names(keys) == "year_width")) {
    return("the data")
  }
  labels <- with_period_labels(take_rows(keys, groups))
  do.call(paste, c(unname(labels), sep = ", "))
}

# `year` and `year_width` as one label, such as "2015-2019".
with_period_labels <- function(keys) {
  axis <- c(intersect(c("year", "cohort"), names(keys)), NA_character_)[1]
  width <- keys[["year_width"]]
  if (!is.na(axis) && is.numeric(keys[[axis]]) && any(width != 1)) {
    last <- paste0("-", keys[[axis]] + width - 1)
    keys[[axis]] <- paste0(keys[[axis]], ifelse(width == 1, "", last))
  }
  keys[names(keys) != "year_width"]
}

# "age 101 (male, 1950)" for each of some sorted rows.
cell_labels <- function(table, rows) {
  ages <- paste("age", table$rows$age[rows])
  if (length(table$keys) == 0) {
    return(ages)
  }
  paste0(ages, " (", group_labels(table$keys, group_of_row(table)[rows]), ")")
}

# Sums within groups, some of which may have no rows.
group_sums <- function(table, x) cpp_group_sums(as.double(x), table$size)

# The first, or the last, row of each group where `flag` holds; else NA.
first_where <- function(table, flag, last = FALSE) {
  rows <- which(flag)
  so_far <- findInterval(last_rows(table), rows)
  before <- c(0L, so_far)[seq_along(so_far)]
  rows[replace(if (last) so_far else before + 1L, so_far == before, NA)]
}

# Each row's successor within its group; NA for the last.
next_in_group <- function(table, x) {
  following <- c(x[-1], NA)
  following[last_rows(table)] <- NA
  following
}

refuse_rows <- function(table, rows, fault, remedy) {
  if (length(rows) > 0) {
    stop_mortail(c(
      "{fault}",
      x = "Row {list_some(table$origin[rows], 3)}:
           {list_some(cell_labels(table, rows), 3, '; ')}.",
      i = "{remedy}"
    ))
  }
}

# The same ages for every group of a fit.
age_grid <- function(groups, ages, width = 1) {
  check_size(groups * length(ages), "The result", "Ask for fewer ages.")
  list(
    size = rep(length(ages), groups),
    rows = list(
      age = rep(as.double(ages), groups),
      width = rep(rep_len(width, length(ages)), groups)
    )
  )
}

sex_of <- function(keys, population) {
  if (!is.null(sex_column(keys))) as.character(sex_column(keys)[population])
}

#' Find the female and the male group that go with each group
#' @param keys List of key columns.
#' @param groups Integer: how many there are.
#' @return A list of integer vectors, one element per group: `female` and
#'   `male` (`NA` if absent), and `code`, 1, 2 or 0 for the group's own sex.
#' @noRd
sex_pairs <- function(keys, groups) {
  code <- sex_codes(sex_column(keys), groups)
  family <- group_index(without_sex(keys), groups)
  member <- function(sex) match(family, replace(family, code != sex, NA))
  list(female = member(1), male = member(2), code = code)
}
