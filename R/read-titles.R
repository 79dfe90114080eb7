# What the lines above a table, and its sheet's name, say about it.

#' Facts that hold for a whole table
#' @param table A table from `find_tables()`.
#' @return A list: `sex`, `period`, `token` and `axis`, each `NA` if not stated
#'   above this table or the first; and `text`, the lines that they came from.
#' @noRd
title_facts <- function(table) {
  facts <- lapply(unique(table[c("title", "opening")]), stated_facts, table)
  text <- paste(lapply(facts, `[[`, "text"), collapse = " ")
  replace(do.call(Map, c(first_known, facts)), "text", text)
}

stated_facts <- function(lines, table) {
  aside <- paste0(
    "\\b(sources?|quelle|fuente|fonte|bron|stand|updated?|extracted|modified|",
    "released?|published|copyright|created|generated|exported|downloaded|",
    "printed|report|revision|contact)\\b"
  )
  is_aside <- matches(header_words(lines), aside) | matches(lines, "\u00a9")
  lines <- lines[!is_aside]
  named <- grep("^Table Name:", lines, value = TRUE)
  # An extract names the one quantity that was chosen from its database.
  chosen <- "(?i)^(characteristics?|indicator|element|measure)\\b"
  cohort <- any(matches(c(table$name, lines), "(?i)[ck]ohort|g.n.ration"))
  token <- first_known(
    title_token(lines[matches(lines, chosen)]), title_token(lines)
  )
  name <- spell_letters(c(table$name, table$sheets), token)[1]
  list(
    sex = first_known(
      parse_sexes(name[name != table$name]), title_sex(name), title_sex(named),
      title_sex(lines)
    ),
    period = first_known(period_within(name), only_one(period_within(lines))),
    token = first_known(title_token(name), token),
    axis = ifelse(cohort & !any(matches(lines, "(?i)period")), "cohort", NA),
    text = paste(c(table$name, lines), collapse = " ")
  )
}

first_known <- function(...) {
  x <- c(...)
  x[!is.na(x)][1]
}

only_one <- function(x) {
  x <- unique(x[!is.na(x)])
  if (length(x) == 1) x else NA_character_
}

title_sex <- function(lines) {
  words <- gsub("\\bof man\\b|\\bman (years|days)", "", header_words(lines))
  # "80% male blend" is of both sexes.
  words <- words[!matches(words, "\\bblend")]
  named <- Filter(function(x) any(names_sex(words, x)), c("female", "male"))
  total <- paste0(
    "both sexes|ambos sexos|unisex|total population|^persons$|",
    "^(sexe?|sexo|geschlecht) ", any_of(total_words), "$"
  )
  only_one(c(named, if (any(matches(words, total))) "total"))
}

# A title that names two quantities, as in "deaths and population", names none.
title_token <- function(lines) {
  lines <- gsub("(?i)\\b(total|civilian|resident) population(?=,)", "", lines,
                perl = TRUE)
  parts <- unlist(strsplit(lines, "(?i)\\b(and|und|et)\\b", perl = TRUE))
  only_one(measure_tokens(as.character(parts)))
}

names_life_table <- function(text) {
  matches(header_words(text), paste0(
    "(life|mortality) ?table|sterbetafel|(tables?|tablas?|tavol[ae]) d[ei] ",
    "mortali|overlevingstafel|sterftetafel|livslangdstabell"
  ))
}

# Other sheets, tables or delimiters may yet do, so callers catch this class.
stop_no_table <- function(message, envir = parent.frame()) {
  stop_mortail(message, "mortail_no_table", envir)
}
