# Labels of ages, periods and sexes as statistical offices print them. Each
# parser works on the distinct labels and gives NA for one that it cannot read.

accented_letters <- paste0(
  "\u00e0\u00e1\u00e2\u00e3\u00e4\u00e5\u00e6\u00e7\u00e8\u00e9\u00ea\u00eb",
  "\u00ec\u00ed\u00ee\u00ef\u00f1\u00f2\u00f3\u00f4\u00f5\u00f6\u00f8\u00f9",
  "\u00fa\u00fb\u00fc\u00c0\u00c1\u00c2\u00c4\u00c5\u00c8\u00c9\u00ca\u00cd",
  "\u00d1\u00d3\u00d6\u00d8\u00dc\u2093"
)
plain_letters <- "aaaaaaaceeeeiiiinoooooouuuuAAAAAEEEINOOOUx"

# Blanks and dashes of every kind become the plain ones. Those of a Western file
# that was read as UTF-8 stand as codes; so do its accented letters.
squish <- function(x) {
  blanks <- "([\\s\u00a0\u2007\u2009\u202f\u200b\ufeff]|<a0>)+"
  x <- gsub(blanks, " ", x, perl = TRUE)
  x <- gsub("[\u2010-\u2015\u2212]|<9[67]>", "-", x, perl = TRUE)
  gsub("^ | $", "", x, perl = TRUE)
}

coded_letters <- c(
  "<[ce][0-6]>" = "a", "<[ce][89ab]>" = "e", "<[ce][c-f]>" = "i",
  "<[df]1>" = "n", "<[df][2-68]>" = "o", "<[df][9a-c]>" = "u"
)

# East Asian keyboards have full-width forms of the Latin letters and digits.
narrow_letters <- function(x) chartr("\uff01-\uff5e", "!-~", x)

unaccent <- function(x) {
  x <- enc2utf8(as.character(x))
  if (!any(grepl("[^!-;=-~]", x, perl = TRUE, useBytes = TRUE))) {
    return(x)
  }
  x[!validUTF8(x)] <- "?"
  x <- gsub("[\u0300-\u036f]", "", narrow_letters(squish(x)), perl = TRUE)
  if (any(grepl("<", x, fixed = TRUE))) x <- rewrite(x, coded_letters)
  chartr(accented_letters, plain_letters, x)
}

fold_text <- function(x) tolower(unaccent(x))

same_label <- function(x, label) {
  exact <- x %in% label
  if (any(exact)) exact else fold_text(x) %in% fold_text(label)
}

# Footnote marks and dot leaders after a label.
drop_marks <- function(x) {
  marks <- paste0(
    "(?<=.)( ?(\\*+|\\[[^]]*\\]|\\((\\d|[a-z])\\)| \\d\\)|(\\. ?){2,}|",
    "[\u00b9\u00b2\u00b3\u2020\u2026]+))+$"
  )
  sub(marks, "", x, perl = TRUE)
}

any_of <- function(...) paste0("(?:", paste(c(...), collapse = "|"), ")")

# Replace each pattern that names an element of `rules` by that element.
rewrite <- function(x, rules) {
  for (pattern in names(rules)) {
    x <- gsub(pattern, rules[[pattern]], x, perl = TRUE)
  }
  x
}

whole_label <- function(...) paste0("^", any_of(...), "$")

matches <- function(x, pattern) grepl(pattern, x, perl = TRUE)

# Columns repeat few labels many times.
per_label <- function(x, fun, ...) {
  x <- as.vector(x)
  label <- vctrs::vec_group_id(x)
  fun(x[cpp_first_of_each(label)], ...)[label]
}

# The numbers that group `group` of a pattern captures; NA where it fails.
captured <- function(x, pattern, group = 1) {
  out <- rep(NA_real_, length(x))
  hit <- matches(x, pattern)
  if (!any(hit)) {
    return(out)
  }
  text <- sub(pattern, paste0("\\", group), x[hit], perl = TRUE)
  out[hit] <- as.numeric(chartr(",", ".", text))
  out
}

total_words <- c(
  "totale?s?", "totaal", "totalt", "all", "insgesamt", "zusammen", "gesamt",
  "summe", "sum", "ensemble", "tous", "_t", "i alt", "\uc804\uccb4", "\uacc4",
  "\u7dcf\u6570", "\u5408\u8ba1"
)

age_units <- any_of(
  "years?", "yrs?", "y", "jahren?", "jahr", "jahrige", "ans?", "anos?",
  "ann[io]", "jaar", "ar", "of age", "age[ds]?", "old", "alter", "de", "da",
  "di", "von", "from", "revolus?", "group", "class", "los", "las", "les"
)

