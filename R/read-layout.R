# Finding the tables in a grid: their ages, headers, titles and sections.

#' Cut a grid into tables
#' @param grid A grid; see `text_grid()`.
#' @param spec A list from `reading_spec()`.
#' @return A list of tables, perhaps empty. Each is a list: `columns`, the body;
#'   `header`, a character matrix; `age`, the position of the ages; `rows`, the
#'   line of each row; `sections`, labels given above runs of rows; `title`;
#'   `opening`, the title of the first table; `name`; `sep`; and `place`.
#' @noRd
find_tables <- function(grid, spec) {
  grid <- trim_grid(grid)
  if (min(dim(grid$cells)) < 2) {
    return(list())
  }
  age <- find_age_column(grid$cells, spec$map[["age"]])
  if (is.null(age) && is.null(spec$map[["age"]])) {
    grid <- turn_ages_down(grid)
    age <- find_age_column(grid$cells, NULL) %||% find_unnamed_ages(grid$cells)
  }
  if (is.null(age)) {
    return(list())
  }
  grid$place <- paste0(
    spec$place, if (nzchar(grid$name)) paste(", sheet", quoted(grid$name))
  )
  split_grid(grid, age)
}

# Blank rows and columns mean nothing, nor does a row that numbers the columns.
trim_grid <- function(grid) {
  used <- colSums(grid$cells != "") > 0
  cells <- grid$cells[, used, drop = FALSE]
  keep <- rowSums(cells != "") > 0
  if (ncol(cells) > 3) {
    for (i in utils::head(which(cells[, 2] %in% c("2", "(2)")), 1)) {
      keep[i] <- any(gsub("[()]", "", cells[i, ]) != seq_len(ncol(cells)))
    }
  }
  grid$cells <- cells[keep, , drop = FALSE]
  grid$rows <- grid$rows[keep]
  grid
}

is_age <- function(x) !is.na(parse_ages(x)$age)

#' Find the column that is headed as ages
#' @param cells Character matrix.
#' @param given The user's `age` argument, or `NULL`.
#' @return A list, `column` and the `row` of its header; or `NULL`.
#' @noRd
find_age_column <- function(cells, given) {
  if (is.numeric(given)) {
    return(if (given <= ncol(cells)) list(column = given, row = 0))
  }
  top <- utils::head(cells, 200)
  named <- if (is.null(given)) {
    per_label(top, dimension_of) %in% "age"
  } else {
    same_label(top, given)
  }
  at <- arrayInd(which(named), dim(top))
  share <- vapply(seq_len(min(nrow(at), 50)), function(k) {
    below <- utils::head(cells[-seq_len(at[k, 1]), at[k, 2]], 300)
    below <- below[below != ""]
    if (any(is_age(utils::head(below, 60)))) mean(is_age(below)) else 0
  }, 0)
  best <- which(share > 0.2)[1]
  if (!is.na(best)) list(column = at[best, 2], row = at[best, 1])
}

same_label <- function(x, label) {
  exact <- x %in% label
  if (any(exact)) exact else fold_text(x) %in% fold_text(label)
}

# Without a header, ages show by their words ("5 years", "110+"), or by rising
# in steps of one or five years down the first column.
find_unnamed_ages <- function(cells) {
  worded <- vapply(matrix_columns(cells), function(x) {
    sum(is_age(unique(x[!looks_numeric(x)])))
  }, 0)
  if (max(worded) >= 3) {
    return(list(column = which.max(worded), row = 0))
  }
  column <- 1 + numbers_the_rows(cells)
  if (steps_like_ages(cells[, column])) list(column = column, row = 0)
}

# 1, 2, 3, ... down the first column are ages only if nothing else could be.
numbers_the_rows <- function(cells) {
  at <- which(matches(cells[, 1], "^\\d+$"))
  if (length(at) == 0 || any(cells[at, 1] != seq_along(at))) {
    return(FALSE)
  }
  counter <- "^(index|id|no|nr|row|obs|lfd nr|sort order)$"
  any(matches(header_words(cells[at[1] - 1, 1]), counter)) ||
    steps_like_ages(cells[at, 2]) || !anyNA(parse_periods(cells[at, 2])$year)
}

