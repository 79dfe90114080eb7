# The age and the labels of each row of a table.

# A label that is never repeated on the next row stands for its whole block.
# Among repeated labels, an empty cell is a fault and stays empty.
block_labels <- function(x) {
  x <- as.character(x)
  if (anyNA(x)) x[is.na(x)] <- ""
  if (all(nzchar(x))) {
    return(x)
  }
  repeated <- x[-1] != "" & x[-1] == x[-length(x)]
  if (any(repeated)) x else fill_down(x)
}

# The labels that columns give to each row.
row_labels <- function(table, info, sexes) {
  columns <- rlang::set_names(table$columns, info$role)
  labels <- table_ages(table, info)
  labels$width <- stated_widths(labels$width, columns[["width"]], columns$open)
  roles <- intersect(standard_keys, info$role)
  labels[roles] <- lapply(columns[roles], block_labels)
  labels <- with_period_ends(labels, columns[info$role == "year"], info)
  unsexed <- per_label(labels[["sex"]] %||% "", function(x) {
    says_unknown(fold_text(decode_sexes(x, sexes)))
  })
  labels$kind[which(unsexed)] <- "unknown"
  labels <- c(labels, row_durations(columns[["duration"]]))
  prefix <- c(key = "key:", place = "key:", text = "label:", code = "spare:")
  prefix <- prefix[info$role]
  for (j in intersect(order(info$role == "key"), which(!is.na(prefix)))) {
    blank <- if (is.null(table$position)) paste0("label_", j) else "group"
    name <- first_known(info$given[j], key_name(info$own[j]), blank)
    labels[[paste0(prefix[j], name)]] <- block_labels(table$columns[[j]])
  }
  labels
}

# A period may have a column for its first year, and one for its last.
with_period_ends <- function(labels, years, info) {
  header <- info$own[info$role == "year"]
  if (length(years) == 2 && matches(header[2], "(?i)2$|\\b(end|to|last)\\b")) {
    ends <- lapply(years, function(x) parse_periods(block_labels(x))$year)
    labels$year_width <- ends[[2]] - ends[[1]] + 1
  }
  labels
}

# Durations are those of a select table if some rows are its ultimate ones.
row_durations <- function(x) {
  if (is.null(x)) {
    return(NULL)
  }
  ultimate <- is.na(x) | is_missing_mark(x) | matches(x, "(?i)^ult|\\+$")
  duration <- suppressWarnings(as.double(replace(x, ultimate, Inf)))
  if (any(ultimate) && !all(ultimate) && !anyNA(duration)) {
    return(list(duration = duration))
  }
  list("label:duration" = as.character(x))
}

key_name <- function(header) {
  name <- gsub(" ", "_", sub(" (labels?|codes?)$", "", header_words(header)))
  reserved <- c(dimension_roles, measure_columns, "source", "status")
  if (nzchar(name)) paste0(name, if (name %in% reserved) "_label")
}

# Where one column starts each interval and another ends it, they are one label.
age_labels <- function(table, info) {
  first <- table$columns[[table$age]]
  if (!"age_end" %in% info$role) {
    return(first)
  }
  last <- table$columns[[match("age_end", info$role)]]
  open <- !(parse_ages(last)$age <= limits$age) %in% TRUE
  spans <- paste0(first, "-", replace(last, open, ""))
  ifelse(matches(first, "^[\\d.]+$"), spans, first)
}

# Tables side by side repeat their ages, which have to agree.
table_ages <- function(table, info) {
  ages <- parse_ages(age_labels(table, info))
  refuse_labels(
    is.na(ages$kind), table$columns[[table$age]], "some ages", table$place,
    label_remedy(table$columns[[table$age]][is.na(ages$kind)][1], "85-89"),
    table$rows
  )
  for (x in table$columns[setdiff(which(info$role == "age"), table$age)]) {
    other <- parse_ages(x)
    refuse_labels(
      (other$age != ages$age) %in% TRUE, x, "two different ages for one row",
      table$place, "Choose the column with `age`.", table$rows
    )
    ages$width <- ifelse(is.na(ages$width), other$width, ages$width)
  }
  ages
}

stated_widths <- function(width, stated, open) {
  if (!is.null(stated)) {
    stated <- suppressWarnings(as.numeric(chartr(",", ".", stated)))
    stated[stated %in% c(-1, 99, 999)] <- Inf
    width <- ifelse(is.na(stated) | width %in% Inf, width, stated)
  }
  replace(width, which(toupper(open) %in% c("TRUE", "T", "1")), Inf)
}
