# Inside the package a frame is a list of equally long columns.

#' Make a tibble from columns that are known to be sound
#' @param columns Named list of equally long vectors.
#' @param class Character: classes to put before the tibble's own.
#' @return A tibble.
#' @noRd
new_frame <- function(columns, class = NULL) {
  vctrs::new_data_frame(c(columns), class = c(class, "tbl_df", "tbl"))
}

take_rows <- function(columns, rows) {
  lapply(columns, function(x) {
    if (is.null(dim(x))) x[rows] else vctrs::vec_slice(x, rows)
  })
}

# Spares a copy where every row is kept.
kept_rows <- function(columns, kept) {
  if (isTRUE(all(kept))) columns else take_rows(columns, kept)
}

# A column that only some frames have is NA in the others' rows, or has its
# `usual` value.
bind_frames <- function(frames, usual = NULL) {
  frames <- lapply(unname(frames[lengths(frames) > 0]), new_frame)
  # Binding is slow beside the work on one small table.
  alone <- length(frames) == 1
  stacked <- if (alone) frames[[1]] else vctrs::vec_rbind(!!!frames)
  for (name in intersect(names(usual), names(stacked))) {
    stacked[[name]][is.na(stacked[[name]])] <- usual[[name]]
  }
  stacked
}

#' Number the distinct combinations of some columns
#' @param columns List of equally long vectors.
#' @param n Integer: their length, needed when the list is empty.
#' @return An integer vector, numbered in order of first appearance.
#' @noRd
group_index <- function(columns, n = length(columns[[1]])) {
  index <- vctrs::vec_group_id(vctrs::new_data_frame(c(columns), n = n))
  attr(index, "n") <- NULL
  index
}

# Where each row of `x` is in `y`; both are lists of the same columns. A key
# may be a number on one side and its label on the other, and labels match in
# any letter case.
match_rows <- function(x, y) {
  labelled <- !mapply(function(a, b) is.numeric(a) && is.numeric(b), x, y)
  sexes <- is_sex_column(rlang::names2(x))[labelled]
  plain <- function(columns) {
    columns <- stats::setNames(c(columns), seq_along(labelled))
    replace(columns, labelled, lapply(columns[labelled], as.character))
  }
  x <- plain(x)
  y <- plain(y)
  found <- vctrs::vec_match(new_frame(x), new_frame(y))
  if (!anyNA(found) || !any(labelled)) {
    return(found)
  }
  x[labelled] <- Map(labelled_as, x[labelled], y[labelled], sexes)
  vctrs::vec_match(new_frame(x), new_frame(y))
}

# Numbers the distinct rows of some columns, in their sorted order.
sorted_index <- function(columns, count) {
  if (length(columns) == 0) {
    return(rep(1L, count))
  }
  sorted <- order_by(columns)
  group_index(take_rows(columns, sorted))[order(sorted)]
}

order_by <- function(columns) {
  do.call(order, c(unname(columns), method = "radix"))
}

fill_from <- function(x, otherwise) {
  if (is.null(x)) {
    return(otherwise)
  }
  if (anyNA(x) && length(otherwise) > 0) {
    x[is.na(x)] <- otherwise[is.na(x)]
  }
  x
}

ratio_or_na <- function(x, y) {
  if (is.null(x) || is.null(y)) {
    return(NULL)
  }
  ratio <- x / y
  ratio[!is.finite(ratio)] <- NA
  ratio
}

# Results are tibbles, and print as such only once that namespace is loaded.
#' @importFrom tibble as_tibble
NULL

matrix_columns <- function(x) lapply(seq_len(ncol(x)), function(j) x[, j])
