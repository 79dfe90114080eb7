# Finding the tables in a grid: their ages, headers, titles and sections.

#' Cut a grid into tables
#' @param grid A grid; see `text_grid()`.
#' @param spec A list from `reading_spec()`.
#' @return A list of tables, perhaps empty. Each is the grid with: `columns`,
#'   the body; `header`, a character matrix; `age`, the position of the ages;
#'   `rows`, the line of each row; `sections`, labels given above runs of rows;
#'   `title`; `opening`, the title of the first table; and `place`.
#' @noRd
find_tables <- function(grid, spec) {
  grid <- trim_grid(grid)
  if (min(dim(grid$cells)) < 2) {
    return(list())
  }
  age <- find_age_column(grid$cells, spec$map[["age"]])
  if (is.null(age) && is.null(spec$map[["age"]])) {
    grid <- stack_age_columns(grid)
    age <- grid$age %||% find_unnamed_ages(grid$cells)
  }
  if (is.null(age)) {
    return(list())
  }
  grid$place <- paste0(
    spec$place, if (nzchar(grid$name)) paste(", sheet", quoted(grid$name))
  )
  do.call(c, lapply(split_panels(grid, age), split_grid, age))
}

# Where the header of the ages comes again, above other ages or under a title of
# its own, a panel begins. A line that stands alone belongs to every panel.
split_panels <- function(grid, age) {
  cells <- grid$cells
  header <- cells[age$row, ]
  ages <- function(j) parse_ages(cells[, j])$age
  above <- cells[seq_len(max(age$row - 1, 0)), , drop = FALSE]
  again <- Filter(function(j) {
    titled <- age$column == 1 && !all(above[, j] %in% c("", above[, 1]))
    titled || any(ages(j) != ages(age$column), na.rm = TRUE)
  }, which(header == header[age$column] & seq_along(header) > age$column))
  if (length(again) == 0) {
    return(list(grid))
  }
  starts <- c(1, again - age$column + 1)
  alone <- rowSums(cells[, -1, drop = FALSE] != "") == 0 & !is_age(cells[, 1])
  cells[alone, starts] <- cells[alone, 1]
  panel <- findInterval(seq_len(ncol(cells)), starts)
  lapply(seq_along(starts), function(k) {
    replace(grid, "cells", list(cells[, panel == k, drop = FALSE]))
  })
}

# Blank rows and columns mean nothing, nor does a row that numbers the columns.
trim_grid <- function(grid) {
  filled <- nzchar(grid$cells)
  dim(filled) <- dim(grid$cells)
  used <- colSums(filled) > 0
  cells <- if (all(used)) grid$cells else grid$cells[, used, drop = FALSE]
  keep <- rowSums(filled) > 0
  if (ncol(cells) > 3) {
    for (i in utils::head(which(cells[, 2] %in% c("2", "(2)")), 1)) {
      keep[i] <- any(gsub("[()]", "", cells[i, ]) != seq_len(ncol(cells)))
    }
  }
  grid_rows(replace(grid, "cells", list(cells)), keep)
}

grid_rows <- function(grid, at) {
  if (identical(seq_along(grid$rows)[at], seq_along(grid$rows))) {
    return(grid)
  }
  grid$cells <- grid$cells[at, , drop = FALSE]
  grid$rows <- grid$rows[at]
  grid
}

count_cells <- function(cells, test) {
  rowSums(matrix(per_label(cells, test), nrow(cells)))
}

# By row, how many cells outside one column are `numbers`, or `marks` for none.
count_values <- function(cells, column) {
  shapes <- cpp_cell_shapes(cells)
  kinds <- cells[shapes$first]
  count <- function(found) {
    if (!any(found)) {
      return(0)
    }
    found <- found[shapes$shape]
    dim(found) <- dim(cells)
    rowSums(found) - found[, column]
  }
  list(
    numbers = rep_len(count(looks_numeric(kinds)), nrow(cells)),
    marks = count(kinds != "" & is_missing_mark(kinds))
  )
}

