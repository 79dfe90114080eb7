# Which reader takes an actuarial table.

# NULL for a file that the general reader is to take.
read_actuarial_text <- function(lines, path, spec, sep) {
  if (is_xtbml(lines)) {
    return(soa_data(xtbml_contents(lines, path), spec))
  }
  if (is_soa_export(lines)) {
    return(soa_data(soa_export_contents(soa_text_grid(lines, path)), spec))
  }
  if (any(matches(utils::head(lines, 30), "\\bq_?y\\b"))) {
    grid <- text_grid(lines, sep %||% candidate_delimiters(lines)[1], path)
    read_paired_sheet(in_window(grid, spec$window), spec)
  }
}

read_actuarial_sheet <- function(grid, spec) {
  if (length(grid$cells) > 0 && is_soa_export(grid$cells[, 1])) {
    return(soa_data(soa_export_contents(grid), spec))
  }
  read_paired_sheet(grid, spec)
}
