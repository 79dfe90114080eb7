# What headers and titles mean, in the languages of the larger statistical
# offices. Patterns apply to the output of `header_words()`.

header_words <- function(x) {
  x <- gsub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unaccent(x), perl = TRUE)
  squish(gsub("[^\\p{L}0-9%\u2030]+", " ", tolower(x), perl = TRUE))
}

# The name of the first pattern that each text matches.
classify <- function(text, patterns) {
  found <- rep(NA_character_, length(text))
  for (i in rev(seq_along(patterns))) {
    found[matches(text, patterns[[i]])] <- names(patterns)[i]
  }
  found
}

dimension_words <- local({
  padding <- any_of(
    "labels?", "codes?", "name", "x", "n", "in", "en", "years?", "jahren?",
    "annees", "anos", "groups?", "grp", "class", "band", "interval", "range",
    "start", "exact[eo]?", "attained", "completed", "vollendetes", "revolu",
    "atteint", "at death", "last birthday", "simple", "single", "of", "note",
    "groupe? d", "classe d", "grupos? de", "classe di", "op 31 december",
    "calendar", "reference", "\\d", "a", "at time of death", "of death",
    "from", "min", "lower", "exatas?", "nearest birthday", "am 31 12",
    "at", "issue", "entry", "select(?:ion)?"
  )
  words <- list(
    year_width = "year width", open = "open ?interval",
    width = c("width", "age ?int", "age grp span"),
    age_end = c("age (?:to|end|max|upper)", "(?:to|end|max|upper) age"),
    age = c(
      "ages?", "age(?:grp|group)", "x", "alter", "alters(?:jahre?|gruppen?)",
      "edad(?:es)?", "eta", "idades?", "leeftijd", "alder", "wiek", "vek",
      "ika", "row column"
    ),
    cohort = c(
      "cohorte?", "birth (?:year|cohort)", "year of birth", "yob", "kohorte",
      "geburtsjahr(?:gang)?", "generation", "annee de naissance"
    ),
    year = c(
      "years?", "yr", "time", "(?:time )?period(?:e|en|o|s)?", "ref date",
      "jahre?", "zeit(?:raum)?", "annees?", "ann?o", "jaar", "ar", "tid"
    ),
    sex = c("sex(?:e|o|es)?", "gender", "geschlecht", "sesso", "geslacht",
            "kj?on{1,2}", "sukupuoli", "pohlavi"),
    territory = "territory", duration = "duration",
    place = paste0("(?:(?:or |sub)?", any_of(
      "country", "region", "geo", "state", "provinc(?:e|ia)", "location",
      "area", "pop ?name", "land", "pays", "county"
    ), "(?: (?=\\D))??)+"),
    flag = paste0(".*\\b", any_of("flags?", "status", "notes?", "footnotes?",
                                  "comments?", "remarks?", "symbol",
                                  "quality"), "\\b.*")
  )
  vapply(words, function(x) {
    paste0("^(", padding, " )*", any_of(x), "( ", padding, ")*$")
  }, "")
})

# "x" is the age, but "a(x)" and "N(x)" are not.
dimension_of <- function(x) {
  classify(sub("^[an] x$", "", header_words(x)), dimension_words)
}

# Only what may stand alone in a file needs words: the other columns of a life
# table are known by their numbers.
measure_words <- c(
  improvement = "improvement|projection scale|\\bscale (mp|g2|aa|bb)\\b",
  other = paste0(
    "margin of|\\b(s ?[ed]|ci|m e|moe|variance|error|share|births|infant|",
    "crude|healthy|ratio)\\b|standardi[sz]|confidence|",
    "\\b(lower|upper)\\b(?! (?!bound|limit|estimate|life|death)[a-z]{4})|",
    "\\bexpected\\b(?!.*\\b(years|life(time)?)\\b)|",
    "(%|percent(age)?|proportion|distribution) of .*(deaths|population)|",
    "(%|percent) of (the )?total|",
    "(deaths|population) (in )?(%|percent)|cumulat|",
    "surviv\\w* prob|prob.*surviv|(mean|average|median) age"
  ),
  qx = paste0(
    "prob\\w* (of |de |di )?(d[ye]|mor|muer)|(death|mortality) (prob|risk)|",
    "probdeath|(proportion|risk of) dying|",
    "sterbewahrsch|quotients?\\b|riesgo de muerte|sterftekans|dodsrisk|^q$"
  ),
  ex = paste0(
    "life? ?exp|expectation of life|lebenserwartung|esperan[cz]a|esperance|",
    "speranza|levensverwachting|livslangd|expectativa|life remaining"
  ),
  mx = paste0(
    "(deaths?|mortality|central) ?rate|^(rates?|mortality|hazard|asdr|m)$|",
    "taux de mortalite|tasas? de mortalidad|tass[oi] di mortalita|",
    "sterbe(ziffer|rate)|dodstal|deaths per"
  ),
  Lx = "years lived|stationary", dx = "number dying",
  lx = "number surviving|left alive|surviv.*%",
  survivors = paste0(
    "surviv[oa]|uberlebende|sopravviventi|supervivientes|sobreviventes|",
    "\\balive\\b|number (of lives|living)"
  ),
  exposure = paste0(
    "expos|person years|at risk|risktid|^etr$|medelfolkmangd|",
    "(mid ?year|mean|average|mittlere|durchschnittliche|gemiddelde) ",
    "(\\w+ )?(pop|\\w*bevolk)|population moyenne|pop(olazione|ulation) media"
  ),
  deaths = paste0(
    "\\b(deaths?|deces|decessi|morti|defunciones|obitos|gestorbene|",
    "sterbefalle|todesfalle|overledenen|doda|dode)\\b"
  ),
  population = paste0(
    "\\b(pop|population|bevolkerung|poblacion|popolazione|bevolking|",
    "folkmangd)\\b"
  )
)