age_patterns <- local({
  n <- "(\\d{1,3}(?:[.,]\\d+)?)"
  or <- any_of("and", "or", "&", "und", "oder", "u\\.", "et", "ou", "[eo]",
               "of", "en", "och", "og", "eller")
  more <- any_of(
    "over", "older", "above", "more", "up", "plus", "\\+", "mehr", "alter",
    "mas", "mais", "piu", "oltre", "ouder", "meer", "aldre", "derover"
  )
  below <- any_of("<", "under", "less than", "below", "lt", "unter", "moins",
                  "menos", "menor(?:es)?", "meno", "jonger dan")
  to <- any_of("[-~]", "to", "bis", "a", "t", "t/m", "through")
  list(
    single = paste0("^", n, "$"),
    range = paste0("^", n, " ?", to, " ?", n, "$"),
    until = paste0("^", n, " ?(?:(?:", to, "|and)? ?", below, "|tot) ?", n,
                   "$"),
    under = paste0("^", below, " ?", n, "$"),
    upto = paste0("^(?:<=|\u2264) ?", n, "$"),
    open = paste0("^", n, " ?(?:", or, "? ?", more, "?|[-~])$"),
    from = paste0("^(?:>=|\u2265|ge|ab|\\+) ?", n, "$"),
    over = paste0("^(?:>|over|uber|plus|mas|more than) ?", n, "$")
  )
})

unnumbered_open <- "^open(-| )?(ended)?$"

#' Read age labels
#' @param x Character vector, such as "85-89", "110+" or "Less than 1 year".
#' @return A list of vectors as long as `x`: `age`; `width`, `NA` where the
#'   label does not give it; and `kind`, one of `"age"`, `"total"`,
#'   `"unknown"`, `"rest"` (an open group that names no age) and `NA`.
#' @noRd
parse_ages <- function(x) {
  label <- vctrs::vec_group_id(x)
  text <- plain_age_labels(x[cpp_first_of_each(label)])
  out <- add_open_ages(closed_ages(text), text)
  out$kind <- ifelse(is.na(out$age), NA_character_, "age")
  out$kind[matches(text, unnumbered_open)] <- "rest"
  totals <- paste0("^", any_of(total_words, "todas", "alle", "t$"), "\\b\\D*$")
  out$kind[matches(text, totals)] <- "total"
  out$kind[says_unknown(text)] <- "unknown"
  lapply(out, .subset, label)
}

says_unknown <- function(text) {
  matches(text, whole_label(
    "unk", "unknown", "not (stated|specified|known)", "unspecified", "ns",
    "unbekannt", "inconnu", "no consta", "desconocid[ao]", "onbekend", "okand"
  ))
}

is_age <- function(x) per_label(x, \(labels) !is.na(parse_ages(labels)$age))

is_period <- function(x) !is.na(parse_periods(x)$year)

# Codes and interval notation become words, and units are dropped.
plain_age_labels <- function(labels) {
  text <- rewrite(fold_text(labels), c(
    "^\\[(\\d+) ?[,;] ?inf[])[]$" = "\\1+",
    "^\\[(\\d+) ?[,;] ?(\\d+)[)[]$" = "\\1 to under \\2",
    "^\\[(\\d+) ?[,;] ?(\\d+)\\]$" = "\\1-\\2",
    "^\\[([^]]{2,}|\\d)\\]$" = "\\1",
    "(?<=\\d)_(?=\\d)" = "-", "_" = " ", "d.un an$" = "1",
    "^(infan(ts?|cy)|newborns?|sauglinge?)( \\(.*\\))?$" = "<1",
    "^agegroup |^age at (time of )?death,|^age(?=lt)" = ""
  ))
  units <- paste0("(?<![a-z])", age_units, "(?![a-z])")
  squish(gsub(units, " ", drop_marks(text), perl = TRUE))
}

closed_ages <- function(text) {
  get <- function(name, group = 1) captured(text, age_patterns[[name]], group)
  under <- fill_from(get("under"), get("upto") + 1)
  age <- pmin(get("single"), get("range"), get("until"), 0 * under,
              na.rm = TRUE)
  last <- get("range", 2)
  # In "0-1, 1-5, 5-10" each label ends where the next begins.
  shared <- sum(last %in% age[!is.na(age)] & last > age, na.rm = TRUE)
  inclusive <- shared <= sum((last + 1) %in% age[!is.na(age)])
  width <- pmin(last + inclusive, get("until", 2), under, na.rm = TRUE) - age
  age[which(width <= 0)] <- NA
  list(age = age, width = width)
}

add_open_ages <- function(closed, text) {
  get <- function(name) captured(text, age_patterns[[name]])
  end <- max(0, closed$age + pmax(closed$width, 1, na.rm = TRUE), na.rm = TRUE)
  over <- get("over")
  start <- pmin(get("open"), get("from"), over + (over < end), na.rm = TRUE)
  if (end > 0) {
    start[matches(text, unnumbered_open)] <- end
  }
  open <- is.na(closed$age) & !is.na(start)
  closed$age[open] <- start[open]
  closed$width[open] <- Inf
  closed
}

