# The Society of Actuaries' tables, as XTbML or as its CSV export. Both become a
# list with the file's `name`, `type`, `description` and `comments`, and its
# `tables`. Each of those has a `description`, a `scaling`, the names of its
# `axes` and the `highest` value on the first, and by cell a `row`, a `column`
# and a `value`.

is_xtbml <- function(lines) {
  any(matches(utils::head(lines, 10), "<(\\w+:)?XTbML[ >]")) &&
    matches(lines[nzchar(lines)][1], "^\\s*<")
}

xtbml_contents <- function(lines, path) {
  check_installed("xml2", "to read XTbML files")
  # The text is UTF-8 by now, whatever it declares.
  text <- sub("^\\s*<\\?xml[^>]*>", "", paste(lines, collapse = "\n"))
  if (grepl("<!ENTITY", text, fixed = TRUE)) {
    stop_mortail("{.file {path}} defines entities, which XTbML does not use.")
  }
  text <- gsub("\\sxmlns=(\"[^\"]*\"|'[^']*')", "", text, perl = TRUE)
  root <- read_or_refuse(xml2::read_xml(charToRaw(text), "UTF-8"), path)
  field <- function(node, path) {
    squish(xml2::xml_text(xml2::xml_find_all(node, path, ns = character())))
  }
  about <- function(name) field(root, paste0("ContentClassification/", name))[1]
  tables <- lapply(xml2::xml_find_all(root, "Table"), function(table) {
    c(xtbml_cells(table), list(
      description = field(table, "MetaData/TableDescription")[1],
      scaling = field(table, "MetaData/ScalingFactor")[1],
      axes = field(table, "MetaData/AxisDef/AxisName"),
      highest = field(table, "MetaData/AxisDef/MaxScaleValue")[1]
    ))
  })
  list(
    name = about("TableName"), type = about("ContentType"),
    description = about("TableDescription"), comments = about("Comments"),
    tables = tables
  )
}

xtbml_cells <- function(table) {
  rows <- lapply(xml2::xml_find_all(table, "Values/Axis"), function(axis) {
    cells <- xml2::xml_find_all(axis, ".//Y", ns = character())
    inner <- xml2::xml_attr(cells, "t")
    outer <- rep(xml2::xml_attr(axis, "t"), length(cells))
    list(
      row = fill_from(outer, inner), column = replace(inner, is.na(outer), NA),
      value = squish(xml2::xml_text(cells))
    )
  })
  c(bind_frames(rows))
}

is_soa_export <- function(lines) {
  any(matches(utils::head(lines, 5), "(?i)^\"?Table Name:")) &&
    any(matches(lines, "^\"?Row\\\\Column"))
}

soa_text_grid <- function(lines, path) {
  head <- lines[matches(lines, "^\"?Row\\\\Column")][1]
  sep <- first_known(classify(head, c(";" = ";", "\t" = "\t")), ",")
  text_grid(lines, sep, path)
}

soa_export_contents <- function(grid) {
  cells <- grid$cells
  cells <- cbind(cells, "")[rowSums(cells != "") > 0, , drop = FALSE]
  block <- cumsum(matches(cells[, 1], "^Table #"))
  field <- function(rows, label) {
    values <- cells[rows[matches(cells[rows, 1], paste0("(?i)", label))][1], -1]
    values[!values %in% c("", NA)]
  }
  top <- which(block == 0)
  blocks <- split(which(block > 0), block[block > 0])
  tables <- lapply(unname(blocks), function(rows) {
    table <- soa_export_cells(cells[rows, , drop = FALSE], grid$sep)
    axes <- field(rows, "->AxisName:")
    usual <- c("Age", if (value_count(table$column) > 1) "Duration")
    c(table, list(
      description = field(rows, "^Table Description:")[1],
      scaling = field(rows, "^Scaling Factor:")[1],
      axes = if (length(axes) > 0) axes else usual,
      highest = field(rows, "->MaxScaleValue:")[1]
    ))
  })
  list(
    name = field(top, "^Table Name:")[1],
    type = field(top, "^Content Type:")[1],
    description = field(top, "^Table Description:")[1],
    comments = field(top, "^Comments:")[1], tables = tables
  )
}

soa_export_cells <- function(cells, sep) {
  head <- match("Row\\Column", cells[, 1])
  rows <- which(seq_len(nrow(cells)) > head)
  # A value beyond the header has no column, and is refused for that.
  used <- setdiff(which(colSums(cells[rows, , drop = FALSE] != "") > 0), 1)
  value <- as.vector(cells[rows, used])
  list(
    row = rep(cells[rows, 1], length(used)),
    column = rep(cells[head, used], each = length(rows)),
    value = if (sep %in% ";") chartr(",", ".", value) else value
  )
}
