# Which row of one result is to be compared with which row of another.

#' Pair the rows of `x` with those of `y`
#' @param keys List: the key columns of `x`, and those of `y`.
#' @param counts Integer: the rows of each.
#' @return A list: by pair, its row in `x` and in `y`, and its `keys`; and a
#'   `title` that names the keys that are not matched.
#' @noRd
paired_rows <- function(keys, counts) {
  x <- keys[[1]]
  y <- named_as(keys[[2]], names(x))
  matched <- matched_keys(x, y)
  id <- group_index(y[matched], counts[2])
  place <- if (length(matched) > 0) match_rows(x[matched], y[matched]) else 1L
  own <- rep_len(id[place], counts[1])
  check_pairs(own, id, matched)
  at <- vctrs::vec_locate_matches(id, own, no_match = "drop")
  apart <- contrasted_keys(x, y, matched)
  columns <- c(
    take_rows(y[!names(y) %in% names(apart$y)], at$needles),
    take_rows(x[!names(x) %in% names(apart$x)], at$haystack)
  )
  labels <- lapply(apart, function(keys) {
    if (length(keys) > 0) group_labels(keys, 1) else "each row"
  })
  list(
    x = at$haystack, y = at$needles,
    keys = columns[intersect(c(names(y), names(x)), names(columns))],
    title = if (sum(lengths(apart)) > 0) {
      paste0(": ", labels$y, " less ", labels$x)
    }
  )
}

matched_keys <- function(x, y) {
  shared <- intersect(names(x), names(y))
  several <- function(keys) shared[vapply(keys[shared], value_count, 0L) > 1]
  varying <- union(several(x), several(y))
  matched <- union(intersect(several(x), several(y)), intersect("age", varying))
  # The year and the year of birth each follow from the other and the age.
  both <- c("year", "cohort")
  implied <- all(both %in% shared) && !all(both %in% varying)
  if (implied) setdiff(matched, both) else matched
}

# For `x` and for `y`: its keys that have one value, where the other differs.
contrasted_keys <- function(x, y, matched) {
  differ <- Filter(function(name) {
    anyNA(c(match_rows(x[name], y[name]), match_rows(y[name], x[name])))
  }, setdiff(intersect(names(x), names(y)), matched))
  lapply(list(x = x[differ], y = y[differ]), Filter, f = function(key) {
    value_count(key) == 1
  })
}

check_pairs <- function(x, y, matched) {
  if (all(is.na(x))) {
    stop_mortail(c(
      "No row of {.arg x} has the same {.field {matched}} as one of {.arg y}.",
      i = "To compare across a key, keep one of its values on each side."
    ))
  }
  pairs <- sum(as.double(tabulate(x, max(y))) * tabulate(y))
  check_size(100 * pairs, "The comparison", "Compare fewer rows.")
  alone <- c(sum(is.na(x)), sum(!y %in% x))
  if (any(alone > 0)) {
    inform_mortail(
      "{alone[1]} row{?s} of {.arg x} and {alone[2]} of {.arg y} are left out,
       since the other has none with the same {.field {matched}}.",
      class = "mortail_unmatched_rows"
    )
  }
}