#' Which rows hold data
#' @param cells Character matrix.
#' @param age A list from `find_age_column()`.
#' @param values A list from `count_values()`.
#' @return A logical vector.
#' @noRd
data_rows <- function(cells, age, values) {
  aged <- per_label(cells[, age$column], \(x) !is.na(parse_ages(x)$kind))
  aged[seq_len(age$row)] <- FALSE
  # A numbered footnote or a heading "Total" has no values beside it.
  bare <- aged & values$numbers + values$marks == 0
  if (!any(bare)) {
    return(aged)
  }
  ages <- parse_ages(cells[, age$column])
  rising <- c(FALSE, diff(ages$age) > 0) %in% TRUE
  inside <- seq_along(aged) < max(0, which(aged & !bare))
  carries_on <- cumsum(bare & !rising & !inside) == 0
  aged & (!bare | (ages$kind %in% "age" & carries_on))
}

# Where age labels a block, its later rows leave the age empty.
mend_ages <- function(cells, age, numbers) {
  labels <- cells[, age$column]
  if (any(numbers[!nzchar(labels)] > 0)) {
    start <- which(is_age(labels) & seq_along(labels) > age$row)[1]
    inside <- which(numbers > 0 & seq_along(labels) >= start)
    if (isTRUE(mean(labels[inside] == "") > 0.4)) {
      cells[inside, age$column] <- fill_down(labels[inside])
    }
  }
  # A spreadsheet's row of totals adds up the ages too.
  at <- which(nchar(labels, "bytes") > 2)
  at <- at[which(per_label(labels[at], captured, "^(\\d+)$") > limits$age)]
  at <- at[parse_ages(cells[at, 1])$kind %in% "total"]
  if (length(at) > 0) cells[at, age$column] <- ""
  cells
}

fill_down <- function(x, known = x != "") {
  x[cummax(pmax(seq_along(x) * known, 1))]
}

split_grid <- function(grid, age) {
  values <- count_values(grid$cells, age$column)
  numbers <- values$numbers
  grid <- with_ordered_ages(grid, age, numbers)
  grid$cells <- mend_ages(grid$cells, age, numbers)
  is_data <- data_rows(grid$cells, age, values)
  if (!any(is_data & numbers > 0)) {
    return(list())
  }
  starts <- table_starts(grid, age$column, is_data, numbers)
  parts <- Map(seq, starts, c(starts[-1] - 1, length(is_data)))
  tables <- lapply(parts, function(rows) {
    shape_table(grid_rows(grid, rows), age$column, is_data[rows], numbers[rows])
  })
  lapply(tables, c, list(opening = tables[[1]]$title))
}

# A further table begins where a new header stands between two runs of data.
table_starts <- function(grid, column, is_data, numbers) {
  first <- which(is_data)[1]
  run <- cumsum(is_data)
  between <- which(!is_data)
  between <- between[run[between] > 0 & run[between] < max(run)]
  if (length(between) == 0) {
    return(1)
  }
  cells <- grid$cells[between, , drop = FALSE]
  seen <- row_text(utils::head(grid$cells, first - 1))
  wide <- rowSums(cells != "") > 1
  named <- dimension_of(cells[, column]) %in% "age"
  heads <- wide & (named | numbers[between] == 0 & cells[, column] == "")
  fresh <- run[between] %in% run[between][wide & !row_text(cells) %in% seen]
  runs <- unique(run[between][heads & fresh])
  c(1, match(runs, run) + 1)
}

shape_table <- function(grid, column, is_data, numbers) {
  cells <- grid$cells
  data <- which(is_data)
  first <- data[1]
  heads <- header_rows(cells, column, first, numbers)
  above <- seq_len(min(heads, first) - 1)
  rest <- setdiff(which(!is_data), c(above, heads))
  text <- row_text(cells[rest, , drop = FALSE])
  repeated <- text %in% row_text(cells[heads, , drop = FALSE])
  check_stray_rows(grid, column, rest[!repeated], is_data, numbers)
  c(grid[!names(grid) %in% c("cells", "rows", "age")], list(
    columns = lapply(seq_len(ncol(cells)), function(j) cells[data, j]),
    header = cells[heads, , drop = FALSE], age = column,
    rows = grid$rows[is_data], title = row_text(cells[above, , drop = FALSE]),
    sections = section_labels(text[!repeated], rest[!repeated], data)
  ))
}

