# Putting the HMD files of one population side by side.

#' Read and join one population's files
#' @param files List of lists from `describe_hmd_file()`.
#' @return A named list of columns.
#' @noRd
join_hmd_files <- function(files) {
  check_hmd_set(files)
  tables <- lapply(files, read_hmd_file)
  kinds <- field_of(files, "kind")
  tables <- lapply(split(tables, factor(kinds, unique(kinds))), function(own) {
    c(bind_frames(own, usual_keys))
  })
  tables <- share_axis(tables)
  check_same_layout(tables, files)
  flows <- names(tables) != "population"
  tables[flows] <- keep_common_times(tables[flows])
  complete_counts(Reduce(join_columns, tables))
}

check_hmd_set <- function(files) {
  kind <- field_of(files, "kind")
  slot <- paste(kind, ifelse(kind == "table", field_of(files, "sex"), ""))
  clash <- slot %in% slot[duplicated(slot)] |
    ("table" %in% kind & any(c("mx", "ex") %in% kind) &
       kind %in% c("table", "mx", "ex"))
  if (any(clash)) {
    stop_mortail(c(
      "Some files hold the same quantity for one population.",
      x = "{list_some(field_of(files, 'path')[clash])}.",
      i = "Give one of them, or read them in separate calls."
    ))
  }
}

check_same_layout <- function(tables, files) {
  layouts <- lapply(tables, function(table) {
    list(
      intersect(time_keys, names(table)),
      any(unique(table$width) %in% 2:20), max(1, table[["year_width"]])
    )
  })
  if (length(unique(layouts)) > 1) {
    stop_mortail(c(
      "The files have different age groups or years.",
      x = "{list_some(basename(field_of(files, 'path')))}.",
      i = "Give files of one layout: all period or all cohort, and all 1x1 or
           all 5x1, say."
    ))
  }
}

time_of <- function(table) table[["year"]] %||% table[["cohort"]]

keep_common_times <- function(tables) {
  times <- lapply(tables, function(table) unique(time_of(table)))
  common <- Reduce(intersect, times)
  extra <- sort(setdiff(unlist(times), common))
  if (length(extra) == 0) {
    return(tables)
  }
  signal <- if (length(common) == 0) stop_mortail else inform_mortail
  signal(c(
    "The files cover different years:
     {paste(names(times), vapply(times, format_span, ''))}.",
    i = if (length(common) > 0) "Left out {list_some(extra)}.",
    i = "Files from one download cover the same years."
  ))
  lapply(tables, function(table) take_rows(table, time_of(table) %in% common))
}

# Triangles of deaths are added up to fit the files beside them, but not for a
# population, which belongs to the upper one.
share_axis <- function(tables) {
  lexis <- vapply(tables, is_lexis, NA)
  counted <- names(tables) == "population"
  if (length(tables) > 1) {
    tables[counted] <- lapply(tables[counted], one_territory)
  }
  for (other in utils::head(tables[!lexis & !counted], 1)) {
    axis <- intersect(c("year", "cohort"), names(other))
    tables[lexis] <- lapply(tables[lexis], function(table) {
      sum_triangles(table, setdiff(default_keys(table), time_keys), axis)
    })
  }
  if (any(vapply(tables, is_lexis, NA)) && any(counted)) {
    people <- tables$population
    tables$population$cohort <- people$year - people$age - (people$width < Inf)
  }
  tables
}

# A full join: a cell that only one table has is NA in the other's columns.
join_columns <- function(x, y) {
  keys <- setdiff(intersect(names(x), names(y)), measure_columns)
  values <- setdiff(names(y), keys)
  if (identical(x[keys], y[keys])) {
    return(c(x, y[values]))
  }
  at <- match_rows(x[keys], y[keys])
  joined <- c(x, take_rows(y[values], at))
  others <- take_rows(y, !seq_along(y$age) %in% at)
  c(bind_frames(list(joined, others), usual_keys))
}
