# An actuary's sheet of several tables side by side, with their improvement
# scale. A column that ends in x is for men, and its neighbour in y for women.

#' Read such a sheet
#' @param grid A grid of cells.
#' @param spec A list from `reading_spec()`.
#' @return A `mortail_data` with the column `improvement`; `NULL` if the grid is
#'   not such a sheet, or the user has named its columns.
#' @noRd
read_paired_sheet <- function(grid, spec) {
  grid <- grid_rows(grid, rowSums(grid$cells != "") > 0)
  top <- utils::head(grid$cells, 30)
  is_q <- matrix(matches(top, "^q_?x ?(\\(\\d{4}\\))?$"), nrow(top))
  head <- which(rowSums(is_q) > 1)[1]
  if (!isTRUE(head > 1) || length(c(spec$map, spec$value, spec$constant)) > 0) {
    return(NULL)
  }
  header <- top[head, ]
  title <- top[head - 1, ]
  women <- sub("x( ?\\(\\d{4}\\))?$", "y\\1", header)
  pairs <- which(women != header & women == c(header[-1], "") & title != "")
  scale <- pairs[matches(header_words(title[pairs]), "scale|improvement|trend")]
  tables <- setdiff(pairs[is_q[head, pairs]], scale)
  if (length(scale) != 1 || length(tables) == 0) {
    return(NULL)
  }
  body <- grid_rows(
    grid, seq_along(grid$rows) > head & rowSums(grid$cells != "") > 1
  )
  data <- new_mortail_data(
    paired_columns(body, tables, scale, header, title, spec)
  )
  ignored <- setdiff(header[-c(1, tables, tables + 1, scale, scale + 1)], "")
  inform_mortail(c(
    "Read qx, and improvement from {quoted(title[scale])};
     {describe_keys(data)}.",
    i = if (length(ignored) > 0) "Ignored {list_some(quoted(ignored), 6)}.",
    i = "For a generational table, give the result to {.fn adjust_mortality} as
         both {.arg x} and {.arg improvement}."
  ))
  data
}

paired_columns <- function(body, tables, scale, header, title, spec) {
  ages <- parse_ages(body$cells[, 1])
  refuse_labels(
    is.na(ages$age), body$cells[, 1], "the age of some rows", spec$place,
    "Give every row its age in the first column.", body$rows
  )
  both <- function(first) {
    cells <- as.vector(body$cells[, first + 0:1])
    parse_numbers(cells, spec$decimal, body$sep, spec$place, rep(body$rows, 2))
  }
  years <- captured(header[tables], "^.*\\((\\d{4})\\)$")
  c(bind_frames(lapply(seq_along(tables), function(k) {
    count <- length(body$rows)
    c(
      list(
        table = rep(title[tables[k]], 2 * count),
        sex = rep(c("male", "female"), each = count)
      ),
      if (!anyNA(years)) list(year = rep(years[k], 2 * count)),
      list(
        age = rep(ages$age, 2), width = rep(ages$width, 2),
        qx = both(tables[k]) / (spec$per %||% 1), improvement = both(scale)
      )
    )
  })))
}
