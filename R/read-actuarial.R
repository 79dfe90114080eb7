# Which reader takes an actuarial table.

# NULL for a file that the general reader is to take.
read_actuarial_text <- function(lines, path, spec, sep) {
  if (is_xtbml(lines)) {
    return(soa_data(xtbml_contents(lines, path), spec))
  }
  if (is_soa_export(lines)) {
    return(soa_data(soa_export_contents(soa_text_grid(lines, path)), spec))
  }
  paired <- any(matches(utils::head(lines, 30), "\\bq_?y\\b"))
  header <- lines[nzchar(lines)][1]
  if (paired || matches(header, "(?i)\\b(duration|improvement)\\b")) {
    grid <- text_grid(lines, sep %||% candidate_delimiters(lines)[1], path)
    (if (paired) read_paired_sheet else read_written_basis)(grid, spec)
  }
}

read_actuarial_sheet <- function(grid, spec) {
  if (length(grid$cells) > 0 && is_soa_export(grid$cells[, 1])) {
    return(soa_data(soa_export_contents(grid), spec))
  }
  read_paired_sheet(grid, spec)
}

# A select table or a scale that was saved as it stood; else NULL.
read_written_basis <- function(grid, spec) {
  grid <- grid_rows(grid, rowSums(grid$cells != "") > 0)
  header <- grid$cells[1, ]
  own <- c("age", "width", "duration", "improvement", "sex", "year", "qx", "mx")
  header <- ifelse(tolower(header) %in% own, tolower(header), header)
  body <- grid_rows(grid, -1)
  columns <- stats::setNames(matrix_columns(body$cells), header)[header != ""]
  scale <- "improvement" %in% header && !any(header %in% measure_columns)
  plain <- "age" %in% header && all(looks_numeric(columns$age))
  if (!plain || length(c(spec$map, spec$constant, spec$value, spec$per)) > 0) {
    return(NULL)
  }
  numbers <- names(columns) %in% c(
    "age", "width", "duration", "improvement", time_keys, measure_columns
  )
  columns[numbers] <- lapply(columns[numbers], written_numbers, body, spec)
  data <- new_frame(with_one_spelling(columns))
  if (scale || is_select_frame(data)) {
    inform_mortail("Read a {if (scale) 'scale' else 'select table'};
                    {describe_keys(data)}.")
    if (scale) data else as_mortality(data)
  }
}

# A column that is not all numbers stays text, for the general reader to judge.
written_numbers <- function(x, grid, spec) {
  open <- x == "Inf"
  if (!all(looks_numeric(x) | is_missing_mark(x) | open)) {
    return(x)
  }
  numbers <- parse_numbers(
    replace(x, open, ""), spec$decimal, grid$sep, spec$place, grid$rows
  )
  replace(numbers, open, Inf)
}