#' The quantity that each header names
#'
#' A symbol outranks words, and keeps its case: `"q"` for "q(x)" and `"L"` for
#' "nLx". `settle_measures()` decides what it means in its table.
#' @param x Character vector.
#' @return A character vector: a letter, a name in `measure_words`, or `NA`.
#' @noRd
measure_tokens <- function(x) {
  words <- sub("\\b(year|age|cause) (of|at( time of)?) death", "",
               header_words(x))
  token <- classify(words, measure_words)
  if (all(c("D", "E") %in% x)) {
    token[x %in% c("D", "E")] <- x[x %in% c("D", "E")]
  }
  symbol <- paste0(
    "^.*?(?<![A-Za-z0-9])(?:[nN]|[15]|10+ ?)?([qmldetpancsQMLDETPANCS])",
    "(?:_?[xX]| ?[([.] ?[xX](?:[,;] ?(?:[xX] ?\\+ ?)?[nN15])? ?(?:[]).]|$))",
    "n?(?![A-Za-z]).*$"
  )
  text <- unaccent(x)
  lettered <- matches(text, symbol) & !token %in% "other"
  token[lettered] <- sub(symbol, "\\1", text[lettered], perl = TRUE)
  # Beside "qx", "var(qx)" is a function of it.
  inner <- sub("^[[:alpha:].]{2,6} ?\\((.*)\\)$|.*", "\\1", text)
  replace(token, lettered & inner %in% text[lettered], "other")
}

# Labels that turn a count into something else, or leave it as it is.
unit_words <-
  "^(numbers?|counts?|percent(age)?|(death )?rates?( per [\\d ]+)?)$"

is_value_header <- function(x) {
  matches(header_words(x), paste0(
    "^(obs |fact )?(values?|val|valeur|valor|valore|wert|numeric|number|count|",
    "n|anzahl|ziffer|jahre|no|years|rate)( numeric)?$"
  ))
}

# The 1000 of "per 1,000", "per mille" or "1000 qx"; 1 where there is none.
stated_scale <- function(x) {
  per <- "\\b(per|pour|por|pro|je|x) ?"
  scale <- classify(header_words(x), c(
    "100000" = paste0(per, "100 ?000\\b"), "10000" = paste0(per, "10 ?000\\b"),
    "1000" = paste0(
      per, "(1 ?000|mille?|mil|thousand)\\b|\u2030|promille|\\b1 ?000 ?[qm]"
    ),
    "100" = paste0(per, "(100|cent)\\b|%|percent")
  ))
  as.numeric(replace(scale, is.na(scale), "1"))
}

is_initial <- function(x) matches(header_words(x), "\\binitial\\b")

# Counts that are printed in thousands.
in_thousands <- function(x) {
  matches(header_words(x), paste0(
    "(?<!per |pro |por |pour |je )\\b(thousands|milliers|en miles|migliaia|",
    "(in|x) 1 ?000|tausend|(1 ?000|thousand) (persone?[ns]|people))\\b|",
    "(^|[a-z] |\\d{4} )000s?\\b"
  ))
}

#' The sex that each header names, among other words
#' @param x Character vector, such as "Deaths, women" or "qx 1949/51 M".
#' @return A character vector, `NA` where none is named.
#' @noRd
sex_within <- function(x) {
  words <- header_words(gsub("\\w ?[([.][xX]", "", x, perl = TRUE))
  named <- Map(names_sex, sex = names(sex_words), list(words))
  letter <- sub("^(?:([mfwh]) .*|.* ([mfwh])( \\d+)*|.*)$", "\\1\\2", words)
  sex <- parse_sexes(ifelse(matches(words, "^[a-z]$"), words, letter))
  sex[named$total & is.na(measure_tokens(x))] <- "total"
  sex[named$male] <- "male"
  sex[named$female] <- "female"
  sex[named$male & named$female] <- "total"
  # "Total deaths" is a sex only beside "Male deaths".
  if (any(sex %in% c("female", "male"))) {
    sex[is.na(sex) & named$total] <- "total"
  }
  sex
}

# The one period that each text names, as a label; NA if none or several.
period_within <- function(x) {
  text <- gsub(
    "\\d\\d?[./]\\d\\d?[./]\\d{4}|\\d{4}-\\d\\d-\\d\\d|\\[[^]]*\\]", "",
    sub("^0?1[./]0?1[./](\\d{4})$|^(\\d{4})-01-01$", "\\1\\2", fold_text(x))
  )
  text <- gsub("(?<=[a-z])\\.", " ", text, perl = TRUE)
  text <- sub("^x(\\d{4})\\.(\\d{2,4})$", "\\1-\\2", text)
  found <- regmatches(text, gregexpr(period_pattern, text, perl = TRUE))
  vapply(found, function(labels) only_one(labels), "")
}
