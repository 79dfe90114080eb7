# Counts whose age groups are not those of the mortality that they are set
# against.

# Where the open group of some counts starts; `Inf` for any other source.
counted_open_age <- function(x) {
  if (!is.data.frame(x) || !has_raw_counts(x)) {
    return(Inf)
  }
  rows <- without_notices(group_table(x, gaps = TRUE))$rows
  min(rows$age[rows$width == Inf & rows$age < 100], Inf)
}

is_wide <- function(rows) {
  rows$width > 1 & rows$age < pooled_until & rows$age == round(rows$age)
}

#' Split the age groups that a reference has no one rate for
#' @param table A table from `observed_counts()`.
#' @param reference A list from `as_reference()`; `NULL` if no row is wide.
#' @return A list, by piece: its `row` of `table`, its `age` and `width`, its
#'   `share` of that row's exposure, and the `sd` of that row's split.
#' @noRd
age_pieces <- function(table, reference) {
  rows <- table$rows
  # The few who are older than 110 take the rate of their group's first year.
  top <- rows$age >= pooled_until & rows$width > 1
  whole <- list(
    row = seq_along(rows$age), age = rows$age,
    width = replace(rows$width, top, 1),
    share = 1 + 0 * rows$age, sd = 0 * rows$age
  )
  wide <- is_wide(rows)
  if (any(wide) && is.null(reference$curves)) {
    wide[wide] <- !is_held(reference, take_rows(rows, wide))
  }
  if (!any(wide)) {
    return(whole)
  }
  table$rows$counted <- rows$exposure > 0
  check_graduated_ages(table)
  cells <- single_cells(with_summed_rates(table), NULL)
  own <- take_rows(cells$rows, which(wide[cells$rows$row]))
  share <- own$exposure / rows$exposure[own$row]
  pieces <- list(
    row = own$row, age = own$age, width = 1 + 0 * own$age,
    share = ifelse(is.finite(share), share, 1 / cells$pieces[own$row]),
    sd = cells$sd[own$row]
  )
  pieces <- Map(c, take_rows(whole, !wide), pieces)
  take_rows(pieces, order(pieces$row))
}

# Is each cell within one of the age groups of a table or a model?
is_held <- function(reference, cells) {
  surface <- Find(Negate(is.null), reference[["surfaces"]])
  shape <- surface %||% reference$table$rows
  groups <- vctrs::vec_unique(new_frame(shape[c("age", "width")]))
  groups <- take_rows(groups, order(groups$age, groups$width))
  groups <- take_rows(groups, !duplicated(groups$age))
  !is.na(holding_interval(cells$age, cells$width, groups))
}