period_pattern <- paste0(
  "(?<![\\d.,])((?:1[5-9]|2[0-2])\\d\\d)",
  "(?: ?(?:[-/_]|to|bis|a|tot|t/m) ?(\\d{4}|\\d\\d))?(?![.,]?\\d)"
)

#' Read labels of years and periods
#' @param x Character vector, such as "2012", "2012/14" or "1925+".
#' @return A list of vectors as long as `x`: `year`, the first year; `width`;
#'   and `territory`, one of `"before"`, `"after"` and `"same"`.
#' @noRd
parse_periods <- function(x) {
  labels <- unique(x)
  padding <- "^[xy](?=\\d)|^year |^0?1[./]0?1[./]|(jj00|[.,]0+|-01-01| ?[a-z])$"
  text <- gsub(padding, "", drop_marks(fold_text(labels)), perl = TRUE)
  pattern <- paste0("^", period_pattern, "[-+]?$")
  year <- captured(text, pattern)
  last <- captured(text, pattern, 2)
  width <- ifelse(last < 100, (last - year) %% 100, last - year) + 1
  width[is.na(last)] <- 1
  year[which(width < 1 | width > 50)] <- NA
  # In "1950-1955, 1955-1960" each period ends where the next begins.
  six <- which(width == 6 & !is.na(year))
  tiled <- value_count(year[six] %% 5) == 1 &&
    (value_count(year[six]) > 1 || year[six[1]] %% 5 == 0)
  # So does any in Dutch, where "tot" means "until".
  until <- which(matches(text, "tot") & width > 1)
  width[union(six[tiled], until)] <- width[union(six[tiled], until)] - 1
  change <- 1 + endsWith(text, "-") + 2 * endsWith(text, "+")
  territory <- c("same", "before", "after")[change]
  take_rows(
    list(year = year, width = width, territory = territory), match(x, labels)
  )
}

sex_words <- list(
  female = c(
    "females?", "wom[ae]n", "weiblich", "frauen", "femmes?", "feminin[eo]?",
    "mujer(?:es)?", "femmine", "donne", "vrouw(?:en)?", "kvinnor", "kvinner",
    "kvinder", "mulheres", "fmle", "\uc5ec\uc790", "\u5973\u6027?"
  ),
  male = c(
    "males?", "m[ae]n", "ma?e?nnlich", "mae?nner", "hommes?", "masculin[eo]?",
    "hombres?", "varones", "maschi", "uomini", "mannen", "menn", "mae?nd",
    "homens", "mle", "\ub0a8\uc790", "\u7537\u6027?"
  ),
  total = c(
    "both(?: sexes)?", "persons", "unisex", "ambos(?: sexos)?", "btsx",
    "(?:les )?deux sexes", "beide geschlechter", "bada konen", "all sexes",
    "sexes combined", "total population", total_words
  )
)

#' Read labels of sexes
#' @param x Character vector of words or letters.
#' @return A character vector of `"female"`, `"male"`, `"total"` and `NA`.
#' @noRd
parse_sexes <- function(x) {
  labels <- unique(x)
  text <- sub("^\\((.*)\\)$|\\.$", "\\1", drop_marks(fold_text(labels)))
  sex <- unname(c(
    f = "female", w = "female", v = "female", k = "female", m = "male",
    h = "male", t = "total", b = "total"
  )[text])
  # Beside H for "hombres" or "homens", M is "mujeres" or "mulheres".
  if ("h" %in% text) {
    sex[text %in% "m"] <- "female"
  }
  sex <- fill_from(sex, classify(text, vapply(sex_words, whole_label, "")))
  sex[names_sex(text, "female") & names_sex(text, "male")] <- "total"
  sex[match(x, labels)]
}

names_sex <- function(words, sex) {
  named <- any_of(setdiff(sex_words[[sex]], "all"))
  matches(words, paste0("(?<![\\p{L}\\d_])", named, "(?![\\p{L}\\d_])"))
}

#' Spell out the letters that stand for sexes
#'
#' "M" is a rate too. It is a sex beside the other sex, or where the quantity is
#' known already and no neighbour names another.
#' @param x Character: labels that stand side by side.
#' @param token String: the quantity that is named above them, or `NA`.
#' @return A character vector like `x`.
#' @noRd
spell_letters <- function(x, token) {
  sex <- parse_sexes(x)
  # Of counts, "U" may be those of unknown sex.
  sex[x == "U" & !token %in% count_columns] <- "total"
  rivals <- !is.na(measure_tokens(x)) & is.na(sex)
  sexed <- all(c("female", "male") %in% sex) || !is.na(token) && !any(rivals)
  ifelse(sexed & nchar(x) == 1 & !is.na(sex), sex, sub("^[mM]$", "mx", x))
}