steps_like_ages <- function(x) {
  ages <- parse_ages(x)$age
  steps <- abs(diff(ages[!is.na(ages)]))
  length(steps) >= 2 && mean(steps %in% c(1, 4, 5, 10)) > 0.7
}

# Where ages run across the top, the table is transposed under its title.
turn_ages_down <- function(grid) {
  cells <- grid$cells
  top <- utils::head(cells, 50)
  ages <- matrix(is_age(as.vector(top)), nrow(top))
  at <- which(rowSums(ages) >= 3)[1]
  if (is.na(at) || ages[at, 1] || !steps_like_ages(top[at, ])) {
    return(grid)
  }
  if (numbers_the_rows(cells)) {
    cells[-seq_len(at), 1] <- ""
  }
  if (!is.null(find_unnamed_ages(cells[-at, , drop = FALSE]))) {
    return(grid)
  }
  stub <- seq_len(which(ages[at, ])[1] - 1)
  filled <- rowSums(cells[, -stub, drop = FALSE] != "") > 0
  body <- cells[seq(at, max(which(filled))), , drop = FALSE]
  body[1, stub] <- ""
  body[1, max(stub)] <- "age"
  title <- matrix("", at - 1, nrow(body))
  title[, 1] <- row_text(cells[seq_len(at - 1), , drop = FALSE])
  grid$cells <- rbind(title, t(body))
  grid$rows <- c(grid$rows[seq_len(at - 1)], rep(grid$rows[at], ncol(body)))
  grid
}

count_numbers <- function(cells) {
  rowSums(matrix(per_label(cells, looks_numeric), nrow(cells)))
}

#' Which rows hold data
#' @param cells Character matrix.
#' @param age A list from `find_age_column()`.
#' @param numbers Integer: how many other cells of each row are numbers.
#' @return A logical vector.
#' @noRd
data_rows <- function(cells, age, numbers) {
  labels <- cells[, age$column]
  kind <- parse_ages(labels)$kind
  aged <- !is.na(kind) & seq_along(kind) > age$row
  # A numbered footnote or a heading "Total" has no values beside it.
  others <- cells[, -age$column, drop = FALSE]
  marks <- rowSums(matrix(per_label(others, is_missing_mark), nrow(cells)) &
                     others != "")
  bare <- aged & numbers + marks == 0
  rising <- c(FALSE, diff(parse_ages(labels)$age) > 0) %in% TRUE
  inside <- seq_along(kind) < max(0, which(aged & !bare))
  carries_on <- cumsum(bare & !rising & !inside) == 0
  aged & (!bare | (kind %in% "age" & carries_on))
}

# Where age labels a block, its later rows leave the age empty.
fill_block_ages <- function(cells, age, numbers) {
  labels <- cells[, age$column]
  start <- which(is_age(labels) & seq_along(labels) > age$row)[1]
  inside <- which(numbers > 0 & seq_along(labels) >= start)
  if (isTRUE(mean(labels[inside] == "") > 0.4)) {
    cells[inside, age$column] <- fill_down(labels[inside])
  }
  cells
}

# A spreadsheet's row of totals adds up the ages too.
summed_ages <- function(cells, column) {
  at <- which(captured(cells[, column], "^(\\d{3,})$") > limits$age)
  at[parse_ages(cells[at, 1])$kind %in% "total"]
}

fill_down <- function(x, known = x != "") {
  x[cummax(pmax(seq_along(x) * known, 1))]
}

split_grid <- function(grid, age) {
  numbers <- count_numbers(grid$cells[, -age$column, drop = FALSE])
  grid$cells <- fill_block_ages(grid$cells, age, numbers)
  grid$cells[summed_ages(grid$cells, age$column), age$column] <- ""
  is_data <- data_rows(grid$cells, age, numbers)
  if (!any(is_data & numbers > 0)) {
    return(list())
  }
  starts <- table_starts(grid, age$column, is_data, numbers)
  parts <- split(seq_along(is_data), cumsum(seq_along(is_data) %in% starts))
  tables <- lapply(unname(parts), function(rows) {
    part <- grid
    part$cells <- grid$cells[rows, , drop = FALSE]
    part$rows <- grid$rows[rows]
    shape_table(part, age$column, is_data[rows], numbers[rows])
  })
  lapply(tables, c, list(opening = tables[[1]]$title))
}