count_figures <- function(cells) {
  count_cells(cells, function(x) looks_numeric(x) & !is_period(x))
}

# The header reaches up from the data until a title: a row that starts with
# text of its own rather than with the name of a dimension. Under a header, a
# row as full of figures as the data is not more header, whatever its label.
header_rows <- function(cells, column, first, numbers) {
  above <- utils::tail(seq_len(first - 1), 30)
  top <- cells[above, , drop = FALSE]
  names_age <- dimension_of(top[, column]) %in% "age"
  beyond <- rowSums(top[, -unique(c(1, column)), drop = FALSE] != "") > 0
  spans <- beyond | (column > 1 & top[, 1] != "" & top[, column] != "")
  figures <- count_figures(top[, -column, drop = FALSE])
  counted <- figures > 0 & numbers[above] >= numbers[first] &
    cumsum(spans) > 1 & top[, 1 + (column == 1)] != "1"
  lowest <- max(0, which(spans & !counted | names_age))
  if (lowest == 0) {
    return(integer())
  }
  # The header of the ages may be merged over several rows, or repeated in each.
  heads_age <- which(top[, column] != "" & spans & seq_along(above) <= lowest)
  anchor <- min(lowest, utils::tail(c(heads_age, which(names_age)), 1))
  stub <- top[, 1] %in% c("", top[anchor, 1]) | !is.na(dimension_of(top[, 1])) |
    !is.na(parse_sexes(top[, 1])) |
    count_cells(top, function(x) nchar(x) > 1 & !is.na(parse_sexes(x))) > 1
  title <- which(!(stub & spans | names_age) & seq_along(above) < anchor)
  above[seq(max(0, title) + 1, lowest)]
}

# A row of numbers whose age cannot be read must not pass for a footnote.
check_stray_rows <- function(grid, column, rest, is_data, numbers) {
  if (length(rest) == 0) {
    return(invisible())
  }
  cells <- grid$cells[rest, , drop = FALSE]
  labels <- cells[, column]
  totals <- count_cells(cells, function(x) parse_ages(x)$kind %in% "total")
  total <- totals > 0 & labels == ""
  beside <- (rest - 1) %in% which(is_data) | rest < max(which(is_data))
  undated <- count_figures(cells[, -column, drop = FALSE]) > 0
  full <- numbers[rest] >= stats::median(numbers[is_data])
  ragged <- matches(cells[, 1], "^[\\d.,+-]+( [\\d.,+:-]+)+$") & grid$sep != ""
  noted <- matches(cells[, 1], ":$|^#")
  stray <- beside & !total & !noted & (undated | full & labels != "" | ragged)
  refuse_labels(
    stray, ifelse(ragged, cells[, 1], labels), "the age of some rows",
    grid$place,
    c(
      if (any(is_spoilt_age(labels))) {
        "A spreadsheet may have turned age groups into dates."
      },
      label_remedy(c(setdiff(labels[stray & !ragged], ""), "P1")[1], "85-89")
    ) |> paste(collapse = " "),
    grid$rows[rest]
  )
}

#' Labels that stand on a row of their own, above the rows they describe
#' @param text Character: the rows that are neither header nor data.
#' @param at,data Integer: their positions, and those of the data rows.
#' @return A list of `sex`, `period`, `measure` and `group` labels, one for each
#'   data row; `NULL` where there are none.
#' @noRd
section_labels <- function(text, at, data) {
  found <- list(
    sex = fill_from(parse_sexes(text), vapply(text, title_sex, "")),
    period = period_within(text),
    measure = replace(text, is.na(measure_tokens(text)), NA)
  )
  named <- !is.na(parse_sexes(text)) | is_period(text) | !is.na(found$measure)
  found$group <- replace(text, named, NA)
  lapply(found, function(labels) {
    known <- !is.na(labels)
    if (any(known)) {
      unname(c(NA, labels[known])[findInterval(data, at[known]) + 1])
    }
  })
}
