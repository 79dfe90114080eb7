# Records of individuals, checked and sorted into groups.

life_roles <- c(
  "entry", "exit", "died", "exit_upper", "last", "weight", "copies", "birth"
)

# A join or `transform()` may have dropped the class.
is_lives <- function(x) {
  inherits(x, "mortail_lives") || is.data.frame(x) &&
    all(life_roles[1:3] %in% lower_case(names(x))) &&
    !any(value_columns %in% names(x))
}

# Is this table, or fit, of lives rather than of cells?
of_lives <- function(table) {
  is.null(table$rows[["age"]]) && !is.null(table$rows[["exit"]])
}

#' Check the columns of lives
#' @param columns Named list of columns, with ages in years.
#' @return Those that have a role, as doubles and `died` as logical. `last` is
#'   `Inf` where there is no limit.
#' @noRd
check_lives <- function(columns) {
  absent <- setdiff(life_roles[1:3], names(columns))
  if (length(absent) > 0) {
    stop_mortail(c(
      "The lives have no column {.field {absent}}.",
      i = "Name the one that holds it, as in
           {.code as_lives(x, {absent[1]} = \"name\")}."
    ))
  }
  lives <- columns[intersect(life_roles, names(columns))]
  lives$died <- as_died(lives$died)
  for (name in setdiff(names(lives), c("died", "birth"))) {
    lives[[name]] <- check_life_column(lives[[name]], name)
  }
  lives <- with_seen_parts(lives)
  last <- lives[["last"]] %||% double()
  if (!is.null(lives[["exit_upper"]]) ||
        !cpp_lives_in_order(lives$entry, lives$exit, lives$died, last)) {
    check_life_order(lives)
  }
  check_births(lives[["birth"]])
  lives
}

# A death that is in the data happened while it could be seen.
with_seen_parts <- function(lives) {
  upper <- lives[["exit_upper"]]
  if (!is.null(upper)) {
    last <- lives[["last"]] %||% (Inf + upper)
    early <- which(lives$died & lives$exit < lives$entry & upper > lives$entry)
    late <- which(lives$died & lives$exit < last & upper > last & upper < Inf)
    lives$exit[early] <- lives$entry[early]
    lives$exit_upper[late] <- last[late]
  }
  lives
}

as_life_numbers <- function(x, name) {
  if (is.character(x) && any(looks_numeric(utils::head(x, 100)))) {
    x <- parse_numbers(squish(unmangled(x)), NULL, ",", paste0("`", name, "`"))
  }
  if (!(is.numeric(x) || all(is.na(x))) || !is.null(dim(x))) {
    stop_mortail(c(
      "Column {.field {name}} must be numeric, not {.obj_type_friendly {x}}.",
      i = "Make it plain numbers; {.fn as_lives} also takes dates for ages. If
           it means something else, give {.fn as_lives} {.code {name} = NULL}."
    ))
  }
  as.double(x)
}

check_life_column <- function(x, role, name = role) {
  x <- as_life_numbers(x, name)
  refuse <- function(bad, ...) refuse_values(bad, signif(x, 7), name, ...)
  scan <- cpp_scan_column(x)
  missing <- scan[["na"]] + scan[["nan"]] > 0
  if (missing && !role %in% c("exit_upper", "last")) {
    refuse(is.na(x), "has missing values", "Fill in or drop these rows.")
  }
  if (scan[["min"]] < 0) {
    refuse(
      x < 0, "is negative", "Correct these rows, or their births' century."
    )
  }
  highest <- if (name %in% c("weight", "copies")) 1e15 else limits$age
  if (scan[["max"]] > highest) {
    open <- role %in% c("exit_upper", "last") & x == Inf
    refuse(
      x > highest & !open, paste("is above", highest),
      "Ages are in years; `as_lives()` takes `unit = \"days\"` or \"months\"."
    )
  }
  if (name == "copies") {
    refuse(x != round(x), "must be whole numbers", "Name amounts `weight`.")
  }
  if (name == "last" && missing) replace(x, is.na(x), Inf) else x
}

as_died <- function(x) {
  if (is.logical(x) && !anyNA(x)) {
    return(as.vector(x))
  }
  words <- c(
    "1", "0", "true", "false", "t", "f", "yes", "no", "y", "n", "dead", "alive",
    "died", "censored"
  )
  died <- per_label(as.vector(x), function(labels) {
    match(sub("\\.$", "", fold_text(labels)), words) %% 2 == 1
  })
  refuse_values(
    is.na(died), x, "died", "must be TRUE or FALSE, or 1 or 0",
    "Say which are deaths, as in `as_lives(x, died = status == \"D\")`."
  )
  died
}

check_life_order <- function(lives) {
  refuse <- function(bad, first, second, fault, remedy) {
    rows <- which(bad)
    if (length(rows) > 0) {
      shown <- function(name) signif(lives[[name]][utils::head(rows, 5)], 7)
      pairs <- paste(first, shown(first), "and", second, shown(second))
      stop_mortail(c(
        "{fault}",
        x = "Row {list_some(rows)}: {paste(pairs, collapse = '; ')}.",
        i = "{remedy}"
      ))
    }
  }
  mend <- "Correct or drop these rows."
  exit <- lives$exit
  last <- lives[["last"]]
  upper <- lives[["exit_upper"]]
  refuse(exit < lives$entry, "entry", "exit", "An exit is before entry.", mend)
  refuse(
    upper < exit | upper > exit & upper < Inf & !lives$died, "exit",
    "exit_upper", "`exit_upper` is before `exit`, or is given for a survivor.",
    "It ends the interval in which a death lies; elsewhere it is NA."
  )
  refuse(
    upper == Inf & lives$died, "exit", "exit_upper", "A death has no end.",
    "One who is only known to have reached `exit` has `died = FALSE`."
  )
  limit <- "`last` is the highest age at which a death would be seen."
  beyond <- "A death is past its limit."
  refuse(exit > last & lives$died, "exit", "last", beyond, paste(limit, mend))
  refuse(upper > last & lives$died, "exit_upper", "last", beyond, limit)
  refuse(
    exit >= last & !lives$died | lives$entry >= last, "exit", "last",
    "A life has no time left in which its death could be seen.",
    paste(limit, "Where survivors are recorded too, leave it out.")
  )
}

check_births <- function(birth) {
  if (is.null(birth)) {
    return(invisible())
  }
  year <- if (inherits(birth, "Date")) decimal_year(birth) else birth
  known <- is.numeric(year) && !anyNA(year) && min(year) > 999 &&
    max(year) < 3000
  if (!known) {
    refuse_values(
      !is.numeric(year) | !(year > 999 & year < 3000) %in% TRUE, birth, "birth",
      "must hold dates, or years such as 1931.5",
      "Correct these rows, or give `as_lives()` `birth = NULL`."
    )
  }
}

decimal_year <- function(date) 1970 + as.double(date) / 365.2425

#' Check lives and sort them into groups
#' @param data A data frame.
#' @param by Character or `NULL`: the keys.
#' @param extras Character: further columns to keep.
#' @return A table as from `group_table()`, whose rows have the columns of
#'   `check_lives()`. Its `extras` are in the data's order; see `origin`.
#' @noRd
lives_table <- function(data, by = NULL, extras = NULL) {
  columns <- with_one_spelling(c(check_data(data)))
  if (!inherits(data, "mortail_lives")) {
    columns <- with_whole_years(columns)
  }
  rows <- check_lives(columns)
  by <- unique(check_columns(columns, by %||% character(), "by"))
  for (key in by) {
    check_key_type(columns[[key]], key)
  }
  check_weights_at_death(rows)
  rows <- with_tranches_once(rows, columns, c(by, extras))
  table <- list(
    rows = rows, keys = list(), size = nrow(data), origin = seq_len(nrow(data)),
    extras = columns[extras]
  )
  if (length(by) > 0) {
    group <- group_index(columns[by])
    keys <- take_rows(columns[by], which(!duplicated(group)))
    keys <- lapply(keys, function(x) if (is.character(x)) enc2utf8(x) else x)
    order <- order_by(keys)
    table$origin <- order(order(order)[group], method = "radix")
    table$rows <- take_rows(rows, table$origin)
    table$keys <- take_rows(keys, order)
    table$size <- tabulate(group)[order]
    check_keys(table)
  }
  if (!is.null(rows[["repeated"]])) {
    table <- keep_rows(table, !table$rows$repeated)
    table$rows$repeated <- NULL
  }
  weights <- table$rows[names(table$rows) %in% c("weight", "copies")]
  if (any(vapply(weights, min, 0) == 0)) {
    table <- keep_rows(table, Reduce(`*`, weights) > 0)
  }
  check_some_lives(table, "with a weight above 0")
}

check_some_lives <- function(table, which) {
  if (sum(table$size) == 0) {
    stop_mortail("There is no life {which}.")
  }
  table
}