# A further table begins where a new header stands between two runs of data.
table_starts <- function(grid, column, is_data, numbers) {
  first <- which(is_data)[1]
  run <- cumsum(is_data)
  between <- which(!is_data & run > 0 & run < max(run))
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
  first <- which(is_data)[1]
  heads <- header_rows(cells, column, first)
  above <- seq_len(min(heads, first) - 1)
  rest <- setdiff(which(!is_data), c(above, heads))
  text <- row_text(cells[rest, , drop = FALSE])
  repeated <- text %in% row_text(cells[heads, , drop = FALSE])
  check_stray_rows(grid, column, rest[!repeated], is_data, numbers)
  list(
    columns = matrix_columns(cells[is_data, , drop = FALSE]),
    header = cells[heads, , drop = FALSE], age = column,
    rows = grid$rows[is_data],
    sections = section_labels(text[!repeated], rest[!repeated], which(is_data)),
    title = row_text(cells[above, , drop = FALSE]),
    name = grid$name, sep = grid$sep, place = grid$place
  )
}

# The header reaches up from the data until a title: a row that starts with
# text of its own rather than with the name of a dimension.
header_rows <- function(cells, column, first) {
  above <- utils::tail(seq_len(first - 1), 30)
  top <- cells[above, , drop = FALSE]
  names_age <- dimension_of(top[, column]) %in% "age"
  beyond <- rowSums(top[, -unique(c(1, column)), drop = FALSE] != "") > 0
  spans <- beyond | (column > 1 & top[, 1] != "" & top[, column] != "")
  lowest <- max(0, which(spans | names_age))
  if (lowest == 0) {
    return(integer())
  }
  anchor <- min(lowest, utils::tail(which(names_age), 1))
  stub <- top[, 1] == "" | !is.na(dimension_of(top[, 1])) |
    !is.na(parse_sexes(top[, 1]))
  title <- which(!(stub & spans | names_age) & seq_along(above) < anchor)
  above[seq(max(0, title) + 1, lowest)]
}

# A row of numbers whose age cannot be read must not pass for a footnote.
check_stray_rows <- function(grid, column, rest, is_data, numbers) {
  cells <- grid$cells[rest, , drop = FALSE]
  labels <- cells[, column]
  totals <- parse_ages(as.vector(cells))$kind %in% "total"
  total <- rowSums(matrix(totals, length(rest))) > 0 & labels == ""
  beside <- (rest - 1) %in% which(is_data) | rest < max(which(is_data))
  undated <- numbers[rest] > rowSums(
    matrix(!is.na(parse_periods(as.vector(cells))$year), length(rest))
  )
  full <- numbers[rest] >= stats::median(numbers[is_data])
  ragged <- matches(cells[, 1], "^[\\d.,+-]+( [\\d.,+:-]+)+$") & grid$sep != ""
  noted <- matches(cells[, 1], ":$|^#")
  date <- "^(\\d+[-. ]+[A-Z][a-z]{2}|[A-Z][a-z]{2}[- ]\\d+)$"
  refuse_labels(
    beside & !total & !noted & (undated | full & labels != "" | ragged),
    ifelse(ragged, cells[, 1], labels), "the age of some rows", grid$place,
    if (any(matches(labels, date))) {
      "A spreadsheet may have turned age groups into dates: type them again."
    } else {
      "Write ages as 85, 85-89 or 110+, and give every row all its cells."
    },
    grid$rows[rest]
  )
}

#' Labels that stand on a row of their own, above the rows they describe
#' @param text Character: the rows that are neither header nor data.
#' @param at,data Integer: their positions, and those of the data rows.
#' @return A list of `sex`, `period`, `measure` and `group` labels, one for each
#'   data row.
#' @noRd
section_labels <- function(text, at, data) {
  inside <- at < max(data)
  text <- text[inside]
  found <- list(
    sex = ifelse(is.na(parse_sexes(text)), vapply(text, title_sex, ""),
                 parse_sexes(text)),
    period = period_within(text),
    measure = replace(text, is.na(measure_tokens(text)), NA)
  )
  plain <- is.na(parse_sexes(text)) & is.na(parse_periods(text)$year) &
    is.na(found$measure)
  found$group <- replace(text, !plain, NA)
  lapply(found, function(labels) {
    known <- !is.na(labels)
    unname(c(NA, labels[known])[findInterval(data, at[inside][known]) + 1])
  })
}
