# Experience against a select table, which goes by the years since selection.

# The years since selection, or "ultimate" once they pass the select period.
duration_labels <- function(duration, select) {
  labels <- c(seq_len(select) - 1, "ultimate")
  factor(labels[pmin(duration, select, na.rm = TRUE) + 1], labels)
}

#' Count some lives by the years since their selection
#' @param lives Lives.
#' @param select Number: the select period.
#' @param count Function of lives and of further keys, that counts them.
#' @return Counts, with the key `duration`.
#' @noRd
counts_by_duration <- function(lives, select, count) {
  selected <- floor(selection_age_of(lives))
  lives$duration <- NULL
  lives$.selected <- as.character(replace(selected, is.na(selected), -select))
  counts <- c(count(lives, ".selected"))
  duration <- counts$age - as.double(counts$.selected)
  counts$.selected <- NULL
  counts$duration <- duration_labels(duration, select)
  sums <- names(counts) %in% c("deaths", "exposure", "exposure_squares")
  cell <- group_index(counts[!sums])
  new_frame(c(
    take_rows(counts[!sums], !duplicated(cell)),
    lapply(counts[sums], function(x) c(rowsum(x, cell)))
  ))
}

selection_age_of <- function(lives) {
  lives <- with_known_names(lives, c("selection_age", "duration"))
  age <- lives[["selection_age"]]
  if (!is.null(age)) {
    age <- as_life_numbers(age, "selection_age")
    refuse_values(
      age < 0 | age > lives$entry + 1e-9, age, "selection_age",
      "must be an age no later than the entry",
      "Give NA for the ultimate rates."
    )
    return(age)
  }
  if (!is.null(lives[["duration"]])) {
    stop_mortail(c(
      "The reference is a select table, and the lives' {.field duration} could
       be that at entry or at exit.",
      i = "Give {.fn as_lives} their age at selection, as in
           {.code selection_age = entry - duration}."
    ))
  }
  inform_mortail(
    "The reference is a select table, so each life was taken to be selected at
     entry. If not, give the lives a {.field selection_age}."
  )
  lives[["first_entry"]] %||% lives$entry
}

# Counts against a select table, with their `duration` as a key.
with_duration_key <- function(counts, select) {
  counts <- with_known_names(counts, "duration")
  duration <- counts[["duration"]]
  if (is.null(duration)) {
    stop_mortail(c(
      "The reference is a select table, so the counts need the column
       {.field duration}.",
      i = "It is the whole years since selection, or NA for the ultimate rates."
    ))
  }
  if (is.factor(duration) && "ultimate" %in% levels(duration)) {
    return(counts)
  }
  duration <- as_life_numbers(duration, "duration")
  check_whole_durations(duration)
  # Durations past the select period stay apart, since they are separate rows.
  counts$duration <- duration_labels(
    duration, max(duration + 1, select, na.rm = TRUE)
  )
  counts
}

# The select table that each cell is on.
cell_selections <- function(cells, select) {
  if (is.null(cells[["duration"]])) {
    return(rep("ultimate", length(cells$age)))
  }
  duration <- label_durations(cells$duration)
  selection_labels(floor(cells$age) - replace(duration, duration >= select, NA))
}

label_durations <- function(labels) {
  labels <- as.character(labels)
  as.double(replace(labels, labels %in% "ultimate", NA))
}

check_selections <- function(wanted, keys) {
  absent <- setdiff(wanted, keys$selection)
  if (length(absent) > 0) {
    stop_mortail(c(
      "{.arg reference} has no selection {list_some(absent)}; only at
       {format_span(selection_ages(keys$selection))}.",
      i = "Leave those lives out, or give them NA for the ultimate rates."
    ))
  }
}
